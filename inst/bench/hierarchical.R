# The posteriors of stan.R, all from data sets that come with R. Each is written `centred` and `non_centred`, and each
# form has a plain R density `f`, a naive `init`, and the vectorised `stan` code of the same model. The `shared`
# variables mean the same in both forms.

positive <- function(n = 1) tmcmc::param_real(rep(1, n), lower = 0)
bernoulli <- function(y, eta) sum(dbinom(y, 1, plogis(eta), log = TRUE))
poisson <- function(y, eta) sum(dpois(y, exp(eta), log = TRUE))
normal <- function(x, mean = 0, sd = 1) sum(dnorm(x, mean, sd, log = TRUE))

form <- function(f, init, data, parameters, model) {
  list(f = f, init = init, stan = sprintf("data { %s }\nparameters { %s }\nmodel { %s }\n", data, parameters, model))
}

grouped_data <- "int N; int K; int J; matrix[N, K] X; array[N] int g;"

grouped <- function(formula, frame, group) {
  design <- stats::model.matrix(formula, frame)
  g <- as.integer(factor(group))
  y <- as.numeric(stats::model.response(stats::model.frame(formula, frame)))
  list(N = nrow(design), K = ncol(design), J = max(g), X = design, g = g, y = y)
}

# Logistic, with an intercept for each of 50 children.
bacteria <- with(data <- grouped(y == "y" ~ trt + I(week > 2), MASS::bacteria, MASS::bacteria$ID), {
  init <- list(beta = numeric(K), tau = positive(), u = numeric(J))
  stan_form <- function(f, model) {
    form(
      f, init, paste(grouped_data, "array[N] int y;"), "vector[K] beta; real<lower=0> tau; vector[J] u;",
      paste("beta ~ normal(0, 10); tau ~ exponential(1);", model)
    )
  }
  list(
    data = data, shared = c("beta", "tau"),
    centred = stan_form(
      function(beta, tau, u) bernoulli(y, X %*% beta + u[g]) + normal(u, 0, tau) + normal(beta, 0, 10) - tau,
      "u ~ normal(0, tau); y ~ bernoulli_logit_glm(X, u[g], beta);"
    ),
    non_centred = stan_form(
      function(beta, tau, u) bernoulli(y, X %*% beta + (tau * u)[g]) + normal(u) + normal(beta, 0, 10) - tau,
      "u ~ std_normal(); y ~ bernoulli_logit_glm(X, (tau * u)[g], beta);"
    )
  )
})

# Poisson, with effects for each of 59 patients and for each of their 236 visits.
epilepsy <- with(data <- grouped(y ~ lbase * trt + lage + V4, MASS::epil, MASS::epil$subject), {
  init <- list(beta = numeric(K), tau = positive(2), u = numeric(J), w = numeric(N))
  stan_form <- function(f, model) {
    form(
      f, init, paste(grouped_data, "array[N] int y;"),
      "vector[K] beta; vector<lower=0>[2] tau; vector[J] u; vector[N] w;",
      paste("beta ~ normal(0, 10); tau ~ exponential(1);", model)
    )
  }
  prior <- function(beta, tau) normal(beta, 0, 10) - sum(tau)
  list(
    data = data, shared = c("beta", "tau"),
    centred = stan_form(
      function(beta, tau, u, w) {
        poisson(y, X %*% beta + u[g] + w) + normal(u, 0, tau[1]) + normal(w, 0, tau[2]) + prior(beta, tau)
      },
      "u ~ normal(0, tau[1]); w ~ normal(0, tau[2]); y ~ poisson_log_glm(X, u[g] + w, beta);"
    ),
    non_centred = stan_form(
      function(beta, tau, u, w) {
        poisson(y, X %*% beta + (tau[1] * u)[g] + tau[2] * w) + normal(u) + normal(w) + prior(beta, tau)
      },
      "u ~ std_normal(); w ~ std_normal(); y ~ poisson_log_glm(X, (tau[1] * u)[g] + tau[2] * w, beta);"
    )
  )
})

