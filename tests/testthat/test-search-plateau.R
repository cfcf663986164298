growth_curve <- function(limit, offset, log_rate) exp(limit) / (1 + exp(offset - exp(log_rate) * Orange$age))

test_that("a chain leaves the plateau of a rate that starts a thousand times too large", {
  tree <- as.integer(Orange$Tree)
  size <- Orange$circumference
  log_post <- function(mu, tau, sigma, limit, offset, log_rate) {
    sum(dnorm(size, growth_curve(limit[tree], offset, log_rate), sigma, log = TRUE)) - log(sigma) +
      sum(dnorm(limit, mu, tau, log = TRUE), dnorm(c(mu, offset, log_rate), 0, 100, log = TRUE), dnorm(tau, log = TRUE))
  }
  positive <- param_real(1, lower = 0)
  init <- list(mu = 0, tau = positive, sigma = positive, limit = numeric(5), offset = 0, log_rate = 0)
  start <- list(limit = rep(5, 5), offset = 2, log_rate = -6)
  peer <- coef(summary(nls(size ~ growth_curve(limit[tree], offset, log_rate), start = start)))
  for (seed in 1:8) {
    draws <- as.matrix(tmcmc(log_post, init, 100, seed = seed))
    expect_lt(abs(median(draws[, "log_rate"]) - peer["log_rate", "Estimate"]), 2 * peer["log_rate", "Std. Error"])
  }
})

test_that("a guess stays on a plateau that outweighs the higher peak beside it", {
  # The bump has a millionth of the mass.
  log_post <- function(x) log(dnorm(x[1], 0, 1e9) + 1e-6 * dnorm(x[1], 6)) + dnorm(x[2], log = TRUE)
  draws <- as.matrix(tmcmc(log_post, c(-5, 0), 2000, seed = 1))
  expect_equal(sd(draws[, 1]), 1e9, tolerance = 0.15)
})

test_that("the effects of a growth curve are fitted before their funnel closes", {
  pine <- as.integer(Loblolly$Seed)
  height <- function(limit, log_rate, start) exp(limit) + (start - exp(limit)) * exp(-exp(log_rate) * Loblolly$age)
  log_post <- function(mu, tau, start, sigma, u) {
    normal(Loblolly$height, height(u[pine, 1], u[pine, 2], start), sigma) + normal(t(u), mu, tau) +
      normal(mu, c(4, -3)) + normal(start, 0, 10) + normal(c(tau, sigma))
  }
  init <- list(mu = c(0, 0), tau = positives(2), start = 0, sigma = positives(), u = matrix(0, 14, 2))
  # With one iteration of warm-up, a draw is next to the first guess. A constant height would leave residuals of 20.
  for (seed in 1:3) {
    fit <- tmcmc(log_post, init, 1, warmup = 1, seed = seed)
    expect_lt(as.matrix(fit)[, "sigma"], 5)
  }
})

test_that("a guess of many variables, which has no axes of its own, leaves a plateau too", {
  size <- Orange$circumference
  log_post <- function(p) normal(size, growth_curve(p[1], p[2], p[3]), 25) + normal(p[1:3], 0, 100) + normal(p[-(1:3)])
  peer <- nls(size ~ growth_curve(limit, offset, log_rate), start = list(limit = 5, offset = 2, log_rate = -6))
  # So many variables would otherwise start at `init`.
  draws <- as.matrix(tmcmc(log_post, numeric(60), 1, warmup = 1, seed = 1))
  expect_lt(max(abs(draws[, 1:3] - coef(peer)) / sqrt(diag(vcov(peer)))), 5)
})
