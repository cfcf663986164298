# Stand-ins for other packages' functions. Each has the arguments of that function, and its values at the edges of the
# support.

truncnorm_stand_ins <- list(
  dtruncnorm = function(x, a = -Inf, b = Inf, mean = 0, sd = 1) {
    log_mass <- log(stats::pnorm(b, mean, sd) - stats::pnorm(a, mean, sd))
    # Where the mass underflows, truncnorm gives the uniform density.
    value <- where(is.finite(log_mass), exp(stats::dnorm(x, mean, sd, log = TRUE) - log_mass), 1 / (b - a))
    as.vector(where(a <= x & x <= b, value, 0))
  },
  ptruncnorm = function(q, a = -Inf, b = Inf, mean = 0, sd = 1) {
    below <- stats::pnorm(a, mean, sd)
    value <- (stats::pnorm(q, mean, sd) - below) / (stats::pnorm(b, mean, sd) - below)
    as.vector(where(q < a, 0, where(q > b, 1, value)))
  }
)

log_dlst <- function(x, df, mu, sigma) stats::dt((x - mu) / sigma, df, log = TRUE) - log(sigma)

log_dbetabinom <- function(x, size, a, b) lchoose(size, x) + lbeta(x + a, size - x + b) - lbeta(a, b)

# The log of (1 + xi z)^(1 / xi), which the distributions of extremes share.
log_stretch <- function(z, xi) where(xi == 0, z, log1p(xi * z) / xi)

as_rows <- function(x) if (is.null(dim(x))) matrix(x, 1) else as.matrix(x)

recycle_rows <- function(x, n) as_rows(x)[rep_len(seq_len(nrow(as_rows(x))), n), , drop = FALSE]

