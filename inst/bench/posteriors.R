# The posteriors of peers.R. Each is a list: the R function `closure`; the same in C, as `code` and
# `data`; a naive `init`; any bounds; and whether it is of `real` data.

regression_code <- function(term, rest) {
  sprintf("double log_density(const double *x, int d, const tmcmc_data *data) {
    const int n = data->y_len, p = data->design_len / n;
    double sum = 0, squares = 0;
    for (int j = 0; j < p; j++) squares += x[j] * x[j];
    for (int i = 0; i < n; i++) {
      double eta = 0, y = data->y[i];
      for (int j = 0; j < p; j++) eta += data->design[i + n * j] * x[j];
      sum += %s;
    }
    return %s;
  }", term, rest)
}

plain_code <- function(...) c("double log_density(const double *x, int d, const tmcmc_data *data) {", ..., "}")

logistic <- local({
  design <- unname(stats::model.matrix(~ age + lwt + smoke + ht, MASS::birthwt))
  y <- as.double(MASS::birthwt$low)
  list(
    closure = function(b) {
      eta <- design %*% b
      sum(y * eta - log1p(exp(eta))) - sum(b^2) / 200
    },
    code = regression_code("y * eta - log1p(exp(eta))", "sum - squares / 200"),
    data = list(design = design, y = y), init = numeric(5), real = TRUE
  )
})

poisson <- local({
  design <- unname(stats::model.matrix(~ wool * tension, warpbreaks))
  y <- as.double(warpbreaks$breaks)
  list(
    closure = function(b) {
      eta <- design %*% b
      sum(y * eta - exp(eta)) - sum(b^2) / 200
    },
    code = regression_code("y * eta - exp(eta)", "sum - squares / 200"),
    data = list(design = design, y = y), init = numeric(6), real = TRUE
  )
})

# The last variable is log(sigma).
linear <- local({
  design <- unname(stats::model.matrix(~ wt + hp + disp + qsec, mtcars))
  y <- mtcars$mpg
  list(
    closure = function(p) -32 * p[6] - sum((y - design %*% p[-6])^2) / (2 * exp(2 * p[6])),
    code = regression_code("(y - eta) * (y - eta)", "-n * x[p] - sum / (2 * exp(2 * x[p]))"),
    data = list(design = design, y = y), init = numeric(6), real = TRUE
  )
})

# Rubin (1981), non-centred: eight innovations, mu ~ N(0, 25), and log(tau) with tau half-Cauchy(0, 5).
schools <- local({
  y <- c(28, 8, -3, 7, -1, 1, 18, 12)
  se <- c(15, 10, 16, 11, 9, 11, 10, 18)
  list(
    closure = function(p) {
      tau <- exp(p[10])
      z <- p[1:8]
      -sum(((y - p[9] - tau * z) / se)^2 + z^2) / 2 - p[9]^2 / 50 - log1p(tau^2 / 25) + p[10]
    },
    code = plain_code(
      "double tau = exp(x[9]), sum = 0;",
      "for (int i = 0; i < 8; i++) sum += pow((data->y[i] - x[8] - tau * x[i]) / data->se[i], 2) + x[i] * x[i];",
      "return -sum / 2 - x[8] * x[8] / 50 - log1p(tau * tau / 25) + x[9];"
    ),
    data = list(y = y, se = se), init = numeric(10), real = TRUE
  )
})

# Michaelis-Menten kinetics: the greatest rate, the half-way concentration and sigma, each bounded.
nonlinear <- local({
  treated <- Puromycin[Puromycin$state == "treated", ]
  conc <- treated$conc
  y <- treated$rate
  upper <- c(1000, 2, 100)
  list(
    closure = function(p) {
      if (any(p <= 0, p >= upper)) -Inf else -13 * log(p[3]) - sum((y - p[1] * conc / (p[2] + conc))^2) / (2 * p[3]^2)
    },
    code = plain_code(
      "double sum = 0;",
      "for (int i = 0; i < 12; i++) sum += pow(data->y[i] - x[0] * data->conc[i] / (x[1] + data->conc[i]), 2);",
      "return -13 * log(x[2]) - sum / (2 * x[2] * x[2]);"
    ),
    data = list(conc = conc, y = y), init = c(100, 1, 50), lower = 0, upper = upper, real = TRUE
  )
})

# The next three are written as users write them. They have no version in C.
infertility <- local({
  design <- unname(stats::model.matrix(~ spontaneous + induced + age + parity, infert))
  y <- infert$case
  list(
    closure = function(b) sum(dbinom(y, 1, plogis(design %*% b), log = TRUE)) + sum(dnorm(b, 0, 10, log = TRUE)),
    init = numeric(5), real = TRUE
  )
})

stopping <- local({
  speed <- cars$speed
  y <- cars$dist
  list(
    closure = function(p) {
      sum(dnorm(y, p[1] + p[2] * speed, exp(p[3]), log = TRUE)) + sum(dnorm(p, 0, c(100, 100, 10), log = TRUE))
    },
    init = numeric(3), real = TRUE
  )
})

# An ARMA(1, 1) model, whose errors need a loop.
arma <- local({
  y <- as.numeric(LakeHuron) - 579
  list(
    closure = function(p) {
      error <- numeric(length(y))
      for (t in 2:length(y)) {
        error[t] <- y[t] - p[1] - p[2] * y[t - 1] - p[3] * error[t - 1]
      }
      sum(dnorm(error[-1], 0, exp(p[4]), log = TRUE)) + sum(dnorm(p, log = TRUE))
    },
    init = numeric(4), real = TRUE
  )
})

# The next three have exact `draws`.
correlated_t <- local({
  root <- chol(0.9^abs(outer(1:50, 1:50, "-")))
  precision <- chol2inv(root)
  list(
    closure = function(x) -30 * log1p(sum(x * (precision %*% x)) / 10),
    code = plain_code(
      "double sum = 0;",
      "for (int j = 0; j < d; j++) for (int i = 0; i < d; i++) sum += x[i] * data->precision[i + d * j] * x[j];",
      "return -30 * log1p(sum / 10);"
    ),
    data = list(precision = precision), init = rep(1, 50), real = FALSE,
    draws = function(n) matrix(stats::rnorm(50 * n), n) %*% root * sqrt(10 / stats::rchisq(n, 10))
  )
})

banana <- list(
  closure = function(x) -x[1]^2 / 200 - (x[2] + 0.03 * x[1]^2 - 3)^2 / 2,
  code = plain_code("return -x[0] * x[0] / 200 - pow(x[1] + 0.03 * x[0] * x[0] - 3, 2) / 2;"),
  data = list(), init = c(1, 1), real = FALSE,
  draws = function(n) {
    first <- stats::rnorm(n, sd = 10)
    cbind(first, stats::rnorm(n, 3 - 0.03 * first^2))
  }
)

# Forty very skewed variables, each the log of a gamma(0.3). No t distribution fits their joint density.
skewed <- list(
  closure = function(x) sum(0.3 * x - exp(x)),
  code = plain_code("double sum = 0;", "for (int i = 0; i < d; i++) sum += 0.3 * x[i] - exp(x[i]);", "return sum;"),
  data = list(), init = numeric(40), real = FALSE, draws = function(n) matrix(log(stats::rgamma(40 * n, 0.3)), n)
)

posteriors <- list(
  logistic = logistic, poisson = poisson, linear = linear, schools = schools, nonlinear = nonlinear,
  dbinom = infertility, dnorm = stopping, loop = arma, correlated_t = correlated_t, banana = banana,
  skewed = skewed
)
