# Decides whether a program's value and R's are the same, by what their difference would do to the results.

# A difference in the log density changes probabilities by that share, however large the log density is.
# The first is always allowed, and the second where it is rounding.
negligible_log_error <- 1e-7
harmless_log_error <- 1e-3

# The rounding of a long sum or of a special function, and of a short formula, as shares of the value.
long_rounding <- 1e-10
short_rounding <- 1e-13

# An error of this share of a variable's spread would take 1e10 draws to notice.
negligible_spread <- 1e-5

#' @param values,expected Double matrices, with a column for each point. NA and NaN are alike, as to the sampler.
#' @param is_density Logical vector: whether each row is a log density, and not a stored variable.
#' @param sample List from `new_audit_sample()`.
#' @return Logical matrix.
#' @noRd
are_close <- function(values, expected, is_density, sample) {
  size <- abs(expected)
  # Without draws there is no scale, and nothing is kept. So this only ends a wrong run early.
  tolerance <- negligible_log_error + long_rounding * size
  if (sample$is_posterior) {
    tolerance[is_density, ] <- pmin(tolerance[is_density, ], harmless_log_error + short_rounding * size[is_density, ])
    # Most values pass a test that needs no spread.
    for (i in which(!is_density & rowSums(abs(values - expected) > short_rounding * size, na.rm = TRUE) > 0)) {
      tolerance[i, ] <- variable_tolerance(expected[i, ], sample$is_draw)
    }
  }
  close <- values == expected | is.finite(expected) & abs(values - expected) <= tolerance
  !is.na(close) & close | is.na(values) & is.na(expected)
}

#' @param expected Double vector: a variable at each point, as R gives it.
#' @param is_draw Logical vector.
#' @return Double vector.
#' @noRd
variable_tolerance <- function(expected, is_draw) {
  spread <- typical_gap(expected[is_draw])
  if (spread == 0) {
    return(ifelse(expected == 0, short_rounding, negligible_log_error * abs(expected)))
  }
  # In a long tail, a value's own distance from the rest is the scale.
  distance <- abs(expected - stats::median(expected[is_draw], na.rm = TRUE))
  negligible_spread * (spread + distance) + short_rounding * abs(expected)
}

#' @param x Double vector.
#' @return Number: a spread that no outlier inflates. It is 0 only if all finite values are equal.
#' @noRd
typical_gap <- function(x) {
  gaps <- abs(x - stats::median(x, na.rm = TRUE))
  gaps <- gaps[is.finite(gaps) & gaps > 0]
  if (length(gaps) > 0) sort(gaps)[ceiling(length(gaps) / 2)] else 0
}

#' Decide whether rounding explains the differences between a program and R at one point
#'
#' @param sample List from `new_audit_sample()`.
#' @param j Count: the point's column in it.
#' @param values,expected Double vectors: the program's outputs there, and R's.
#' @param in_r Function from `role_in_r()`.
#' @return Logical vector.
#' @noRd
is_rounding_error <- function(role, config, sample, j, values, expected, in_r) {
  code <- config$translation[[role]]$program
  is_density <- seq_along(values) == 1 & role != "derived"
  program <- function(points) run_program(code, points, length(values))$values
  spreads <- if (sample$is_posterior) apply(sample$points[, sample$is_draw, drop = FALSE], 1, typical_gap)
  noise <- function(evaluate) rounding_noise(evaluate, sample$points[, j], config$bounds, spreads)
  is_explained <- if (role == "derived") FALSE else are_lost_in_r(code, sample$points[, j], values, expected)
  if (all(is_explained)) {
    return(is_explained)
  }
  own_noise <- pmin(noise(program), ifelse(is_density, harmless_log_error, Inf))
  is_explained | (abs(values - expected) <= noise(in_r) + own_noise) %in% TRUE
}

# Each bound costs a pass over the program, so the extras that differ most stand for the rest.
most_bounded_extras <- 10

