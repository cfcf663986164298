# A coordinate is *rough* if the log density changes along it in ways that the gradient does not show: by steps, as of
# `round()` or a comparison, or at walls of -Inf. No step size makes a trajectory safe there. If the leapfrog moves of
# `kernel_auto()` are in trouble, it looks for such coordinates, and gives them additive moves.

#' @export
kernel_review.tmcmc_kernel_auto <- function(kernel, chain, window, find_rough, config) {
  leaf <- leapfrog_leaf(chain)
  is_due <- !window$is_drifting && chain$warmup$length >= (chain$chosen$next_review %||% plan_settings$rough_window[["first"]])
  trouble <- if (is_due && isTRUE(leaf$trajectories > 0) && length(leaf$moving) > 0) {
    leapfrog_trouble(leaf, window, chain$warmup$length)
  }
  if (!any(trouble) || !learns_shapes(config)) {
    return(chain)
  }
  chain$chosen$next_review <- plan_settings$rough_window[["growth"]] * chain$warmup$length
  found <- find_rough(chain, config, leaf$moving, leaf_shape(leaf), trouble[["is_blocked"]])
  if (length(found$rough) == 0) chain else without_slopes_for(found$rough, found$widths, chain, config)
}

#' @param length Count: the window's iterations.
#' @return Named flags: whether the trajectories are slow, and whether walls may be the cause.
#' @noRd
leapfrog_trouble <- function(leaf, window, length) {
  limits <- as.list(plan_settings$troubled_window)
  is_flat <- any(rowSums(remembered_draws(leaf)$gradients != 0, na.rm = TRUE) == 0)
  c(
    is_slow = leaf$steps > limits$steps * leaf$trajectories || slowest_time(window$positions, length) > limits$time,
    is_blocked = is_flat || mean(rowSums(diff(window$positions) != 0) == 0) > limits$unmoved
  )
}

#' @param rough Integer vector of coordinates.
#' @param widths Numeric vector: each coordinate's, given the others.
#' @return The chain, with the surrogate if that suits so few smooth coordinates, and otherwise with a block of
#'   additive moves after each trajectory.
#' @noRd
without_slopes_for <- function(rough, widths, chain, config) {
  leaf <- leapfrog_leaf(chain)
  # Beside a step, the width is only the distance to it.
  widths[rough] <- pmax(widths, leaf_shape(leaf))[rough]
  smooth <- setdiff(leaf$moving, rough)
  has_scales <- !is.null(chain$chosen$is_scale) || "carry" %in% vapply(kernel_leaves(chain$kernel), `[[`, "", "type")
  plain <- kernel_surrogate()$kernel
  if (!has_scales && (config$d <= plan_settings$most_surrogate || length(smooth) < config$d / 2)) {
    chain <- switch_kernel(chain, if (has_angles(config)) plain else kernel_surrogate(), config)
    is_dense <- config$adapt$shape != "diagonal" && config$d > 1 && config$d <= mode_settings$most_dense
    chain$warmup$shape <- if (is_dense) as_dense(widths) else widths
    chain$kernel <- reshape_kernel(chain$kernel, chain$warmup$shape, chain$position, 1, config)
    return(chain)
  }
  additive <- set_walk_shape(kernel_spec(plain, free_variables(config), rough), widths[rough])
  moves <- as.integer(min(plan_settings$rough_moves[["each"]] * length(rough), plan_settings$rough_moves[["most"]]))
  leaf[c("moving", "scale")] <- list(smooth, new_scale(1 / sqrt(config$d), leaf$scale$rate))
  block <- list(type = "blocks", kernels = list(set_metric(leaf, widths), additive), repeats = c(1L, moves))
  chain$kernel <- map_leaves(chain$kernel, function(other) if (is_leapfrog(other)) block else other)
  chain$warmup$shape <- widths
  chain$warmup[c("settled", "learned")] <- list(FALSE, NULL)
  chain
}
