# Stand-ins for normal probabilities in two dimensions. Users take their logs, so they are built from integrals of
# positive functions, and keep their relative accuracy in the tails.

# A normal tail beyond this underflows, so it can take the place of infinity.
farthest_score <- 40

# An integral ends where its integrand's log has fallen by this, which leaves out 1e-14 of it.
integrand_fall <- 32

# Over such a fall, this many nodes give about 12 digits.
tail_nodes <- 24

# A correlation matrix that is computed may be this far from symmetric, or its diagonal from one.
correlation_rounding <- 1e-12

#' The Gauss-Legendre rule on the unit interval, by the method of Golub and Welsch
#'
#' @param n Count.
#' @return List of two double vectors: `nodes` and `weights`.
#' @noRd
legendre_rule <- function(n) {
  k <- seq_len(n - 1)
  recurrence <- matrix(0, n, n)
  recurrence[cbind(k + 1, k)] <- k / sqrt(4 * k^2 - 1)
  parts <- eigen(recurrence, symmetric = TRUE)
  list(nodes = (1 + parts$values) / 2, weights = parts$vectors[1, ]^2)
}

tail_rule <- legendre_rule(tail_nodes)

# A loop over rectangles can become its vector form through `sum()`, but not through a product of matrices.
node_averages <- function(values) {
  corners <- 4
  if (nrow(values) > corners) {
    return(c(values %*% tail_rule$weights))
  }
  vapply(seq_len(nrow(values)), function(i) sum(values[i, ] * tail_rule$weights), 0)
}

# Unlike `pmin()` and `pmax()`, this passes on the whole slope at a tie.
clamped <- function(x, low = -farthest_score, high = farthest_score) where(x < low, low, where(x > high, high, x))

#' Integrate `dnorm(x) * pnorm(shift + slope * x)` up to `end`
#'
#' With a slope of at most one, the integrand's log has a curvature between 1 and 2. So one rule suits every tail that
#' leads away from the peak.
#'
#' @param end,shift,slope Double vectors of one length.
#' @noRd
skewed_normal_area <- function(end, shift, slope) {
  score <- shift + slope * end
  rise <- slope * exp(stats::dnorm(score, log = TRUE) - stats::pnorm(score, log.p = TRUE)) - end
  is_past_peak <- rise < 0
  width <- sqrt(rise^2 + 2 * integrand_fall) - abs(rise)
  step <- where(is_past_peak, width, -width)
  x <- end + step * rep(tail_rule$nodes, each = length(end))
  average <- node_averages(matrix(exp(-0.5 * x^2) * stats::pnorm(shift + slope * x), length(end)))
  where(is_past_peak, stats::pnorm(shift / sqrt(1 + slope^2)), 0) - step * average / sqrt(2 * pi)
}

#' The chance that two standard normal variables are below `x` and `y`
#'
#' The second is `rho` times the first, plus `spread` times a third that is independent. The integral is over whichever
#' of those two has the smaller factor.
#'
#' @param x,y,rho Double vectors of one length.
#' @noRd
normal_quadrant <- function(x, y, rho) {
  # With the lower limit first, little cancels at a negative correlation.
  first <- clamped(where(x < y, x, y))
  second <- clamped(where(x < y, y, x))
  spread <- sqrt(pmax((1 - rho) * (1 + rho), .Machine$double.xmin))
  corner <- clamped((second - rho * first) / spread)
  is_weak <- abs(rho) < spread
  side <- sign(rho)
  area <- skewed_normal_area(
    where(is_weak, first, -side * corner), second / where(is_weak, spread, rho),
    where(is_weak, -rho, spread) / where(is_weak, spread, abs(rho))
  )
  value <- where(is_weak, area, stats::pnorm(first) * stats::pnorm(corner) + side * area)
  where(rho == -1 & first <= -second, 0, pmax(value, 0))
}

#' The chance of a rectangle
#'
#' @param lower,upper Double vectors of two standard scores.
#' @param rho Number.
#' @param is_open Logical vector of two constants: whether a side is sure to reach infinity.
#' @noRd
normal_rectangle <- function(lower, upper, rho, is_open) {
  # Quadrants that point away from the mass are no larger than they need be, so their differences keep their digits.
  likeliest <- clamped(rho * rev(clamped(0, lower, upper)), lower, upper)
  is_turned <- lower > -Inf & (upper == Inf | lower + upper > 2 * rho * rev(likeliest))
  limits <- c(where(is_turned, -lower, upper), where(is_turned, -upper, lower))
  is_needed <- c(TRUE, !is_open, !any(is_open))
  rho <- rep(where(is_turned[1] == is_turned[2], rho, -rho), sum(is_needed))
  quadrants <- normal_quadrant(limits[c(1, 3, 1, 3)[is_needed]], limits[c(2, 2, 4, 4)[is_needed]], rho)
  max(sum(c(1, -1, -1, 1)[is_needed] * quadrants), 0)
}

is_always <- function(x, value) is_parameter_free(x) && isTRUE(x == value)

