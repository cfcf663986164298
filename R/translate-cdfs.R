# The rules for the distribution functions of the stats package, with `qnorm()` and `qlogis()`.
# Each has the arguments of R's function.

#' Complete the log of a tail area at the edges of its domain
#'
#' @param lower Flag: whether it is the lower tail.
#' @param invalid,below,above Logical values: where the result is NaN, and where the lower tail is 0 and 1.
#' @param shapes List of the values that must be within the range of src/numerics/cdfs.h elsewhere.
#' @noRd
tail_area <- function(value, lower, invalid, below = FALSE, above = FALSE, shapes = list()) {
  for (shape in shapes) {
    defer_if(traced(shape == Inf | !invalid & !below & !above & (shape < 1e-8 | shape > 1e10)))
  }
  ends <- if (lower) c(-Inf, 0) else c(0, -Inf)
  select(invalid, NaN, select(below, ends[1], select(above, ends[2], value)))
}

#' @return `(q - location) / scale`, or NaN for a scale that is not positive. Its sign is reversed for an upper tail.
#' @noRd
standard_score <- function(q, location, scale, lower) {
  z <- if (identical(location, 0)) traced(q / scale) else traced((q - location) / scale)
  traced(ifelse(scale > 0, if (lower) z else -z, NaN))
}

normal_score <- function(q, mean, sd, lower) {
  if (is.numeric(sd) && isTRUE(all(sd > 0 & sd < Inf))) {
    return(standard_score(q, mean, sd, lower))
  }
  # R takes a standard deviation of zero for a point mass.
  z <- traced((q - mean) / sd)
  z <- traced(ifelse(sd < 0, NaN, ifelse(is.finite(z), z, ifelse(q - mean < 0, -Inf, Inf))))
  if (lower) z else traced(-z)
}

#' @param hazard The cumulative hazard: minus the log of the upper tail.
#' @noRd
tail_from_hazard <- function(hazard, lower) if (lower) emit("log1m_exp", traced(-hazard)) else traced(-hazard)

# R's discrete distribution functions allow this much rounding below a whole number.
whole_below <- function(q) traced(floor(q + 1e-7))

log_pgamma <- function(q, shape, scale, lower) {
  x <- traced(q / scale)
  value <- emit("gamma_tail", x, shape, lower)
  tail_area(value, lower, traced(shape < 0 | scale <= 0), traced(x <= 0), traced(x == Inf), list(shape))
}

log_pt <- function(q, df, lower) {
  if (identical(df, Inf)) {
    return(emit("log_normal_cdf", standard_score(q, 0, 1, lower)))
  }
  # Beyond 1e150 the square would overflow.
  defer_if(traced(abs(q) > 1e150 & abs(q) < Inf))
  far_tail <- traced(emit("beta_tail", df / q^2, df / 2, 0.5, TRUE) - log(2))
  value <- select(if (lower) traced(q < 0) else traced(q > 0), far_tail, emit("log1m_exp", far_tail))
  # The tangent at zero, where the formula above has no slope.
  at_zero <- traced(exp(-lbeta(df / 2, 0.5)) / sqrt(df))
  value <- select(traced(q == 0), traced((if (lower) 2 else -2) * q * at_zero - log(2)), value)
  tail_area(value, lower, traced(df <= 0), traced(q == -Inf), traced(q == Inf), list(df))
}

log_pnbinom <- function(q, size, prob, mu, lower) {
  if (is.null(prob) == is.null(mu)) {
    stop("it needs one of `prob` and `mu`")
  }
  odds <- if (is.null(mu)) traced(prob / (1 - prob)) else traced(size / abs(mu))
  invalid <- if (is.null(mu)) traced(prob <= 0 | prob > 1) else traced(mu < 0 | !is.finite(mu))
  k <- traced(whole_below(q) + 1)
  # The chance of a zero, which every hurdle model needs, is a plain power.
  is_zero <- is.numeric(k) && isTRUE(all(k == 1))
  value <- if (is_zero) {
    tail_from_hazard(traced(size * log1p(1 / odds)), !lower)
  } else {
    emit("beta_tail", odds, size, k, lower)
  }
  tail_area(value, lower, traced(invalid | size < 0), traced(q < 0), traced(size == 0), list(size, k))
}

#' @param log_tail Function of R's arguments and of the flag `lower`, which returns the log of that tail.
#' @return A rule, with R's `lower.tail` and `log.p` in place of `lower`.
#' @noRd
cdf_rule <- function(log_tail) {
  arguments <- formals(log_tail)[names(formals(log_tail)) != "lower"]
  call <- as.call(c(log_tail, sapply(names(arguments), as.name), lower = quote(as_option(lower.tail))))
  as.function(c(arguments, lower.tail = TRUE, log.p = FALSE, bquote(log_or_not(.(call), log.p))), topenv())
}

check_central <- function(ncp) if (!is.null(ncp)) refuse("it is noncentral")