# Normal, with an intercept for each of 160 schools, and 7,185 pupils.
pupils <- nlme::MathAchieve
schools <- with(data <- grouped(MathAch ~ SES + Minority + Sex + MEANSES, pupils, pupils$School), {
  init <- list(beta = numeric(K), tau = positive(), sigma = positive(), u = numeric(J))
  stan_form <- function(f, model) {
    form(
      f, init, paste(grouped_data, "vector[N] y;"),
      "vector[K] beta; real<lower=0> tau; real<lower=0> sigma; vector[J] u;",
      paste("beta ~ normal(0, 10); tau ~ exponential(0.1); sigma ~ exponential(0.1);", model)
    )
  }
  rest <- function(beta, tau, sigma, effects) {
    normal(y, X %*% beta + effects[g], sigma) + normal(beta, 0, 10) - (tau + sigma) / 10
  }
  list(
    data = data, shared = c("beta", "tau", "sigma"),
    centred = stan_form(
      function(beta, tau, sigma, u) rest(beta, tau, sigma, u) + normal(u, 0, tau),
      "u ~ normal(0, tau); y ~ normal_id_glm(X, u[g], beta, sigma);"
    ),
    non_centred = stan_form(
      function(beta, tau, sigma, u) rest(beta, tau, sigma, tau * u) + normal(u),
      "u ~ std_normal(); y ~ normal_id_glm(X, (tau * u)[g], beta, sigma);"
    )
  )
})

# Normal, with a correlated intercept and slope for each of 50 chicks.
chicks <- with(data <- grouped(log(weight) ~ I(Time / 10) + I(Time^2 / 100), ChickWeight, ChickWeight$Chick), {
  init <- list(
    beta = numeric(K), tau = positive(2), rho = tmcmc::param_real(0, -1, 1), sigma = positive(), u = numeric(J),
    w = numeric(J)
  )
  stan_form <- function(f, model) {
    form(
      f, init, paste(grouped_data, "vector[N] y;"), paste(
        "vector[K] beta; vector<lower=0>[2] tau; real<lower=-1, upper=1> rho; real<lower=0> sigma; vector[J] u;",
        "vector[J] w;"
      ),
      paste("beta ~ normal(0, 10); tau ~ exponential(1); sigma ~ exponential(1);", model)
    )
  }
  rest <- function(beta, tau, sigma, a, b) {
    normal(y, X %*% beta + a[g] + b[g] * X[, 2], sigma) + normal(beta, 0, 10) - sum(tau, sigma)
  }
  list(
    data = data, shared = c("beta", "tau", "rho", "sigma"),
    centred = stan_form(
      function(beta, tau, rho, sigma, u, w) {
        rest(beta, tau, sigma, u, w) + normal(u, 0, tau[1]) +
          normal(w, rho * tau[2] / tau[1] * u, tau[2] * sqrt(1 - rho^2))
      },
      paste(
        "u ~ normal(0, tau[1]); w ~ normal(rho * tau[2] / tau[1] * u, tau[2] * sqrt(1 - square(rho)));",
        "y ~ normal_id_glm(X, u[g] + w[g] .* col(X, 2), beta, sigma);"
      )
    ),
    non_centred = stan_form(
      function(beta, tau, rho, sigma, u, w) {
        rest(beta, tau, sigma, tau[1] * u, tau[2] * (rho * u + sqrt(1 - rho^2) * w)) + normal(u) + normal(w)
      },
      paste(
        "vector[J] b = tau[2] * rho * u + tau[2] * sqrt(1 - square(rho)) * w; u ~ std_normal(); w ~ std_normal();",
        "y ~ normal_id_glm(X, (tau[1] * u)[g] + b[g] .* col(X, 2), beta, sigma);"
      )
    )
  )
})

# Two effects, `u` for the groups `g` and `w` for the groups `h`, in a normal model.
two_way <- function(data, h) {
  h <- as.integer(factor(h))
  init <- list(beta = numeric(data$K), tau = positive(2), sigma = positive(), u = numeric(data$J), w = numeric(max(h)))
  stan_form <- function(f, model) {
    form(
      f, init, paste(grouped_data, "int H; array[N] int h; vector[N] y;"),
      "vector[K] beta; vector<lower=0>[2] tau; real<lower=0> sigma; vector[J] u; vector[H] w;",
      paste("beta ~ normal(0, 10); tau ~ exponential(1); sigma ~ exponential(1);", model)
    )
  }
  rest <- function(beta, tau, sigma, a, b) {
    normal(data$y, data$X %*% beta + a[data$g] + b[h], sigma) + normal(beta, 0, 10) - sum(tau, sigma)
  }
  list(
    data = c(data, list(h = h, H = max(h))), shared = c("beta", "tau", "sigma"),
    centred = stan_form(
      function(beta, tau, sigma, u, w) rest(beta, tau, sigma, u, w) + normal(u, 0, tau[1]) + normal(w, 0, tau[2]),
      "u ~ normal(0, tau[1]); w ~ normal(0, tau[2]); y ~ normal_id_glm(X, u[g] + w[h], beta, sigma);"
    ),
    non_centred = stan_form(
      function(beta, tau, sigma, u, w) rest(beta, tau, sigma, tau[1] * u, tau[2] * w) + normal(u) + normal(w),
      "u ~ std_normal(); w ~ std_normal(); y ~ normal_id_glm(X, (tau[1] * u)[g] + (tau[2] * w)[h], beta, sigma);"
    )
  )
}

