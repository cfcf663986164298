test_that("observed() is a sum that optim() can call", {
  y <- c(1.2, 0.3, 2.5)
  expect_identical(observed(dnorm(y, log = TRUE)), sum(dnorm(y, log = TRUE)))
  expect_identical(observed(matrix(1:4, 2)), 10L)
  found <- optimize(function(mu) observed(dnorm(y, mu, log = TRUE)), c(-5, 5), maximum = TRUE)
  expect_equal(found$maximum, mean(y), tolerance = 1e-4)
  expect_refusal(observed("1"), "observed", "needs log likelihoods")
  expect_refusal(observed(y > 1), "observed", "needs log likelihoods")
})

test_that("only an observation whose response is missing adds nothing", {
  y <- c(1, NA, 3)
  expected <- sum(dnorm(c(1, 3), log = TRUE))
  expect_identical(observed(dnorm(y, log = TRUE)), expected)
  expect_identical(observed(stats::dnorm(log = TRUE, mean = 0, x = y)), expected)
  expect_equal(observed(log(dnorm(y))), expected)
  expect_identical(observed(dnorm(y, c(0, NaN, 0), log = TRUE)), expected)
  dfussy <- function(x, log) if (x > 0) 1 else 2
  expect_identical(observed(dfussy(y[2], log = TRUE)), 0)
  again <- function(y) observed(dnorm(y, log = TRUE))
  expect_identical(c(again(c(1, 3)), again(c(1, 3)), again(y)), rep(expected, 3))
  # A missing covariate, a fault and an unknown response are never dropped.
  expect_true(is.na(observed(dnorm(1:3, y, log = TRUE))))
  expect_true(is.na(observed(dnorm(c(1, NaN), log = TRUE))))
  expect_true(is.na(observed(drop(dnorm(y, log = TRUE)))))
})

test_that("a multivariate observation is dropped only if all of it is missing", {
  drows <- function(x, log) rowSums(dnorm(x, log = TRUE))
  y <- rbind(1:2, NA, 3:4)
  expect_identical(observed(drows(y)), sum(drows(y[-2, ])))
  expect_true(is.na(observed(drows(replace(y, 2, 0)))))
  dseries <- function(x) sum(dnorm(x, log = TRUE), na.rm = TRUE)
  expect_identical(observed(dseries(c(1, NA))), dnorm(1, log = TRUE))
})

test_that("the prior and its predictions are those of a conjugate model, translated or not", {
  f <- function(rate, y) observed(dpois(y, rate, log = TRUE)) + dgamma(rate, 6, 2, log = TRUE)
  init <- list(rate = param_real(1, lower = 0))
  for (target in list(f, target_r(f, translate = FALSE), target_r(f, gradient = function(rate, y) stop("unused")))) {
    fit <- tmcmc(target_prior(target), init, y = c(40, 50), seed = 1)
    expect_quantiles(fit, rbind(qgamma(c(0.1, 0.5, 0.9), 6, 2)), c(0.1, 0.5, 0.9))
  }
  zeros <- predict(fit, seed = 1)[, 1] <= 2
  expect_within_error(mean(zeros), pnbinom(2, 6, 2 / 3), 0.5 / sqrt(1000))
  expect_identical(log_density(target_prior(f), list(rate = 2), y = 3), dgamma(2, 6, 2, log = TRUE))
  expect_identical(observed(1:3), 6L)
  expect_output(print(target_prior(f)), "the prior of")
  expect_identical(tmcmc_continue(fit, 5)$config$target$observed_weights, FALSE)
})

test_that("a prior needs a marked R function", {
  expect_refusal(tmcmc(target_prior(function(x) -x^2), 0, 10), "observed", "does not call `observed")
  expect_refusal(target_prior(target_normal(2)), "argument", "`target`")
  expect_refusal(target_prior(), "argument", "`target`")
})

test_that("a sampler inside a prior keeps its own observations", {
  inner <- function(mu) observed(dnorm(c(4, 6), mu, 0.01, log = TRUE))
  f <- function(x) observed(-x^2) - (x - tmcmc(inner, list(mu = 5), 1, adapt = FALSE, seed = 1)$log_density[1])^2
  expect_lt(log_density(target_prior(f), 0), -1e7)
})
