# Brings a guess out of a funnel. In a hierarchical model the density peaks where a group's standard deviation is
# tiny. But every effect in the group is then confined to a tiny range, so the peak holds almost no mass.

funnel_settings <- list(
  most = 10, # At most this many funnels are left in turn. Few models have more levels.
  widening = 3, # A funnel widens by at least this factor. An ordinary skewed peak widens less.
  many = 20, # With more variables, a few gradients cost less than trying each variable.
  suspects = 4, # The gradient names this many coordinates that may be a funnel's, and differences then test them.
  climb_steps = 30 # Each step along a funnel is followed by a climb of this many steps across it.
)

#' Widen a guess for as long as that raises the Laplace estimate of its mass
#'
#' @param probe List from `new_probe()`.
#' @return Guess, with the coordinates of its `funnels`; or `NULL` if it is in none.
#' @noRd
leave_funnels <- function(guess, probe) {
  widened <- NULL
  held <- integer()
  current <- replace(guess, "shape", list(conditional_sd(guess$shape)))
  while (length(held) < funnel_settings$most && !is.null(funnel <- find_funnel(current, probe, held))) {
    held <- c(held, funnel$coordinate)
    from <- if (has_many_slopes(probe)) rescale_across(current, probe, held) else current
    wider <- follow_funnel(from, probe, held, funnel$step)
    if (any(wider$shape / from$shape > funnel_settings$widening, !guess$is_peak)) {
      widened <- current <- replace(wider, "funnels", list(c(current$funnels, funnel$coordinate)))
    }
  }
  if (is.null(widened)) {
    return(NULL)
  }
  widened <- if (has_many_slopes(probe)) scale_axes_to_target(widened, probe) else widened
  if (is.matrix(guess$shape)) {
    widened <- fit_curvature(replace(widened, "shape", list(as_dense(widened$shape))), probe)
  }
  widened
}

has_many_slopes <- function(probe) probe$has_gradient && probe$model$d > funnel_settings$many

#' Scale the axes across a funnel to the target
#'
#' @param guess Guess with a diagonal shape.
#' @param held Integer vector: coordinates whose standard deviations are not needed.
#' @return Guess.
#' @noRd
rescale_across <- function(guess, probe, held) {
  changes <- if (has_many_slopes(probe)) width_changes(guess, probe, held)
  if (is.null(changes)) scale_axes_to_target(guess, probe) else replace(guess, "shape", list(guess$shape * changes))
}

#' @return Numeric vector: each coordinate's standard deviation when the others are fixed.
#' @noRd
conditional_sd <- function(shape) {
  if (!is.matrix(shape)) {
    return(shape)
  }
  sd <- shape_sd(shape)
  sd / sqrt(colSums(forwardsolve(shape / sd, diag(length(sd)))^2))
}

#' Find the coordinate that widens the others most
#'
#' The second difference along one direction, which mixes all coordinates, stands in for the Hessian's determinant. It
#' is compared at the guess, and half a standard deviation to each side along each coordinate.
#'
#' @param guess Guess with a diagonal shape.
#' @param held Integer vector: coordinates to pass over.
#' @return List: the `coordinate`, and a signed `step` along it. `NULL` if no step widens by much.
#' @noRd
find_funnel <- function(guess, probe, held) {
  d <- length(guess$position)
  # A funnel needs a scale and at least two effects.
  if (d <= 2) {
    return(NULL)
  }
  across <- difference_step(guess) * sign(scattered(d))
  axes <- setdiff(funnel_suspects(guess, across, probe, held), held)
  n <- length(axes)
  shifted_values <- function(shift) {
    shifted <- replace(guess, "position", list(guess$position + shift * guess$shape))
    probe$along(shifted, c(1L, axes, axes), rep(c(0, 1, -1) / 2, c(1, n, n)))
  }
  curvature <- 2 * shifted_values(0) - shifted_values(across) - shifted_values(-across)
  # The growth of the log volume for each standard deviation that the coordinate moves.
  slope <- suppressWarnings(d * log(curvature[1] / curvature[-1]))
  # Use the lesser of the two sides: a true funnel widens on one as fast as it narrows on the other.
  slope <- pmin(slope, -slope[c(n + seq_len(n), seq_len(n))])
  slope[!is.finite(slope)] <- 0
  best <- which.max(slope)
  if (isTRUE(slope[best] > 1)) {
    coordinate <- c(axes, axes)[best]
    list(coordinate = coordinate, step = (if (best > n) -1 else 1) * guess$shape[coordinate] * d / slope[best] / 2)
  }
}

#' @param across Double vector: a step along the guess's axes.
#' @return Integer vector: the coordinates along which the second difference over that step may change most.
#' @noRd
funnel_suspects <- function(guess, across, probe, held) {
  changes <- if (has_many_slopes(probe)) abs(rowSums(slope_falls(guess, 1, probe, cbind(across, -across))))
  if (is.null(changes) || anyNA(changes)) {
    return(seq_along(across))
  }
  order(-replace(changes, held, 0))[seq_len(funnel_settings$suspects)]
}

#' Step along a funnel's coordinate, and climb in the others after each step
#'
#' @param held Integer vector: the coordinates that the climbs leave alone. The last is the funnel's.
#' @param step Number: the first step.
#' @return Guess: the one with the largest Laplace estimate of the mass.
#' @noRd
follow_funnel <- function(guess, probe, held, step) {
  coordinate <- held[length(held)]
  # Leave out the held coordinates: their standard deviations are conditional on the effects, and far too small.
  log_mass <- function(guess) guess$value + sum(log(guess$shape[-held]))
  best <- guess
  for (attempt in seq_len(width_settings$doublings)) {
    before <- guess$shape
    # Take no step at first: a guess that is no peak needs a climb before its mass can be compared.
    guess$position[coordinate] <- guess$position[coordinate] + step * (attempt > 1)
    guess <- settle_across(guess, probe, held)
    if (log_mass(guess) < log_mass(best) - peak_settings$clear_log_mass) {
      break
    }
    best <- if (log_mass(guess) > log_mass(best)) guess else best
    # Aim to double the standard deviations at each step.
    step <- step * if (attempt > 1) clamp(log(2) / log(max(guess$shape[-held] / before[-held], 1)), 1 / 2, 2) else 1
  }
  best
}

#' Climb in all coordinates but some, and scale their axes
#'
#' @inheritParams rescale_across
#' @return Guess.
#' @noRd
settle_across <- function(guess, probe, held) {
  frame <- replace(guess, "shape", list(replace(guess$shape, held, 0)))
  reached <- climb(frame, probe, funnel_settings$climb_steps, climb_settings$rough_tolerance)
  reached$shape <- guess$shape
  if (reached$value == -Inf) reached else rescale_across(reached, probe, held)
}
