# How `kernel_leapfrog()` takes part in warm-up. It learns its own metric, from gradients as well as draws, so its
# windows are far shorter than a random walk's. `chain$warmup$learned` is the latest list from `choose_path_length()`,
# with the `slowest` time of that window.

leapfrog_settings <- list(
  repeated_moves = c(time = 4, most = 6, cells = 2e6), # a rare crossing is 5 times slower than a window shows; 2 ms
  curved_posterior = c(steps = 20, divergent = 0.01, settling = 1900), # a normal takes under 10 and never diverges
  leapfrog_windows = c(first = 15, settling = 240, final = 150, most = 8000), # each gives nearly an independent draw
  leapfrog_lag = 0.035, # 20 autocorrelation times; a mere random walk passes 1 time in 20, and 1 in 3 at 0.07
  leapfrog_most_guess = 50, # variables; with more, a peak is often a funnel's tip, and trajectories find the bulk
  metric_change = 3, # in a standard deviation: more than chance gives among thousands of variables
  early_window = 40, # shorter windows learn only the widths, because so few draws give false axes
  steps_of_window = 2, # the most steps of a trajectory, for each iteration of its window: a poor metric wastes few
  longest_drift = c(least = 400, each = 10), # squared widths in one step; a longer one is absurd, and may fail
  path_margin = 1.3, # a window tries paths longer than the best so far, to see whether they are better
  widest_sd = c(early = 10, late = 1.5), # times the draws' spread, which is all that tells the width between walls
  most_axes = c(cheap = 12, dear = 100) # by the target's arithmetic for each variable, which they should not outweigh
)

#' @export
kernel_schedule.tmcmc_kernel_leapfrog <- function(kernel, chain, config) {
  lengths <- as.list(leapfrog_settings$leapfrog_windows)
  default_schedule(
    chain, config,
    first = lengths$first, settling = lengths$settling, final = lengths$final, most = lengths$most,
    mixing_lag = leapfrog_settings$leapfrog_lag, draws = leapfrog_draws(config$d), sign_changes = carry_settings$leapfrog_sign_changes,
    phase = "leapfrog", learns_shape = FALSE, most_dense = leapfrog_settings$leapfrog_most_guess,
    starts_at_guess = config$d <= leapfrog_settings$leapfrog_most_guess, calls = carry_settings$leapfrog_calls
  )
}

#' @export
kernel_inherit.tmcmc_kernel_leapfrog <- function(kernel, chain, positions, config) {
  chain$warmup$learned <- list(length = leapfrog_leaf(chain)$length)
  with_new_guides(chain, positions, config)
}

leapfrog_leaf <- function(chain) Find(is_leapfrog, kernel_leaves(chain$kernel))

is_early_window <- function(chain) chain$warmup$stage == "window" && chain$warmup$length < leapfrog_settings$early_window

#' @export
kernel_prepare.tmcmc_kernel_leapfrog <- function(kernel, chain, config) {
  path <- chain$warmup$learned
  n <- chain$warmup$length
  leaf <- leapfrog_leaf(chain)
  leaf$length <- path$length %||% kernel$path_length
  leaf$levels <- if (is_early_window(chain)) 1L else leapfrog_levels
  leaf$longest_drift <- if (config$adapt$shape == "fixed") Inf else sum(leapfrog_settings$longest_drift * c(1, config$d))
  leaf$max_steps <- most_leapfrog_steps
  leaf$memory <- NULL
  leaf[leaf_counters(leaf)] <- 0
  if (chain$warmup$stage == "window") {
    leaf$length <- leaf$length * if (isTRUE(path$is_longest)) 2 else leapfrog_settings$path_margin
    leaf$max_steps <- as.integer(min(leapfrog_settings$steps_of_window * n, most_leapfrog_steps))
    leaf$memory <- new_leapfrog_memory(leaf, n, chain$position)
  }
  chain$kernel <- map_leaves(chain$kernel, function(other) if (is_leapfrog(other)) leaf else other)
  if (chain$warmup$stage == "scale" && !is.null(chain$chosen)) repeat_slow_moves(chain, config) else chain
}

