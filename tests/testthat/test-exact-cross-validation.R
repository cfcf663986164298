test_that("loo() of a mixed model agrees with a refit for each row", {
  skip_if_not_installed("loo")
  group <- rep(1:6, c(1, 1, 2, 2, 3, 3))
  x <- seq(-1, 1, length.out = 12)
  y <- c(30, 2, 9, 14, 3, 1, 25, 41, 30, 8, 12, 9)
  f <- function(b, tau, u, y) {
    observed(dpois(y, exp(u[group] + b[2] * x), log = TRUE)) +
      sum(dnorm(u, b[1], tau, log = TRUE), dnorm(b, 0, 3, log = TRUE), dexp(tau, log = TRUE))
  }
  fit <- tmcmc(f, list(b = c(0, 0), tau = param_real(1, 0), u = numeric(6)), y = y, seed = 1)
  brute <- vapply(1:12, FUN.VALUE = c(0, 0), function(i) {
    draws <- as.matrix(update(fit, y = replace(y, i, NA), n_iter = 10000, seed = i))
    chances <- dpois(y[i], exp(draws[, 3 + group[i]] + draws[, 2] * x[i]))
    c(log(mean(chances)), sd(colMeans(matrix(chances, ncol = 40))) / sqrt(40) / mean(chances))
  })
  result <- loo::loo(fit)
  errors <- sqrt(brute[2, ]^2 + pmax(result$pointwise[, "mcse_elpd_loo"], 0.03, na.rm = TRUE)^2)
  expect_within_error(result$pointwise[, "elpd_loo"], brute[1, ], errors)
  expect_true(all(1:2 %in% attr(result, "integrated")))
})
