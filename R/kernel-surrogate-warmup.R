# How `kernel_surrogate()` takes part in warm-up. What it has `learned` is its latest mixture.

surrogate_settings <- list(
  final = 500, # Its speed depends little on the scales, so their last tuning is short.
  draws = c(each = 200, extra_d = 10), # Its draws are nearly independent, so a window stores many.
  least_share = c(settled = 0.05, unsettled = 0.2), # Each kind of move keeps some iterations, and more while in doubt.
  plain_share = 0.2, # Plain moves get this much more at a misfit of 1, since only they leave what the surrogate misses.
  sign_changes = 10, # A new mixture changes the best size of move quickly.
  patience = 1 / 4 # After this share of the usual limit, which is seven doublings, a mixture seldom improves.
)

#' @export
move_schedule.tmcmc_move_surrogate <- function(move, chain, config) {
  draws <- as.list(surrogate_settings$draws)
  default_schedule(
    move, config,
    modes = modes_to_jump(move, chain), trusts_guess = TRUE,
    final = (config$adapt$last_stage %||% surrogate_settings$final) * kernel_period(move),
    draws = window_draws(config$d, if (isTRUE(move$share >= 1 / 2)) draws$each * (config$d + draws$extra_d))
  )
}

# A walk on the surrogate crosses no valley, so only the independence sampler gains from knowing the modes.
modes_to_jump <- function(move, chain) if (length(move$kernels) < 2) chain$modes

# The first window runs on the earlier mixture, and refits it from this summary.
#' @export
move_inherit.tmcmc_move_surrogate <- function(move, chain, config) {
  centred <- Filter(function(component) !is.null(component$centre), move$mixture)
  if (length(centred) > 0) {
    weights <- vapply(centred, `[[`, 0, "weight")
    centre <- c(do.call(cbind, lapply(centred, `[[`, "centre")) %*% weights) / sum(weights)
    move$learned <- single_t_mixture(centre, chain$warmup$shape, centred[[1]]$df)
  }
  move
}

#' @export
move_prepare.tmcmc_move_surrogate <- function(move, chain, config) {
  if (!is.null(move$mixture) && is.null(move$learned)) {
    move <- learn_surrogate(move, chain, NULL)
  }
  move$move_size$sign_changes <- min(move$move_size$sign_changes, surrogate_settings$sign_changes)
  move[c("n_proposed", "n_accepted", "squared_jumps")] <- list(c(0, 0))
  replace(move, "inverse_sd", list(1 / shape_sd(chain$warmup$shape)))
}

# The windows of leapfrog moves are too short to improve a surrogate that assists them.
#' @export
move_learn.tmcmc_move_surrogate <- function(move, chain, config) {
  if (isTRUE(move$assists)) {
    return(move)
  }
  window <- chain$window
  if (!is.null(move$mixture)) {
    window$log_density <- window$log_density %||%
      probe_of_chain(chain, config, config_model(config))$at(t(window$positions))
    move <- learn_surrogate(move, chain, window)
  }
  is_settled <- chain$warmup$settled && !isTRUE(move$is_learning)
  if (move$tunes_share && all(move$n_proposed > 0)) {
    # A move of the surrogate costs about two plain ones, which matters little beside the moves of other blocks.
    costs <- if (isTRUE(config$bounds$is_conditional)) 1 else 1:2
    least <- surrogate_settings$least_share[[2 - is_settled]]
    # A user's own surrogate is taken to fit well.
    misfit <- move$learned$misfit %||% mixture_settings$good_misfit
    poorness <- is_settled * surrogate_settings$plain_share * min(misfit, 1)
    share <- share_by_merit(rev(move$squared_jumps / move$n_proposed / costs))
    move$share <- clamp(share, if (is.null(modes_to_jump(move, chain))) least else 1 / 2, 1 - least - poorness)
  }
  is_late <- chain$warmup$done >= surrogate_settings$patience * most_iterations(config$d)
  replace(move, "has_failed", is_late && !is_settled)
}

#' @param window As in `move_learn()`, or `NULL` before the first.
#' @return The move, with a mixture that fits the window.
#' @noRd
learn_surrogate <- function(move, chain, window) {
  if (!is.null(modes_to_jump(move, chain))) {
    learned <- learn_mode_mixtures(window, move$learned$mixtures, chain$modes, move$given_df)
    move$learned <- learned[c("mixtures", "misfit")]
    move$mixture <- do.call(c, Map(t_mixture_spec, learned$mixtures, learned$weights))
    # Only independent proposals change mode. With this least size, a third of all proposals are independent.
    move$min_size <- 1
  } else {
    learned <- if (is.null(window) || window$is_drifting) {
      df <- move$given_df %||% mixture_settings$first_df
      list(mixture = single_t_mixture(chain$position, chain$warmup$shape, df), improving = TRUE)
    } else {
      learn_mixture(window, move$learned, chain$warmup$shape, move$given_df)
    }
    move[c("learned", "mixture")] <- list(learned$mixture, t_mixture_spec(learned$mixture))
  }
  # Any mixture improves on the summary of an inherited one.
  is_first_refit <- !is.null(chain$warmup$inherited) && chain$warmup$done == chain$warmup$length
  move$is_learning <- if (!is.null(window)) learned$improving && move$share >= 1 / 2 && !is_first_refit
  move
}
