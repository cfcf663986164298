library(tmcmc)
chick <- as.integer(ChickWeight$Chick)
log_post <- function(birth, growth, mu, tau, sigma) {
  expected <- birth + growth[chick] * ChickWeight$Time
  observed(dnorm(ChickWeight$weight, expected, sigma, log = TRUE)) +
    sum(dnorm(growth, mu, tau, log = TRUE)) +
    sum(dnorm(c(birth, mu, tau, sigma), 0, 100, log = TRUE))
}
positive <- param_real(1, lower = 0)
init <- list(birth = 0, mu = 0, tau = positive, sigma = positive, growth = numeric(50))
fit <- tmcmc(log_post, init)
fit
plot(fit)
