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
  expect_derived(function(mu) sum(unlist(mu)), mu, data = y)
  expect_derived(function(mu) identity(mu)$s, s, function(mu) -mu$mu^2 - mu$s^2)
  expect_refusal(quick(by_name, blocks, data = y, derived = function(mu, sigma) mu), "names", "`sigma`")
})

test_that("where the target takes variables by name, so does `derived`, for every form of `init`", {
  start <- c(mu = 0.5, s = 0)
  for (init in list(start, as.list(start), rbind(start), list(start), function() start)) {
    expect_derived(function(s) 2 * s, 2 * s, init = init, data = y)
    expect_derived(function(data, s, k = 3) k * data[2] * s, 3.3 * s, init = init, data = y)
    expect_derived(function(k = 3, s = 1) k * s, 3 * s, init = init, data = y)
    expect_derived(function(p, s = 3) s * p[["mu"]], 3 * mu, init = init, data = y)
    expect_refusal(quick(by_name, init, data = y, derived = function(x, s) x * s), "names", "`x`")
  }
  repeated <- c(b = 0, s = 0, b = 1)
  expect_derived(function(b) sum(b), `b[1]` + `b[2]`, function(b, s) -sum(b^2, s^2), repeated)
})

test_that("where the target takes one vector, so does `derived`, unless it names several variables", {
  start <- c(x = 0, y = 0, z = 0)
  expect_derived(function(x) sum(x), x + y + z, std_normal, start)
  expect_derived(function(y) sum(y), x + y + z, std_normal, start)
  expect_derived(function(z, x) z - x, z - x, std_normal, start)
})

test_that("a saved fit goes on calling `derived` as it began", {
  fit <- quick(by_name, unlist(blocks), 5, data = y, derived = function(p) sum(p))
  # As format version 3 called a function whose argument was named like a variable.
  fit$config$derived$fun <- function(mu) sum(mu)
  fit$config$translation <- NULL
  draws <- as.matrix(tmcmc_continue(fit, 5))
  expect_equal(draws[, 3], draws[, "mu"] + draws[, "s"])
})

test_that("a log likelihood is called in the same way", {
  skip_if_not_installed("loo")
  pointwise <- function(mu, data) dnorm(data, mu, 3, log = TRUE)
  fit <- quick(by_name, blocks, 2000, data = y, derived = function(mu, data) list(log_lik = pointwise(mu, data)))
  expect_equal(suppressWarnings(loo::loo(fit, pointwise))$estimates, suppressWarnings(loo::loo(fit))$estimates)
})