# Nested: 18 plots within 6 blocks. Crossed: the 8 rows and 8 columns of a Latin square.
oats <- two_way(grouped(log(Y) ~ N + V, MASS::oats, MASS::oats$B), paste(MASS::oats$B, MASS::oats$V))
orchard <- two_way(grouped(log(decrease) ~ treatment, OrchardSprays, OrchardSprays$rowpos), OrchardSprays$colpos)

# A random walk `u` of N steps from the level `start`, which `observe` links to the data.
random_walk <- function(y, y_type, observe, stan_observe, more = list(), stan_more = "") {
  n <- length(y)
  init <- c(list(start = 0, tau = positive()), more, list(u = numeric(n)))
  stan_form <- function(f, model) {
    form(
      f, init, sprintf("int N; %s y;", y_type), paste("real start; real<lower=0> tau;", stan_more, "vector[N] u;"),
      paste("start ~ normal(0, 10); tau ~ exponential(1);", model, stan_observe)
    )
  }
  rest <- function(p, level) observe(level, p) + normal(p$start, 0, 10) - p$tau
  list(
    data = list(N = n, y = y), shared = c("start", "tau", names(more)),
    centred = stan_form(
      function(p) rest(p, p$u) + normal(diff(c(p$start, p$u)), 0, p$tau),
      "vector[N] level = u; u ~ normal(append_row(start, u[1:(N - 1)]), tau);"
    ),
    non_centred = stan_form(
      function(p) rest(p, p$start + p$tau * cumsum(p$u)) + normal(p$u),
      "vector[N] level = start + tau * cumulative_sum(u); u ~ std_normal();"
    )
  )
}

# The local level of the Nile's flow, and the rate of great discoveries, each over 100 years.
flow <- c(Nile) / 100
nile <- random_walk(
  flow, "vector[N]", function(level, p) normal(flow, level, p$sigma) - p$sigma,
  "sigma ~ exponential(1); y ~ normal(level, sigma);", list(sigma = positive()), "real<lower=0> sigma;"
)
inventions <- random_walk(
  c(discoveries), "array[N] int", function(level, p) poisson(c(discoveries), level), "y ~ poisson_log(level);"
)

# Stochastic volatility of the DAX over 500 days.
returns <- c(100 * diff(log(utils::tail(EuStockMarkets[, "DAX"], 501))))
volatility <- with(data <- list(N = length(returns), y = returns - mean(returns)), {
  init <- list(mu = 0, phi = tmcmc::param_real(0, -1, 1), tau = positive(), u = numeric(N))
  stan_form <- function(f, model) {
    form(
      f, init, "int N; vector[N] y;", "real mu; real<lower=-1, upper=1> phi; real<lower=0> tau; vector[N] u;",
      paste("mu ~ normal(0, 10); tau ~ exponential(1);", model)
    )
  }
  rest <- function(mu, tau, h) normal(y, 0, exp(h / 2)) + normal(mu, 0, 10) - tau
  list(
    data = data, shared = c("mu", "phi", "tau"),
    centred = stan_form(
      function(mu, phi, tau, u) {
        rest(mu, tau, u) + normal(u[1], mu, tau / sqrt(1 - phi^2)) + normal(u[-1], mu + phi * (u[-N] - mu), tau)
      },
      paste(
        "u[1] ~ normal(mu, tau / sqrt(1 - square(phi))); u[2:N] ~ normal(mu * (1 - phi) + phi * u[1:(N - 1)], tau);",
        "y ~ normal(0, exp(u / 2));"
      )
    ),
    non_centred = stan_form(
      function(mu, phi, tau, u) {
        h <- tau * u
        h[1] <- h[1] / sqrt(1 - phi^2)
        for (t in 2:N) h[t] <- h[t] + phi * h[t - 1]
        rest(mu, tau, mu + h) + normal(u)
      },
      paste(
        "vector[N] h = tau * u; h[1] /= sqrt(1 - square(phi)); for (t in 2:N) h[t] += phi * h[t - 1];",
        "u ~ std_normal(); y ~ normal(0, exp((mu + h) / 2));"
      )
    )
  )
})

hierarchical <- list(
  bacteria = bacteria, epilepsy = epilepsy, schools = schools, chicks = chicks, oats = oats, orchard = orchard,
  nile = nile, inventions = inventions, volatility = volatility
)
