skip_if_not_installed("loo")

test_that("loo() and waic() of a regression are exact, without the missing rows, and can be compared", {
  x <- seq(-1, 1, length.out = 40)
  y <- replace(withr::with_seed(1, x + rnorm(40)), 17, NA)
  f <- function(b, x) observed(dnorm(y, b[1] + b[2] * x, log = TRUE)) + sum(dnorm(b, log = TRUE))
  fit <- tmcmc(f, list(b = c(0, 0)), x = x, seed = 1)
  exact <- normal_elpd(y[-17], (diag(40) + 1 + x %o% x)[-17, -17])
  before <- .Random.seed
  expect_silent(result <- loo::loo(fit, save_psis = TRUE))
  expect_elpd(result, exact)
  expect_identical(.Random.seed, before)
  expect_s3_class(result$psis_object, "psis")
  expect_length(c(attr(result, "integrated"), attr(result, "refitted")), 0)
  expect_elpd(suppressWarnings(loo::waic(fit)), exact, 0.03)
  flat <- loo::loo(update(fit, x = 0 * x, seed = 1), draws = 2000)
  gain <- sum(exact) - sum(normal_elpd(y[-17], diag(39) + 1))
  expect_within_error(min(loo::loo_compare(result, flat)[, "elpd_diff"]), -abs(gain), 0.1)
})

test_that("a row's own latent variable is integrated out, centred or not, translated or not", {
  y <- withr::with_seed(1, rnorm(12))
  centred <- function(mu, u) observed(dnorm(y, u, 0.1, log = TRUE)) + sum(dnorm(c(mu, u - mu), log = TRUE))
  shifted <- function(mu, u) observed(dnorm(y, mu + u, 0.1, log = TRUE)) + sum(dnorm(c(mu, u), log = TRUE))
  exact <- normal_elpd(y, 1.01 * diag(12) + 1)
  for (target in list(centred, shifted, target_r(centred, translate = FALSE))) {
    fit <- tmcmc(target, list(mu = 0, u = y), 1000, chains = 2, seed = 1)
    result <- loo::loo(fit, draws = if (is.function(target)) 2000 else 200)
    expect_elpd(result, exact, if (is.function(target)) 0.02 else 0.05)
    expect_identical(attr(result, "integrated"), 1:12)
  }
  expect_elpd(suppressWarnings(loo::waic(tmcmc(centred, list(mu = 0, u = y), seed = 1))), exact, 0.04)
})

test_that("latent states that read each other are integrated out one at a time", {
  y <- withr::with_seed(1, cumsum(rnorm(25)))
  f <- function(level) observed(dnorm(y, level, 0.3, log = TRUE)) + sum(dnorm(diff(c(0, level)), log = TRUE))
  result <- loo::loo(tmcmc(f, list(level = y), seed = 1))
  expect_elpd(result, normal_elpd(y, 0.09 * diag(25) + outer(1:25, 1:25, pmin)))
})

test_that("an outlier gets a refit, and a far one gets fits between, on any cores", {
  for (outlier in c(7, 60)) {
    y <- c(withr::with_seed(5, rnorm(20)), outlier)
    f <- function(mu, s) observed(dnorm(y, mu, s, log = TRUE)) - log(s)
    fit <- tmcmc(f, list(mu = 0, s = param_real(1, 0)), seed = 1)
    exact <- vapply(1:21, FUN.VALUE = 0, function(i) {
      scale <- sd(y[-i]) * sqrt(1 + 1 / 20)
      dt((y[i] - mean(y[-i])) / scale, 19, log = TRUE) - log(scale)
    })
    expect_silent(result <- loo::loo(fit))
    expect_elpd(result, exact)
    expect_identical(attr(result, "refitted"), 21L)
    expect_identical(result$diagnostics$pareto_k[21], 0)
    expect_identical(tmcmc_last_fit()$draws, fit$draws)
  }
  expect_identical(loo::loo(fit, cores = 2)$pointwise, result$pointwise)
  local_internal("most_splits", 0)
  expect_warning(result <- loo::loo(fit), "observation 21", class = "tmcmc_warning_loo")
  expect_gt(result$diagnostics$pareto_k[21], 1)
})