#' @param lower,upper,mean Double vectors of two numbers.
#' @param covariance Matrix, of which the upper triangle is read.
#' @param narrowest Number: a side that is shorter than this share of its scores has no mass.
#' @noRd
bivariate_normal_mass <- function(lower, upper, mean, covariance, narrowest = 0) {
  sd <- sqrt(c(covariance[[1]], covariance[[4]]))
  rho <- covariance[[3]] / sd[1] / sd[2]
  if (!all(is.finite(c(mean, sd, rho))) || abs(rho) > 1) warning("each package has its own way with these")
  if (anyNA(c(lower, upper)) || any(lower > upper)) stop("the limits are not in order")
  is_open <- c(
    is_always(lower[1], -Inf) || is_always(upper[1], Inf), is_always(lower[2], -Inf) || is_always(upper[2], Inf)
  )
  lower <- (lower - mean) / sd
  upper <- (upper - mean) / sd
  is_empty <- any(lower == upper | holds(upper - lower < narrowest * (abs(lower) + abs(upper))))
  where(is_empty, 0, normal_rectangle(lower, upper, rho, is_open))
}

as_pair <- function(x) rep_len(as.double(x), 2)

#' @param algorithm List without its class, or `NULL`.
#' @return Flag: whether mvtnorm's result is exact. Miwa's method is not, and TVPACK takes only quadrants.
#' @noRd
is_exact_algorithm <- function(algorithm, lower, upper) {
  is.null(algorithm) || identical(names(algorithm), c("maxpts", "abseps", "releps")) ||
    identical(names(algorithm), "eps") && (all(lower == -Inf, is.finite(upper)) || all(upper == Inf, is.finite(lower)))
}

stop_unless_correlations <- function(corr) {
  if (!all(holds(abs(corr) <= 1 + sqrt(.Machine$double.eps)))) stop("it is no correlation matrix")
  if (any(abs(corr[c(1, 4)] - 1) > correlation_rounding)) warning("mvtnorm may allow it")
}

pmvnorm_stand_in <- function(lower = -Inf, upper = Inf, mean = 0, corr = NULL, sigma = NULL, algorithm = NULL, ...) {
  d <- max(length(lower), length(upper), length(mean))
  if (d > 2 || !is.null(corr) && !is.null(sigma)) warning("it draws random numbers, or warns")
  if (d == 1) {
    if (anyNA(c(lower, upper, mean)) || lower > upper) stop("the limits are not in order")
    return(stats::pnorm(upper, mean, sqrt(c(sigma))) - stats::pnorm(lower, mean, sqrt(c(sigma))))
  }
  covariance <- as.double(sigma %||% corr %||% diag(2))
  if (is.null(sigma)) stop_unless_correlations(covariance)
  is_symmetric <- holds(abs(covariance[2] - covariance[3]) <= correlation_rounding * abs(covariance[2]))
  if (!is_symmetric || !is_exact_algorithm(algorithm, lower, upper)) warning("only mvtnorm has that value")
  bivariate_normal_mass(as_pair(lower), as_pair(upper), as_pair(mean), covariance, sqrt(.Machine$double.eps))
}

# mnormt's `pmnorm()` and `sadmvn()` are plain R that calls this.
biv_nt_prob_stand_in <- function(df, lower, upper, mean, S) { # nolint: object_name_linter.
  if (!is_always(df, Inf) || !all(c(length(lower), length(upper)) %in% 1:2)) warning("it is no normal rectangle")
  bivariate_normal_mass(as_pair(lower), as_pair(upper), as_pair(mean), S)
}

# Near this the squares in pbivnorm overflow, and it gives NaN for some correlations.
largest_pbivnorm_limit <- 1e150

pbivnorm_stand_in <- function(x, y = NULL, rho = 0, recycle = TRUE) {
  if (!is.null(dim(x))) {
    if (!is.null(y)) warning("pbivnorm warns")
    y <- x[, 2]
    x <- x[, 1]
  }
  if (anyNA(x) || anyNA(y) || anyNA(rho) || any(abs(rho) > 1)) stop("an argument is not valid")
  if (any(abs(x) > largest_pbivnorm_limit, abs(y) > largest_pbivnorm_limit)) warning("only pbivnorm has that value")
  n <- max(length(x), length(y), length(rho))
  normal_quadrant(rep_len(as.double(x), n), rep_len(as.double(y), n), rep_len(as.double(rho), n))
}

#' Ask one of these packages for the form of its result, at values that it accepts
#'
#' @param examples Named list of constants.
#' @noRd
bivariate_form <- function(fun, examples) {
  for (name in names(Filter(is.numeric, examples))) {
    given <- examples[[name]]
    unit <- if (is.matrix(given)) row(given) == col(given) else 1
    examples[[name]][] <- switch(name, lower = , rho = 0, upper = 1, corr = , sigma = , S = unit, given)
  }
  # mvtnorm seeds the generator, even where it draws nothing.
  form <- with_fixed_seed(do.call(fun, examples[names(examples) != "algorithm"]))
  # Its estimate of the error and its message depend on the values.
  for (name in setdiff(names(attributes(form)), form_attributes)) {
    attr(form, name) <- unavailable_value
  }
  form
}

bivariate_stand_ins <- lapply(FUN = structure, form_of = bivariate_form, list(
  `mvtnorm::pmvnorm` = pmvnorm_stand_in, `mnormt::biv.nt.prob` = biv_nt_prob_stand_in,
  `pbivnorm::pbivnorm` = pbivnorm_stand_in
))
