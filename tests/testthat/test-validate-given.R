test_that("loo() matches exact cross-validation, from stored values or from a function", {
  skip_if_not_installed("loo")
  y <- withr::with_seed(1, rnorm(20))
  exact <- dnorm(y, (sum(y) - y) / 19, sqrt(1 + 1 / 19), log = TRUE)
  pointwise <- function(mu) dnorm(y, mu, log = TRUE)
  fit <- plain(
    function(mu) list(sum(pointwise(mu)), log_lik = pointwise(mu)), list(mu = 0), 4000,
    derived = function(mu) list(tiny = pointwise(mu) - 2000), chains = 2, seed = 1
  )
  expect_silent(result <- loo::loo(fit))
  expect_within_error(result$pointwise[, "elpd_loo"], exact, result$pointwise[, "mcse_elpd_loo"])
  expect_lt(max(result$diagnostics$n_eff), 4000)
  expect_equal(loo::loo(fit, pointwise)$estimates, result$estimates)
  expect_equal(loo::loo(fit, "tiny")$diagnostics, result$diagnostics, ignore_attr = TRUE)
  expect_gt(max(loo::loo(fit, r_eff = rep(1, 20))$diagnostics$n_eff), 4000)
})

test_that("loo() says how to give it log likelihoods", {
  skip_if_not_installed("loo")
  expect_refusal(loo::loo(quick()), "variable", "function of a draw")
  expect_refusal(loo::loo(quick(keep = 1), identity), "variable", "without `keep`")
  expect_refusal(loo::loo(quick(), function(x) x[x > 0]), "argument", "one number for each observation")
  expect_refusal(loo::loo(quick(), function(x) c(x, -Inf)), "argument", "-Inf")
})

test_that("each argument of loo() works, or is refused by name", {
  skip_if_not_installed("loo")
  pointwise <- function(mu, data, ...) dnorm(data, mu, 5, log = TRUE)
  fit <- quick(function(mu, data) list(-mu^2, log_lik = pointwise(mu, data)), list(mu = 0), 2000, data = 1:4)
  expect_identical(nrow(loo::loo(fit, pointwise, data = 1:2)$pointwise), 2L)
  expect_s3_class(loo::loo(fit, pointwise, save_psis = TRUE, moment_match = FALSE)$psis_object, "psis")
  expect_s3_class(loo::loo(fit, is_method = "tis"), "tis_loo")
  for (log_lik in list("log_lik", pointwise)) {
    expect_refusal(loo::loo(fit, log_lik, moment_match = TRUE), "argument", "`moment_match`")
    expect_refusal(loo::loo(fit, log_lik, k_threshold = 0.7), "unknown_argument", "`k_threshold`")
    expect_refusal(loo::waic(fit, log_lik, save_psis = TRUE), "unknown_argument", "`save_psis`")
  }
  expect_refusal(loo::loo(fit, data = 1:2), "unknown_argument", "`data`.*need a function")
  expect_refusal(loo::loo(fit, "log_lik", 1), "unknown_argument", "without a name")
})

test_that("given log likelihoods are not trusted where they are not finite, not logged, or have a high Pareto k", {
  skip_if_not_installed("loo")
  y <- withr::with_seed(1, rnorm(20, sd = 1e-3))
  fit <- tmcmc(function(mu) sum(dnorm(y, mu, 1e-3, log = TRUE)), list(mu = 0), 2000, seed = 1)
  expect_silent(loo::loo(fit, function(mu) dnorm(y, mu, 1e-3, log = TRUE)))
  expect_refusal(loo::loo(fit, function(mu) dnorm(y, mu, 1e-3)), "not_logged", "log = TRUE")
  expect_refusal(loo::waic(fit, function(mu) dnorm(y, mu)), "not_logged", "log = TRUE")
  expect_refusal(loo::loo(fit, function(mu) replace(-y^2, 17, NA)), "argument", "NA for observation 17")
  said <- expect_warning(loo::loo(fit, function(mu) -c(mu, 1e4 * mu)^2), class = "tmcmc_warning_loo")
  expect_match(conditionMessage(said), "observation 2\\..*observed")
})
