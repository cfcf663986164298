# The posteriors of jags.R, each with integers that are not summed out by hand. Each has a plain R density `f`, a naive
# `init`, and the same model in `jags` with its `data`. JAGS has conjugate priors wherever it can use one, and starts
# from the same integers. The priors leave no mass to components in the other order, which JAGS would never visit.

positive <- function(n = 1) tmcmc::param_real(rep(1, n), lower = 0)
probability <- function(n = 1) tmcmc::param_real(rep(0.5, n), 0, 1)
normal <- function(x, mean = 0, sd = 1) sum(dnorm(x, mean, sd, log = TRUE))
binomial <- function(x, size, prob) sum(dbinom(x, size, prob, log = TRUE))
poisson <- function(x, rate) sum(dpois(x, rate, log = TRUE))

# Whether a species is at a site, which four visits may all miss.
occupancy <- function(n = 200) {
  set.seed(1)
  forest <- stats::rnorm(n)
  y <- stats::rbinom(n, 4, 0.3 * stats::rbinom(n, 1, stats::plogis(0.5 + forest)))
  list(
    f = function(beta, p, z) {
      binomial(z, 1, plogis(beta[1] + beta[2] * forest)) + binomial(y, 4, z * p) + normal(beta, 0, 3)
    },
    init = list(beta = c(0, 0), p = probability(), z = tmcmc::param_integer(rep(1, n), 0, 1)),
    data = list(n = n, forest = forest, y = y), jags_init = list(z = rep(1, n)),
    jags = "for (i in 1:n) { z[i] ~ dbern(ilogit(beta[1] + beta[2] * forest[i])); y[i] ~ dbin(z[i] * p, 4) }
      for (k in 1:2) { beta[k] ~ dnorm(0, 1 / 9) }; p ~ dbeta(1, 1)"
  )
}

# Short and long eruptions of Old Faithful.
mixture <- function() {
  y <- datasets::faithful$eruptions
  labels <- 1 + (y > mean(y))
  list(
    f = function(w, mu, tau, label) {
      sum(log(c(w, 1 - w)[label])) + normal(y, mu[label], 1 / sqrt(tau[label])) + normal(mu, c(2, 4), 0.5) -
        sum(tau) / 10
    },
    init = list(w = probability(), mu = c(2, 4), tau = positive(2), label = tmcmc::param_integer(labels, 1, 2)),
    data = list(n = length(y), y = y), jags_init = list(label = labels - 1, mu = c(2, 4)),
    jags = "for (i in 1:n) { label[i] ~ dbern(1 - w); y[i] ~ dnorm(mu[label[i] + 1], tau[label[i] + 1]) }
      for (k in 1:2) { mu[k] ~ dnorm(2 * k, 4); tau[k] ~ dgamma(1, 0.1) }; w ~ dbeta(1, 1)"
  )
}

# Kuo and Mallick's indicators, for ten predictors of fuel use.
selection <- function() {
  x <- scale(datasets::mtcars[, -1])
  y <- drop(scale(datasets::mtcars$mpg))
  list(
    f = function(tau, beta, included) normal(y, x %*% (included * beta), 1 / sqrt(tau)) + normal(beta) - tau / 10,
    init = list(tau = positive(), beta = numeric(10), included = tmcmc::param_integer(rep(1, 10), 0, 1)),
    data = list(x = x, y = y), jags_init = list(included = rep(1, 10)),
    jags = "for (k in 1:10) { included[k] ~ dbern(0.5); beta[k] ~ dnorm(0, 1); effect[k] <- included[k] * beta[k] }
      for (i in 1:32) { y[i] ~ dnorm(inprod(x[i, ], effect), tau) }; tau ~ dgamma(1, 0.1)"
  )
}

