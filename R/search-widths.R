# Measures the *widths* of a guess: the target's conditional standard deviations along its axes.

width_settings <- list(
  doublings = 80, # A standard deviation may be doubled this often, which reaches 1e24.
  attempts = 8, # Most take fewer, and one search keeps room in its log for so many.
  widest_angle = 1.3, # Widths stop at sqrt(2) times this, the standard deviation of a uniform angle.
  settled = 1.5, # A width that gradients change by a smaller factor is found.
  many = 500, # With more variables, some evaluations for each would outlast the rest of warm-up.
  ways = 8, # This many gradients give all standard deviations to within a fifth, and exactly if they are independent.
  most_change = 4, # They change one by at most this factor at once, since the fall along the others may swamp its own.
  rounds = 8 # So many such changes reach any width of a standardised model.
)

#' Scale each axis to the target's conditional standard deviation along it
#'
#' @return Guess, with a triangular shape if it is dense.
#' @noRd
scale_axes_to_target <- function(guess, probe) {
  goal <- measurable_fall(guess)
  longest <- longest_axes(guess$shape, probe$angles)
  # The rows are the fields of `width_search` in src/core/widths.h.
  widths <- rbind(widths_by_slopes(guess, probe), pmin.int(sqrt(goal), longest), 0, Inf, longest, deparse.level = 0)
  each <- width_settings$attempts
  for (call in seq_len(width_settings$doublings / each)) {
    open <- sum(is.na(widths[1, ]))
    if (open == 0) {
      break
    }
    request <- list(widths = widths, value = guess$value, goal = goal, attempts = as.integer(each))
    widths[] <- probe$search(guess, request, 2 * each * open)
  }
  sd <- replace(widths[1, ], is.na(widths[1, ]), 1)
  shape <- stretch_axes(guess$shape, sd)
  guess$shape <- if (is.matrix(shape)) triangular_shape(shape) else shape
  guess
}

#' @param angles Integer vector of coordinates.
#' @return Double vector: the multiple of each axis that turns some angle by `widest_angle`.
#' @noRd
longest_axes <- function(shape, angles) {
  if (length(angles) == 0) {
    return(rep(Inf, NROW(shape)))
  }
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
    is_open <- abs(log(changes %||% NA)) > log(width_settings$settled) | seq_along(start) %in% probe$angles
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
