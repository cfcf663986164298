# A coordinate is *rough* if the log density changes along it in ways that the gradient does not show: by steps, as of
# `round()` or a comparison, or at walls of -Inf. No step size makes a trajectory safe there. If the leapfrog moves of
# `kernel_auto()` are in trouble, it looks for such coordinates, and gives them additive moves.

#' @export
kernel_review.tmcmc_kernel_auto <- function(kernel, chain, window, config) {
  leaf <- leapfrog_leaf(chain)
  is_due <- chain$warmup$length >= (chain$chosen$next_review %||% tuning$rough_window[["first"]])
  trouble <- if (is_due && isTRUE(leaf$trajectories > 0) && length(leaf$moving) > 0) {
    leapfrog_trouble(leaf, window, chain$warmup$length)
  }
  if (!any(trouble) || !learns_shapes(config)) {
    return(chain)
  }
  chain$chosen$next_review <- tuning$rough_window[["growth"]] * chain$warmup$length
  probe <- probe_of_chain(chain, config, config_model(config))
  frame <- list(position = chain$position, value = probe$at(chain$position), shape = leaf_shape(leaf))
  frame <- if (config$d <= tuning$most_guess) scale_axes_to_target(frame, probe) else frame
  rough <- find_rough(leaf$moving, frame, trouble[["is_blocked"]], probe)
  if (length(rough) == 0) chain else without_slopes_for(rough, frame$shape, chain, config)
}

#' @param length Count: the window's iterations.
#' @return Named flags: whether the trajectories are slow, and whether walls may be the cause.
#' @noRd
leapfrog_trouble <- function(leaf, window, length) {
  limits <- as.list(tuning$troubled_window)
  is_flat <- any(rowSums(remembered_draws(leaf)$gradients != 0, na.rm = TRUE) == 0)
  c(
    is_slow = leaf$steps > limits$steps * leaf$trajectories || slowest_time(window$positions, length) > limits$time,
    is_blocked = is_flat || mean(rowSums(diff(window$positions) != 0) == 0) > limits$unmoved
  )
}

#' Try sets of coordinates together, and halve those that are rough
#'
#' @param coordinates Integer vector.
#' @param frame Guess with a diagonal shape.
#' @param counts_walls Flag.
#' @return Integer vector.
#' @noRd
find_rough <- function(coordinates, frame, counts_walls, probe) {
  cut_up <- function(set, n) unname(split(set, ceiling(n * seq_along(set) / length(set))))
  line <- sign(probe$directions(1)[, 1])
  is_rough <- function(set) {
    offset <- replace(0 * line, set, (tuning$rough_line[["widths"]] * line * frame$shape)[set])
    is_rough_line(frame$position, offset, counts_walls, probe)
  }
  sets <- Filter(is_rough, cut_up(coordinates, tuning$rough_sets))
  while (any(lengths(sets) > 1) && length(sets) < tuning$rough_sets) {
    sets <- Filter(is_rough, do.call(c, lapply(sets, cut_up, 2)))
  }
  unlist(sets)
}

#' Compare the rises of the log density along a line with the integrals of its slope, by Simpson's rule
#'
#' @param centre,offset Double vectors: the line's middle, and the way from there to an end.
#' @return Flag: whether they differ by more than kinks and curvature explain, which the trapezoid rule shows.
#' @noRd
is_rough_line <- function(centre, offset, counts_walls, probe) {
  pieces <- tuning$rough_line[["pieces"]]
  positions <- centre + outer(offset, seq(-pieces, pieces) / pieces)
  found <- attempt_target(position_gradients(probe$model, positions), probe$state, FALSE, probe$state$calls_r)
  if (is.null(found)) {
    return(FALSE)
  }
  slopes <- colSums(found[-1, , drop = FALSE] * offset) / pieces
  middles <- 2 * seq_len(pieces)
  trapezoid <- slopes[middles - 1] + slopes[middles + 1]
  simpson <- (trapezoid + 2 * 2 * slopes[middles]) / (1 + 2)
  excess <- abs(found[1, middles + 1] - found[1, middles - 1] - simpson) - 2 * abs(simpson - trapezoid)
  sum(excess[is.finite(excess)]) > tuning$rough_line[["unexplained"]] || counts_walls && -Inf %in% found[1, ]
}

#' @param rough Integer vector of coordinates.
#' @param widths Numeric vector: each coordinate's, given the others.
#' @return The chain, with the surrogate if that suits so few smooth coordinates, and otherwise with a block of
#'   additive moves after each trajectory.
#' @noRd
without_slopes_for <- function(rough, widths, chain, config) {
  leaf <- leapfrog_leaf(chain)
  smooth <- setdiff(leaf$moving, rough)
  has_scales <- !is.null(chain$chosen$is_scale) || "carry" %in% vapply(kernel_leaves(chain$kernel), `[[`, "", "type")
  plain <- kernel_surrogate()$kernel
  if (!has_scales && (config$d <= tuning$most_surrogate || length(smooth) < config$d / 2)) {
    chain <- switch_kernel(chain, if (has_angles(config)) plain else kernel_surrogate(), config)
    is_dense <- config$adapt$shape != "diagonal" && config$d > 1 && config$d <= tuning$most_dense
    chain$warmup$shape <- if (is_dense) as_dense(widths) else widths
    chain$kernel <- reshape_kernel(chain$kernel, chain$warmup$shape, chain$position, 1, config)
    return(chain)
  }
  additive <- set_walk_shape(kernel_spec(plain, free_variables(config), rough), widths[rough])
  moves <- as.integer(min(tuning$rough_moves[["each"]] * length(rough), tuning$rough_moves[["most"]]))
  leaf[c("moving", "scale")] <- list(smooth, new_scale(1 / sqrt(config$d), leaf$scale$rate))
  block <- list(type = "blocks", kernels = list(set_metric(leaf, widths), additive), repeats = c(1L, moves))
  chain$kernel <- map_leaves(chain$kernel, function(other) if (is_leapfrog(other)) block else other)
  chain$warmup$shape <- widths
  chain$warmup[c("settled", "learned")] <- list(FALSE, NULL)
  chain
}
