# The rules for the densities of the stats package. Each has the arguments of R's function.
#
# Most give their operation the value of a quick formula; see src/program/distributions.c. Written here, its constant
# parts are computed once and its logs use vector instructions. It must not be finite where it is wrong.

#' @param value The log of a density or probability.
#' @param log The user's option.
#' @noRd
log_or_not <- function(value, log) if (as_option(log)) value else emit("exp", value)

# These are NaN for counts and shapes so large that a quick formula would lose digits, and for invalid ones.
small_count <- function(x) emit("small_count", x)

small_shape <- function(x) emit("small_shape", x)

#' The scale of a gamma distribution, for which `NULL` stands for an argument that is not given
#' @noRd
gamma_scale <- function(rate, scale) {
  if (!is.null(rate) && !is.null(scale)) {
    refuse("it has both `rate` and `scale`")
  }
  scale %||% traced(1 / (rate %||% 1))
}

log_dgamma <- function(x, shape, scale) {
  a <- small_shape(shape)
  emit("dgamma", x, shape, scale, traced((a - 1) * log(x) - x / scale - (lgamma(a) + a * log(scale))))
}

log_dnbinom <- function(x, size, prob, mu) {
  if (is.null(prob) == is.null(mu)) {
    stop("it needs one of `prob` and `mu`")
  }
  k <- small_count(x)
  r <- small_shape(size)
  ways <- traced(lgamma(k + r) - lgamma(r) - lgamma(k + 1))
  if (is.null(mu)) {
    emit("dnbinom", x, size, prob, traced(ways + r * log(prob) + k * log1p(-prob)))
  } else {
    emit("dnbinom_mu", x, size, mu, traced(ways + r * log(r) + k * log(mu) - (r + k) * log(r + mu)))
  }
}

#' Complete a noncentral density, whose operation covers only the inside of its domain
#'
#' @param invalid,outside,usual Logical values: where it is NaN, where it is zero, and where the operation holds.
#' @noRd
noncentral_density <- function(value, invalid, outside, usual) {
  defer_if(traced(!invalid & !outside & !usual))
  traced(ifelse(invalid, NaN, ifelse(outside, -Inf, value)))
}

is_moderate <- function(x) traced(x > 1e-8 & x < 1e6)

log_dchisq_noncentral <- function(x, df, ncp) {
  value <- emit("dchisq_noncentral", x, df, ncp)
  # R's value has an absolute error of about 1e-15, so in the tails only R itself can reproduce it.
  noncentral_density(
    value, traced(df < 0 | ncp < 0 | !is.finite(df + ncp)), traced(x < 0),
    traced(is_moderate(x) & is_moderate(df) & ncp < 1e6 & (value > -18 | is.na(value)))
  )
}

log_dbeta_noncentral <- function(x, a, b, ncp) {
  noncentral_density(
    emit("dbeta_noncentral", x, a, b, ncp), traced(a <= 0 | b <= 0 | ncp < 0 | !is.finite(a + b + ncp)),
    traced(x < 0 | x > 1), traced(x > 0 & x < 1 & is_moderate(a) & is_moderate(b) & ncp < 1e6)
  )
}

log_df_noncentral <- function(x, df1, df2, ncp) {
  y <- traced(x * df1 / df2)
  in_beta <- emit("dbeta_noncentral", traced(y / (1 + y)), traced(df1 / 2), traced(df2 / 2), ncp)
  noncentral_density(
    traced(in_beta + log(df1 / df2) - 2 * log1p(y)), traced(df1 <= 0 | df2 <= 0 | ncp < 0), traced(x < 0),
    traced(is_moderate(y) & is_moderate(df1) & is_moderate(df2) & ncp < 1e6)
  )
}

log_dt_noncentral <- function(x, df, ncp) {
  noncentral_density(
    emit("dt_noncentral", x, df, ncp), traced(df <= 0 | is.na(ncp)), traced(abs(x) == Inf),
    traced(abs(x) < 1e6 & is_moderate(df) & abs(ncp) < 1e3)
  )
}

#' Look up the density of a rank statistic, whose sample sizes must be constants
#'
#' @param log_density Function of the whole numbers from 0 to `largest`.
#' @noRd
tabulated_density <- function(x, largest, log_density) {
  if (is.complex(largest) || length(largest) != 1) {
    refuse()
  }
  whole <- emit("round", x)
  table <- log_density(0:largest)
  if (anyNA(table)) {
    refuse()
  }
  value <- emit("take", table, traced(whole + 1), sizes = c(length(x), length(table), 1L))
  traced(ifelse(whole < 0 | whole > largest | abs(x - whole) > 1e-7, -Inf, value))
}

