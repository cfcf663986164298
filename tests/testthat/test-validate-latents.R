# The integrated log likelihoods of a fit's first draws.
integrated_in <- function(f, init) {
  fit <- tmcmc(f, init, 30, seed = 1)
  with_validated_model(fit, "", validation_options(list()), function(model) {
    t(integrate_latents(model, seq_along(model$numbers), points_of(model, 1:30)))
  })
}

# Each draw has a grid of its own, and only the mean of their errors reaches a result.
expect_integrals <- function(f, init, exact, tolerance = 0.005) {
  expect_lt(max(abs(rowMeans(integrated_in(f, init)) - exact)), tolerance)
}

test_that("bounded, skewed and heavy-tailed latent variables are integrated as their closed forms say", {
  k <- c(0, 1, 7, 300)
  for (shape in c(0.05, 3, 1e4)) {
    f <- function(u) observed(dpois(k, u, log = TRUE)) + sum(dgamma(u, shape, shape / 5, log = TRUE))
    expect_integrals(f, list(u = param_real(k + 1, 0)), dnbinom(k, shape, mu = 5, log = TRUE))
  }
  f <- function(u) observed(dpois(k, 2 - u, log = TRUE)) + sum(dexp(2 - u, log = TRUE))
  expect_integrals(f, list(u = param_real(0 * k, upper = 2)), dgeom(k, 0.5, log = TRUE))
  f <- function(p) observed(dbinom(k, 300, p / 2, log = TRUE)) + sum(dbeta(p / 2, 0.7, 2, log = TRUE))
  expect_integrals(f, list(p = param_real(rep(1, 4), 0, 2)), lchoose(300, k) + lbeta(k + 0.7, 302 - k) - lbeta(0.7, 2))
  y <- c(0, 1, -3, 5)
  f <- function(u) observed(dcauchy(y, u, log = TRUE)) + sum(dcauchy(u, log = TRUE))
  expect_integrals(f, list(u = y), dcauchy(y, 0, 2, log = TRUE), 0.02)
  for (sd in c(1e-6, 1e6)) {
    f <- function(u) observed(dnorm(y, u, log = TRUE)) + sum(dnorm(u, 0, sd, log = TRUE))
    expect_integrals(f, list(u = 0 * y), dnorm(y, 0, sqrt(1 + sd^2), log = TRUE))
  }
})

test_that("kinks and walls are integrated on a finer grid", {
  y <- c(0.2, 1, 3, 5)
  f <- function(u) observed(dexp(y - u, log = TRUE)) + sum(dexp(u, log = TRUE))
  expect_integrals(f, list(u = y / 2), dgamma(y, 2, log = TRUE), 0.02)
  f <- function(u) observed(-abs(y - u) - log(2)) - sum(abs(u))
  expect_integrals(f, list(u = y), log((1 + y) / 4) - y, 0.02)
})

test_that("integers are summed, also beside a real", {
  y <- c(0, 3, 8, 30)
  f <- function(n) observed(dbinom(y, n, 0.3, log = TRUE)) + sum(dpois(n, 40, log = TRUE))
  expect_integrals(f, list(n = param_integer(y + 30, 0)), dpois(y, 12, log = TRUE))
  f <- function(z, u) observed(dnorm(y, c(0, 20)[z] + u, log = TRUE)) + sum(log(c(0.2, 0.8))[z], dnorm(u, 0, 5, TRUE))
  exact <- log(0.2 * dnorm(y, 0, sqrt(26)) + 0.8 * dnorm(y, 20, sqrt(26)))
  expect_integrals(f, list(z = param_integer(rep(1, 4), 1, 2), u = y), exact)
  f <- function(a, u) observed(dnorm(y, a + u, 0.1, log = TRUE)) + sum(dnorm(c(a, u), 0, 5, log = TRUE))
  expect_integrals(f, list(a = y, u = 0 * y), dnorm(y, 0, sqrt(50.01), log = TRUE))
})

test_that("an integral that is infinite, or that depends on where it starts, is given up", {
  y <- c(1, 2, 3, 4)
  expect_true(all(is.nan(integrated_in(function(u) observed(dnorm(y, u, log = TRUE)), list(u = y)))))
  f <- function(u) observed(dnorm(0 * y, u, 20, log = TRUE)) + sum(log(dnorm(u, -30, 0.1) + dnorm(u, 30, 0.1)))
  fit <- tmcmc(f, list(u = rep(30, 4)), 2, adapt = FALSE, seed = 1)
  with_validated_model(fit, "", validation_options(list()), function(model) {
    expect_true(all(is.nan(integrate_latents(model, 3:4, cbind(rep(30, 4), -30))[2, ])))
  })
})
