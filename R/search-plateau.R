# Brings a guess off a plateau. From a naive start, a term such as exp(-exp(k) * age) may be 0 for every observation.
# The data then say nothing about k, and the guess is as wide as its prior. The true peak is a few units away, which is
# too near for the search for modes, and a chain may step right over it.

plateau_settings <- list(
  lengths = c(first = 2, last = 64), # Within so many units, a variable on a log scale has crossed any data's range.
  widths = c(narrow = 1, flat = 3), # A width ends at the plateau's edge, and a chain explores a narrower one itself.
  rays = 32, # With two flat directions, about one ray in five leads to the peak.
  near_fall = 2, # Beyond two standard deviations, a skewed posterior also departs from a normal.
  rounds = 3 # One plateau may lead to another.
)

#' @param guess Guess from `find_peak()`.
#' @param probe List from `new_probe()`.
#' @return Guess: that one, or a heavier one that `was_hidden` from its normal approximation.
#' @noRd
leave_plateau <- function(guess, probe) {
  for (round in seq_len(plateau_settings$rounds)) {
    edges <- plateau_edges(guess, probe)
    if (length(edges) == 0) {
      break
    }
    # Steps as long as the guess is wide would end on the plateau again, and a free scale would close a funnel.
    steps <- pmin(conditional_sd(guess$shape), 1)
    is_held <- coordinate_reach(probe) < Inf & shape_sd(guess$shape) < plateau_settings$widths[["narrow"]]
    reached <- lapply(edges, function(edge) {
      frame <- list(position = guess$position + edge, shape = steps * !is_held)
      climb(frame, probe, tolerance = climb_settings$rough_tolerance)
    })
    values <- vapply(reached, `[[`, 0, "value")
    if (!any(values > guess$value + peak_settings$clear_log_mass)) {
      break
    }
    best <- reached[[which.max(values)]][c("position", "value")]
    best$shape <- if (is.matrix(guess$shape)) as_dense(steps) else steps
    peak <- find_peak(scale_axes_to_target(best, probe), probe)
    if (laplace_log_mass(peak) < laplace_log_mass(guess)) {
      break
    }
    guess <- replace(peak, "was_hidden", TRUE)
  }
  guess
}

#' Walk outwards along the wide axes of a guess, to the first two places that depart from its normal approximation
#'
#' @return List of double vectors: the offsets of those places from the guess.
#' @noRd
plateau_edges <- function(guess, probe) {
  widths <- as.list(plateau_settings$widths)
  if (max(shape_sd(guess$shape)) < widths$flat) {
    return(list())
  }
  parts <- if (is.matrix(guess$shape)) svd(guess$shape, nv = 0) else list(d = guess$shape)
  # The widest axis should not drown the others, and narrow ones would only add their own falls.
  along <- probe$directions(plateau_settings$rays / 2) * pmin(parts$d, widths$flat) * (parts$d > widths$narrow)
  lengths <- outward_radii(plateau_settings$lengths[["first"]], plateau_settings$lengths[["last"]])
  edges <- lapply(asplit(along, 2), function(way) {
    direction <- c(if (is.null(parts$u)) way else parts$u %*% way)
    steps <- lengths / max(abs(direction))
    usual_falls <- sum((way / parts$d)^2) * steps^2 / 2
    near <- which(usual_falls < plateau_settings$near_fall)
    falls <- if (length(near) > 0) guess$value - probe$at(guess$position + outer(direction, steps[near]))
    departs <- abs(falls - usual_falls[near]) > measurable_fall(guess) + usual_falls[near] & falls < Inf
    lapply(steps[utils::head(which(departs), 2)], `*`, direction)
  })
  do.call(c, edges)
}
