library(tmcmc)
log_post <- function(a, b, sigma, power) {
  observed(dnorm(cars$dist, a + b * cars$speed^power, sigma, log = TRUE)) - log(sigma)
}
fit <- tmcmc(log_post, list(a = 0, b = 0, sigma = param_real(1, lower = 0)), power = 1)
fit # estimates, R-hat, ESS, and any advice
bayesplot::pp_check(fit) # does it reproduce the data?
loo::loo_compare(loo::loo(fit), loo::loo(update(fit, power = 2))) # would a parabola predict better?
