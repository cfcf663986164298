# If the moves that `kernel_auto()` chose mix slowly in warm-up, each iteration begins with a move of
# `kernel_leapfrog()`. Those then lead the warm-up. The first choice stays, since it makes jumps that they cannot.

#' @param chain List: a chain at the end of a window.
#' @return The chain, whose spec has the leapfrog moves and then the first choice as its `kernels`.
#' @noRd
add_leapfrog <- function(chain, config) {
  first <- chain$kernel
  chain <- switch_kernel(chain, kernel_variant(kernel_leapfrog(), "leapfrog_beside", after = chain$warmup$done), config)
  leapfrog <- reshape_kernel(chain$kernel, chain$warmup$shape, chain$position, 1, config)
  replace(chain, "kernel", list(list(type = "blocks", kernels = list(leapfrog, first), repeats = c(1L, 1L))))
}

# The leapfrog moves get a whole warm-up of their own, unless the user has set its limit.
#' @export
kernel_schedule.tmcmc_kernel_leapfrog_beside <- function(kernel, chain, config) {
  schedule <- NextMethod()
  limit <- config$warmup %||% config$adapt$max_warmup %||% (schedule$limit + kernel$after)
  schedule$final_share <- schedule$final_share * (1 - kernel$after / limit)
  replace(schedule, c("limit", "phase"), list(limit, "beside"))
}

#' @export
kernel_learn.tmcmc_kernel_leapfrog_beside <- function(kernel, chain, window, config) {
  first <- chain$kernel$kernels[[2]]
  chain <- NextMethod()
  if (first$type == "surrogate") {
    # One of its moves costs about as much as a leapfrog step, so this shares the work equally.
    leaf <- leapfrog_leaf(chain)
    chain$kernel$repeats[2] <- as.integer(ceiling(leaf$steps / max(leaf$trajectories, 1)))
  } else if (!is_early_window(chain)) {
    first <- learn_carrying(first, window, window$positions[, first$guide$scales, drop = FALSE], chain, config)
  }
  chain$kernel$kernels[[2]] <- if (first$type == "carry") with_least_effort(first) else first
  chain
}

# The surrogate of `kernel_auto()`, on a target that leapfrog moves could serve as well.
#' @export
kernel_learn.tmcmc_kernel_surrogate_on_trial <- function(kernel, chain, window, config) {
  chain <- NextMethod()
  has_failed <- !chain$warmup$settled && chain$warmup$done >= plan_settings$surrogate_trial * most_iterations(config$d)
  if (has_failed && has_room_to_switch(chain, config)) add_leapfrog(chain, config) else chain
}
