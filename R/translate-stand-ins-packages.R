# Stand-ins for other packages' functions. Each has that function's values at the edges of the support, and at invalid
# parameters. Those for densities of one variable see bare vectors, of one length or of length one.

# In C, a comparison with NaN is false.
holds <- function(test) test %in% 1

# Between equal ends it is exactly zero, although R computes one of them if it is a constant.
normal_mass <- function(a, b, mean, sd) (a != b) * (stats::pnorm(b, mean, sd) - stats::pnorm(a, mean, sd))

truncnorm_stand_ins <- list(
  dtruncnorm = function(x, a = -Inf, b = Inf, mean = 0, sd = 1) {
    log_scale <- log(sd * normal_mass(a, b, mean, sd))
    # Where the mass underflows, truncnorm gives the uniform density.
    value <- where(is.finite(log_scale), exp(stats::dnorm((x - mean) / sd, log = TRUE) - log_scale), 1 / (b - a))
    where(holds(a <= x & x <= b), value, 0)
  },
  ptruncnorm = function(q, a = -Inf, b = Inf, mean = 0, sd = 1) {
    value <- normal_mass(a, q, mean, sd) / normal_mass(a, b, mean, sd)
    where(holds(q < a), 0, where(holds(q > b), 1, value))
  }
)

log_dlst <- function(x, df, mu, sigma) stats::dt((x - mu) / sigma, df, log = TRUE) - log(sigma)

log_dbetabinom <- function(x, size, a, b) lchoose(size, x) + lbeta(x + a, size - x + b) - lbeta(a, b)

# The log of (1 + xi z)^(1 / xi), which the distributions of extremes share.
log_stretch <- function(z, xi) where(xi == 0, z, log1p(xi * z) / xi)

log_dgev <- function(z, sigma, xi) {
  stretch <- log_stretch(z, xi)
  -log(sigma) - (1 + xi) * stretch - exp(-stretch)
}

# The rule for `ppois()` leaves an infinite count to R.
poisson_below <- function(q, lambda) where(q == Inf, 1, stats::ppois(where(q == Inf, 0, q), lambda))

