gappy_fit <- function(...) {
  data <- replace(rongelap[1:20, ], "time", list(replace(rongelap$time[1:20], c(3, 20), NA)))
  suppressMessages(quick_spatial(data, ..., n_iter = 200))
}

test_that("log_lik() gives each count's probability at each draw", {
  skip_if_not_installed("rstantools")
  fit <- gappy_fit(family = "negative_binomial")
  rows <- setdiff(1:19, 3)
  x <- as.matrix(fit)[7, ]
  means <- rongelap$time[rows] * exp(x[[1]] + x[sprintf("S[%d]", 1:18)])
  expected <- setNames(dnbinom(rongelap$count[rows], x[["size"]], mu = means, log = TRUE), sprintf("log_lik[%d]", rows))
  expect_equal(rstantools::log_lik(fit)[7, ], expected)
  expect_identical(dim(rstantools::log_lik(fit, draws = 5)), c(5L, 18L))
  expect_error(rstantools::log_lik(fit, newdata = rongelap), class = "tmcmc_error_unknown_argument")
})

test_that("pp_check() sets each row's replicates beside its count", {
  skip_if_not_installed("bayesplot")
  fit <- gappy_fit()
  rows <- setdiff(1:19, 3)
  for (x in list(1:20, rows)) {
    shown <- bayesplot::pp_check(fit, "intervals", x = x, seed = 1)$data
    expect_equal(shown$x, rows)
    expect_equal(shown$y_obs, rongelap$count[rows])
    # A replicate has twice the Poisson variance, and its median far less.
    expect_lt(max(abs(shown$m - fitted(fit)) / sqrt(fitted(fit))), 1)
  }
  curves <- function() bayesplot::pp_check(fit, draws = 4, seed = 1)$data
  expect_identical(nrow(curves()), 5L * 18L)
  expect_identical(curves(), curves())
  expect_error(bayesplot::pp_check(fit, "nonsense"), class = "tmcmc_error_argument")
})
