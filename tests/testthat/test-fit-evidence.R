expect_evidence <- function(fit, truth) {
  bridge <- withr::with_seed(1, suppressWarnings(bridgesampling::bridge_sampler(fit, silent = TRUE)))
  error <- bridgesampling::error_measures(bridge)$cv
  expect_lt(error, 0.05)
  expect_within_error(bridge$logml, truth, error + 1e-4)
}

test_that("the marginal likelihood of a conjugate model is exact, with any morph or scale", {
  skip_if_not_installed("bridgesampling")
  y <- c(discoveries)
  truth <- log(0.1) + lgamma(sum(y) + 1) - (sum(y) + 1) * log(100.1) - sum(lfactorial(y))
  density <- function(p) {
    sum(dpois(y, p[1], log = TRUE), dexp(p[1], 0.1, log = TRUE), dnorm(p[2:3], 0, c(1e-7, 1e5), log = TRUE))
  }
  for (morph in list(NULL, morph_isotropic(b = 0, r = 3, scale = c(1, 1e-7, 1e5)))) {
    fit <- plain(density, c(1, 0, 0), 4000, lower = c(0, -Inf, -Inf), morph = morph, chains = 2, seed = 1)
    expect_evidence(fit, truth)
  }
  expect_evidence(plain(function(x) -x^2 / 2, 0, 4000, seed = 1), log(2 * pi) / 2)
})

test_that("the Jacobian of every kind of variable includes its constant", {
  skip_if_not_installed("bridgesampling")
  check <- function(density, x, truth, ...) {
    expect_evidence(tmcmc(density, list(x = x), 4000, kernel = kernel_surrogate(), chains = 2, seed = 1, ...), truth)
  }
  check(function(x) 0, param_real(c(0, 3, -6), c(-2, 1, -9), c(5, 4, -5)), log(7 * 3 * 4))
  one_sided <- param_real(c(0, 5, 0, -6), c(-3, 4, -Inf, -Inf), c(Inf, Inf, 2, -5))
  check(function(x) -sum(abs(x - c(-3, 4, 2, -5))), one_sided, 0)
  check(function(x) sum(log(x)), param_simplex(rep(0.25, 4)), -lgamma(8))
  check(function(x) sum(dnorm(x, log = TRUE)), param_ordered(1:3), -log(6))
  check(function(x) 0, param_correlation(diag(3)), log(pi^2 / 2))
  # The Wishart integral, for 5 degrees of freedom.
  check(function(x) log(det(x)) - sum(diag(x)) / 2, param_covariance(diag(2)), log(32 * sqrt(pi) * gamma(2.5)))
  counts <- param_integer(c(1, 1, 2), c(0, 1, 2), c(Inf, 3, 2))
  check(function(x) -sum(lfactorial(x)), counts, 1 + log(5 / 6), keep = 2:1)
})

test_that("fits that cannot give a marginal likelihood are refused", {
  skip_if_not_installed("bridgesampling")
  bridge <- bridgesampling::bridge_sampler
  expect_refusal(bridge(quick(keep = 1)), "variable", "lacks `x\\[2\\]`")
  expect_refusal(bridge(kinds_of_run$varying(10)), "argument", "`tmcmc\\(\\)`")
  expect_refusal(bridge(quick(), lb = 0), "unknown_argument", "`lb`")
  expect_refusal(bridge(suppressWarnings(quick(kernel = kernel_additive(1e9)))), "argument", "stuck")
  centre <- 0
  fit <- quick(function(x) -sum((x - centre)^2))
  centre <- 1
  expect_refusal(bridge(fit), "changed")
})

test_that("a noisy target is refused, and one with common random numbers is not", {
  skip_if_not_installed("bridgesampling")
  noisy <- function(x) std_normal(x) + rnorm(1, -0.5)
  noisy_tail <- function(x) std_normal(x) + if (x > 2) rnorm(1, -0.5) else 0
  for (fit in list(plain(noisy, 0, 1000, seed = 1), quick(noisy, 0, 1000), quick(noisy_tail, 0, 4000))) {
    expect_refusal(withr::with_seed(1, bridgesampling::bridge_sampler(fit, silent = TRUE)), "noise", "random estimate")
  }
  common <- function(x) {
    set.seed(1)
    std_normal(x - rnorm(1))
  }
  expect_evidence(plain(common, 0, 4000, seed = 1), log(2 * pi) / 2)
})
