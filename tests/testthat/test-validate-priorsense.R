skip_if_not_installed("posterior")

y <- c(3, 5, NA, 4)
marked <- function(mu) observed(dnorm(y, mu, log = TRUE)) + dnorm(mu, log = TRUE)

test_that("a draw's log density is split into its prior and its likelihoods, unless the fit stores them", {
  fit <- tmcmc(marked, list(mu = param_real(1, lower = -20)), 50, chains = 2, seed = 1)
  parts <- density_parts(fit, "lprior", "log_lik")
  expect_equal(c(parts$prior), dnorm(c(fit$draws), log = TRUE))
  expect_equal(c(parts$likelihood[, , "log_lik[4]"]), dnorm(4, c(fit$draws), log = TRUE))
  stored <- update(fit, derived = function(mu) list(lprior = mu))
  expect_identical(c(density_parts(stored, "lprior", "log_lik")$prior), c(stored$draws[, , "mu"]))
  expect_refusal(density_parts(quick(), "lprior", "log_lik"), "observed", "store `lprior`")
})

test_that("priorsense scales the prior and the likelihood of a conjugate model", {
  skip_if_not_installed("priorsense")
  fit <- tmcmc(marked, list(mu = 0), 8000, seed = 1)
  scaled_mean <- function(...) {
    draws <- priorsense::powerscale(fit, alpha = 1.1, ...)
    weighted.mean(draws$mu, weights(draws))
  }
  expect_within_error(scaled_mean(component = "prior") - coef(fit), 12 / 4.1 - 3, 0.003)
  expect_within_error(scaled_mean(component = "likelihood") - coef(fit), 13.2 / 4.3 - 3, 0.003)
  expect_within_error(scaled_mean(component = "likelihood", selection = 2) - coef(fit), 12.5 / 4.1 - 3, 0.003)
  expect_match(priorsense::powerscale_sensitivity(fit)$diagnosis, "conflict")
  expect_s3_class(priorsense::powerscale_sequence(fit), "powerscaled_sequence")
  whole <- priorsense::log_lik_draws(fit, joint = TRUE) + priorsense::log_prior_draws(fit)
  expect_equal(c(unclass(whole)), c(fit$log_density))
})
