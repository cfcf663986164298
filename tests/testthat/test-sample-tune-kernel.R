cov <- 0.9^abs(outer(1:6, 1:6, "-")) * tcrossprod(10^(-2:3))

rates_with <- function(kernel, target, start, ...) {
  acceptance_rate(quick(target, start, 20000, kernel = kernel, chains = 10, thin = 20000, ...))
}

test_that("a tuned kernel moves along the eigenvectors and hits the optimal rate", {
  target <- target_t(df = 8, cov = cov)
  pilot <- plain(target, numeric(6), 40000, seed = 1)
  for (goal in list(list("tmcmc", 0.439), list("rwm", 0.234))) {
    kernel <- tune_kernel(pilot, goal[[1]], seed = 1)
    axes <- kernel_spec(kernel, letters[1:6])$factor
    expect_equal(cov2cor(crossprod(axes)), diag(6), tolerance = 1e-6)
    expect_equal(tcrossprod(axes), unname(stats::cov(as.matrix(pilot))))
    # 20,000 proposals estimate the rate with a standard error of about 0.006.
    expect_mean(rates_with(kernel, target, numeric(6)), goal[[2]], rounding = 4.5 * 0.006)
  }
})

test_that("from exact draws of a normal, the constant is 1", {
  draws <- withr::with_seed(1, matrix(rnorm(6 * 20000), ncol = 6) %*% chol(cov))
  kernel <- tune_kernel(draws, target = target_normal(cov = cov), n_iter = 2e5, seed = 1)
  expect_within_error(kernel$constant, 1, 0.01)
  expect_output(print(kernel), "eigenvectors \\(c = ")
})

test_that("a bounded pilot is tuned on the scale that the kernel moves on", {
  density <- function(x) sum(dgamma(x, 2, c(1e-3, 1e3), log = TRUE))
  kernel <- tune_kernel(plain(density, c(1, 1), lower = 0, seed = 1), acceptance = 0.3, seed = 1)
  expect_equal(diag(kernel$cov), rep(trigamma(2), 2), tolerance = 0.25)
  expect_mean(rates_with(kernel, density, c(1e3, 1e-3), lower = 0), 0.3, rounding = 4.5 * 0.006)
})

test_that("a pilot that cannot give a covariance is refused", {
  expect_refusal(tune_kernel(quick(keep = 1)), "pilot", "kept 1 of 2")
  expect_refusal(tune_kernel(quick(init = numeric(20), n_iter = 10)), "pilot", "do not span")
  expect_refusal(tune_kernel(quick(), "gibbs"), "argument")
  expect_refusal(tune_kernel(diag(2)), "argument", "`target`")
})
