# Tests for mistakes in a target that only further evaluations can reveal. Each leaves its evidence in the chain, and
# fit-mistakes.R turns that into advice.

mistake_settings <- list(
  penalty = c(least = 1e4, fall = 100, digits = 2e-5, huge = 1e300), # as people type it: -99999, -1e10 or -1e308
  penalty_shift = 0.01, # changes any real density
  piled_width = 0.6, # draws that pile up at a bound have a width of about 1 on the log scale
  minimum_calls = c(least = 20, checks = 12, steps = 60), # the first two are for each variable
  minimum_rise = 0.25, # two widths from a true minimum the target rises by 2
  seam = c(value = 0.02, slope = 0.2, step = 1e-3), # shares of an angle's rise; they allow for bounds such as 3.14
  edge = c(reach = 1e6),
  collapsed_step = c(relative = 1e-4, equality = 3e-7, most = 0.1), # all.equal() leaves less room than the second
  most_pinned = 20 # variables whose pairs are tried
)

#' @param x Number.
#' @return Flag: whether it is a number that people type as a penalty, such as -1e10, -99999 or the largest double.
#' @noRd
is_penalty <- function(x) {
  penalty <- as.list(mistake_settings$penalty)
  x <= -penalty$least && (x < -penalty$huge || abs(signif(x, 1) / x - 1) <= penalty$digits)
}

#' @param value,usual Numbers: the target's value at a point, and at one that the model allows.
#' @return Flag: whether the target refuses that point.
#' @noRd
is_refused <- function(value, usual) !is.finite(value) || value < usual - mistake_settings$penalty[["fall"]] && is_penalty(value)

#' @param probe List from `new_probe()`.
#' @return Flag: whether the chain starts on a flat penalty.
#' @noRd
starts_on_penalty <- function(chain, probe) {
  is_level <- function(shift) {
    point <- constrain(chain$position + shift, probe$model$bounds)$point
    # A small shift leaves an integer as it is.
    any(point != chain$point) && identical(probe$target_at(point)[1], chain$log_density)
  }
  is_penalty(chain$log_density) && (is_level(mistake_settings$penalty_shift) || is_level(-mistake_settings$penalty_shift))
}

#' Move a start off a flat penalty, to the best of some dispersed points
#'
#' @param start Guess.
#' @return Guess.
#' @noRd
leave_penalty <- function(start, probe) {
  rays <- walk_rays(start, random_rays(start, start, 2 * ray_settings$most, probe), start, Inf, probe)
  best <- which.max(rays$values)
  if (rays$values[best] > start$value / 2) {
    offset <- rays$lengths[best] * rays$directions[, col(rays$values)[best]]
    start[c("position", "value")] <- list(start$position + clamp(offset, -rays$reach, rays$reach), rays$values[best])
  }
  start
}

#' Look for a sharp minimum of the target, which a negative log-likelihood has in place of a peak
#'
#' @param start,guess Guesses: where the chain began, and where the optimiser took it.
#' @param most Count: the evaluations that the search may take.
#' @return List: the `point` and the target's `value` there. `NULL` if there is no such minimum.
#' @noRd
find_minimum <- function(start, guess, probe, most) {
  d <- length(start$position)
  bounds <- probe$model$bounds
  calls <- mistake_settings$minimum_calls
  is_piled <- function(guess) count_bounds(bounds, d) > 0 & conditional_widths(guess$shape) > mistake_settings$piled_width
  if (most < calls[["least"]] * d || guess$is_peak && !any(is_piled(guess)) && is_inner_maximum(guess, probe)) {
    return(NULL)
  }
  frame <- list(position = start$position, shape = shape_sd(start$shape))
  # Give up once the target is far below zero: a true log density falls without end, but a negative one does not.
  bottom <- climb(
    frame, probe, min((most - calls[["checks"]] * d) %/% probe$step_calls, calls[["steps"]]), climb_settings$rough_tolerance,
    sign = -1, highest = deepest_fall(abs(start$value), d) - start$value
  )
  if (bottom$end != "maximum") {
    return(NULL)
  }
  bottom <- scale_axes_to_target(replace(bottom, "value", probe$at(bottom$position)), probe)
  sides <- bottom$position + cbind(0, 2 * diag(bottom$shape, d), -2 * diag(bottom$shape, d))
  values <- probe$at(sides) - apply(sides, 2, function(side) constrain(side, bounds)$log_jacobian)
  rises <- matrix(values[-1] - values[1] > mistake_settings$minimum_rise, d)
  rising <- free_elements(bounds, d)[which(rises[, 1] & rises[, 2] & !is_piled(bottom))]
  found <- list(point = constrain(bottom$position, bounds)$point, value = values[1])
  if (length(rising) > d / 2 && sum(!vapply(rising, wraps_round, NA, found, probe)) > d / 2) found
}

#' Test whether the target joins up smoothly at the two ends of a variable's range, as for an angle
#'
#' Such a density has a minimum opposite its mode, and is still right.
#'
#' @param j Count: an element of the point.
#' @param minimum List: the `point` of the minimum, and its `value`.
#' @return Flag.
#' @noRd
wraps_round <- function(j, minimum, probe) {
  limits <- c(probe$model$bounds$lower[j] %||% -Inf, probe$model$bounds$upper[j] %||% Inf)
  value_at <- function(x) {
    value <- if (x > limits[1] && x < limits[2]) probe$target_at(replace(minimum$point, j, x))[1] else -Inf
    if (is_refused(value, minimum$value)) NA else value
  }
  from <- minimum$point[j]
  furthest <- clamp(limits, from - mistake_settings$edge[["reach"]], from + mistake_settings$edge[["reach"]])
  is_outside <- function(x) is.na(value_at(x))
  if (is_outside(from) || !all(vapply(furthest, is_outside, NA))) {
    return(FALSE)
  }
  share <- mistake_settings$seam[["step"]]
  side <- function(x) is_outside(x) - 1 / 2
  ends <- vapply(furthest, function(x) stats::uniroot(side, c(from, x), tol = .Machine$double.eps)$root, 0)
  # The values just inside each end, and then a step further in.
  values <- vapply(ends + outer(c(1, -1), c(share^2, share) * diff(ends)), value_at, 0)
  mismatch <- c(values[1] - values[2], sum(values[-(1:2)] - values[1:2]) / share)
  isTRUE(all(abs(mismatch) < mistake_settings$seam[c("value", "slope")] * (min(values[1:2]) - minimum$value)))
}

is_inner_maximum <- function(guess, probe) {
  values <- values_on_axes(guess, probe)
  all(values > -Inf & values < guess$value + 1)
}
