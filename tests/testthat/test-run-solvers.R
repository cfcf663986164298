skip_if_not_installed("deSolve")

times <- 1:6
observed <- c(0.72, 0.41, 0.35, 0.16, 0.15, 0.06)
decay_density <- function(rate, ...) {
  sum(dnorm(observed, deSolve::ode(1, c(0, times), decay, rate, ...)[-1, 2], 0.05, log = TRUE))
}

test_that("a fit of a differential equation runs on threads, matches quadrature, and names its solver", {
  exact <- function(rates) vapply(rates, function(rate) prod(dnorm(observed, exp(-rate * times), 0.05)), 0)
  truth <- integrate(function(rate) rate * exact(rate), 0, 1)$value / integrate(exact, 0, 1)$value
  for (kernel in list(kernel_auto(), kernel_leapfrog())) {
    run <- function(n, ...) tmcmc(decay_density, 1, n, lower = 0, kernel = kernel, chains = 2, seed = 1, ...)
    expect_silent(fit <- run(2000, cores = 2))
    expect_true(runs_on_threads(fit$config))
    expect_null(fit$chains[[1]]$noise)
    table <- summary(fit)
    expect_lt(abs(table$mean - truth), 4.5 * table$mcse_mean)
    expect_identical(tmcmc_continue(run(1000), 1000)$draws, fit$draws)
  }
  expect_output(print(fit), "translated, with Dormand-Prince steps.*`lsoda\\(\\)`")
})

test_that("the comparison with R allows for its solver's error, and for nothing much larger", {
  quick <- function(target, ...) plain(target, 0.4, 300, lower = 0, seed = 1, ...)
  # The first state is no larger than the tolerance, so deSolve's answer is rough.
  spread <- function(t, y, p) list(p * y * (1 - y))
  rough <- function(x) dnorm(deSolve::ode(1e-6, c(0, 30), spread, x)[2, 2], 0.5, 0.1, log = TRUE) - 50 * (x - 0.46)^2
  coarse <- function(x) -x^2 + log(integrate(function(z) sqrt(abs(z - x)), 0, 1, rel.tol = 0.01)$value)
  loose <- function(x) -100 * (uniroot(function(z) z^3 - x, c(0, 9), tol = 0.01)$root - 1)^2
  for (target in list(rough, coarse, loose, function(x) decay_density(x, rtol = 1e-3, atol = 1e-3))) {
    expect_silent(fit <- quick(target, derived = function(x) target(x)))
    expect_setequal(translated_roles(fit$config), c("target", "derived"))
  }
  local_broken_rule("-", function(e1, e2) traced(-1.01 * e1))
  expect_warning(quick(decay_density, warmup = 100), class = "tmcmc_warning_translate")
})

test_that("a point without a solution is rejected quietly, and counted", {
  # The solution is 1 / (1 - x t), which does not reach the time 1 if x is over 1.
  f <- function(x) -x^2 / 2 + 0 * deSolve::ode(1, 0:1, function(t, y, p) list(p * y^2), x)[2, 2]
  expect_silent(fit <- plain(f, 0, 3000, seed = 1))
  expect_lt(max(fit$draws), 1 + 1e-4)
  expect_gt(fit$chains[[1]]$unsolved, 100)
  expect_gt(fit$chains[[1]]$first_unsolved, 1)
  expect_output(print(fit), "could not be solved at [0-9,]+ rejected")
  table <- summary(fit)
  expect_lt(abs(table$mean + dnorm(1) / pnorm(1)), 4.5 * table$mcse_mean)
  swing <- function(t, y, p) list(c(y[2], -p^2 * y[1]))
  spring <- function(x) deSolve::ode(c(1, 0), 0:1, swing, x, maxsteps = 100)[2, 2]
  expect_equal(log_density(target_r(spring, translate = TRUE), cbind(c(1, 1e4))), c(cos(1), -Inf), tolerance = 1e-5)
})