extradistr_stand_ins <- list(
  dbern = function(x, prob = 0.5, log = FALSE) {
    density_where(log(where(x == 1, prob, 1 - prob)), log, is_probability(prob), x == 0 | x == 1)
  },
  dbbinom = function(x, size, alpha = 1, beta = 1, log = FALSE) {
    valid <- alpha >= 0 & beta >= 0 & is_natural(size)
    density_where(log_dbetabinom(x, size, alpha, beta), log, valid, is_natural(x) & x <= size)
  },
  dfrechet = function(x, lambda = 1, mu = 0, sigma = 1, log = FALSE) {
    z <- log((x - mu) / sigma)
    density_where(log(lambda / sigma) - (1 + lambda) * z - exp(-lambda * z), log, lambda > 0 & sigma > 0, x > mu)
  },
  dgev = function(x, mu = 0, sigma = 1, xi = 0, log = FALSE) {
    z <- (x - mu) / sigma
    density_where(log_dgev(z, sigma, xi), log, sigma > 0, holds(1 + xi * z > 0), pmin(-Inf, xi, x, mu))
  },
  dgompertz = function(x, a = 1, b = 1, log = FALSE) {
    density_where(log(a) + b * x - a / b * expm1(b * x), log, a > 0 & b > 0, x >= 0 & x < Inf)
  },
  dgpd = function(x, mu = 0, sigma = 1, xi = 0, log = FALSE) {
    z <- (x - mu) / sigma
    value <- -log(sigma) - (1 + xi) * log_stretch(z, xi)
    density_where(value, log, sigma > 0, holds(z > 0 & 1 + xi * z > 0), pmin(-Inf, xi, x, mu))
  },
  dgpois = function(x, shape, rate, scale = 1 / rate, log = FALSE) {
    value <- where(shape + scale < Inf, stats::dnbinom(x, shape, mu = shape * scale, log = TRUE), NaN)
    density_where(value, log, shape > 0 & scale > 0, is_finite_natural(x))
  },
  dgumbel = function(x, mu = 0, sigma = 1, log = FALSE) {
    z <- (x - mu) / sigma
    density_where(-z - exp(-z) - log(sigma), log, sigma > 0, !is.infinite(x) | is.na(mu))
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
  dinvchisq = function(x, nu, tau, log = FALSE) {
    extradistr_stand_ins$dinvgamma(x, nu / 2, if (missing(tau)) 0.5 else nu * tau / 2, log)
  },
  dinvgamma = function(x, alpha, beta = 1, log = FALSE) {
    value <- alpha * log(beta) - lgamma(alpha) - (alpha + 1) * log(x) - beta / x
    density_where(value, log, alpha > 0 & 1 / beta > 0, x > 0)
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
  dpareto = function(x, a = 1, b = 1, log = FALSE) {
    density_where(log(a) + a * log(b) - (a + 1) * log(x), log, a > 0 & b > 0, x >= b)
  },
  dprop = function(x, size, mean, prior = 0, log = FALSE) {
    value <- stats::dbeta(x, size * mean + prior, size * (1 - mean) + prior, log = TRUE)
    density_where(value, log, size > 0 & mean > 0 & mean < 1 & prior >= 0)
  },
  drayleigh = function(x, sigma = 1, log = FALSE) {
    density_where(log(x / sigma^2) - (x / sigma)^2 / 2, log, sigma > 0, x > 0 & x < Inf)
  },
  dtnorm = function(x, mean = 0, sd = 1, a = -Inf, b = Inf, log = FALSE) {
    is_whole <- a == -Inf & b == Inf
    mass <- where(is_whole, 1, stats::pnorm((b - mean) / sd) - stats::pnorm((a - mean) / sd))
    value <- stats::dnorm(x, mean, sd, log = TRUE) - log(mass)
    density_where(value, log, sd > 0 & a < b & !is.na(mean), is_whole | a < x & x < b)
  },
  dtpois = function(x, lambda, a = -Inf, b = Inf, log = FALSE) {
    value <- stats::dpois(x, lambda, log = TRUE) - log(poisson_below(b, lambda) - poisson_below(a, lambda))
    density_where(value, log, lambda >= 0 & a <= b, is_finite_natural(x) & a < x & x <= b)
  },
  dwald = function(x, mu, lambda, log = FALSE) {
    value <- (log(lambda / (2 * pi * x^3)) - lambda * (x - mu)^2 / (mu^2 * x)) / 2
    density_where(value, log, mu > 0 & lambda > 0, x > 0 & x < Inf)
  },
  dzib = function(x, size, prob, pi, log = FALSE) {
    valid <- is_probability(prob) & is_probability(pi) & is_natural(size)
    value <- zero_inflated(x, pi, size * log1p(-prob), stats::dbinom(x, size, prob, log = TRUE))
    density_where(value, log, valid, is_finite_natural(x))
  },
  dzinb = function(x, size, prob, pi, log = FALSE) {
    valid <- is_probability(prob) & is_probability(pi) & size >= 0
    value <- zero_inflated(x, pi, size * log(prob), stats::dnbinom(x, size, prob, log = TRUE))
    density_where(value, log, valid, is_finite_natural(x))
  },
  dzip = function(x, lambda, pi, log = FALSE) {
    value <- zero_inflated(x, pi, -lambda, stats::dpois(x, lambda, log = TRUE))
    density_where(value, log, lambda > 0 & is_probability(pi), is_finite_natural(x))
  }
)

# To extraDistr, a vector with any attribute but names is a column.
as_rows <- function(x) if (is.vector(x)) matrix(x, 1) else matrix(as.double(as.matrix(x)), NROW(x))

recycle_rows <- function(x, n) as_rows(x)[rep_len(seq_len(nrow(as_rows(x))), n), , drop = FALSE]

# These have a row of parameters for each point.
extradistr_row_stand_ins <- list(
  dcat = function(x, prob, log = FALSE) {
    n <- max(length(x), nrow(as_rows(prob)))
    x <- rep_len(as.double(x), n)
    prob <- recycle_rows(prob, n)
    inside <- is_natural(x - 1) & x <= ncol(prob)
    chosen <- prob[seq_len(n) + n * (where(inside, x, 1) - 1)]
    density_where(log(chosen / rowSums(prob)), log, !inside | rowSums(prob < 0) == 0, inside)
  },
  ddirichlet = function(x, alpha, log = FALSE) {
    n <- max(nrow(as_rows(x)), nrow(as_rows(alpha)))
    x <- recycle_rows(x, n)
    alpha <- recycle_rows(alpha, n)[, seq_len(ncol(x)), drop = FALSE]
    value <- lgamma(rowSums(alpha)) + rowSums(where(x == 0 & alpha == 1, -Inf, (alpha - 1) * log(x)) - lgamma(alpha))
    valid <- rowSums(alpha <= 0) == 0 & !is.na(rowSums(x + alpha))
    density_where(value, log, valid, rowSums(!is_probability(x)) == 0)
  },
  dmnom = function(x, size, prob, log = FALSE) {
    n <- max(nrow(as_rows(x)), nrow(as_rows(prob)), length(size))
    x <- recycle_rows(x, n)
    size <- rep_len(as.double(size), n)
    prob <- recycle_rows(prob, n)
    value <- lgamma(size + 1) + rowSums(x * log(prob / rowSums(prob)) - lgamma(x + 1))
    valid <- rowSums(prob < 0) == 0 & is_natural(size) & !is.na(rowSums(x + prob) + size)
    density_where(value, log, valid, rowSums(!is_natural(x)) == 0 & rowSums(x) == size)
  }
)

# The other densities of VGAM are plain R that can be read as it is.
vgam_stand_ins <- list(
  dgev = function(x, location = 0, scale = 1, shape = 0, log = FALSE, tolshape0 = sqrt(.Machine$double.eps)) {
    stopifnot(is.finite(tolshape0), tolshape0 > 0)
    z <- (x - location) / scale
    shape <- where(abs(shape) < tolshape0, 0, shape)
    room <- where(shape == 0, 1, 1 + shape * z)
    if (anyNA(room)) warning("VGAM raises an error at most such points")
    value <- where(room > 0 & is.finite(shape), log_dgev(z, scale, shape), -Inf)
    density_where(value, log, scale > 0 | is.infinite(x), !is.infinite(x))
  }
)

expm_stand_ins <- list(`%^%` = function(x, k) {
  power <- if (k >= 1) x else diag(nrow(x))
  k <- k - 1
  # Multiplying by the squares for the binary digits of the exponent takes few steps.
  while (k >= 1) {
    if (k %% 2 >= 1) power <- power %*% x
    x <- x %*% x
    k <- k %/% 2
  }
  power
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
    lx <- as.double(lx)
    top <- max(lx, na.rm = na.rm)
    top <- where(is.finite(top), top, 0)
    top + log(sum(exp(lx - top), na.rm = na.rm))
  },
  rowLogSumExps = row_log_sum_exps, colLogSumExps = function(lx) row_log_sum_exps(t(lx)),
  sum2 = function(x, na.rm = FALSE) sum(x, na.rm = na.rm), mean2 = function(x, na.rm = FALSE) mean(x, na.rm = na.rm),
  rowSums2 = function(x, na.rm = FALSE) rowSums(x, na.rm), colSums2 = function(x, na.rm = FALSE) colSums(x, na.rm),
  rowMeans2 = function(x, na.rm = FALSE) rowMeans(x, na.rm), colMeans2 = function(x, na.rm = FALSE) colMeans(x, na.rm),
  rowProds = function(x) across_columns(x + 0, `*`), colProds = function(x) across_columns(t(x + 0), `*`),
  rowMaxs = function(x) across_columns(x, pmax), colMaxs = function(x) across_columns(t(x), pmax),
  rowMins = function(x) across_columns(x, pmin), colMins = function(x) across_columns(t(x), pmin),
  rowCumsums = function(x) t(matrix(apply(x, 1, cumsum), ncol(x))),
  colCumsums = function(x) apply(x, 2, cumsum)
)
