# The posteriors of stan.R, all from data sets that come with R. Each has a plain R density `f`, a naive `init`, and the
# `data` and vectorised `stan` code of the same model in the same parameterisation. Stan's fused GLM functions are
# used, except `poisson_log_glm`, whose gradient is wrong in rstan 2.21.

stan_model_code <- function(data, parameters, model) {
  sprintf("data { %s }\nparameters { %s }\nmodel { %s }\n", data, parameters, model)
}

regression <- function(formula, frame, log_likelihood, stan_likelihood) {
  design <- stats::model.matrix(formula, frame)
  y <- stats::model.response(stats::model.frame(formula, frame))
  list(
    f = function(beta) log_likelihood(y, design %*% beta) + sum(dnorm(beta, 0, 10, log = TRUE)),
    init = list(beta = numeric(ncol(design))), data = list(N = nrow(design), K = ncol(design), X = design, y = y),
    stan = stan_model_code(
      "int N; int K; matrix[N, K] X; int y[N];", "vector[K] beta;",
      sprintf("beta ~ normal(0, 10); y ~ %s;", stan_likelihood)
    )
  )
}

bernoulli <- function(y, eta) sum(dbinom(y, 1, plogis(eta), log = TRUE))
poisson <- function(y, eta) sum(dpois(y, exp(eta), log = TRUE))
positive <- function(n = 1) tmcmc::param_real(rep(1, n), lower = 0)
grouped_data <- "int N; int K; int J; matrix[N, K] X; int g[N];"

grouped <- function(formula, frame, group) {
  design <- stats::model.matrix(formula, frame)
  g <- as.integer(factor(group))
  y <- as.numeric(stats::model.response(stats::model.frame(formula, frame)))
  list(N = nrow(design), K = ncol(design), J = max(g), X = design, g = g, y = y)
}

# Logistic, with a non-centred intercept for each child.
bacteria <- with(data <- grouped(y == "y" ~ trt + I(week > 2), MASS::bacteria, MASS::bacteria$ID), list(
  f = function(beta, tau, z) {
    bernoulli(y, X %*% beta + tau * z[g]) + sum(dnorm(beta, 0, 10, log = TRUE), dnorm(z, log = TRUE)) - tau
  },
  init = list(beta = numeric(K), tau = positive(), z = numeric(J)), data = data,
  stan = stan_model_code(
    paste(grouped_data, "int y[N];"), "vector[K] beta; real<lower=0> tau; vector[J] z;",
    "beta ~ normal(0, 10); tau ~ exponential(1); z ~ std_normal(); y ~ bernoulli_logit_glm(X, tau * z[g], beta);"
  )
))

# Poisson, with non-centred effects for each patient and each visit.
epilepsy <- with(data <- grouped(y ~ lbase * trt + lage + V4, MASS::epil, MASS::epil$subject), list(
  f = function(beta, tau, z, w) {
    poisson(y, X %*% beta + tau[1] * z[g] + tau[2] * w) +
      sum(dnorm(beta, 0, 10, log = TRUE), dnorm(z, log = TRUE), dnorm(w, log = TRUE), -tau)
  },
  init = list(beta = numeric(K), tau = positive(2), z = numeric(J), w = numeric(N)), data = data,
  stan = stan_model_code(
    paste(grouped_data, "int y[N];"), "vector[K] beta; vector<lower=0>[2] tau; vector[J] z; vector[N] w;", paste(
      "beta ~ normal(0, 10); tau ~ exponential(1); z ~ std_normal(); w ~ std_normal();",
      "y ~ poisson_log(X * beta + tau[1] * z[g] + tau[2] * w);"
    )
  )
))

# Normal, with a centred intercept and slope for each chick.
chicks <- with(data <- grouped(log(weight) ~ I(Time / 10) + I(Time^2 / 100), ChickWeight, ChickWeight$Chick), list(
  f = function(beta, tau, sigma, a, b) {
    sum(dnorm(y, X %*% beta + a[g] + b[g] * X[, 2], sigma, log = TRUE)) +
      sum(dnorm(a, 0, tau[1], log = TRUE), dnorm(b, 0, tau[2], log = TRUE), dnorm(beta, 0, 10, log = TRUE)) -
      sum(tau, sigma)
  },
  init = list(beta = numeric(K), tau = positive(2), sigma = positive(), a = numeric(J), b = numeric(J)), data = data,
  stan = stan_model_code(
    paste(grouped_data, "vector[N] y;"),
    "vector[K] beta; vector<lower=0>[2] tau; real<lower=0> sigma; vector[J] a; vector[J] b;", paste(
      "beta ~ normal(0, 10); tau ~ exponential(1); sigma ~ exponential(1); a ~ normal(0, tau[1]);",
      "b ~ normal(0, tau[2]); y ~ normal_id_glm(X, a[g] + b[g] .* col(X, 2), beta, sigma);"
    )
  )
))

# Normal, with a non-centred intercept for each of 160 schools and 7,185 pupils.
pupils <- nlme::MathAchieve
schools <- with(data <- grouped(MathAch ~ SES + Minority + Sex + MEANSES, pupils, pupils$School), list(
  f = function(beta, tau, sigma, z) {
    sum(dnorm(y, X %*% beta + (tau * z)[g], sigma, log = TRUE), dnorm(beta, 0, 10, log = TRUE), dnorm(z, log = TRUE)) -
      (tau + sigma) / 10
  },
  init = list(beta = numeric(K), tau = positive(), sigma = positive(), z = numeric(J)), data = data,
  stan = stan_model_code(
    paste(grouped_data, "vector[N] y;"), "vector[K] beta; real<lower=0> tau; real<lower=0> sigma; vector[J] z;", paste(
      "beta ~ normal(0, 10); tau ~ exponential(0.1); sigma ~ exponential(0.1); z ~ std_normal();",
      "y ~ normal_id_glm(X, (tau * z)[g], beta, sigma);"
    )
  )
))

hierarchical <- list(bacteria = bacteria, chicks = chicks, schools = schools, epilepsy = epilepsy)
regressions <- list(
  births = regression(low ~ age + lwt + smoke + ht, MASS::birthwt, bernoulli, "bernoulli_logit_glm(X, 0, beta)"),
  breaks = regression(breaks ~ wool * tension, warpbreaks, poisson, "poisson_log(X * beta)")
)
