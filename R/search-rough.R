# Finds the coordinates along which the gradient misleads; see kernel-leapfrog-rough.R.

rough_settings <- list(
  most_scaled = 2000, # Standard deviations are measured for at most this many variables, at 10 evaluations each.
  sets = 32, # Coordinates are tried in this many sets. If more are rough, they are not told from their neighbours.
  length = 1.5, # A trial line goes this many standard deviations to each side.
  pieces = 16, # It is integrated in this many pieces.
  simpson = 2 / 3, # Simpson's rule gives the midpoint rule this weight, and the trapezoid rule the rest.
  unexplained = 0.2 # A smaller jump in the log density rejects few trajectories.
)

#' @param coordinates Integer vector: those to try.
#' @param widths Numeric vector: a rough standard deviation of each coordinate.
#' @param counts_walls Flag: whether a wall of `-Inf` makes a coordinate rough.
#' @return List: the `rough` coordinates, and as `widths` the conditional standard deviations of all.
#' @noRd
find_rough <- function(chain, config, coordinates, widths, counts_walls) {
  probe <- probe_of_chain(chain, config, config_model(config))
  frame <- list(position = chain$position, value = probe$at(chain$position), shape = widths)
  frame <- if (config$d <= rough_settings$most_scaled) scale_axes_to_target(frame, probe) else frame
  offsets <- rough_settings$length * sign(probe$directions(1)[, 1]) * frame$shape
  is_rough <- function(set) is_rough_line(frame, replace(0 * offsets, set, offsets[set]), counts_walls, probe)
  # Try sets of coordinates together, and halve those that are rough.
  cut_up <- function(set, n) unname(split(set, ceiling(n * seq_along(set) / length(set))))
  sets <- Filter(is_rough, cut_up(coordinates, rough_settings$sets))
  while (any(lengths(sets) > 1) && length(sets) < rough_settings$sets) {
    sets <- Filter(is_rough, do.call(c, lapply(sets, cut_up, 2)))
  }
  list(rough = unlist(sets), widths = frame$shape)
}

#' Compare the rises of the log density along a line with the integrals of its slope, by Simpson's rule
#'
#' @param frame Guess at the line's middle.
#' @param offset Double vector: the way from there to an end.
#' @return Flag: whether they differ too much. That is by more than the rule's own error, which the trapezoid rule
#'   shows; or by more than the rises themselves, as on fine ripples.
#' @noRd
is_rough_line <- function(frame, offset, counts_walls, probe) {
  pieces <- rough_settings$pieces
  positions <- frame$position + outer(offset, seq(-pieces, pieces) / pieces)
  found <- attempt_target(position_gradients(probe$model, positions), probe$state, FALSE, probe$state$calls_r)
  if (is.null(found)) {
    return(FALSE)
  }
  slopes <- colSums(found[-1, , drop = FALSE] * offset) / pieces
  middles <- 2 * seq_len(pieces)
  trapezoid <- slopes[middles - 1] + slopes[middles + 1]
  simpson <- trapezoid + rough_settings$simpson * (2 * slopes[middles] - trapezoid)
  rises <- found[1, middles + 1] - found[1, middles - 1]
  errors <- abs(rises - simpson)
  total <- function(x) sum(x[is.finite(x)])
  excess <- max(total(errors - 2 * abs(simpson - trapezoid)), total(errors - 2 * abs(rises)))
  excess > rough_settings$unexplained * measurable_fall(frame) || counts_walls && -Inf %in% found[1, ]
}
