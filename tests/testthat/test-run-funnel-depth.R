effects <- c(28, 8, -3, 7, -1, 1, 18, 12)
errors <- c(15, 10, 16, 11, 9, 11, 10, 18)

# The eight schools, with a prior in proportion to tau^(power - 1) near zero.
schools_with <- function(power, is_centred = TRUE) {
  density <- function(mu, tau, b) {
    prior <- sum(dnorm(b, if (is_centred) mu else 0, tau, log = TRUE)) + (power - 1) * log(tau) - tau / 10
    prior + sum(dnorm(effects, if (is_centred) b else mu + b, errors, log = TRUE))
  }
  tmcmc(density, list(mu = 0, tau = param_real(1, lower = 0), b = numeric(8)), 2000, chains = 2, seed = 1)
}

share_above_one <- function(power) {
  marginal <- Vectorize(function(log_tau) {
    variances <- errors^2 + exp(2 * log_tau)
    mu <- weighted.mean(effects, 1 / variances)
    prod(dnorm(effects, mu, sqrt(variances)) * 50) * exp(power * log_tau - exp(log_tau) / 10) / sqrt(sum(1 / variances))
  })
  masses <- mapply(function(from, to) integrate(marginal, from, to)$value, c(-600, -20, 0), c(-20, 0, 6))
  masses[3] / sum(masses)
}

test_that("a funnel that goes deeper than the carrying moves can follow stops the run", {
  for (power in c(0, 0.05)) {
    expect_refusal(schools_with(power), "rounding", "`tau`.*non-centred")
  }
})

test_that("a funnel within their reach, or around a mean of zero, is sampled", {
  for (case in list(list(0.5, TRUE), list(0.05, FALSE))) {
    is_above <- as.array(do.call(schools_with, case))[, , "tau"] > 1
    expect_within_error(mean(is_above), share_above_one(case[[1]]), batch_error(is_above))
  }
})
