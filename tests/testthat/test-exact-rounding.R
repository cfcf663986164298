probs <- c(0.1, 0.5, 0.9)

grid_quantiles <- function(log_densities, grid) {
  cdf <- cumsum(proportions(exp(log_densities - max(log_densities))))
  rbind(approx(cdf, grid + diff(grid[1:2]) / 2, probs, ties = min)$y)
}

expect_share <- function(is_in, truth) expect_within_error(mean(is_in), truth, batch_error(cbind(is_in)))

leverage <- withr::with_seed(2, local({
  x <- c(rnorm(40), 60)
  list(x = x, z = c(rbinom(40, 1, plogis(x[1:40])), 1))
}))

written_out <- function(b) {
  p <- plogis(b * leverage$x)
  sum(leverage$z * log(p) + (1 - leverage$z) * log(1 - p))
}

# Each has a target that R rounds to NaN or -Inf in its bulk, a start at which it does not, and its exact form.
rounded_targets <- list(
  list(written_out, 0, function(b) sum(plogis((2 * leverage$z - 1) * b * leverage$x, log.p = TRUE))),
  list(
    function(b) if (is.finite(written_out(b))) written_out(b) else -1e10, 0,
    function(b) sum(plogis((2 * leverage$z - 1) * b * leverage$x, log.p = TRUE))
  ),
  list(function(m) log(1 - pnorm(9, m)) - 5 * m^2, 2, function(m) pnorm(m - 9, log.p = TRUE) - 5 * m^2),
  list(function(m) log(dnorm(39.5, m)) - 20 * m^2, 2, function(m) dnorm(39.5, m, log = TRUE) - 20 * m^2),
  list(function(m) 700 * m - log(1 + exp(700 * m)) - 9 * (m - 1)^2, 0.5, function(m) -9 * (m - 1)^2)
)

test_that("a translated target is right where R rounds, and the comparison with R accepts that", {
  grid <- seq(-1, 4, by = 0.002)
  for (case in rounded_targets) {
    for (kernel in list(kernel_additive(), kernel_auto())) {
      expect_silent(fit <- tmcmc(case[[1]], case[[2]], 10000, kernel = kernel, seed = 1))
      expect_true(has_program(fit$config, "target"))
      expect_quantiles(fit, grid_quantiles(sapply(grid, case[[3]]), grid), probs)
    }
  }
  fit <- tmcmc(written_out, 0, 100, chains = 8, seed = 1)
  expect_true(anyNA(vapply(fit$chains, function(chain) written_out(chain$point), 0)))
  expect_silent(tmcmc_continue(fit, 100))
})

test_that("it also accepts extras that R has rounded, and a test for -Inf", {
  pointwise <- function(m) {
    terms <- log(1 - pnorm(c(8.5, 9), m))
    list(if (terms[1] == -Inf) -Inf else terms[1] - 5 * m^2, terms = terms)
  }
  expect_silent(fit <- plain(pointwise, 2, 4000, seed = 1))
  draws <- as.matrix(fit)
  expect_equal(draws[, "terms[2]"], pnorm(draws[, 1] - 9, log.p = TRUE))
})

test_that("the same target in R stops, and loses no draw", {
  for (case in rounded_targets) {
    in_r <- target_r(case[[1]], translate = FALSE)
    expect_refusal(plain(in_r, case[[2]], 2000, seed = 1), "rounding", "a value in `[a-z]+` rounds from")
    expect_identical(nrow(as.matrix(tmcmc_last_fit())), 2000L)
  }
  expect_refusal(tmcmc(target_r(written_out, translate = FALSE), 0, 100, adapt = FALSE, seed = 1), "rounding")
})

test_that("so does a translated target that has no stable form", {
  expect_refusal(plain(function(m) log(1 - tanh(20 - m)) - m^2, 2, 2000, seed = 1), "rounding", "`tanh` rounds from")
})

test_that("it may also start there, from an earlier fit", {
  fit <- plain(written_out, 2, 1000, seed = 1)
  expect_silent(plain(written_out, fit, 1000, seed = 2))
})