test_that("an observation that sets a limit gets a refit, though its Pareto k is low", {
  y <- c(1:9, 12)
  f <- function(top) observed(dunif(y, 0, top, log = TRUE)) - log(top)
  result <- loo::loo(tmcmc(f, list(top = param_real(20, 0)), seed = 1))
  exact <- vapply(1:10, function(i) log(0.9) + 9 * log(max(y[-i])) - 10 * log(12), 0)
  expect_elpd(result, exact)
  expect_true(10 %in% attr(result, "refitted"))
})

test_that("refits show their progress, run side by side, and stop if they would take too long", {
  y <- c(-9, 9, -8, 8, 0, 0)
  f <- function(u) observed(dnorm(y, rowSums(matrix(u, 6)), 0.2, log = TRUE)) + sum(dnorm(u, log = TRUE))
  fit <- tmcmc(f, list(u = numeric(18)), 2000, seed = 1)
  local_internal("most_splits", 0)
  shares <- NULL
  result <- suppressWarnings(loo::loo(fit, progress = function(share) shares <<- c(shares, share)))
  expect_equal(shares, seq_along(attr(result, "refitted")) / length(attr(result, "refitted")))
  expect_identical(suppressWarnings(loo::loo(fit, cores = 2))$pointwise, result$pointwise)
  expect_refusal(loo::loo(fit, seconds = 1e-6), "refits", "kfold.*`seconds = Inf`")
})

test_that("a model that cannot be cross-validated is refused with the cause", {
  y <- c(1, 2, 4)
  of <- function(f, ...) tmcmc(f, list(mu = 0), 200, ..., seed = 1)
  marked <- function(mu) observed(dnorm(y, mu, log = TRUE)) - mu^2
  expect_refusal(loo::loo(of(function(mu) observed(sum(dnorm(y, mu, log = TRUE))))), "observed", "not their sum")
  expect_refusal(loo::loo(of(function(mu) marked(mu) / 2)), "observed", "added to the log density as it is")
  imputing <- function(mu) observed(dnorm(replace(y, 2, mu), log = TRUE))
  expect_refusal(loo::loo(of(imputing)), "observed", "Leave a missing response `NA`")
  expect_refusal(loo::loo(of(target_prior(marked))), "observed", "needs a posterior")
  expect_refusal(loo::loo(suppressWarnings(of(function(mu) observed(dnorm(y, mu)) - mu^2))), "not_logged", "log = TRUE")
  expect_refusal(loo::loo(of(marked), y = 1), "unknown_argument", "`y`")
  expect_refusal(loo::loo(of(marked), seconds = 0), "argument", "`seconds`")
  expect_refusal(loo::waic(of(marked), cores = 2), "unknown_argument", "`cores`")
  free <- tmcmc(function(u) observed(dnorm(y, u, log = TRUE)), list(u = y), 1000, seed = 1)
  expect_refusal(loo::loo(free), "refits", "without observation 1 failed.*does not depend on `u\\[1\\]`")
})

test_that("a dense field is integrated out at each place, and a solver's own error is no change of the model", {
  correlation <- exp(-as.matrix(dist(1:12)) / 3)
  y <- withr::with_seed(1, c(rnorm(12) %*% chol(correlation)))
  f <- function(s, field) {
    root <- chol(s * correlation)
    observed(dnorm(y, field, 0.1, log = TRUE)) - sum(log(diag(root)), backsolve(root, field, transpose = TRUE)^2 / 2)
  }
  result <- loo::loo(tmcmc(f, list(s = param_real(1, 0.999, 1.001), field = y), seed = 1))
  expect_elpd(result, normal_elpd(y, correlation + diag(12) / 100))
  skip_if_not_installed("deSolve")
  decay <- function(rate) deSolve::ode(10, 0:12, function(t, y, rate) list(-rate * y), rate, rtol = 1e-4)[-1, 2]
  y <- 10 * exp(-0.2 * 1:12) + y / 10
  results <- lapply(list(decay, function(rate) 10 * exp(-rate * 1:12)), function(curve) {
    loo::loo(tmcmc(function(rate) observed(dnorm(y, curve(rate), 0.2, TRUE)), list(rate = 0.2), seed = 1))
  })
  expect_elpd(results[[1]], results[[2]]$pointwise[, 1])
})
