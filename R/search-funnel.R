# Brings a guess out of a funnel. In a hierarchical model the density peaks where a group's standard deviation is
# tiny. But every effect in the group is then confined to a tiny range, so the peak holds almost no mass.

funnel_settings <- list(
  most = 10, # At most this many funnels are left in turn. Few models have more levels.
  widening = 3, # A funnel widens by at least this factor. An ordinary skewed peak widens less.
  climb_steps = 30 # Each step along a funnel is followed by a climb of this many steps across it.
)

#' Widen a guess for as long as that raises the Laplace estimate of its mass
#'
#' @param probe List from `new_probe()`.
#' @return Guess, or `NULL` if it is in no funnel.
#' @noRd
leave_funnels <- function(guess, probe) {
  widened <- NULL
  held <- integer()
  current <- replace(guess, "shape", list(conditional_sd(guess$shape)))
  while (length(held) < funnel_settings$most && !is.null(funnel <- find_funnel(current, probe, held))) {
    held <- c(held, funnel$coordinate)
    wider <- follow_funnel(current, probe, held, funnel$step)
    if (max(wider$shape / current$shape) > funnel_settings$widening || !guess$is_peak) {
      widened <- current <- wider
    }
  }
  if (!is.null(widened) && is.matrix(guess$shape)) {
    widened <- fit_curvature(replace(widened, "shape", list(as_dense(widened$shape))), probe)
  }
  widened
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
  across <- difference_step(guess) * ifelse(sin(seq_len(d)^2) > 0, 1, -1)
  shifted_values <- function(shift) {
    shifted <- replace(guess, "position", list(guess$position + shift * guess$shape))
    probe$along(shifted, c(1L, seq_len(d), seq_len(d)), rep(c(0, 1, -1) / 2, c(1, d, d)))
  }
  curvature <- 2 * shifted_values(0) - shifted_values(across) - shifted_values(-across)
  # The growth of the log volume for each standard deviation that the coordinate moves.
  slope <- suppressWarnings(d * log(curvature[1] / curvature[-1]))
  # Use the lesser of the two sides: a true funnel widens on one as fast as it narrows on the other.
  slope <- pmin(slope, -slope[c(d + seq_len(d), seq_len(d))])
  slope[!is.finite(slope) | rep(seq_len(d), 2) %in% held] <- 0
  best <- which.max(slope)
  if (slope[best] > 1) {
    coordinate <- (best - 1L) %% d + 1L
    list(coordinate = coordinate, step = (if (best > d) -1 else 1) * guess$shape[coordinate] * d / slope[best] / 2)
  }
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
  for (attempt in seq_len(peak_settings$doublings)) {
    before <- guess$shape
    # Take no step at first: a guess that is no peak needs a climb before its mass can be compared.
    guess$position[coordinate] <- guess$position[coordinate] + step * (attempt > 1)
    frame <- replace(guess, "shape", list(replace(before, held, 0)))
    guess <- climb(frame, probe, funnel_settings$climb_steps, climb_settings$rough_tolerance)
    guess$shape <- before
    if (guess$value == -Inf) {
      break
    }
    guess <- scale_axes_to_target(guess, probe)
    if (log_mass(guess) < log_mass(best) - peak_settings$clear_log_mass) {
      break
    }
    best <- if (log_mass(guess) > log_mass(best)) guess else best
    # Aim to double the standard deviations at each step.
    step <- step * if (attempt > 1) clamp(log(2) / log(max(guess$shape[-held] / before[-held], 1)), 1 / 2, 2) else 1
  }
  best
}
