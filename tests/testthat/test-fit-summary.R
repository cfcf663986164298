fit <- plain(target_t(3, 6), c(a = 0, b = 0, c = 0), 20000, thin = 5, chains = 3, warmup = 9000, seed = 1)

with_draws <- function(x) {
  fake <- suppressWarnings(quick(target_normal(), 0, nrow(x), chains = ncol(x)))
  fake$draws[] <- x
  fake$chains <- lapply(fake$chains, replace, "squared_jumps", 1)
  fake
}

test_that("the summary equals the posterior package's, on draws of many kinds", {
  skip_if_not_installed("posterior")
  withr::local_seed(1)
  series <- function(n, chains, phi) matrix(filter(rnorm(n * chains), phi, "recursive"), n)
  cases <- list(as.array(fit)[, , 1], matrix(rcauchy(999), 333), cbind(rnorm(50), 0), matrix(1, 20, 2))
  for (case in 1:120) {
    x <- series(sample(c(4:16, 101, 500, 4301, 6000, 9000), 1), sample(4, 1), sample(c(-0.9, -0.3, 0, 0.5, 0.99), 1))
    cases <- c(cases, list(if (case %% 3 == 0) round(x) else x))
  }
  for (x in cases) {
    theirs <- suppressWarnings(c(
      mean(x), sd(x), quantile(x, c(0.05, 0.5, 0.95)), posterior::mcse_mean(x), posterior::rhat(x),
      posterior::ess_bulk(x), posterior::ess_tail(x)
    ))
    expect_equal(as.list(summary(with_draws(x))[-1]), as.list(theirs), tolerance = 1e-9, ignore_attr = TRUE)
  }
})

test_that("the ESS of an autoregression is its closed form", {
  x <- withr::with_seed(1, matrix(filter(rnorm(4e5), 0.8, "recursive"), ncol = 4))
  # The estimate's relative error is near sqrt(4 * lags / draws), with some 30 lags.
  expect_within_error(summary(with_draws(x))$ess_bulk / (4e5 * 0.2 / 1.8), 1, sqrt(120 / 4e5))
})

test_that("a summary is a data frame of the chosen variables and quantiles", {
  table <- summary(fit, c("c", "a"), probs = c(0.025, 0.975))
  expect_s3_class(table, "data.frame")
  expect_named(table, c("variable", "mean", "sd", "q2.5", "q97.5", "mcse_mean", "rhat", "ess_bulk", "ess_tail"))
  expect_identical(table["a", "mean"], mean(as.array(fit)[, , "a"]))
  expect_output(print(table[, c("mean", "rhat")]), "rhat")
  expect_refusal(summary(fit, "z"), "variable", "`z`")
  expect_refusal(summary(fit, probs = 95), "argument", "`probs`")
})
