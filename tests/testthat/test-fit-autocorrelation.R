test_that("IACT, IPACT and the jump of an AR(1) series are its closed forms", {
  x <- withr::with_seed(1, replicate(40, c(arima.sim(list(ar = 0.8), 20000))))
  # The sample autocorrelations are each biased low by about 9 / 20000.
  expect_mean(iact(x), 1 + 2 * sum(0.8^(1:25)), rounding = 0.03)
  expect_mean(iact(x, lag_max = 2), 1 + 2 * (0.8 + 0.64))
  expect_mean(ipact(x), 2.6)
  expect_mean(apply(x, 2, jump_size), 2 / 1.8)
  expect_equal(iact(x[, 1] * 1e-200), iact(x[, 1]))
})

test_that("IACT and IPACT agree with acf() and pacf(), at any length and lag", {
  withr::local_seed(1)
  for (n in c(2, 3, 26, 500, 5000)) {
    x <- 1e6 + cumsum(rnorm(n))
    for (lag_max in unique(pmin(c(1, 25, 300), n - 1))) {
      expect_equal(iact(x, lag_max), 2 * sum(acf(x, lag_max, plot = FALSE)$acf) - 1, tolerance = 1e-6)
      expect_equal(ipact(x, lag_max), 1 + 2 * sum(pacf(x, lag_max, plot = FALSE)$acf), tolerance = 1e-6)
    }
  }
})

test_that("a fit gives a value for each variable, averaged over its chains", {
  fit <- quick(init = c(a = 0, b = 0), n_iter = 500, chains = 3)
  expect_equal(iact(fit), c(a = mean(iact(as.array(fit)[, , 1])), b = mean(iact(as.array(fit)[, , 2]))))
  expect_equal(jump_size(rbind(0, as.array(fit)[, 2, ])), jump_size(fit)[2])
  expect_length(jump_size(as.array(fit)), 3)
})

test_that("series that cannot be diagnosed get an error, or NA with a warning", {
  for (x in list(rep(1, 50), c(NA, 1:50), c(Inf, 1:50))) {
    expect_warning(expect_identical(iact(x), NA_real_), class = "tmcmc_warning_series")
  }
  expect_refusal(ipact(1:25), "length", "25 draws")
  expect_refusal(iact(letters), "argument")
  expect_refusal(iact(1:50, 0), "argument", "`lag_max`")
  expect_refusal(jump_size(1), "length")
  expect_warning(jump_size(c(1, NA)), class = "tmcmc_warning_series")
})
