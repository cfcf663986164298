library(tmcmc)
log_post <- function(a, b, sigma, power) {
  expected <- a + b * cars$speed^power
  observed(dnorm(cars$dist, expected, sigma, log = TRUE)) - log(sigma)
}
init <- list(a = 0, b = 0, sigma = param_real(1, lower = 0))
fit <- tmcmc(log_post, init, power = 1)
fit # estimates, R-hat, ESS, and any advice
bayesplot::pp_check(fit) # does it reproduce the data?
parabola <- update(fit, power = 2)
loo::loo_compare(loo::loo(fit), loo::loo(parabola))