cdf_rules <- c(
  list(
    pnorm = function(q, mean = 0, sd = 1, lower.tail = TRUE, log.p = FALSE) {
      emit(if (as_option(log.p)) "log_normal_cdf" else "normal_cdf", normal_score(q, mean, sd, as_option(lower.tail)))
    },
    plogis = function(q, location = 0, scale = 1, lower.tail = TRUE, log.p = FALSE) {
      z <- standard_score(q, location, scale, !as_option(lower.tail))
      if (as_option(log.p)) traced(-emit("log1p_exp", z)) else traced(1 / (1 + exp(z)))
    },
    qnorm = function(p, mean = 0, sd = 1, lower.tail = TRUE, log.p = FALSE) {
      z <- emit("normal_quantile", if (as_option(log.p)) p else emit("log", p))
      z <- if (as_option(lower.tail)) z else traced(-z)
      if (identical(c(mean, sd), c(0, 1))) {
        return(z)
      }
      traced(ifelse(is.na(mean) | is.na(sd), NaN, ifelse(abs(z) == Inf, z, ifelse(sd < 0, NaN, mean + sd * z))))
    },
    qlogis = function(p, location = 0, scale = 1, lower.tail = TRUE, log.p = FALSE) {
      z <- if (as_option(log.p)) traced(p - emit("log1m_exp", p)) else traced(log(p / (1 - p)))
      z <- if (as_option(lower.tail)) z else traced(-z)
      inside <- traced(ifelse(scale < 0, NaN, location + scale * z))
      traced(ifelse(is.na(location) | is.na(scale), NaN, ifelse(abs(z) == Inf, z, inside)))
    }
  ),
  lapply(FUN = cdf_rule, list(
    plnorm = function(q, meanlog = 0, sdlog = 1, lower) {
      value <- emit("log_normal_cdf", normal_score(emit("log", q), meanlog, sdlog, lower))
      tail_area(value, lower, traced(sdlog < 0 | is.na(meanlog)), traced(q <= 0))
    },
    pcauchy = function(q, location = 0, scale = 1, lower) {
      z <- standard_score(q, location, scale, lower)
      traced(ifelse(z < 0, log(emit("atan2", 1, -z) / pi), log1p(-emit("atan2", 1, z) / pi)))
    },
    punif = function(q, min = 0, max = 1, lower) {
      value <- traced(log((if (lower) q - min else max - q) / (max - min)))
      invalid <- traced(max < min | !is.finite(min) | !is.finite(max))
      tail_area(value, lower, invalid, traced(q <= min & q < max), traced(q >= max))
    },
    pexp = function(q, rate = 1, lower) {
      scale <- traced(1 / rate)
      tail_area(tail_from_hazard(traced(q / scale), lower), lower, traced(scale < 0), traced(q <= 0))
    },
    pweibull = function(q, shape, scale = 1, lower) {
      value <- tail_from_hazard(traced((q / scale)^shape), lower)
      tail_area(value, lower, traced(shape <= 0 | scale <= 0), traced(q <= 0))
    },
    pgeom = function(q, prob, lower) {
      value <- tail_from_hazard(traced(-log1p(-prob) * (whole_below(q) + 1)), lower)
      tail_area(value, lower, traced(prob <= 0 | prob > 1), traced(q < 0))
    },
    pgamma = function(q, shape, rate = NULL, scale = NULL, lower) log_pgamma(q, shape, gamma_scale(rate, scale), lower),
    pchisq = function(q, df, ncp = NULL, lower) check_central(ncp) %||% log_pgamma(q, traced(df / 2), 2, lower),
    pt = function(q, df, ncp = NULL, lower) check_central(ncp) %||% log_pt(q, df, lower),
    pbeta = function(q, shape1, shape2, ncp = NULL, lower) {
      value <- check_central(ncp) %||% emit("beta_tail", traced(q / (1 - q)), shape1, shape2, lower)
      defer_if(traced(shape1 == 0 | shape2 == 0))
      tail_area(value, lower, traced(shape1 < 0 | shape2 < 0), traced(q <= 0), traced(q >= 1), list(shape1, shape2))
    },
    pf = function(q, df1, df2, ncp = NULL, lower) {
      value <- check_central(ncp) %||% emit("beta_tail", traced(q * df1 / df2), traced(df1 / 2), traced(df2 / 2), lower)
      tail_area(value, lower, traced(df1 <= 0 | df2 <= 0), traced(q <= 0), traced(q == Inf), list(df1, df2))
    },
    ppois = function(q, lambda, lower) {
      k <- traced(whole_below(q) + 1)
      value <- emit("gamma_tail", lambda, k, !lower)
      tail_area(value, lower, traced(lambda < 0), traced(q < 0), traced(lambda == 0 | q == Inf), list(k))
    },
    pbinom = function(q, size, prob, lower) {
      k <- whole_below(q)
      n <- emit("round", size)
      invalid <- traced(!is.finite(size) | abs(size - n) > 1e-7 * emit("larger", 1, n) | n < 0 | prob < 0 | prob > 1)
      value <- emit("beta_tail", traced(prob / (1 - prob)), traced(k + 1), traced(n - k), !lower)
      tail_area(value, lower, invalid, traced(q < 0), traced(n <= k), list(n))
    },
    pnbinom = function(q, size, prob = NULL, mu = NULL, lower) log_pnbinom(q, size, prob, mu, lower)
  ))
)
