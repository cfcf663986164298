# The surrogate of a chain that knows several modes. Each mode has a mixture of its own, fitted to the draws in it,
# and stays in the surrogate even if a window never visits it.

#' @param window As in `kernel_learn()`.
#' @param before List of the modes' mixtures from the previous window, or `NULL`.
#' @param modes List of modes.
#' @param df Number, or `NULL` to choose.
#' @return List: the modes' `mixtures` and `weights`, the `misfit` of them all, and the flag `improving`.
#' @noRd
learn_mode_mixtures <- function(window, before, modes, df) {
  first_df <- df %||% mixture_settings$first_df
  mixtures <- before %||% lapply(modes, function(mode) single_t_mixture(mode$centre, mode$shape, first_df))
  shares <- vapply(modes, `[[`, 0, "weight")
  improving <- is.null(window) || window$is_drifting
  if (!improving) {
    home <- assign_to_modes(modes, t(window$positions))
    for (k in seq_along(modes)) {
      own <- replace(window, c("positions", "log_density"), list(
        window$positions[home == k, , drop = FALSE], window$log_density[home == k]
      ))
      if (sum(diff(own$log_density) != 0) >= mixture_settings$mode_draws * (ncol(own$positions) + 1)) {
        overall <- mixtures[[k]]$overall
        shape <- learn_shape(overall$shape, whiten(sweep(own$positions, 2, overall$centre), overall$shape))$shape
        learned <- learn_mixture(own, mixtures[[k]], shape, df)
        mixtures[[k]] <- learned$mixture
        improving <- improving || learned$improving
      }
    }
    shares <- (shares + tabulate(home, length(modes)) / length(home)) / 2
  }
  weights <- evened_weights(shares)
  misfit <- sum(weights * vapply(mixtures, `[[`, 0, "misfit"))
  list(mixtures = mixtures, weights = weights, misfit = misfit, improving = improving)
}

evened_weights <- function(shares) {
  (1 - mixture_settings$even_share) * shares / sum(shares) + mixture_settings$even_share / length(shares)
}