test_that("a stable program that is wrong is still caught", {
  target <- function(b) log(plogis(b)) + log(1 - plogis(b)) + if (sin(b) > 0.9) -Inf else 0
  local({
    local_broken_rule("sin", function(x) traced(0.5 * emit("sin", x)))
    expect_warning(plain(target, 0, 2000, seed = 1), class = "tmcmc_warning_translate")
  })
  # Only the rewritten logarithms are wrong here, and the literal program agrees with R.
  fit <- plain(target, 0, 100, seed = 1)
  operations <- fit$config$translation$target$program$operations
  fit$config$translation$target$program$operations <- replace(operations, operations == "log1p_exp", "exp")
  expect_warning(tmcmc_continue(fit, 100), class = "tmcmc_warning_translate")
})

test_that("a true wall of the model stops nothing", {
  walls <- list(
    function(x) if (x < 0) -Inf else -x, function(x) 0.1 * log(x) - x, function(x) log(dunif(x)) + log(x > 0.5),
    function(x) log(max(0, 1 - abs(x))), function(x) dexp(x, log = TRUE) + dbinom(0, 1, min(x, 1), log = TRUE),
    function(x) if (x < 0) -1e10 else log(1 - exp(-x - 1)) - x
  )
  for (wall in walls) {
    for (translate in c(TRUE, FALSE)) {
      expect_no_error(suppressWarnings(plain(target_r(wall, translate = translate), 0.7, 2000, seed = 1)))
    }
  }
})

test_that("mass beyond the last double keeps its weight, at every kind of bound", {
  draws <- function(target, init, ...) {
    expect_silent(fit <- plain(target, init, 40000, ..., seed = 1))
    as.matrix(fit)
  }
  p <- draws(function(p) dbeta(p, 0.002, 0.01, log = TRUE), 0.5, lower = 0, upper = 1)
  expect_share(p < 1e-300, pbeta(1e-300, 0.002, 0.01))
  expect_share(p > 0.5, pbeta(0.5, 0.01, 0.002))
  expect_true(all(p > 0 & p < 1))
  x <- draws(target_r(function(x) dgamma(x, 0.001, 0.001, log = TRUE), translate = FALSE), 1, lower = 0)
  expect_share(x < 1e-100, pgamma(1e-100, 0.001, 0.001))
  expect_share(draws(function(x) dgamma(-3 - x, 0.02, log = TRUE), -4, upper = -3) > -3.01, pgamma(0.01, 0.02))
  expect_share(draws(function(x) dgamma(x + 3, 0.02, log = TRUE), 1, lower = -3) < -2.99, pgamma(0.01, 0.02))
  shapes <- c(0.001, 1, 0.002)
  w <- draws(function(w) sum((shapes - 1) * log(w)), list(w = param_simplex(rep(1 / 3, 3))))
  for (j in c(1, 3)) {
    expect_share(w[, j] < 1e-200, pbeta(1e-200, shapes[j], sum(shapes[-j])))
  }
})

test_that("it does so when the power depends on another variable, and with gradients", {
  # The prior of the shape is its posterior.
  hierarchy <- function(a, p) dbeta(p, 1, a, log = TRUE)
  init <- list(a = param_real(0.02, 0.01, 0.03), p = chance())
  for (kernel in list(kernel_additive(), kernel_leapfrog())) {
    n <- if (isTRUE(kernel$needs_gradient)) 4000 else 40000
    fit <- suppressWarnings(tmcmc(hierarchy, init, n, kernel = kernel, seed = 1), "tmcmc_warning_divergences")
    expect_share(as.matrix(fit)[, "a"] < 0.02, 0.5)
  }
  run <- function(n) plain(hierarchy, init, n, seed = 1)
  expect_same_run(tmcmc_continue(run(300), 300), run(600))
})

