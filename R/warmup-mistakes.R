# Tests for mistakes in a target that only further evaluations can reveal. Each leaves its evidence in the chain, and
# fit-mistakes.R turns that into advice.

# A constant this far below zero is a penalty, not a density.
smallest_penalty <- 1e4

#' @param x Number.
#' @param tolerance Number: a relative error.
#' @return Flag: whether it is a number that people type as a penalty, such as -1e10, -99999 or the largest double.
#' @noRd
is_penalty <- function(x, tolerance = 2e-5) {
  x <= -smallest_penalty && (x < -1e300 || abs(signif(x, 1) / x - 1) <= tolerance)
}

#' @param probe List from `new_probe()`.
#' @return Flag: whether the chain starts on a flat penalty.
#' @noRd
starts_on_penalty <- function(chain, probe) {
  is_level <- function(shift) {
    point <- constrain(chain$position + shift, probe$model$bounds)$point
    # A small shift leaves an integer as it is.
    any(point != chain$point) && identical(probe$target_at(point)[1], chain$log_density)
  }
  is_penalty(chain$log_density) && (is_level(0.01) || is_level(-0.01))
}

#' Move a start off a flat penalty, to the best of some dispersed points
#'
#' @param start Guess.
#' @return Guess.
#' @noRd
leave_penalty <- function(start, chain, probe) {
  coordinates <- choose_scout_starts(start, start$position, scouts_in_round, scout_stream(chain$rng), probe)
  values <- probe$around(start, coordinates)
  if (max(values, -Inf) > start$value / 2) {
    start$position <- start$position + drop(colour(coordinates[, which.max(values)], start$shape))
    start$value <- max(values)
  }
  start
}

#' Look for a sharp minimum of the target, which a negative log-likelihood has in place of a peak
#'
#' @param start,guess Guesses: where the chain began, and where the optimiser took it.
#' @param most Count: the evaluations that the search may take.
#' @return List: the `point` and the target's `value` there. `NULL` if there is no such minimum.
#' @noRd
find_bowl <- function(start, guess, probe, most) {
  d <- length(start$position)
  bounds <- probe$model$bounds
  is_bounded <- free_elements(bounds, d) %in% which(is.finite(bounds$lower) | is.finite(bounds$upper))
  # Draws that pile up at a bound have a width of about 1 on the log scale.
  is_piled <- function(guess) is_bounded & conditional_widths(guess$shape) > 0.6
  if (most < 20 * d || guess$is_peak && !any(is_piled(guess)) && is_inner_top(guess, probe)) {
    return(NULL)
  }
  frame <- list(position = start$position, shape = shape_sd(start$shape))
  bottom <- climb_from(frame, probe, min(most - 12 * d, 60 * (d + 3)), sign = -1)
  if (bottom$end != "top") {
    return(NULL)
  }
  bowl <- list(position = bottom$position, value = probe$at(bottom$position), shape = frame$shape)
  bowl <- scale_axes_to_target(bowl, probe)
  sides <- bowl$position + cbind(0, 2 * diag(bowl$shape, d), -2 * diag(bowl$shape, d))
  values <- probe$at(sides) - apply(sides, 2, function(side) constrain(side, bounds)$log_jacobian)
  rises <- matrix(values[-1] - values[1] > 0.25, d)
  rising <- free_elements(bounds, d)[which(rises[, 1] & rises[, 2] & !is_piled(bowl))]
  found <- list(point = constrain(bowl$position, bounds)$point, value = values[1])
  if (length(rising) > d / 2 && sum(!vapply(rising, wraps_round, NA, found, probe)) > d / 2) found
}

# At the two ends of an angle's range the log density and its slope agree, to these shares of its rise from the minimum.
# They allow for bounds such as 3.14. For a negative log-likelihood, the slopes differ by several times the rise.
seam_tolerance <- c(value = 0.02, slope = 0.2)

#' Test whether the target joins up smoothly at the two ends of a variable's range, as for an angle
#'
#' Such a density has a minimum opposite its mode, and is still right.
#'
#' @param j Count: an element of the point.
#' @param bowl List: the `point` of the minimum, and its `value`.
#' @return Flag.
#' @noRd
wraps_round <- function(j, bowl, probe) {
  limits <- c(probe$model$bounds$lower[j] %||% -Inf, probe$model$bounds$upper[j] %||% Inf)
  value_at <- function(x) {
    value <- if (x > limits[1] && x < limits[2]) probe$target_at(replace(bowl$point, j, x))[1] else -Inf
    if (is.finite(value) && !(value < bowl$value - 100 && is_penalty(value))) value else NA
  }
  ends <- vapply(limits, find_edge, 0, from = bowl$point[j], value_at = value_at)
  if (anyNA(ends)) {
    return(FALSE)
  }
  share <- 1e-3
  values <- vapply(c(ends, ends + c(1, -1) * share * diff(ends)), value_at, 0)
  mismatch <- c(values[1] - values[2], sum(values[3:4] - values[1:2]) / share)
  isTRUE(all(abs(mismatch) < seam_tolerance * (min(values[1:2]) - bowl$value)))
}

