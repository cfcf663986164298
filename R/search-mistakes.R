# Tests for mistakes in a target that only further evaluations can reveal. Each leaves its evidence in the chain, and
# fit-mistakes.R turns that into advice.

penalty_settings <- list(
  least = 1e4, # A penalty is at least this far below zero.
  fall = 100, # It is also this far below the log density where the model allows a point.
  tolerance = 2e-5, # It has one significant digit, to within this share, as -99999 has.
  huge = 1e300, # Any number beyond this counts too, such as the largest double.
  shift = 0.01 # A shift of the position by this much changes any density that is not flat.
)

minimum_settings <- list(
  piled_sd = 0.6, # A wider coordinate may pile up at its bound: such draws have a spread of about 1 on the log scale.
  check_calls = 12, # Checking a minimum takes this many evaluations for each variable.
  rise = 0.25, # The target must rise by this much, two standard deviations to each side. At a true minimum it is 2.
  reach = 1e6, # The ends of an angle's range are looked for within this distance.
  seam_value = 0.02, # The values at the two ends agree to this share of the rise, which allows a bound such as 3.14.
  seam_slope = 0.2, # The slopes there agree to this share of it.
  seam_step = 1e-3 # Those slopes are measured over this share of the range.
)

#' @param x Number.
#' @return Flag: whether it is a number that people type as a penalty, such as -1e10, -99999 or the largest double.
#' @noRd
is_penalty <- function(x) {
  x < -penalty_settings$huge || x <= -penalty_settings$least && abs(signif(x, 1) / x - 1) <= penalty_settings$tolerance
}

#' @param value,usual Numbers: the target's value at a point, and at one that the model allows.
#' @return Flag: whether the target refuses that point.
#' @noRd
is_refused <- function(value, usual) !is.finite(value) || value < usual - penalty_settings$fall && is_penalty(value)

#' @param probe List from `new_probe()`.
#' @return Flag: whether the chain starts on a flat penalty.
#' @noRd
starts_on_penalty <- function(chain, probe) {
  is_level <- function(shift) {
    point <- constrain(chain$position + shift, probe$model$bounds)$point
    # A small shift leaves an integer as it is.
    any(point != chain$point) && identical(probe$target_at(point)[1], chain$log_density)
  }
  is_penalty(chain$log_density) && (is_level(penalty_settings$shift) || is_level(-penalty_settings$shift))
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
  is_piled <- function(guess) count_bounds(bounds, d) > 0 & conditional_sd(guess$shape) > minimum_settings$piled_sd
  steps <- min((most - minimum_settings$check_calls * d) %/% probe$step_calls, climb_settings$steps)
  if (steps < 2 || guess$is_peak && !any(is_piled(guess)) && is_inner_maximum(guess, probe)) {
    return(NULL)
  }
  frame <- list(position = start$position, shape = shape_sd(start$shape))
  # Give up once the target is far below zero: a true log density falls without end, but a negative one does not.
  highest <- deepest_fall(abs(start$value), d) - start$value
  bottom <- climb(frame, probe, steps, climb_settings$rough_tolerance, sign = -1, highest = highest)
  if (bottom$end != "maximum") {
    return(NULL)
  }
  bottom <- scale_axes_to_target(replace(bottom, "value", probe$at(bottom$position)), probe)
  sides <- bottom$position + cbind(0, 2 * diag(bottom$shape, d), -2 * diag(bottom$shape, d))
  values <- probe$at(sides) - apply(sides, 2, function(side) constrain(side, bounds)$log_jacobian)
  rises <- matrix(values[-1] - values[1] > minimum_settings$rise, d)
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
  furthest <- clamp(limits, from - minimum_settings$reach, from + minimum_settings$reach)
  is_outside <- function(x) is.na(value_at(x))
  if (is_outside(from) || !all(vapply(furthest, is_outside, NA))) {
    return(FALSE)
  }
  share <- minimum_settings$seam_step
  side <- function(x) is_outside(x) - 1 / 2
  ends <- vapply(furthest, function(x) stats::uniroot(side, c(from, x), tol = .Machine$double.eps)$root, 0)
  # The values just inside each end, and then a step further in.
  values <- vapply(ends + outer(c(1, -1), c(share^2, share) * diff(ends)), value_at, 0)
  mismatch <- c(values[1] - values[2], sum(values[-(1:2)] - values[1:2]) / share)
  rise <- min(values[1:2]) - minimum$value
  isTRUE(all(abs(mismatch) < c(minimum_settings$seam_value, minimum_settings$seam_slope) * rise))
}

is_inner_maximum <- function(guess, probe) {
  values <- values_on_axes(guess, probe)
  all(values > -Inf & values < guess$value + 1)
}
