# The rules for quantile functions, other than those of translate-cdfs.R that need no logs of tail areas.

#' @param log_quantile Function of `lower` and `upper`, the logs of the two tail areas, and then of R's parameters.
#' @return A rule, with R's `p`, `lower.tail` and `log.p` in place of those two.
#' @noRd
quantile_rule <- function(log_quantile) {
  parameters <- formals(log_quantile)[-(1:2)]
  call <- as.call(c(log_quantile, quote(tails$lower), quote(tails$upper), sapply(names(parameters), as.name)))
  body <- bquote({
    tails <- log_tails(p, lower.tail, log.p)
    .(call)
  })
  as.function(c(formals(log_tails)["p"], parameters, lower.tail = TRUE, log.p = FALSE, body), topenv())
}

#' @return List: the logs of the `lower` and `upper` areas. Both are NaN if `p` is no probability.
#' @noRd
log_tails <- function(p, lower.tail, log.p) {
  if (as_option(log.p)) {
    tails <- list(traced(-emit("non_negative", -p)), emit("log1m_exp", p))
  } else {
    p <- traced(ifelse(p < 0 | p > 1, NaN, p))
    tails <- list(traced(log(p)), traced(log1p(-p)))
  }
  stats::setNames(tails, if (as_option(lower.tail)) c("lower", "upper") else c("upper", "lower"))
}

#' Invert a tail area of src/numerics/cdfs.h, from the smaller tail
#'
#' @param ... Its shapes.
#' @noRd
inverted_tail <- function(operation, lower, upper, ...) {
  for (shape in list(...)) {
    defer_if(traced(shape >= 0 & shape < 1e-8 | shape > 1e10))
  }
  emit(operation, emit("smaller", lower, upper), ..., traced(lower < upper))
}

#' Complete a quantile. R gives the ends of the support even for parameters that are not valid.
#'
#' @param invalid Logical value, which is `NA` if a parameter is missing.
#' @param ends Two numbers.
#' @noRd
quantile_within <- function(value, lower, upper, invalid, ends = c(0, Inf)) {
  value <- traced(ifelse(lower == -Inf, ends[1], ifelse(upper == -Inf, ends[2], ifelse(invalid, NaN, value))))
  select(traced(is.na(invalid)), NA_real_, value)
}

gamma_quantile <- function(lower, upper, shape, scale) {
  value <- traced(scale * exp(inverted_tail("gamma_quantile", lower, upper, shape)))
  quantile_within(value, lower, upper, traced(shape < 0 | scale < 0))
}

signed_normal_quantile <- function(lower, upper) {
  traced(ifelse(lower < upper, 1, -1) * emit("normal_quantile", emit("smaller", lower, upper)))
}

# Both tails together are a beta distribution's lower tail, at the odds df / t^2.
t_quantile <- function(lower, upper, df) {
  if (identical(df, Inf)) {
    return(signed_normal_quantile(lower, upper))
  }
  outside <- traced(emit("smaller", emit("smaller", lower, upper) + log(2), 0))
  log_odds <- inverted_tail("beta_quantile", outside, emit("log1m_exp", outside), traced(df / 2), 0.5)
  value <- traced(ifelse(lower < upper, -1, 1) * sqrt(df) * exp(-log_odds / 2))
  quantile_within(value, lower, upper, traced(df <= 0), c(-Inf, Inf))
}

quantile_rules <- lapply(FUN = quantile_rule, list(
  qexp = function(lower, upper, rate = 1) traced(ifelse(1 / rate < 0, NaN, ifelse(upper == 0, 0, -upper / rate))),
  qunif = function(lower, upper, min = 0, max = 1) traced(ifelse(max < min, NaN, min + exp(lower) * (max - min))),
  qweibull = function(lower, upper, shape, scale = 1) {
    traced(ifelse(shape <= 0 | scale <= 0, NaN, scale * (-upper)^(1 / shape)))
  },
  qlnorm = function(lower, upper, meanlog = 0, sdlog = 1) {
    value <- traced(exp(meanlog + sdlog * signed_normal_quantile(lower, upper)))
    quantile_within(value, lower, upper, traced(sdlog < 0 | meanlog != meanlog))
  },
  qcauchy = function(lower, upper, location = 0, scale = 1) {
    z <- traced(ifelse(lower < upper, -1, 1) / emit("tan", pi * exp(emit("smaller", lower, upper))))
    traced(ifelse(scale < 0, NaN, location + ifelse(scale == 0 & !is.na(z), 0, scale * z)))
  },
  qgamma = function(lower, upper, shape, rate = NULL, scale = NULL) {
    gamma_quantile(lower, upper, shape, gamma_scale(rate, scale))
  },
  qchisq = function(lower, upper, df, ncp = NULL) {
    check_central(ncp) %||% gamma_quantile(lower, upper, traced(df / 2), 2)
  },
  qt = function(lower, upper, df, ncp = NULL) check_central(ncp) %||% t_quantile(lower, upper, df),
  qbeta = function(lower, upper, shape1, shape2, ncp = NULL) {
    check_central(ncp) %||% traced(1 / (1 + exp(-inverted_tail("beta_quantile", lower, upper, shape1, shape2))))
  },
  qf = function(lower, upper, df1, df2, ncp = NULL) {
    log_odds <- check_central(ncp) %||% inverted_tail("beta_quantile", lower, upper, traced(df1 / 2), traced(df2 / 2))
    traced(exp(log_odds) * df2 / df1)
  }
))
