# Posteriors of the other kinds that Stan's users fit, for stan.R, all from data sets that come with R. Each has one
# `form()` of hierarchical.R: a density as a user might write it, and Stan code in the form that suits Stan.

other_kind <- function(data, shared, f, init, ...) list(data = data, shared = shared, plain = form(f, init, ...))

# Crime rates in 47 states, by 15 covariates, with a horseshoe prior.
horseshoe <- with(data <- list(N = 47, K = 15, X = scale(MASS::UScrime[-16]), y = c(scale(log(MASS::UScrime$y)))), {
  other_kind(
    data, c("a", "sigma", "tau"),
    function(a, sigma, tau, lambda, b) {
      normal(y, a + X %*% b, sigma) + normal(b, 0, tau * lambda) + sum(dcauchy(c(tau, lambda), log = TRUE)) +
        normal(c(a, sigma))
    },
    list(a = 0, sigma = positive(), tau = positive(), lambda = positive(K), b = numeric(K)),
    "int N; int K; matrix[N, K] X; vector[N] y;",
    "real a; real<lower=0> sigma; real<lower=0> tau; vector<lower=0>[K] lambda; vector[K] z;",
    paste(
      "a ~ std_normal(); sigma ~ std_normal(); tau ~ cauchy(0, 1); lambda ~ cauchy(0, 1); z ~ std_normal();",
      "y ~ normal_id_glm(X, a, tau * lambda .* z, sigma);"
    )
  )
})

# Great discoveries in 50 periods of two years, with an exact Gaussian process.
process <- with(data <- list(N = 50, x = 1:50 / 25, y = colSums(matrix(discoveries, 2))), {
  other_kind(
    data, c("mu", "alpha", "rho"),
    function(mu, alpha, rho, z) {
      covariance <- alpha^2 * exp(-outer(x, x, "-")^2 / (2 * rho^2)) + diag(1e-6, N)
      poisson(y, mu + crossprod(chol(covariance), z)) + normal(c(z, alpha)) + normal(mu, 0, 5) +
        dlnorm(rho, -1, 0.5, log = TRUE)
    },
    list(mu = 0, alpha = positive(), rho = positive(), z = numeric(N)),
    "int N; array[N] real x; array[N] int y;", "real mu; real<lower=0> alpha; real<lower=0> rho; vector[N] z;",
    paste(
      "mu ~ normal(0, 5); alpha ~ std_normal(); rho ~ lognormal(-1, 0.5); z ~ std_normal();",
      "y ~ poisson_log(mu + cholesky_decompose(add_diag(gp_exp_quad_cov(x, alpha, rho), 1e-6)) * z);"
    )
  )
})

# Five correlated effects for each of 40 schools.
first_schools <- pupils[pupils$School %in% unique(pupils$School)[1:40], ]
slopes <- with(data <- grouped(scale(MathAch) ~ SES * Sex + Minority, first_schools, first_schools$School), {
  cells <- list(w = c(t(X)), v = rep((g - 1) * K, each = K) + 1:K, r = 0:N * K + 1)
  other_kind(
    c(data, cells), c("beta", "sigma", "tau"),
    function(beta, sigma, tau, omega, u) {
      root <- chol(omega * outer(tau, tau))
      normal(y, X %*% beta + rowSums(X * u[g, ]), sigma) + normal(backsolve(root, t(u), transpose = TRUE)) -
        J * sum(log(diag(root))) + log(det(omega)) + normal(c(beta, sigma, tau))
    },
    list(
      beta = numeric(K), sigma = positive(), tau = positive(K), omega = tmcmc::param_correlation(diag(K)),
      u = matrix(0, J, K)
    ),
    paste(grouped_data, "vector[N] y; vector[N * K] w; array[N * K] int v; array[N + 1] int r;"),
    "vector[K] beta; real<lower=0> sigma; vector<lower=0>[K] tau; cholesky_factor_corr[K] L; matrix[K, J] z;",
    paste(
      "beta ~ std_normal(); sigma ~ std_normal(); tau ~ std_normal(); L ~ lkj_corr_cholesky(2);",
      "to_vector(z) ~ std_normal(); vector[J * K] u = to_vector(diag_pre_multiply(tau, L) * z);",
      "y ~ normal_id_glm(X, csr_matrix_times_vector(N, J * K, w, v, r, u), beta, sigma);"
    )
  )
})

# Times to infection in 38 kidney patients: Weibull, with gamma frailties.
kidney <- survival::kidney
frailty <- with(data <- c(grouped(status ~ scale(age) + sex, kidney, kidney$id), list(time = kidney$time / 100)), {
  other_kind(
    data, c("beta", "shape", "kappa"),
    function(beta, shape, kappa, w) {
      hazard <- w[g] * exp(X %*% beta) * time^shape
      sum(y * log(hazard * shape / time) - hazard) + sum(dgamma(w, kappa, kappa, log = TRUE)) + normal(beta, 0, 5) -
        shape - kappa / 5
    },
    list(beta = numeric(K), shape = positive(), kappa = positive(), w = positive(J)),
    paste(grouped_data, "vector[N] y; vector[N] time;"),
    "vector[K] beta; real<lower=0> shape; real<lower=0> kappa; vector<lower=0>[J] w;",
    paste(
      "beta ~ normal(0, 5); shape ~ exponential(1); kappa ~ exponential(0.2); w ~ gamma(kappa, kappa);",
      "vector[N] h = log(w)[g] + X * beta + shape * log(time);",
      "target += dot_product(y, h) + sum(y) * log(shape) - sum(exp(h));"
    )
  )
})