extradistr_stand_ins <- list(
  dbern = function(x, prob = 0.5, log = FALSE) {
    density_where(log(where(x == 1, prob, 1 - prob)), log, is_probability(prob), x == 0 | x == 1)
  },
  dbbinom = function(x, size, alpha = 1, beta = 1, log = FALSE) {
    valid <- alpha >= 0 & beta >= 0 & is_natural(size)
    density_where(log_dbetabinom(x, size, alpha, beta), log, valid, is_natural(x) & x <= size)
  },
  dcat = function(x, prob, log = FALSE) {
    n <- max(length(x), nrow(as_rows(prob)))
    prob <- recycle_rows(prob, n)
    inside <- is_natural(x - 1) & x <= ncol(prob)
    chosen <- prob[seq_len(n) + n * (where(inside, x, 1) - 1)]
    density_where(log(chosen / rowSums(prob)), log, rowSums(prob < 0) == 0, inside)
  },
  ddirichlet = function(x, alpha, log = FALSE) {
    n <- max(nrow(as_rows(x)), nrow(as_rows(alpha)))
    x <- recycle_rows(x, n)
    alpha <- recycle_rows(alpha, n)
    value <- lgamma(rowSums(alpha)) + rowSums((alpha - 1) * log(x) - lgamma(alpha))
    density_where(value, log, rowSums(alpha <= 0) == 0, rowSums(!is_probability(x)) == 0)
  },
  dfrechet = function(x, lambda = 1, mu = 0, sigma = 1, log = FALSE) {
    z <- log((x - mu) / sigma)
    density_where(log(lambda / sigma) - (1 + lambda) * z - exp(-lambda * z), log, lambda > 0 & sigma > 0, x > mu)
  },
  dgev = function(x, mu = 0, sigma = 1, xi = 0, log = FALSE) {
    z <- (x - mu) / sigma
    stretch <- log_stretch(z, xi)
    density_where(-log(sigma) - (1 + xi) * stretch - exp(-stretch), log, sigma > 0, 1 + xi * z > 0)
  },
  dgompertz = function(x, a = 1, b = 1, log = FALSE) {
    density_where(log(a) + b * x - a / b * expm1(b * x), log, a > 0 & b > 0, x >= 0)
  },
  dgpd = function(x, mu = 0, sigma = 1, xi = 0, log = FALSE) {
    z <- (x - mu) / sigma
    density_where(-log(sigma) - (1 + xi) * log_stretch(z, xi), log, sigma > 0, z > 0 & 1 + xi * z > 0)
  },
  dgpois = function(x, shape, rate, scale = 1 / rate, log = FALSE) {
    density_where(stats::dnbinom(x, shape, 1 / (1 + scale), log = TRUE), log, shape > 0 & scale > 0, is_natural(x))
  },
  dgumbel = function(x, mu = 0, sigma = 1, log = FALSE) {
    z <- (x - mu) / sigma
    density_where(-z - exp(-z) - log(sigma), log, sigma > 0)
  },
  dhcauchy = function(x, sigma = 1, log = FALSE) {
    density_where(log(2) + stats::dcauchy(x, 0, sigma, log = TRUE), log, sigma > 0, x >= 0)
  },
  dhnorm = function(x, sigma = 1, log = FALSE) {
    density_where(log(2) + stats::dnorm(x, 0, sigma, log = TRUE), log, sigma > 0, x >= 0)
  },
  dht = function(x, nu, sigma = 1, log = FALSE) {
    density_where(log(2) + log_dlst(x, nu, 0, sigma), log, nu > 0 & sigma > 0, x >= 0)
  },
  dinvchisq = function(x, nu, tau = 1 / nu, log = FALSE) extradistr_stand_ins$dinvgamma(x, nu / 2, nu * tau / 2, log),
  dinvgamma = function(x, alpha, beta = 1, log = FALSE) {
    value <- alpha * log(beta) - lgamma(alpha) - (alpha + 1) * log(x) - beta / x
    density_where(value, log, alpha > 0 & beta > 0, x > 0)
  },
  dkumar = function(x, a = 1, b = 1, log = FALSE) {
    density_where(log(a * b * x^(a - 1) * (1 - x^a)^(b - 1)), log, a > 0 & b > 0, is_probability(x))
  },
  dlaplace = function(x, mu = 0, sigma = 1, log = FALSE) {
    density_where(-abs(x - mu) / sigma - log(2 * sigma), log, sigma > 0)
  },
  dlomax = function(x, lambda, kappa, log = FALSE) {
    density_where(log(lambda * kappa) - (kappa + 1) * log1p(lambda * x), log, lambda > 0 & kappa > 0, x > 0)
  },
  dlst = function(x, df, mu = 0, sigma = 1, log = FALSE) {
    density_where(log_dlst(x, df, mu, sigma), log, df > 0 & sigma > 0)
  },
  dmnom = function(x, size, prob, log = FALSE) {
    n <- max(nrow(as_rows(x)), nrow(as_rows(prob)), length(size))
    x <- recycle_rows(x, n)
    prob <- recycle_rows(prob, n)
    value <- lgamma(size + 1) + rowSums(x * log(prob / rowSums(prob)) - lgamma(x + 1))
    density_where(value, log, rowSums(prob < 0) == 0, rowSums(!is_natural(x)) == 0 & rowSums(x) == size)
  },
  dpareto = function(x, a = 1, b = 1, log = FALSE) {
    density_where(log(a) + a * log(b) - (a + 1) * log(x), log, a > 0 & b > 0, x >= b)
  },
  dprop = function(x, size, mean, prior = 0, log = FALSE) {
    value <- stats::dbeta(x, size * mean + prior, size * (1 - mean) + prior, log = TRUE)
    density_where(value, log, size > 0 & mean > 0 & mean < 1 & prior >= 0)
  },
  drayleigh = function(x, sigma = 1, log = FALSE) {
    density_where(log(x / sigma^2) - (x / sigma)^2 / 2, log, sigma > 0, x > 0)
  },
  dtnorm = function(x, mean = 0, sd = 1, a = -Inf, b = Inf, log = FALSE) {
    value <- stats::dnorm(x, mean, sd, log = TRUE) - log(stats::pnorm(b, mean, sd) - stats::pnorm(a, mean, sd))
    density_where(value, log, sd > 0 & a < b, a < x & x < b)
  },
  dtpois = function(x, lambda, a = -Inf, b = Inf, log = FALSE) {
    value <- stats::dpois(x, lambda, log = TRUE) - log(stats::ppois(b, lambda) - stats::ppois(a, lambda))
    density_where(value, log, lambda >= 0 & a <= b, is_natural(x) & a < x & x <= b)
  },
  dwald = function(x, mu, lambda, log = FALSE) {
    value <- (log(lambda / (2 * pi * x^3)) - lambda * (x - mu)^2 / (mu^2 * x)) / 2
    density_where(value, log, mu > 0 & lambda > 0, x > 0)
  },
  dzib = function(x, size, prob, pi, log = FALSE) {
    valid <- is_probability(prob) & is_probability(pi) & is_natural(size)
    density_where(zero_inflated(x, pi, stats::dbinom(x, size, prob, log = TRUE)), log, valid, is_natural(x))
  },
  dzinb = function(x, size, prob, pi, log = FALSE) {
    valid <- is_probability(prob) & is_probability(pi) & size >= 0
    density_where(zero_inflated(x, pi, stats::dnbinom(x, size, prob, log = TRUE)), log, valid, is_natural(x))
  },
  dzip = function(x, lambda, pi, log = FALSE) {
    value <- zero_inflated(x, pi, stats::dpois(x, lambda, log = TRUE))
    density_where(value, log, lambda > 0 & is_probability(pi), is_natural(x))
  }
)

