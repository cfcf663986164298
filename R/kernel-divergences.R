# Where trajectories diverged, as src/kernels/divergences.h records it.

divergence_settings <- list(
  points = 10, # A chain keeps the points of this many divergences, which are enough to tell where they lie.
  numbers = 1e5, # Those points hold at most this many numbers, so a huge model keeps fewer.
  iterations = 1000 # It keeps this many iterations, for plots. A run with more divergences has failed anyway.
)

#' @param leaf List: the spec of a kernel that makes trajectories.
#' @return The leaf, with room for the points at which its first few divergences begin.
#' @noRd
with_divergence_record <- function(leaf, config) {
  size <- point_size(config)
  points <- clamp(divergence_settings$numbers %/% size, 1, divergence_settings$points)
  room <- lapply(c(points * size, divergence_settings$iterations), function(n) rep(NA_real_, n))
  replace(leaf, c("divergent_points", "divergent_iterations"), room)
}

#' @param how String: what to say after "diverged".
#' @param leaves List of leaves with records.
#' @param fit A `tmcmc_fit`.
#' @return String, or `NULL`.
#' @noRd
advise_divergences <- function(count, trajectories, how, leaves, fit) {
  if (all(vapply(fit$chains, has_calm_mode, NA, fit$config))) {
    return(NULL)
  }
  points <- divergent_points(leaves, fit$config)
  paste0(
    format_count(count), " of ", format_count(trajectories), " trajectories diverged", how, ". The posterior has a ",
    "part that is too narrow for the step, and the draws may miss it.", locate_divergences(points, fit)
  )
}

#' @return Matrix with a column for each recorded point.
#' @noRd
divergent_points <- function(leaves, config) {
  do.call(cbind, lapply(leaves, function(leaf) {
    kept <- matrix(leaf$divergent_points, point_size(config))
    kept[, seq_len(ncol(kept)) <= leaf$divergences & !is.na(kept[1, ]), drop = FALSE]
  }))
}

# Divergences outside the mode that a chain is tuned in are harmless: jumps from there reach all parts of the others.
has_calm_mode <- function(chain, config) {
  if (is.null(chain$home_mode)) {
    return(FALSE)
  }
  points <- divergent_points(Filter(function(leaf) !is.null(leaf$divergences), kernel_leaves(chain$kernel)), config)
  homes <- if (length(points) > 0) assign_to_modes(chain$modes, matrix(unconstrain(points, config$bounds), config$d))
  !chain$home_mode %in% homes
}

#' @param points Matrix with a column for each point at which a divergence began.
#' @return String, or `NULL` without points: the stored variable that is most extreme at them, or else the first point.
#' @noRd
locate_divergences <- function(points, fit) {
  # An integer that is summed out has no value along a trajectory.
  columns <- which(!fit$config$keep %in% elements_of_kind(fit$config$bounds, "integer"))
  keep <- fit$config$keep[columns]
  if (ncol(points) == 0 || length(keep) == 0) {
    return(NULL)
  }
  rows <- spaced_indices(nrow(fit$draws), 200)
  draws <- matrix(fit$draws[rows, , columns], ncol = length(keep))
  # The share of the draws that lie below each point, less a half.
  places <- matrix(apply(points[keep, , drop = FALSE], 2, function(at) rowMeans(sign(at - t(draws))) / 2), length(keep))
  extremity <- rowMeans(abs(places))
  worst <- which.max(extremity)
  # At typical points, each absolute place is uniform up to 1/2. Chance exceeds this for any variable 1 time in 20.
  chance <- 1 / 4 + stats::qnorm(1 - 0.05 / length(keep)) / sqrt(48 * ncol(points))
  if (!isTRUE(extremity[worst] > chance)) {
    return(paste0(" The first began at ", format_point(points[, 1], fit$config$variables), "."))
  }
  side <- mean(sign(places[worst, ]))
  values <- sprintf("%.3g", c(stats::median(points[keep[worst], ]), stats::median(draws[, worst])))
  level <- paste0(if (side < 0) "low" else "high", ", at about ", values[1])
  paste0(
    " They began where ", backtick(fit$config$variables[keep[worst]]), " is ",
    if (abs(side) < 1 / 2) "far out on either side" else level,
    "; its median is ", values[2], "."
  )
}
