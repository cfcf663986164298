y <- withr::with_seed(1, rnorm(20, 1))
times <- seq(-2, 2, length.out = 20)
fitted <- function(a) sum(dnorm(y, a, log = TRUE))
half_normal <- function(x, log = FALSE) if (log) -x^2 / 2 else exp(-x^2 / 2)

unlogged_in <- function(target, ...) {
  init <- list(a = 0, s = param_real(1, lower = 0))
  suppressWarnings(tmcmc(target, init, 20, ..., kernel = kernel_additive(), adapt = FALSE, seed = 1))$unlogged
}

test_that("a prior without its log is named in a warning and in the advice, until the target is mended", {
  target <- function(a) fitted(a) + dnorm(a, 0, 1)
  expect_warning(fit <- tmcmc(target, 0, 1, seed = 1), "`dnorm\\(a, 0, 1\\)`", class = "tmcmc_warning_not_logged")
  expect_named(advise_mistakes(fit), "not_logged")
  expect_warning(tmcmc_continue(fit, 10), class = "tmcmc_warning_not_logged")
  expect_null(tmcmc(function(a) fitted(a) + dnorm(a, 0, 1, log = TRUE), fit, 10, seed = 1)$unlogged)
})

test_that("an unlogged term is found however it gets into the sum", {
  prior <- function(x) dexp(x)
  cases <- list(
    "dexp(s)" = function(a, s) fitted(a) + 0.5 * dexp(s),
    "dexp(x)" = function(a, s) -(-fitted(a) - prior(s)),
    "stats::dexp(s, log = FALSE)" = function(a, s) fitted(a) + stats::dexp(s, log = FALSE) + 0 * rnorm(1),
    "dnorm(x = c(NA, y), a, s)" = function(a, s) observed(dnorm(x = c(NA, y), a, s)) - s,
    "half_normal(s)" = function(a, s) fitted(a) + half_normal(s),
    "dunif(s, 0, 9)" = function(a, s) fitted(a) + dunif(s, 0, 9) + log(1 - dpois(0, s)),
    "dnorm()" = function(a, s) fitted(a) + sum(sapply(c(a, s), dnorm)),
    "dnorm(c(a, s), 100)" = function(a, s) fitted(a) + prod(dnorm(c(a, s), 100)),
    "dnorm(y[i], a, s)" = function(a, s) {
      total <- -s
      for (i in seq_along(y)) total <- total + dnorm(y[i], a, s)
      list(total, twice = 2 * a)
    }
  )
  for (i in seq_along(cases)) {
    expect_identical(unlogged_in(cases[[i]]), names(cases)[i])
  }
  expect_identical(unlogged_in(function(a, s) fitted(a) + dnorm(a) * dexp(s)), c("dnorm(a)", "dexp(s)"))
  expect_identical(unlogged_in(function(a, s) prod(dnorm(rep(y, 99), a, s)) / s), "dnorm(rep(y, 99), a, s)")
  expect_identical(unlogged_in(function(a, s, law) fitted(a) + law(s), law = dexp), "law(s)")
  skip_if_not_installed("mvtnorm")
  expect_identical(unlogged_in(function(a, s) fitted(a) + mvtnorm::dmvnorm(c(a, s))), "mvtnorm::dmvnorm(c(a, s))")
})

test_that("a density that is no term gets no warning", {
  scaled <- function(a, log = FALSE) fitted(if (log) exp(a) else a)
  healthy <- list(
    function(a, s) {
      parts <- 0.3 * dnorm(y, a, s) + 0.7 * dnorm(y)
      sum(log(parts))
    },
    function(a, s) sum(dnorm(y, a * dnorm(times, 0, s), log = TRUE)),
    function(a, s) -sum(abs(y + 9 - dnorm(times, a, s))),
    function(a, s) sum(dnorm(y, a, s, log = TRUE)) - sum(dnorm(times, a, s)) * 0.2 - pnorm(a),
    function(a, s) sum(dnorm(times) * dnorm(y / 1000, a / 1000, s / 100, log = TRUE)),
    function(a, s) sum((y > 0) * dnorm(times, a) - log1p(exp(dnorm(times, a)))) - s,
    function(a, s) if (dunif(s, 0, 9) == 0) -Inf else fitted(a),
    function(a, s) scaled(a) + half_normal(s, log = TRUE)
  )
  for (target in healthy) {
    expect_null(unlogged_in(target))
  }
})

test_that("a target whose densities are all logged is not called again", {
  config <- function(target) tmcmc(target, 0, 1, seed = 1)$config
  expect_false(may_be_unlogged(config(function(a) fitted(a) + log(dnorm(a) + dnorm(a, 1)))))
  expect_true(may_be_unlogged(config(function(a) fitted(dnorm(a)) - a^2)))
})

test_that("a target of varying length is searched too", {
  target <- function(p) sum(dnorm(p, log = TRUE)) + dpois(length(p), 2)
  fit <- suppressWarnings(ttmcmc(target, c(0, 0), 50, max_dim = 4, warmup = 50, seed = 1))
  expect_identical(fit$unlogged, "dpois(length(p), 2)")
})
