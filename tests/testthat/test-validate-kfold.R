skip_if_not_installed("loo")

grouped <- withr::with_seed(1, list(group = rep(1:6, each = 4), y = rep(rnorm(6), each = 4) + rnorm(24, 0, 0.5)))
grouped_fit <- function(y = grouped$y) {
  f <- function(mu, u, y, group) observed(dnorm(y, u[group], 0.5, log = TRUE)) + sum(dnorm(c(mu, u - mu), log = TRUE))
  tmcmc(f, list(mu = 0, u = numeric(6)), y = y, group = grouped$group, seed = 1)
}
grouped_covariance <- 1 + outer(grouped$group, grouped$group, "==") + diag(24) / 4

test_that("kfold() is exact for rows and for whole groups, on any cores, and can be compared", {
  fit <- grouped_fit()
  before <- .Random.seed
  by_row <- loo::kfold(fit, K = 3)
  expect_identical(.Random.seed, before)
  expect_identical(tabulate(attr(by_row, "folds")), c(8L, 8L, 8L))
  expect_elpd(by_row, normal_elpd(grouped$y, grouped_covariance, attr(by_row, "folds")), 0.05)
  expect_identical(loo::kfold(fit, 3, cores = 2), by_row)
  by_group <- loo::kfold(fit, folds = letters[grouped$group])
  expect_elpd(by_group, normal_elpd(grouped$y, grouped_covariance, grouped$group), 0.05)
  expect_output(print(by_group), "6-fold")
  gap <- abs(by_row$estimates[1] - by_group$estimates[1])
  expect_equal(min(suppressWarnings(loo::loo_compare(by_row, by_group))[, "elpd_diff"]), -gap)
})

test_that("folds may cover the missing observations or not, and are checked", {
  fit <- grouped_fit(replace(grouped$y, 5, NA))
  folds <- rep(1:2, 12)
  result <- loo::kfold(fit, folds = folds)
  expect_elpd(result, normal_elpd(grouped$y[-5], grouped_covariance[-5, -5], folds[-5]), 0.05)
  expect_identical(loo::kfold(fit, 2, folds[-5]), result)
  for (bad in list(1:3, rep(1, 24), replace(folds, 1, NA), as.list(folds))) {
    expect_refusal(loo::kfold(fit, folds = bad), "argument", "`folds`")
  }
  expect_refusal(loo::kfold(fit, 3, folds), "argument", "`K` is 3")
  expect_refusal(loo::kfold(fit, 24), "argument", "`K`")
  expect_refusal(loo::kfold(quick()), "observed", "marked")
})

test_that("a held-out outlier or a precise row is predicted exactly, or else with a warning", {
  y <- c(withr::with_seed(1, rnorm(5)), 25)
  fit <- tmcmc(function(mu) observed(dnorm(y, mu, log = TRUE)) + dnorm(mu, log = TRUE), list(mu = 0), seed = 1)
  expect_elpd(loo::kfold(fit, folds = rep(1:2, 3)), normal_elpd(y, diag(6) + 1, rep(1:2, 3)), 0.25)
  expect_warning(loo::kfold(fit, folds = rep(1:2, 3), seconds = 1e-6), "6", class = "tmcmc_warning_loo")
  y <- y[1:4]
  f <- function(u) observed(dnorm(y, u, 1e-4, log = TRUE)) + sum(dnorm(u, log = TRUE))
  expect_elpd(loo::kfold(tmcmc(f, list(u = y), 1000, seed = 1), K = 2), dnorm(y, log = TRUE), 0.005)
})

test_that("the warnings of the refits come as one", {
  fit <- tmcmc(function(mu) observed(dnorm(1:4, mu, log = TRUE)), list(mu = 0), 100, seed = 1)
  local_unreliable_warnings()
  said <- capture_warnings(loo::kfold(fit, K = 2, cores = 2, seconds = 1e-6))
  expect_match(said[1], "The refits raised 2 warnings.*The fit without observations")
})
