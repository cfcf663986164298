# The warm-up of `kernel_leapfrog()`: windows that are far shorter than a random walk's, and then the tuning of the
# step. `chain$warmup$learned` holds its progress:
#   round    the number of the window that is running, or 0 for the last tuning
#   value    the log density at the start of that window
#   spent    the iterations so far
#   path     the latest list from `choose_path_length()`

# Later windows double. A window is run again while the chain is still climbing.
leapfrog_windows <- c(15, 15, 20, 30, 50, 80, 140, 250)
# The first windows only find the scales, with short trajectories and no axes.
scouting_windows <- 4
step_tuning_length <- 150
longest_leapfrog_warmup <- 8000

#' @export
kernel_least_warmup.tmcmc_kernel_leapfrog <- function(kernel, config) sum(leapfrog_windows, step_tuning_length)

#' @export
kernel_learn.tmcmc_kernel_leapfrog <- function(kernel, chain, window, config) {
  begin_leapfrog_warmup(chain, config, if (makes_guess(config) && is.null(chain$noise)) 3 else 1)
}

#' @export
kernel_next_stage.tmcmc_kernel_leapfrog <- function(kernel, chain, stage, config) {
  if (chain$warmup$learned$round == 0) {
    return(end_warmup(chain, config))
  }
  schedule_leapfrog_stage(finish_leapfrog_window(chain, stage$n_iter, config), config)
}

leapfrog_leaf <- function(chain) Find(is_leapfrog, kernel_leaves(chain$kernel))

with_leapfrog_leaf <- function(chain, new) {
  replace(chain, "kernel", list(map_leaves(chain$kernel, function(leaf) if (is_leapfrog(leaf)) new else leaf)))
}

#' @param round Count: the window to begin with.
#' @return The chain.
#' @noRd
begin_leapfrog_warmup <- function(chain, config, round) {
  chain$warmup$learned <- list(round = round, spent = 0, path = list(length = leapfrog_leaf(chain)$length))
  chain$warmup$settled <- FALSE
  schedule_leapfrog_stage(chain, config)
}

#' Schedule the next window or, once the windows are over, the tuning of the step
#' @noRd
schedule_leapfrog_stage <- function(chain, config) {
  learned <- chain$warmup$learned
  left <- warmup_limit(config) - chain$warmup$done
  room <- left - min(step_tuning_length, ceiling(0.2 * warmup_limit(config)))
  is_automatic <- is.null(config$warmup)
  is_over <- room < 10 || is_automatic && (chain$warmup$settled || learned$spent >= longest_leapfrog_warmup)
  leaf <- leapfrog_leaf(chain)
  leaf[c("length", "max_steps", "levels")] <- list(learned$path$length, most_leapfrog_steps, leapfrog_levels)
  # With a learned shape, a step this long is absurd, and might take the target where it fails.
  leaf$longest_drift <- if (config$adapt$shape == "fixed") Inf else 400 + 10 * config$d
  leaf$memory <- NULL
  if (is_over) {
    chain$warmup$learned$round <- 0
    return(schedule_stage(with_leapfrog_leaf(chain, leaf), "kernel", min(left, if (is_automatic) step_tuning_length)))
  }
  last <- length(leapfrog_windows)
  n <- leapfrog_windows[min(learned$round, last)] * 2^max(learned$round - last, 0)
  n <- if (room < 1.5 * n) room else n
  if (learned$round <= scouting_windows) {
    leaf[c("max_steps", "levels")] <- list(32L, 1L)
  } else {
    # Go beyond the best length so far, to see whether a longer one is better.
    leaf$length <- leaf$length * if (isTRUE(learned$path$is_longest)) 2 else 1.3
    leaf[c("max_steps", "levels")] <- if (learned$round < last) list(128L, 2L) else list(512L, 3L)
  }
  leaf$memory <- new_leapfrog_memory(leaf, n, chain$position)
  chain$warmup$learned$value <- chain$log_density + chain$log_jacobian
  schedule_stage(with_leapfrog_leaf(chain, leaf), "kernel", n)
}

#' Learn from a window
#'
#' @param n Count: its iterations.
#' @return The chain.
#' @noRd
finish_leapfrog_window <- function(chain, n, config) {
  learned <- chain$warmup$learned
  leaf <- leapfrog_leaf(chain)
  draws <- remembered_draws(leaf)
  in_flux <- is_climbing(c(learned$value, chain$log_density + chain$log_jacobian), config$d)
  is_early <- learned$round <= scouting_windows
  if (!is_early) {
    learned$path <- choose_path_length(leaf) %||% learned$path
  }
  if (config$adapt$shape != "fixed") {
    leaf <- update_metric(leaf, draws, learned$round, in_flux, config)
    chain <- share_metric(with_leapfrog_leaf(chain, leaf), leaf)
  }
  chain$kernel <- restart_scale_tuning(chain$kernel, if (is_early) 0 else 8)
  is_late <- learned$round >= length(leapfrog_windows)
  chain$warmup$settled <- !in_flux && is_late && has_trajectories_mixed(draws$positions)
  learned[c("round", "spent")] <- list(learned$round + !in_flux, learned$spent + n)
  chain$warmup$learned <- learned
  chain
}

#' @param round Count: the window that gave the draws.
#' @return The leaf.
#' @noRd
update_metric <- function(leaf, draws, round, in_flux, config) {
  is_early <- round <= scouting_windows
  # Before it has a good shape of its own, a chain keeps the axes of the first guess.
  if (is_early && length(leaf$variances) > 0 && !in_flux) {
    return(leaf)
  }
  most_axes <- if (is_early || config$adapt$shape == "diagonal") 0 else affordable_axes(config)
  learn_metric(leaf, draws, most_axes, reach = if (round < length(leapfrog_windows) - 1) 10 else 1.5)
}

# The additive moves get the standard deviations alone, so that nothing is d x d. Integers keep the ones that they had.
share_metric <- function(chain, leapfrog) {
  sd <- ifelse(leapfrog$sd > 0, leapfrog$sd, shape_sd(chain$warmup$shape))
  chain$kernel <- map_leaves(chain$kernel, function(leaf) if (is_leapfrog(leaf)) leaf else set_walk_shape(leaf, sd))
  chain
}

#' @return Count: the axes that together cost about as much in a step as the gradient does, or a few more.
#' @noRd
affordable_axes <- function(config) clamp(floor(gradient_work(config) / (0.3 * config$d)), 12, 100)