# The other densities of VGAM are plain R that can be read as it is.
vgam_stand_ins <- list(
  dgev = function(x, location = 0, scale = 1, shape = 0, log = FALSE, tolshape0 = sqrt(.Machine$double.eps)) {
    extradistr_stand_ins$dgev(x, location, scale, where(abs(shape) < tolshape0, 0, shape), log)
  }
)

expm_stand_ins <- list(`%^%` = function(x, k) {
  power <- diag(nrow(x))
  # Multiplying by the squares for the binary digits of the exponent takes few steps.
  while (k >= 1) {
    if (k %% 2 >= 1) power <- power %*% x
    x <- x %*% x
    k <- k %/% 2
  }
  `dimnames<-`(power, dimnames(x))
})

# Folds the columns of a matrix into one.
across_columns <- function(x, combine) {
  result <- x[, 1]
  for (j in seq_len(ncol(x) - 1)) {
    result <- combine(result, x[, j + 1])
  }
  result
}

row_log_sum_exps <- function(lx) {
  top <- across_columns(lx, pmax)
  top <- where(is.finite(top), top, 0)
  top + log(rowSums(exp(lx - top)))
}

matrixstats_stand_ins <- list(
  logSumExp = function(lx, na.rm = FALSE) {
    top <- max(lx, na.rm = na.rm)
    top <- where(is.finite(top), top, 0)
    top + log(sum(exp(lx - top), na.rm = na.rm))
  },
  rowLogSumExps = row_log_sum_exps, colLogSumExps = function(lx) row_log_sum_exps(t(lx)),
  sum2 = function(x, na.rm = FALSE) sum(x, na.rm = na.rm), mean2 = function(x, na.rm = FALSE) mean(x, na.rm = na.rm),
  rowSums2 = function(x, na.rm = FALSE) rowSums(x, na.rm), colSums2 = function(x, na.rm = FALSE) colSums(x, na.rm),
  rowMeans2 = function(x, na.rm = FALSE) rowMeans(x, na.rm), colMeans2 = function(x, na.rm = FALSE) colMeans(x, na.rm),
  rowProds = function(x) across_columns(x, `*`), colProds = function(x) across_columns(t(x), `*`),
  rowMaxs = function(x) across_columns(x, pmax), colMaxs = function(x) across_columns(t(x), pmax),
  rowMins = function(x) across_columns(x, pmin), colMins = function(x) across_columns(t(x), pmin),
  rowCumsums = function(x) t(matrix(apply(x, 1, cumsum), ncol(x))),
  colCumsums = function(x) matrix(apply(x, 2, cumsum), nrow(x))
)
