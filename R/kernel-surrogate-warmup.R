# How `kernel_surrogate()` takes part in warm-up. `chain$warmup$learned` holds its latest mixture.

surrogate_settings <- list(
  surrogate_final_stage = 500, # its speed depends little on the scales
  surrogate_draws = c(each = 200, extra_d = 10), # nearly independent draws are worth storing
  surrogate_df = 12, # before any draws: tails somewhat heavier than a normal's
  settled_shares = c(0.05, 0.95), # of the iterations: each kind of move keeps some
  plain_share_of_misfit = 0.2, # only plain moves leave the regions that a poor surrogate misses
  surrogate_sign_changes = 10 # a new mixture changes the best size of move more than a new shape changes the scale
)

#' @export
kernel_schedule.tmcmc_kernel_surrogate <- function(kernel, chain, config) {
  draws <- as.list(surrogate_settings$surrogate_draws)
  default_schedule(
    chain, config,
    jumps_between_modes = jumps_between_modes(chain), trusts_guess = TRUE,
    final = (config$adapt$last_stage %||% surrogate_settings$surrogate_final_stage) * kernel_period(chain$kernel),
    draws = window_draws(config$d, if (isTRUE(chain$kernel$share >= 1 / 2)) draws$each * (config$d + draws$extra_d))
  )
}

# The first window runs on the earlier mixture, and refits it from this summary.
#' @export
kernel_inherit.tmcmc_kernel_surrogate <- function(kernel, chain, positions, config) {
  components <- chain$kernel$mixture
  if (!is.null(components)) {
    centred <- Filter(function(component) !is.null(component$centre), components)
    weights <- vapply(centred, `[[`, 0, "weight")
    centre <- c(do.call(cbind, lapply(centred, `[[`, "centre")) %*% weights) / sum(weights)
    chain$warmup$learned <- single_t_mixture(centre, chain$warmup$shape, components[[1]]$df)
  }
  chain
}

#' @export
kernel_prepare.tmcmc_kernel_surrogate <- function(kernel, chain, config) {
  if (!is.null(chain$kernel$mixture) && is.null(chain$warmup$learned)) {
    chain <- learn_surrogate(chain, NULL, kernel$df)
  }
  chain$kernel$move_size$sign_changes <- min(chain$kernel$move_size$sign_changes, surrogate_settings$surrogate_sign_changes)
  chain$kernel[c("n_proposed", "n_accepted", "squared_jumps")] <- list(c(0, 0))
  chain$kernel$inverse_sd <- 1 / shape_sd(chain$warmup$shape)
  chain
}

#' @export
kernel_learn.tmcmc_kernel_surrogate <- function(kernel, chain, window, config) {
  if (!is.null(chain$kernel$mixture)) {
    chain <- learn_surrogate(chain, window, kernel$df)
  }
  spec <- chain$kernel
  if (is.null(kernel$share) && all(spec$n_proposed > 0)) {
    # Compare the mean squared jumps. The surrogate's is halved, because its moves cost more; but beside the
    # moves of integers, that cost is small.
    costs <- if (is.null(config$held)) 1:2 else 1
    merit <- (spec$squared_jumps / spec$n_proposed / costs + carry_settings$least_jump)^carry_settings$merit_power
    poorness <- surrogate_settings$plain_share_of_misfit * min(chain$warmup$learned$misfit %||% mixture_settings$misfits[["own"]], 1)
    limits <- if (chain$warmup$settled) surrogate_settings$settled_shares - c(0, poorness) else plan_settings$unsettled_shares
    chain$kernel$share <- clamp(merit[2] / sum(merit), max(limits[1], jumps_between_modes(chain) / 2), limits[2])
  }
  chain
}

#' Fit the surrogate to a window, and put it into the chain's kernel
#'
#' @param window As in `kernel_learn()`, or `NULL` before the first.
#' @param df Number, or `NULL` to choose.
#' @return The chain.
#' @noRd
learn_surrogate <- function(chain, window, df) {
  if (jumps_between_modes(chain)) {
    learned <- learn_mode_mixtures(window, chain$warmup$learned$mixtures, chain$modes, df)
    chain$warmup$learned <- learned[c("mixtures", "misfit")]
    chain$kernel$mixture <- do.call(c, Map(t_mixture_spec, learned$mixtures, learned$weights))
    # Only independent proposals change mode. With this least size, a third of all proposals are independent.
    chain$kernel$min_size <- 1
  } else {
    learned <- if (is.null(window) || window$is_drifting) {
      mixture <- single_t_mixture(chain$position, chain$warmup$shape, df %||% surrogate_settings$surrogate_df)
      list(mixture = mixture, improving = TRUE)
    } else {
      learn_mixture(window, chain$warmup$learned, chain$warmup$shape, df)
    }
    chain$warmup$learned <- learned$mixture
    chain$kernel$mixture <- t_mixture_spec(learned$mixture)
  }
  # Any mixture improves on the summary of an inherited one.
  is_first_refit <- !is.null(chain$warmup$inherited) && chain$warmup$done == chain$warmup$length
  chain$warmup$settled <- chain$warmup$settled && (is_first_refit || !learned$improving || chain$kernel$share < 1 / 2)
  chain
}