#' @param limit,from Numbers: a bound, which may be infinite, and a value inside the support.
#' @param value_at Function of a number, which is `NA` outside the support.
#' @return Number just inside the support's edge, or `NA` if there is none within a million units.
#' @noRd
find_edge <- function(limit, from, value_at) {
  beyond <- clamp(limit, from - 1e6, from + 1e6)
  nearly <- beyond + 1e-9 * (from - beyond)
  if (!is.na(value_at(nearly))) {
    return(if (beyond == limit) nearly else NA)
  }
  # This many halvings bring a million units down to a millionth.
  for (halving in 1:40) {
    middle <- (from + beyond) / 2
    if (is.na(value_at(middle))) beyond <- middle else from <- middle
  }
  from
}

is_inner_top <- function(guess, probe) {
  values <- values_on_axes(guess, probe)
  all(values > -Inf & values < guess$value + 1)
}

#' Find the variables that the target lets no step change
#'
#' @param chain List: a chain at the end of its warm-up.
#' @return List of two integer vectors of elements: those that must be `whole`, and those `tied` in some other way.
#'   `NULL` if there is none.
#' @noRd
find_pinned <- function(chain, config, model) {
  suspects <- setdiff(elements_at(config, collapsed_coordinates(chain)), elements_of_kind(config$bounds, other_kinds))
  if (length(suspects) == 0 || !is.null(chain$noise)) {
    return(NULL)
  }
  probe <- new_probe(model, new_probe_state(chain), reports = FALSE)
  is_blocked <- function(elements, at) {
    point <- replace(chain$point, elements, at)
    is_inside <- all(at > config$bounds$lower[elements], at < config$bounds$upper[elements])
    value <- if (is_inside) probe$target_at(point)[1] else -Inf
    !is.finite(value) || value < chain$log_density - 100 && is_penalty(value)
  }
  kinds <- vapply(suspects, function(j) describe_pin(chain$point[j], function(x) is_blocked(j, x)), "")
  # A narrow support is no mistake if the chain mixes within it, unless two of its variables can move together.
  narrow <- suspects[kinds == "narrow"]
  if (!chain$warmup$settled || can_move_in_pairs(utils::head(narrow, 20), chain$point, is_blocked)) {
    kinds[kinds == "narrow"] <- "tied"
  }
  if (any(kinds %in% c("whole", "tied"))) list(whole = suspects[kinds == "whole"], tied = suspects[kinds == "tied"])
}

can_move_in_pairs <- function(elements, point, is_blocked) {
  pairs <- if (length(elements) > 1) utils::combn(elements, 2, simplify = FALSE)
  any(vapply(pairs, FUN.VALUE = NA, function(pair) {
    !is_blocked(pair, point[pair[c(1, 1)]] + 1e-4) || !is_blocked(pair, point[pair] + c(1e-4, -1e-4))
  }))
}

other_kinds <- c("integer", "fixed", "constrained")

#' @return Integer vector: the coordinates whose tuned step is tiny.
#' @noRd
collapsed_coordinates <- function(chain) {
  d <- length(chain$position)
  unique(unlist(lapply(kernel_leaves(chain$kernel), function(leaf) {
    index <- leaf$index %||% seq_len(d)
    steps <- leaf$scale$ell * conditional_widths(leaf_shape(leaf) %||% 1)
    index[which(rep_len(steps, length(index)) < 1e-4 * pmax(1, abs(chain$position[index])))]
  })))
}

#' @param x Number: a variable's value.
#' @param is_blocked Function: whether the target refuses another value.
#' @return String: "whole", "tied", "narrow" or "free".
#' @noRd
describe_pin <- function(x, is_blocked) {
  is_pinned <- function(step, centre = x) is_blocked(centre - step) && is_blocked(centre + step)
  if (!is_pinned(min(1e-4 * max(1, abs(x)), 0.1))) {
    "free"
  } else if (abs(x - round(x)) < 1e-4 && !is_pinned(1, round(x))) {
    "whole"
  } else if (x != 0 && is_pinned(min(3e-7 * abs(x), 0.1))) {
    # Only a test for equality leaves so little room.
    "tied"
  } else {
    "narrow"
  }
}
