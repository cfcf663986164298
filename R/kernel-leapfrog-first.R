#' Make a kernel whose leapfrog moves hand over to the carrying ones, once they have reached the bulk of the posterior
#'
#' A guide at a naive start can be trusted only if the density is concave in the latent variables.
#'
#' @param is_scale Integer vector from `find_scales()`.
#' @return Kernel object.
#' @noRd
kernel_leapfrog_first <- function(is_scale) kernel_variant(kernel_leapfrog(), "leapfrog_first", is_scale = is_scale)

#' @export
kernel_learn.tmcmc_kernel_leapfrog_first <- function(kernel, chain, window, config) {
  leaf <- leapfrog_leaf(chain)
  steps <- leaf$steps / leaf$trajectories
  chain <- NextMethod()
  if (chain$warmup$length < leapfrog_settings$leapfrog_windows[["settling"]] || window$is_drifting) {
    return(chain)
  }
  guide <- if (has_room_to_switch(chain, config)) {
    guide_of_draws(kernel$is_scale, guide_draws(window, chain), config_model(config))
  }
  if (is.null(guide)) {
    return(replace(chain, "chosen", list(kernel_leapfrog())))
  }
  draws <- window$positions[, guide$scales, drop = FALSE]
  spread <- pmax(apply(draws, 2, stats::sd), carry_settings$least_jump)
  law <- update_scale_law(normal_scale_law(colMeans(draws), diag(spread, length(spread))), draws)
  chain <- switch_kernel(chain, kernel_carry(guide, law), config)
  chain$chosen[c("guide", "law")] <- NULL
  chain$warmup$learned <- list(cost = steps * slowest_time(window$positions, chain$warmup$length))
  chain
}
