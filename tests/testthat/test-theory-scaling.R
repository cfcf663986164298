test_that("the optima are the known ones, and the kernels use them", {
  expect_equal(unname(unlist(optimal_scaling("tmcmc"))), c(2.426401, 0.438862, 0.744204), tolerance = 1e-6)
  expect_equal(unname(unlist(optimal_scaling("rwm"))), c(2.381202, 0.233810, 1.325733), tolerance = 1e-6)
  expect_equal(unname(unlist(optimal_scaling(step = step_bactrian()))), c(2.369, 0.2910, 1.1382), tolerance = 3e-4)
  expect_equal(unname(unlist(optimal_scaling(step = step_bactrian(0.98)))), c(2.384, 0.2556, 1.245), tolerance = 3e-4)
  expect_equal(optimal_scaling(fraction = c(1, 0.3), dependent = TRUE)$ell, 1.715 / sqrt(c(1, 0.3)), tolerance = 5e-4)
  kernel <- kernel_additive(fraction = 0.3, step = step_t(4))
  expect_identical(chain_info(quick(kernel = kernel))$ell, optimal_scaling(fraction = 0.3, step = step_t(4))$ell)
})

test_that("the optimum is the maximum of the speed, in random set-ups", {
  withr::local_seed(1)
  steps <- list(step_half_normal(), step_bactrian(0.7), step_cauchy(), step_custom(function(n) 1e3 * runif(n)))
  for (step in steps) {
    case <- list(c("tmcmc", "rwm"), fraction = runif(2), xi = rlnorm(2, 0, 3), information = rlnorm(1), step = step)
    best <- do.call(optimal_scaling, case)
    at <- function(f, factor) do.call(f, c(list(best$ell * factor), case))
    expect_equal(c(at(diffusion_speed, 1) / best$speed, at(limit_acceptance, 1) / best$acceptance), rep(1, 4))
    expect_true(all(best$speed > pmax(at(diffusion_speed, 0.99), at(diffusion_speed, 1.01))))
  }
})

test_that("the formulas keep their digits at very small and very large scales", {
  relative <- function(x, truth) max(abs(x / truth - 1))
  ell <- c(0.3, 2.4, 9.9, 10.1, 40)
  by_paper <- sapply(ell, function(l) {
    4 * l^2 * integrate(function(u) u^2 * pnorm(-u * l / 2) * dnorm(u), 0, 80 / l, rel.tol = 1e-12)$value
  })
  expect_lt(relative(diffusion_speed(ell), by_paper), 1e-9)
  tiny <- 10^-c(12, 100)
  huge <- 10^c(8, 100, 300)
  expect_lt(relative(diffusion_speed(c(tiny, huge)), c(tiny^2, 32 / (3 * pi * huge))), 1e-10)
  expect_lt(relative(limit_acceptance(huge), 4 / (pi * huge)), 1e-10)
  expect_lt(relative(diffusion_speed(70, "rwm"), 2 * 70^2 * pnorm(-35)), 1e-12)

  wide <- 10^seq(-8, 8)
  for (step in list(step_bactrian(1e-9), step_t(1e6), step_custom(quantile = function(p) sqrt(qchisq(p, 1))))) {
    expect_lt(relative(diffusion_speed(wide, step = step), diffusion_speed(wide)), 1e-5)
    expect_lt(relative(limit_acceptance(wide, step = step), limit_acceptance(wide)), 1e-5)
  }
  for (step in list(step_half_normal(), step_bactrian(), step_cauchy())) {
    ends <- list(c(0, Inf, 0, Inf), rep(c("tmcmc", "rwm"), each = 2), step = step)
    expect_equal(c(do.call(diffusion_speed, ends), do.call(limit_acceptance, ends)), c(0, 0, 0, 0, 1, 0, 1, 0))
  }
})

test_that("TMCMC's limits are exact on a normal target, for every step", {
  for (step in list(step_bactrian(0.8), step_cauchy(), step_t(4), step_custom(quantile = qexp), step_custom(runif))) {
    fit <- stationary_fit(10, kernel_additive(3, step = step))
    expect_mean(acceptance_rate(fit), limit_acceptance(3, step = step))
    expect_mean(jump_size(fit), diffusion_speed(3, step = step))
  }
})

# Each set-up has a target, exact draws, the kernel's `ell` that matches 1 in the theory, and each chain's speed.
limit_set_ups <- function(d = 1000) {
  groups <- bedard_scaling(c(1, 3, 1), c(0.2, 0, 0.5), c(2, 0.5, 0.5), c(0, 1, 1), d = d)
  lambda <- 1 / seq_len(d)
  list(
    iid = list(
      target = target_t(d, 5, joint = FALSE), draw = function(i) rt(d, 5), ell = 1, unit = 1,
      theory = list(information = fisher_information(dt, df = 5))
    ),
    non_identical = list(
      target = target_non_identical(d), draw = function(i) rnorm(d) * target_non_identical(d)$sd,
      ell = d^((1 - groups$alpha) / 2), unit = d^(1 - groups$alpha), theory = list(xi = groups$xi)
    ),
    dependent = list(
      target = target_gaussian_measure(lambda, new_target("quadratic", "", d, TRUE, diagonal = 0.5, rho = 0)),
      draw = function(i) rnorm(d) / sqrt(1 / lambda^2 + 1), ell = sqrt(2), sd = lambda, unit = 2 * mean(lambda^2),
      theory = list(dependent = TRUE)
    )
  )
}

test_that("simulation in 1,000 dimensions bears out all six set-ups, for both methods", {
  for (set_up in limit_set_ups()) {
    for (method in c("tmcmc", "rwm")) {
      for (fraction in c(1, 0.3)) {
        theory <- c(list(2, method, fraction), set_up$theory)
        constructor <- switch(method, tmcmc = kernel_additive, rwm = kernel_rwm)
        kernel <- constructor(2 * set_up$ell, sd = set_up$sd, fraction = fraction)
        fit <- quick(set_up$target, set_up$draw, 2000, kernel = kernel, chains = 24, thin = 2000, keep = 1)
        expect_mean(acceptance_rate(fit), do.call(limit_acceptance, theory))
        expect_mean(jump_size(fit) / set_up$unit, do.call(diffusion_speed, theory))
      }
    }
  }
})

test_that("the theory checks and recycles its arguments", {
  expect_refusal(diffusion_speed(-1), "argument", "`ell`")
  expect_refusal(diffusion_speed("2"), "argument", "`ell`")
  expect_refusal(limit_acceptance(1, "mala"), "argument", "`method`")
  expect_refusal(optimal_scaling(fraction = 0), "argument", "`fraction`")
  expect_refusal(optimal_scaling(xi = 2, dependent = TRUE), "argument", "`xi`")
  expect_refusal(diffusion_speed(1:3, xi = 1:2), "length", "`xi`")
  expect_refusal(diffusion_speed(1, c = 0.3), "unknown_argument")
  expect_warning(speeds <- diffusion_speed(c(1, NA)), class = "tmcmc_warning_missing")
  expect_identical(is.na(speeds), c(FALSE, TRUE))
  expect_identical(diffusion_speed(numeric()), numeric())
})