test_that("an error in the derivative is the user's own", {
  fragile <- function(t, y, p) if (p > 1) stop("too fast") else list(-p * y)
  f <- function(x) -x^2 / 2 + 0 * deSolve::ode(1, 0:1, fragile, x)[2, 2]
  expect_refusal(tmcmc(f, 0, 1000, adapt = FALSE, seed = 1), "target", "too fast")
  expect_warning(tmcmc(target_r(f, on_error = "reject"), 0, 1000, adapt = FALSE, seed = 1), "too fast")
})

test_that("integers may enter a differential equation", {
  f <- function(rate, fast) decay_density(rate + fast / 9) - 9 * rate
  init <- list(rate = param_real(0.5, 0), fast = param_integer(0, 0, 1))
  table <- summary(tmcmc(f, init, 3000, kernel = kernel_auto(), seed = 1))
  expect_lt(abs(table$mean[2] - plogis(1)), 4.5 * table$mcse_mean[2])
})

test_that("damage to a solver or its inner program is refused, or found by the comparison with R", {
  f <- function(x) {
    flow <- function(t, y, p) list(-y * uniroot(function(z) z - p, c(-9, 9))$root * (t < 2))
    -x^2 + integrate(dnorm, 0, x)$value + deSolve::ode(1, 0:1, flow, x / 9)[2, 2]
  }
  fit <- tmcmc(f, 0.1, 20, adapt = FALSE, seed = 1)
  solvers <- fit$config$translation$target$program$solvers
  withr::local_seed(1)
  outcomes <- character()
  for (path in rep(field_paths(solvers), 4)) {
    values <- solvers[[path]]
    junk <- sample(c(-1L, 0:30, 1e6L, .Machine$integer.max, NA), 1)
    at <- sample.int(max(length(values), 1), 1)
    changed <- if (stats::runif(1) < 0.8) replace(values, at, junk) else values[-1]
    program <- fit$config$translation$target$program
    program$solvers[[path]] <- changed
    outcomes <- c(outcomes, tryCatch(tmcmc_error_state = function(e) "refused", {
      position_gradients(list(d = 1L, simd = simd_path(), target = program_spec(program)), 0.3)
      "ran"
    }))
  }
  expect_setequal(outcomes, c("refused", "ran"))
  # A solver may use only those before it, so none can call itself.
  fit$config$translation$target$program$solvers <- rev(solvers)
  expect_error(tmcmc_continue(fit, 10), class = "tmcmc_error_state")
  fit$config$translation$target$program$solvers <- solvers
  fit$config$translation$target$program$solvers[[3]]$program$constants[] <- 3
  expect_error(tmcmc_continue(fit, 10), class = "tmcmc_error_changed")
})

test_that("where R's own solver is the wrong one, the program is kept", {
  y <- 5 + 0.1 * qnorm(ppoints(20))
  peak <- function(mu) sum(dnorm(y, mu, 0.1, log = TRUE)) - 20 * log(integrate(dnorm, 0, Inf, mu, 0.1)$value)
  expect_gt(peak(4.89), 100)
  expect_silent(fit <- plain(peak, 5, 1000, seed = 1, derived = function(mu) integrate(dnorm, 0, Inf, mu, 0.1)$value))
  expect_mean_of_first(fit, 5)
  expect_equal(range(fit$draws[, , 2]), c(1, 1), tolerance = 1e-7)
  # A run may be continued from a point where R is wrong.
  still <- kernel_additive(1e-5)
  missed <- tmcmc(peak, 4.89, 20, kernel = still, adapt = FALSE, seed = 1)
  expect_silent(tmcmc_continue(missed, 10))

  for (pulse in list(function(t) 1e6 * (t > 40 & t < 40 + 1e-6), function(t) 2 * (t > 40 & t < 40.5))) {
    dose <- function(x) dnorm(deSolve::ode(0, c(0, 99), function(t, y, p) list(p * pulse(t)), x)[2, 2], 2, log = TRUE)
    expect_equal(dose(1), dose(3))
    expect_silent(fit <- plain(dose, 1, 1000, seed = 1))
    expect_mean_of_first(fit, 2)
  }
})