#' Give each iteration of `kernel_auto()` several trajectories, if they are cheap and one gets little done
#'
#' A run of the default length is then enough on a thin, curved posterior.
#'
#' @return The chain.
#' @noRd
repeat_slow_moves <- function(chain, config) {
  limits <- as.list(leapfrog_settings$repeated_moves)
  times <- min((chain$warmup$learned$slowest %||% 0) / limits$time, limits$most, spare_trajectories(chain, config))
  if (times >= 2 && chain$warmup$settled && chain$kernel$type == "blocks") {
    chain$kernel$repeats <- as.integer(times) * (chain$kernel$repeats %||% c(1L, 1L))
  }
  chain
}

trajectory_steps <- function(leaf) max(leaf$length / leaf$scale$ell, 1)

#' @return Number: how many of a chain's trajectories would still make a quick iteration.
#' @noRd
spare_trajectories <- function(chain, config) {
  cells <- config$translation$target$program$cells %||% Inf
  leapfrog_settings$repeated_moves[["cells"]] / cells / trajectory_steps(leapfrog_leaf(chain))
}

#' Test whether `kernel_auto()` should run a longer window before it trusts what it has learned
#'
#' Many steps, and divergences all the same, mean that no metric fits everywhere. A short window then describes only
#' its own part of the posterior.
#'
#' @return Flag.
#' @noRd
wants_wider_view <- function(chain, config) {
  curved <- as.list(leapfrog_settings$curved_posterior)
  leaf <- leapfrog_leaf(chain)
  is_curved <- trajectory_steps(leaf) > curved$steps && leaf$divergences > curved$divergent * leaf$trajectories
  is_curved && !is.null(chain$chosen) && chain$warmup$length < curved$settling && spare_trajectories(chain, config) > 2
}

#' @export
kernel_learn.tmcmc_kernel_leapfrog <- function(kernel, chain, window, config) {
  leaf <- leapfrog_leaf(chain)
  is_early <- is_early_window(chain)
  if (is_early) {
    chain$kernel <- restart_scale_tuning(chain$kernel, 0)
  } else {
    chain$warmup$learned <- choose_path_length(leaf) %||% chain$warmup$learned
    chain$warmup$learned$slowest <- slowest_time(window$positions, chain$warmup$length)
    chain$warmup$settled <- chain$warmup$settled && !wants_wider_view(chain, config)
  }
  # Keep the first guess's axes through the short windows, unless the chain has moved far from that guess.
  keeps_metric <- config$adapt$shape == "fixed" || is_early && length(leaf$variances) > 0 && !window$is_drifting
  if (keeps_metric) chain else update_metric(chain, window, config)
}

update_metric <- function(chain, window, config) {
  most_axes <- if (is_early_window(chain) || config$adapt$shape == "diagonal") 0 else affordable_axes(config)
  is_late <- chain$warmup$length >= leapfrog_settings$leapfrog_windows[["settling"]] / 2
  before <- metric_sd(leapfrog_leaf(chain))
  leaf <- learn_metric(leapfrog_leaf(chain), most_axes, leapfrog_settings$widest_sd[[if (is_late) "late" else "early"]])
  # The additive moves get the standard deviations alone, so that nothing is d x d. Integers keep the ones they had.
  sd <- ifelse(leaf$sd > 0, leaf$sd, shape_sd(chain$warmup$shape))
  rough <- setdiff(which(leaf$sd == 0), integer_coordinates(config$bounds))
  spread <- vapply(rough, function(i) stats::sd(window$positions[, i]), 0)
  sd[rough] <- ifelse(spread > 0, spread, sd[rough])
  chain$kernel <- map_leaves(chain$kernel, function(other) {
    if (is_leapfrog(other)) leaf else set_walk_shape(other, sd[other$index %||% TRUE])
  })
  # The step and the path length are in units of the metric, so a large change outdates them.
  if (any(abs(log(metric_sd(leaf) / before)) > log(leapfrog_settings$metric_change), na.rm = TRUE)) {
    chain$kernel <- restart_scale_tuning(chain$kernel, 0)
    chain$warmup[c("settled", "learned")] <- list(FALSE, NULL)
  }
  chain
}

#' @return Count. An axis costs about as much in a step as a gradient spends on `d` of a program's numbers.
#' @noRd
affordable_axes <- function(config) {
  cells <- config$translation$target$program$cells %||% Inf
  clamp(floor(2 * cells / config$d), leapfrog_settings$most_axes[["cheap"]], leapfrog_settings$most_axes[["dear"]])
}