#' @param values,expected Double vectors: a log density and its extras, from a program and from R.
#' @return Logical vector: whether R's own rounding explains any difference in each.
#' @noRd
are_lost_in_r <- function(code, point, values, expected) {
  is_near <- c(are_close(cbind(values), cbind(expected), FALSE, list(is_posterior = FALSE)))
  is_lost <- function(k) isTRUE(values[k] == expected[k]) || is_rounding_in_r(code, point, values, expected[k], k)
  density <- is_lost(1)
  # R has no extras where its log density is not finite.
  if (!is.finite(expected[1])) {
    return(rep(density, length(values)))
  }
  differing <- setdiff(order(-abs(values - expected), na.last = FALSE), c(1, which(is_near)))
  extras <- length(differing) > 0 && all(vapply(utils::head(differing, most_bounded_extras), is_lost, NA))
  c(density, rep(extras, length(values) - 1))
}

# With an error this large, R may as well have no finite value: some number is within a few roundings of zero.
last_digit_error <- 0.1

#' Test whether R's own arithmetic has lost as much of an output as a program differs by
#'
#' The evidence is the literal program, which takes R's steps one by one, and has a bound on its rounding error.
#'
#' @param code Program.
#' @param point,values Double vectors: a point, and the program's outputs there.
#' @param expected Number: R's value of output number `k`.
#' @return Flag.
#' @noRd
is_rounding_in_r <- function(code, point, values, expected, k = 1L) {
  if (!is.finite(values[k])) {
    return(FALSE)
  }
  literal <- code$literal %||% code
  steps <- trace_program(literal, point, length(values), bounded = k)
  is_within_bound <- isTRUE(steps$error >= if (is.finite(expected)) abs(values[k] - expected) else last_digit_error)
  if (is_within_bound || is.null(code$literal)) {
    return(is_within_bound)
  }
  makers <- rep(steps$names, steps$lengths)[seq_along(steps$values)]
  has_saturated <- any(is.infinite(steps$values) & makers %in% c("log", "log1p", "exp")) ||
    any(is.nan(steps$values) & makers == "divide")
  # R's value may be finite all the same, if the user's code puts a penalty in the place of NaN.
  as_in_r <- run_program(literal, matrix(point), length(values))$values[k]
  is_same <- !any(is.finite(c(as_in_r, expected))) || isTRUE(nearly_equal(as_in_r, expected))
  has_saturated && is_same
}

# The lengths of the steps over which noise is measured, as shares of each variable's scale.
noise_steps <- 10^-c(6, 7, 8, 8, 9, 10)

#' Measure the rounding error of a function, which an ill-conditioned matrix or a cancellation may make large
#'
#' @param evaluate Function that takes and returns a matrix with a column for each point.
#' @param point Double vector.
#' @param bounds List from `new_bounds()`, or `NULL`.
#' @param spreads Double vector or `NULL`: the spread of each element in the posterior.
#' @return Double vector: for each output, the largest difference that rounding explains.
#' @noRd
rounding_noise <- function(evaluate, point, bounds, spreads = NULL) {
  size <- ifelse(point == 0, 1e-3, abs(point))
  # A variable's size says little about its scale: a Julian date is known to a billionth of it.
  scale <- if (is.null(spreads)) size / 10 else ifelse(spreads > 0, pmin(spreads, size), 0)
  directions <- sin(outer(seq_along(point), seq_along(noise_steps))^2)
  steps <- directions * pmax(outer(scale, noise_steps), 8 * .Machine$double.eps * abs(point))
  steps[elements_of_kind(bounds, c("integer", "fixed")), ] <- 0
  at <- function(points) tryCatch(suppressWarnings(evaluate(points)), error = function(e) rep(NA, ncol(points)))
  # Over such short steps, the fourth differences of a smooth function are all rounding error.
  pairs <- lapply(1:2, function(k) c(at(point + k * steps)) + c(at(point - k * steps)))
  differences <- matrix(abs(pairs[[2]] - 4 * pairs[[1]] + 6 * c(at(matrix(point)))), ncol = ncol(steps))
  3 * apply(replace(differences, !is.finite(differences), 0), 1, max)
}

nearly_equal <- function(a, b) isTRUE(abs(a - b) <= 1e-6 + 1e-11 * abs(b))