density_rules <- list(
  dnorm = function(x, mean = 0, sd = 1, log = FALSE) log_or_not(emit("dnorm", x, mean, sd, emit("log", sd)), log),
  dlnorm = function(x, meanlog = 0, sdlog = 1, log = FALSE) {
    log_x <- emit("log", x)
    quick <- traced(-0.5 * ((log_x - meanlog) / sdlog)^2 - log_x - (emit("log", sdlog) + 0.918938533204672742))
    log_or_not(emit("dlnorm", x, meanlog, sdlog, quick), log)
  },
  dcauchy = function(x, location = 0, scale = 1, log = FALSE) {
    quick <- traced(-log(pi * scale) - log1p(((x - location) / scale)^2))
    log_or_not(emit("dcauchy", x, location, scale, quick), log)
  },
  dlogis = function(x, location = 0, scale = 1, log = FALSE) {
    z <- traced(-abs((x - location) / scale))
    log_or_not(emit("dlogis", x, location, scale, traced(z - log(scale) - 2 * log1p(exp(z)))), log)
  },
  dt = function(x, df, ncp, log = FALSE) {
    if (!missing(ncp)) {
      return(log_or_not(log_dt_noncentral(x, df, ncp), log))
    }
    n <- small_shape(df)
    log_or_not(emit("dt", x, df, traced(-lbeta(n / 2, 0.5) - log(n) / 2 - (n + 1) / 2 * log1p(x^2 / n))), log)
  },
  dunif = function(x, min = 0, max = 1, log = FALSE) log_or_not(emit("dunif", x, min, max), log),
  dexp = function(x, rate = 1, log = FALSE) {
    log_or_not(emit("dexp", x, traced(1 / rate), traced(log(rate) - rate * emit("non_negative", x))), log)
  },
  dweibull = function(x, shape, scale = 1, log = FALSE) {
    z <- traced(log(x) - log(scale))
    # Where this power underflows, R's density is zero.
    log_power <- traced(emit("non_negative", (shape - 1) * z + 700) - 700)
    quick <- traced(log(small_shape(shape)) - log(scale) + log_power - exp(shape * z))
    log_or_not(emit("dweibull", x, shape, scale, quick), log)
  },
  dgamma = function(x, shape, rate = NULL, scale = NULL, log = FALSE) {
    log_or_not(log_dgamma(x, shape, gamma_scale(rate, scale)), log)
  },
  dchisq = function(x, df, ncp, log = FALSE) {
    log_or_not(if (missing(ncp)) log_dgamma(x, traced(df / 2), 2) else log_dchisq_noncentral(x, df, ncp), log)
  },
  dbeta = function(x, shape1, shape2, ncp, log = FALSE) {
    if (!missing(ncp)) {
      return(log_or_not(log_dbeta_noncentral(x, shape1, shape2, ncp), log))
    }
    a <- small_shape(shape1)
    b <- small_shape(shape2)
    log_or_not(emit("dbeta", x, shape1, shape2, traced((a - 1) * log(x) + (b - 1) * log1p(-x) - lbeta(a, b))), log)
  },
  df = function(x, df1, df2, ncp, log = FALSE) {
    log_or_not(if (missing(ncp)) emit("df", x, df1, df2) else log_df_noncentral(x, df1, df2, ncp), log)
  },
  dpois = function(x, lambda, log = FALSE) {
    k <- small_count(x)
    log_or_not(emit("dpois", x, lambda, traced(k * log(lambda) - lambda - lgamma(k + 1))), log)
  },
  dbinom = function(x, size, prob, log = FALSE) {
    k <- small_count(x)
    failures <- small_count(traced(size - x))
    quick <- traced(k * log(prob) + failures * log1p(-prob) + lchoose(k + failures, k))
    log_or_not(emit("dbinom", x, size, prob, quick), log)
  },
  dgeom = function(x, prob, log = FALSE) {
    log_or_not(emit("dgeom", x, prob, traced(log(prob) + small_count(x) * log1p(-prob))), log)
  },
  dnbinom = function(x, size, prob = NULL, mu = NULL, log = FALSE) log_or_not(log_dnbinom(x, size, prob, mu), log),
  dhyper = function(x, m, n, k, log = FALSE) log_or_not(emit("dhyper", x, m, n, k), log),
  dsignrank = function(x, n, log = FALSE) {
    log_or_not(tabulated_density(x, n * (n + 1) / 2, function(k) stats::dsignrank(k, n, log = TRUE)), log)
  },
  dwilcox = function(x, m, n, log = FALSE) {
    log_or_not(tabulated_density(x, m * n, function(k) stats::dwilcox(k, m, n, log = TRUE)), log)
  }
)
