# Measures the *widths* of a guess: the target's conditional standard deviations along its axes.

width_settings <- list(
  doublings = 80, # A standard deviation may be doubled this often, which reaches 1e24.
  steep_gain = 10, # A straight slope that gains this much over one step is no sign of a wider posterior.
  shrink = 1e-3, # A step shrinks by at most this factor at once, since the fall at a wall is infinite.
  widest_angle = 1.3, # Widths stop at sqrt(2) times this, the standard deviation of a uniform angle.
  bracket = 1.5, # Where the density jumps, a standard deviation is found to within this factor.
  many = 500, # With more variables, some evaluations for each would outlast the rest of warm-up.
  ways = 8, # This many gradients give all standard deviations to within a fifth, and exactly if they are independent.
  most_change = 4, # They change one by at most this factor at once, since the fall along the others may swamp its own.
  rounds = 8 # So many such changes reach any width of a standardised model.
)

#' Scale each axis to the target's conditional standard deviation along it
#'
#' Searches for the length at which the second difference is about `measurable_fall()`. Unlike a derivative, this
#' does not need a smooth target.
#'
#' @return Guess, with a triangular shape if it is dense.
#' @noRd
scale_axes_to_target <- function(guess, probe) {
  goal <- measurable_fall(guess)
  d <- length(guess$position)
  longest <- longest_axes(guess$shape, probe$angles)
  trial <- pmin(sqrt(goal), longest)
  short <- numeric(d)
  long <- rep(Inf, d)
  sd <- widths_by_slopes(guess, probe)
  open <- which(is.na(sd))
  sd[open] <- 1
  for (attempt in seq_len(if (length(open) > 0) width_settings$doublings else 0)) {
    h <- trial[open]
    falls <- guess$value - probe$along(guess, c(open, open), c(h, -h))
    ahead <- falls[seq_along(h)]
    behind <- falls[-seq_along(h)]
    # If one side is outside the support, double the difference on the other.
    fall <- abs(ifelse(pmax(ahead, behind) < Inf, ahead + behind, 2 * pmin(ahead, behind)))
    is_steep <- abs(ahead) > width_settings$steep_gain * goal & fall < goal
    too_long <- fall > goal
    long[open[too_long]] <- h[too_long]
    short[open[!too_long]] <- h[!too_long]
    found <- abs(log(fall / goal)) < log(2) | long[open] < width_settings$bracket * short[open] | is_steep |
      h >= longest[open] & !too_long
    sd[open[found]] <- (h / sqrt(clamp(fall, goal / 2, 2 * goal)))[found]
    h <- h * clamp(sqrt(goal / fall), width_settings$shrink, 2)
    bracketed <- short[open] > 0 & long[open] < Inf
    trial[open] <- pmin(ifelse(bracketed, sqrt(short[open] * long[open]), h), longest[open])
    open <- open[!found]
    if (length(open) == 0) {
      break
    }
  }
  shape <- stretch_axes(guess$shape, sd)
  guess$shape <- if (is.matrix(shape)) triangular_shape(shape) else shape
  guess
}

#' @param angles Integer vector of coordinates.
#' @return Double vector: the multiple of each axis that turns some angle by `widest_angle`.
#' @noRd
longest_axes <- function(shape, angles) {
  turns <- if (is.matrix(shape)) {
    Reduce(pmax, lapply(angles, function(i) abs(shape[i, ])), numeric(ncol(shape)))
  } else {
    replace(0 * shape, angles, shape[angles])
  }
  width_settings$widest_angle / turns
}

# Numbers between -1 and 1 that have no pattern, and use up no random numbers.
scattered <- function(n) sin(seq_len(n)^2)

#' Estimate from a few gradients how each width should change
#'
#' The length of each row of the Hessian stands in for its diagonal element.
#'
#' @param guess Guess with a diagonal shape.
#' @param held Integer vector: coordinates whose widths stay.
#' @return Double vector of factors, or `NULL` if a step leaves the support.
#' @noRd
width_changes <- function(guess, probe, held = integer()) {
  ways <- matrix(scattered(length(guess$position) * width_settings$ways), ncol = width_settings$ways)
  ways[held, ] <- 0
  curvatures <- sqrt(rowSums(slope_falls(guess, difference_step(guess), probe, ways)^2) / rowSums(ways^2))
  changes <- clamp(1 / sqrt(curvatures), 1 / width_settings$most_change, width_settings$most_change)
  if (!anyNA(replace(changes, held, 1))) replace(changes, held, 1)
}

#' @return Double vector: the factor by which gradients change each width of a large guess. It is `NA` where they do not
#'   settle, as along a flat or a straight stretch.
#' @noRd
widths_by_slopes <- function(guess, probe) {
  start <- guess$shape
  is_open <- rep(TRUE, length(guess$position))
  has_many <- probe$has_gradient && !is.matrix(start) && length(start) > width_settings$many
  for (round in seq_len(has_many * width_settings$rounds)) {
    changes <- width_changes(guess, probe, probe$angles)
    is_open <- abs(log(changes %||% NA)) > log(width_settings$bracket) | seq_along(start) %in% probe$angles
    if (is.null(changes)) {
      break
    }
    guess$shape <- guess$shape * changes
    if (sum(is_open) <= width_settings$ways) {
      break
    }
  }
  if (has_many) ifelse(is_open, NA, guess$shape / start) else rep(NA_real_, length(is_open))
}
