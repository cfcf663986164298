y <- c(0.3, 1.1, -0.4)
by_name <- function(mu, s, data, k = 1) sum(dnorm(data, mu, exp(s), log = TRUE)) - s^2
blocks <- list(mu = 0, s = 0)

# The last stored variable, beside what it should be.
expect_derived <- function(derived, expected, target = by_name, init = blocks, ...) {
  for (translate in c(NA, FALSE)) {
    draws <- as.data.frame(as.matrix(quick(target_r(target, translate = translate), init, 20, ..., derived = derived)))
    expect_equal(draws[[ncol(draws)]], eval(substitute(expected), draws, parent.frame()))
  }
}

test_that("data reach the arguments of `derived` that have no default, however they were given", {
  expect_derived(function(mu, s, data) data[2] - mu, 1.1 - mu, data = y)
  expect_derived(function(data, mu) data[2] - mu, 1.1 - mu, dat = y)
  expect_derived(function(p, data) data[2] - p$mu, 1.1 - mu, by_name, blocks, y)
  expect_derived(function(data, p) data[2] - p[["mu"]], 1.1 - mu, by_name, unlist(blocks), data = y)
  expect_derived(function(mu, k = 5) k * mu, 5 * mu, data = y, k = 2)
  expect_derived(function(data) data[["mu"]], mu, by_name, unlist(blocks), data = y)
  fit <- ttmcmc(function(x, k) -k * sum(x^2), 0, 20, k = 2, max_dim = 2, warmup = 0, derived = function(x, k) k * x[1])
  expect_equal(as.matrix(fit)[, "derived[1]"], 2 * as.matrix(fit)[, "x[1]"])
})

test_that("with a list, `derived` may name some of the blocks, and one that wants the list still gets it", {
  expect_derived(function(s) exp(s), exp(s), data = y)
  expect_derived(function(mu) 2 * mu, 2 * mu, function(p) -p$mu^2 - p$s^2)
  expect_derived(function(mu) mu$s + mu[["mu"]], s + mu, data = y)
  expect_derived(function(mu) identity(mu)$s, s, function(mu) -mu$mu^2 - mu$s^2)
  expect_refusal(quick(by_name, blocks, data = y, derived = function(mu, sigma) mu), "names", "`sigma`")
})

test_that("with a vector, one argument gets all, with a warning if it is named like a variable", {
  run <- function(target, ...) quick(target, unlist(blocks), ..., derived = function(mu) length(mu))
  expect_warning(fit <- run(by_name, data = y), "`mu` of `derived` gets all", class = "tmcmc_warning_names")
  expect_identical(unique(as.matrix(fit)[, 3]), 2)
  expect_silent(run(std_normal))
})

test_that("a log likelihood is called in the same way", {
  skip_if_not_installed("loo")
  pointwise <- function(mu, data) dnorm(data, mu, 3, log = TRUE)
  fit <- quick(by_name, blocks, 2000, data = y, derived = function(mu, data) list(log_lik = pointwise(mu, data)))
  expect_equal(suppressWarnings(loo::loo(fit, pointwise))$estimates, suppressWarnings(loo::loo(fit))$estimates)
})
