expect_frequencies <- function(draws, values, exact) {
  expect_true(all(draws %in% values))
  likely <- exact > 0.01
  hits <- lapply(values[likely], `==`, draws)
  errors <- vapply(hits, batch_error, 0)
  expect_lt(max(errors), 0.02)
  expect_within_error(vapply(hits, mean, 0), exact[likely], errors)
}

normalise <- function(log_weights) prop.table(exp(log_weights - max(log_weights)))

test_that("a change point has its exact posterior with every kernel that can move it", {
  skip_if_sanitizing()
  y <- withr::with_seed(1, c(rpois(15, 3), rpois(20, 1.2), rpois(15, 2.8)))
  n <- length(y)
  density <- function(k, rate) {
    sum(dpois(y[1:k], rate[1], log = TRUE), dpois(y[(k + 1):n], rate[2], log = TRUE), dexp(rate, log = TRUE))
  }
  k <- seq_len(n - 1)
  before <- cumsum(y)[k] + 1
  after <- sum(y) + 2 - before
  exact <- normalise(lgamma(before) - before * log(k + 1) + lgamma(after) - after * log(n - k + 1))
  kernels <- list(
    kernel_additive(), kernel_rwm(), kernel_surrogate(), kernel_surrogate(k = 3), kernel_multiple_try(),
    kernel_tempered(rungs = 3, hottest = 0.2), kernel_add_mult("rate"), kernel_blocks(list("k", "rate")),
    kernel_mixture(kernel_additive(), kernel_rwm())
  )
  for (kernel in kernels) {
    init <- list(k = param_integer(45, 1, n - 1), rate = param_real(c(1, 1), 0))
    fit <- tmcmc(target_r(density, translate = TRUE), init, 30000, kernel = kernel, chains = 2, seed = 1)
    expect_frequencies(as.array(fit)[, , "k"], k, exact)
    rate <- as.array(fit)[, , "rate[1]"]
    expect_within_error(mean(rate), sum(exact * before / (k + 1)), batch_error(rate))
  }
})

test_that("an unknown binomial size mixes well, though it is tied to the probability", {
  y <- c(16, 18, 22, 25, 27)
  density <- function(size, p) sum(dbinom(y, size, p, log = TRUE)) - 2 * log(size)
  size <- 27:2000
  choices <- colSums(outer(y, size, function(y, size) lchoose(size, y)))
  exact <- normalise(choices + lbeta(sum(y) + 1, 5 * size - sum(y) + 1) - 2 * log(size))
  init <- list(size = param_integer(27, 27, 2000), p = param_real(0.5, 0, 1))
  for (kernel in list(kernel_additive(), kernel_surrogate())) {
    fit <- tmcmc(density, init, 40000, kernel = kernel, chains = 2, seed = 1)
    cuts <- c(35, 50, 100, 300)
    expect_quantiles(fit, rbind(cuts), cumsum(exact)[match(cuts, size)], min_ess = 1000)
  }
})

test_that("integers alone reach every value, with any bounds and at any size", {
  draws_of <- function(density, x, ...) as.array(plain(density, list(k = x), 30000, chains = 2, seed = 1, ...))
  for (adapt in list(adapt_auto(), FALSE, adapt_scam(), adapt_rama())) {
    poisson <- draws_of(function(k) dpois(k, 3, log = TRUE), param_integer(0, lower = 0), adapt = adapt)
    expect_frequencies(poisson[, , 1], 0:40, dpois(0:40, 3))
  }
  expect_frequencies(draws_of(function(k) -abs(k), param_integer(20))[, , 1], -30:30, normalise(-abs(-30:30)))
  expect_frequencies(draws_of(function(k) k, param_integer(-9), upper = -1.5)[, , 1], -30:-2, normalise(-30:-2))
  expect_frequencies(draws_of(function(k) 0, param_integer(1, 1, 6))[, , 1], 1:6, rep(1 / 6, 6))
  even <- draws_of(function(k) if (k %% 2 == 0) dpois(k / 2, 2, log = TRUE) else -Inf, param_integer(0, 0))
  expect_frequencies(even[, , 1], 2 * 0:30, dpois(0:30, 2))
  pair <- draws_of(function(k) sum(dbinom(k, 3, 0.4, log = TRUE)), param_integer(c(0, 0), 0, 3))
  expect_frequencies(pair[, , 1] + pair[, , 2], 0:6, dbinom(0:6, 6, 0.4))
  large <- draws_of(function(k) dpois(k, 1e9, log = TRUE), param_integer(5, 0))[, , 1]
  expect_within_error(mean(large), 1e9, batch_error(large))
  expect_within_error(mean((large - 1e9)^2), 1e9, batch_error((large - 1e9)^2))
})

test_that("many indicators mix, do not slow the real variables, and may be certain", {
  skip_if_sanitizing()
  odds <- c(40, -40, seq(-2, 2, length.out = 28))
  density <- function(on, x) sum(on * odds, -x^2 / 2)
  init <- list(on = param_integer(numeric(30), 0, 1), x = 1:2)
  expect_silent(fit <- plain(density, init, 40000, chains = 2, seed = 1))
  draws <- asplit(as.array(fit)[, , 1:30], 3)
  expect_within_error(vapply(draws, mean, 0), plogis(odds), vapply(draws, batch_error, 0) + 1e-9)
  expect_gt(min(summary(fit, "x")$ess_bulk), 3000)
  expect_null(attr(summary(fit), "advice"))
  expect_identical(suppressMessages(tmcmc_until(fit, ess = 100, rhat = 1.1, seconds = 20))$stopped, "goals")
})

test_that("a vector of R's integers stays continuous", {
  expect_false(all(as.matrix(quick(init = 1:2)) %% 1 == 0))
  expect_false(all(as.matrix(quick(function(k) -k^2, list(k = 1L))) %% 1 == 0))
})

test_that("what cannot work with integers is refused", {
  init <- list(k = param_integer(1, 0), x = 1)
  flat <- function(k, x) 0
  expect_refusal(param_integer(1.5), "argument", "whole numbers")
  expect_refusal(param_integer(1, 2), "start")
  expect_refusal(quick(flat, init, lower = c(k = 1.2), upper = c(k = 1.8)), "bounds", "for k")
  expect_refusal(quick(flat, init, morph = morph_isotropic()), "combination", "whole-number step")
  expect_refusal(quick(flat, init, kernel = kernel_multiplicative()), "combination", "`k`")
  expect_damage_refused(quick(target_normal(4), list(k = param_integer(1:2, 0, c(3, Inf)), x = 1:2)))
})