# Royle's N-mixture: three counts of the unknown number of animals at each site.
abundance <- function(n = 100) {
  set.seed(2)
  cover <- stats::rnorm(n)
  y <- matrix(stats::rbinom(3 * n, stats::rpois(n, exp(1.5 + 0.5 * cover)), 0.4), n)
  least <- apply(y, 1, max) + 1
  list(
    f = function(beta, p, size) {
      poisson(size, exp(beta[1] + beta[2] * cover)) + binomial(y, size, p) + normal(beta, 0, 3)
    },
    init = list(beta = c(0, 0), p = probability(), size = tmcmc::param_integer(least, 0)),
    data = list(n = n, cover = cover, y = y), jags_init = list(size = least),
    jags = "for (i in 1:n) {
        size[i] ~ dpois(exp(beta[1] + beta[2] * cover[i])); for (j in 1:3) { y[i, j] ~ dbin(p, size[i]) }
      }
      for (k in 1:2) { beta[k] ~ dnorm(0, 1 / 9) }; p ~ dbeta(1, 1)"
  )
}

# A hidden Markov chain of short and long waits for the geyser.
hidden_states <- function() {
  y <- MASS::geyser$waiting
  n <- length(y)
  states <- as.numeric(y > mean(y))
  list(
    f = function(rise, mu, tau, state) {
      binomial(state[-1], 1, rise[state[-n] + 1]) + normal(y, mu[state + 1], 1 / sqrt(tau)) +
        normal(mu, c(60, 80), 4) - tau
    },
    init = list(rise = probability(2), mu = c(60, 80), tau = positive(), state = tmcmc::param_integer(states, 0, 1)),
    data = list(n = n, y = y), jags_init = list(state = states, mu = c(60, 80)),
    jags = "state[1] ~ dbern(0.5); for (t in 2:n) { state[t] ~ dbern(rise[state[t - 1] + 1]) }
      for (t in 1:n) { y[t] ~ dnorm(mu[state[t] + 1], tau) }
      for (k in 1:2) { rise[k] ~ dbeta(1, 1); mu[k] ~ dnorm(40 + 20 * k, 1 / 16) }; tau ~ dgamma(1, 1)"
  )
}

# Cormack, Jolly and Seber: whether each of 80 marked animals is still alive at five later surveys.
survival <- function(n = 80) {
  set.seed(3)
  lives <- t(apply(matrix(stats::rbinom(5 * n, 1, 0.75), n), 1, cumprod))
  y <- matrix(stats::rbinom(5 * n, 1, 0.4 * lives), n)
  list(
    f = function(phi, p, alive) binomial(alive, 1, phi * cbind(1, alive[, -5])) + binomial(y, 1, p * alive),
    init = list(phi = probability(), p = probability(), alive = tmcmc::param_integer(matrix(1, n, 5), 0, 1)),
    data = list(n = n, y = y), jags_init = list(alive = matrix(1, n, 5)),
    jags = "for (i in 1:n) {
        alive[i, 1] ~ dbern(phi); for (t in 2:5) { alive[i, t] ~ dbern(phi * alive[i, t - 1]) }
        for (t in 1:5) { y[i, t] ~ dbern(p * alive[i, t]) }
      }
      phi ~ dbeta(1, 1); p ~ dbeta(1, 1)"
  )
}

# The year in which explosions in British coal mines became rarer.
change_point <- function() {
  y <- tabulate(floor(boot::coal$date) - 1850)
  n <- length(y)
  list(
    f = function(rate, last) poisson(y, rate[1 + (seq_len(n) > last)]) - sum(rate),
    init = list(rate = positive(2), last = tmcmc::param_integer(n %/% 2, 1, n)),
    data = list(n = n, y = y, flat = rep(1, n)), jags_init = list(last = n %/% 2),
    jags = "for (t in 1:n) { y[t] ~ dpois(rate[1 + (t > last)]) }
      for (k in 1:2) { rate[k] ~ dgamma(1, 1) }; last ~ dcat(flat)"
  )
}

# The unknown number of trials behind five binomial counts.
trials <- function() {
  y <- c(53, 57, 66, 67, 72)
  list(
    f = function(p, size) binomial(y, size, p) + poisson(size, 150) + dbeta(p, 2, 2, log = TRUE),
    init = list(p = probability(), size = tmcmc::param_integer(100, 0)),
    data = list(y = y), jags_init = list(size = 100),
    jags = "for (i in 1:5) { y[i] ~ dbin(p, size) }; size ~ dpois(150); p ~ dbeta(2, 2)"
  )
}

discrete <- list(
  occupancy = occupancy, mixture = mixture, selection = selection, abundance = abundance,
  hidden_states = hidden_states, survival = survival, change_point = change_point, trials = trials
)