test_that("mass beyond the last double that cannot be weighed stops the run", {
  by_integer <- target_r(function(x, k) dgamma(x, c(0.001, 0.003)[k], log = TRUE), translate = FALSE)
  init <- list(x = positives(), k = param_integer(1, 1, 2))
  expect_refusal(tmcmc(by_integer, init, 500, kernel = kernel_auto(), seed = 1), "rounding", "depends on an integer")
  inverse_gamma <- function(x) -1.001 * log(x) - 0.001 / x
  expect_refusal(plain(inverse_gamma, 1, 4000, lower = 0, seed = 1), "rounding", "itself overflows")
})

successes <- withr::with_seed(4, rbinom(40, 30, 0.3))

beta_binomial <- function(m, s) {
  sum(lbeta(successes + m * s, 30 - successes + (1 - m) * s) - lbeta(m * s, (1 - m) * s)) +
    dcauchy(s, 0, 10, log = TRUE)
}

test_that("a run that has jumped into a spike of rounding noise is made again, without it", {
  grid <- list(m = seq(0.2, 0.4, by = 0.004), log_s = seq(0, 20, by = 0.1))
  masses <- outer(grid$m, grid$log_s, Vectorize(function(m, log_s) beta_binomial(m, exp(log_s)) + log_s))
  log_s <- grid_quantiles(log(colSums(exp(masses - max(masses)))), grid$log_s)
  quantiles <- rbind(grid_quantiles(log(rowSums(exp(masses - max(masses)))), grid$m), exp(log_s))
  far <- kernel_mixture(kernel_additive(1, sd = c(0.1, 1.5)), kernel_additive(1, sd = c(0.1, 40)))
  for (translate in c(TRUE, FALSE)) {
    target <- target_r(beta_binomial, translate = translate)
    fit <- tmcmc(target, list(m = chance(), s = positives()), 30000, kernel = far, adapt = FALSE, seed = 1)
    expect_identical(is.finite(c(fit$config$bounds$walls)), c(FALSE, FALSE, FALSE, TRUE))
    expect_quantiles(fit, quantiles, probs)
  }
})

test_that("the search for modes passes over a spike, so one run is enough", {
  by_spread <- function(m, spread) {
    terms <- lbeta(successes + m / spread, 30 - successes + (1 - m) / spread) - lbeta(m / spread, (1 - m) / spread)
    sum(terms) - log(spread) / 2
  }
  expect_silent(fit <- plain(by_spread, list(m = chance(), spread = chance()), 4000, chains = 2, seed = 1))
  expect_null(fit$config$bounds$walls)
  means <- as.array(fit)[, , "m"]
  expect_within_error(mean(means), (sum(successes) + 1) / 1202, batch_error(means))
})

test_that("a posterior with real mass where its terms cancel stops", {
  y <- withr::with_seed(1, rpois(40, 5))
  vague <- function(size) {
    sum(lgamma(y + size) - lgamma(size) - size * log1p(5 / size) - y * log(size + 5)) + dlnorm(size, 0, 20, log = TRUE)
  }
  expect_refusal(plain(vague, 1, 4000, lower = 0, seed = 1), "rounding", "rounding noise")
})

test_that("a linear model with a large offset stays translated", {
  for (case in list(c(1e9, 0.01, 2000), c(1e12, 1, 300), c(1e7, 1e-4, 15))) {
    x <- withr::with_seed(1, cbind(1, rnorm(case[3])))
    y <- withr::with_seed(2, case[1] + x[, 2] + rnorm(case[3], 0, case[2]))
    linear <- function(b, s) sum(dnorm(y, x %*% b, s, log = TRUE)) - log(s)
    init <- list(b = c(case[1], 1), s = param_real(case[2], lower = 0))
    expect_silent(fit <- tmcmc(linear, init, 2000, kernel = kernel_auto(), seed = 1))
    expect_true(has_program(fit$config, "target"))
    slopes <- as.matrix(fit)[, "b[2]"]
    expect_within_error(mean(slopes), lm.fit(x, y - case[1])$coefficients[2], batch_error(cbind(slopes)))
  }
})