# One factor behind five measurements of 47 Swiss provinces. The signs make every loading positive.
signed_swiss <- t(scale(swiss[c("Fertility", "Agriculture", "Examination", "Education", "Catholic")]))
one_factor <- with(data <- list(K = 5, N = 47, Y = signed_swiss * c(1, 1, -1, -1, 1)), {
  other_kind(
    data, c("loading", "psi"),
    function(loading, psi, score) {
      normal(Y, loading %o% score, psi) + normal(c(score, loading)) + sum(log(psi) - 2 * psi)
    },
    list(loading = positive(K), psi = positive(K), score = numeric(N)),
    "int K; int N; array[K] vector[N] Y;", "vector<lower=0>[K] loading; vector<lower=0>[K] psi; vector[N] score;",
    paste(
      "loading ~ std_normal(); psi ~ gamma(2, 2); score ~ std_normal();",
      "for (k in 1:K) Y[k] ~ normal(loading[k] * score, psi[k]);"
    )
  )
})

# Waits between 299 eruptions, with two hidden states that are summed out.
hidden <- with(data <- list(N = 299, y = MASS::geyser$waiting / 10), {
  other_kind(
    data, c("stay", "mu", "sigma"),
    function(stay, mu, sigma) {
      moves <- rbind(c(stay[1], 1 - stay[1]), c(1 - stay[2], stay[2]))
      chances <- c(0.5, 0.5)
      total <- normal(mu, 7, 2) + normal(sigma)
      for (wait in y) {
        chances <- chances * dnorm(wait, mu, sigma)
        total <- total + log(sum(chances))
        chances <- drop(chances %*% moves) / sum(chances)
      }
      total
    },
    list(stay = tmcmc::param_real(c(0.5, 0.5), 0, 1), mu = tmcmc::param_ordered(c(0, 1)), sigma = positive(2)),
    "int N; vector[N] y;", "vector<lower=0, upper=1>[2] stay; ordered[2] mu; vector<lower=0>[2] sigma;",
    paste(
      "mu ~ normal(7, 2); sigma ~ std_normal(); matrix[2, N] fits;",
      "for (k in 1:2) fits[k] = -0.5 * square((y' - mu[k]) / sigma[k]) - log(sigma[k]);",
      "target += hmm_marginal(fits, [[stay[1], 1 - stay[1]], [1 - stay[2], stay[2]]], [0.5, 0.5]');"
    )
  )
})

# Heights of 14 pines, each with its own limit and rate of growth.
growth <- with(data <- grouped(height ~ age, Loblolly, Loblolly$Seed), {
  other_kind(
    data, c("mu", "tau", "start", "sigma"),
    function(mu, tau, start, sigma, u) {
      limit <- exp(u[g, 1])
      normal(y, limit + (start - limit) * exp(-exp(u[g, 2]) * X[, 2]), sigma) + normal(t(u), mu, tau) +
        normal(mu, c(4, -3)) + normal(start, 0, 10) + normal(c(tau, sigma))
    },
    list(mu = c(0, 0), tau = positive(2), start = 0, sigma = positive(), u = matrix(0, J, 2)),
    paste(grouped_data, "vector[N] y;"),
    "vector<offset=[4, -3]'>[2] mu; vector<lower=0>[2] tau; real start; real<lower=0> sigma; array[2] vector[J] z;",
    paste(
      "mu ~ normal([4, -3]', 1); start ~ normal(0, 10); tau ~ std_normal(); sigma ~ std_normal();",
      "z[1] ~ std_normal(); z[2] ~ std_normal(); vector[N] limit = exp(mu[1] + tau[1] * z[1])[g];",
      "y ~ normal(limit + (start - limit) .* exp(-exp(mu[2] + tau[2] * z[2])[g] .* col(X, 2)), sigma);"
    )
  )
})

# Dear houses in 506 suburbs, by 13 covariates and their 78 products.
products <- stats::model.matrix(~ .^2, data.frame(scale(MASS::Boston[-14])))
wide <- with(data <- list(N = 506, K = 92, X = products, y = as.numeric(MASS::Boston$medv > 21)), {
  other_kind(
    data, "beta", function(beta) bernoulli(y, X %*% beta) + normal(beta), list(beta = numeric(K)),
    "int N; int K; matrix[N, K] X; array[N] int y;", "vector[K] beta;",
    "beta ~ std_normal(); y ~ bernoulli_logit_glm(X, 0, beta);"
  )
})

other_kinds <- list(
  horseshoe = horseshoe, process = process, slopes = slopes, frailty = frailty, one_factor = one_factor,
  hidden = hidden, growth = growth, wide = wide
)