test_that("a gap within deSolve's tolerances keeps the program, however it grows", {
  sir <- function(t, s, p) list(c(-1, 1) * p[1] * s[1] * s[2] / 1000 - c(0, p[2] * s[2]))
  cases <- function(x) -diff(deSolve::ode(c(999, 1), 0:150, sir, x)[, 2])
  y <- withr::with_seed(3, rpois(150, cases(c(1.5, 0.5))))
  f <- function(x) sum(dpois(y, cases(x), log = TRUE))
  expect_silent(fit <- tmcmc(f, c(1.31304, 0.278469), 5, adapt = FALSE, kernel = kernel_additive(1e-4), seed = 1))
  expect_true(has_program(fit$config, "target"))
})

test_that("points that only R can solve are not cut from the posterior", {
  # R goes on past a NaN, as if it were positive.
  holed <- function(x) function(z) if (x > 0 && z > x + 0.01 && z < 2.9) NaN else exp(z) - exp(x)
  root <- function(x) 0 * suppressWarnings(uniroot(holed(x / 9), c(-9, 3))$root)
  spike <- function(x) 0 * integrate(function(z) abs(z - 0.3)^(if (x > 0) -0.9 else 0), 0, 1)$value
  for (case in list(list(root, -Inf), list(spike, -Inf), list(root, -3))) {
    f <- function(x) -x^2 / 2 + tryCatch(case[[1]](x), error = function(e) case[[2]])
    expect_identical(translated_values(f, 1), case[[2]] - 0.5)
    expect_silent(fit <- plain(f, -1, 1000, warmup = 100, seed = 1))
    expect_match(fit$config$translation$target$reason, "no result at some point where R has one")
    expect_mean_of_first(fit, 0)
  }
  # A solver that gives up at once stands for any fault of ours.
  local_internal("most_steps", 1)
  steep <- function(x) -x^2 / 2 + 0 * deSolve::ode(1, 0:1, decay, 9 * (x > 0))[2, 2]
  expect_warning(fit <- plain(target_r(steep, translate = TRUE), -1, 500, warmup = 100, seed = 1), "made in R")
  expect_mean_of_first(fit, 0)
})

# R acts on a time limit wherever it would act on Ctrl-C.
with_time_limit <- function(seconds, code) {
  on.exit(setTimeLimit())
  setTimeLimit(elapsed = seconds)
  tryCatch(code, error = function(e) if (!is_time_limit(e)) stop(e))
}

test_that("a solver that would take hours can be interrupted, on any thread", {
  swing <- function(t, y, p) list(c(y[2], -p^2 * y[1]))
  f <- function(x) -x^2 + 0 * deSolve::ode(c(1, 0), 0:1, swing, if (x == 0) 1 else 1e9, maxsteps = 1e9)[2, 2]
  expect_null(with_time_limit(0.5, log_density(target_r(f, translate = TRUE), 1)))
  for (adapt in c(TRUE, FALSE)) {
    expect_null(with_time_limit(0.7, plain(f, 0, 1000, adapt = adapt, chains = 2, cores = 2, seed = 1)))
  }
})

test_that("an interrupt within a solver changes no draw", {
  f <- function(x) decay_density(x[1], hmax = 0.005) + dnorm(x[2], x[1], log = TRUE)
  kernel <- kernel_mixture(kernel_leapfrog(), kernel_additive())
  run <- function() tmcmc(f, c(0.4, 0), 100, kernel = kernel, warmup = 150, chains = 2, cores = 2, seed = 1)
  whole <- run()
  fit <- with_time_limit(0.5, run())
  for (seconds in 0.2 * 1.3^(0:30)) {
    fit <- fit %||% with_time_limit(seconds, suppressMessages(tmcmc_continue(tmcmc_last_fit())))
  }
  expect_identical(fit$draws, whole$draws)
})
