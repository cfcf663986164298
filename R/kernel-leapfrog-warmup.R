# How `kernel_leapfrog()` takes part in warm-up. It learns its own mass matrix, from gradients as well as draws, so its
# windows are far shorter than a random walk's. It has `learned` the list from `choose_path_length()`, and the
# `slowest` autocorrelation time of the last window.

leapfrog_settings <- list(
  windows = c(first = 15, settling = 240, final = 150, most = 8000), # Each trajectory gives nearly an independent draw.
  early = 40, # A shorter window learns only the widths, because so few draws give false axes.
  calls = 10, # A trajectory costs about this many evaluations.
  mixing_lag = 0.035, # That is 20 autocorrelation times in a window. A mere random walk passes 1 time in 20.
  sign_changes = 8, # Windows are short, so the step size must follow quickly.
  most_guess = 50, # With more variables a peak is often a funnel's tip, so the chain starts at `init`.
  large_change = 3, # A width that changes by this factor is beyond chance, even among thousands.
  drift = c(least = 400, each = 10), # A step of more squared widths is absurd, and the target may fail there.
  path_margin = 1.3, # A window tries paths longer than the best so far, to see whether they are better.
  widest_sd = c(early = 10, late = 1.5), # Between walls, a width is at most this times the spread of the draws.
  most_axes = c(cheap = 12, dear = 100) # The axes of the mass matrix should not cost more than the target does.
)

#' @export
move_schedule.tmcmc_move_leapfrog <- function(move, chain, config) {
  trajectory_schedule(
    move, config, leapfrog_settings$windows,
    mixing_lag = leapfrog_settings$mixing_lag, starts_at_guess = config$d <= leapfrog_settings$most_guess
  )
}

#' @param windows Named numbers: the lengths.
#' @param ... Further fields.
#' @return Schedule for a move that makes trajectories, and learns its own shape.
#' @noRd
trajectory_schedule <- function(move, config, windows, ...) {
  default_schedule(
    move, config, ...,
    first = windows[["first"]], settling = windows[["settling"]], final = windows[["final"]], most = windows[["most"]],
    sign_changes = leapfrog_settings$sign_changes, learns_shape = FALSE, most_dense = leapfrog_settings$most_guess,
    calls = leapfrog_settings$calls
  )
}

#' @export
move_inherit.tmcmc_move_leapfrog <- function(move, chain, config) {
  replace(move, "learned", list(list(length = move$kernels[[1]]$length)))
}

is_early_window <- function(chain) chain$warmup$stage == "window" && chain$warmup$length < leapfrog_settings$early

#' @export
move_prepare.tmcmc_move_leapfrog <- function(move, chain, config) {
  n <- chain$warmup$length
  leaf <- reset_counters(move$kernels[[1]])
  leaf$length <- move$learned$length %||% move$first_length
  leaf$levels <- if (is_early_window(chain)) 1L else leapfrog_levels
  leaf$longest_drift <- if (config$adapt$shape == "fixed") Inf else sum(leapfrog_settings$drift * c(1, config$d))
  leaf$max_steps <- most_leapfrog_steps
  leaf$memory <- NULL
  if (chain$warmup$stage == "window") {
    leaf$length <- leaf$length * if (isTRUE(move$learned$is_longest)) 2 else leapfrog_settings$path_margin
    # A short window has a poor mass matrix, and should waste few steps on it.
    leaf$max_steps <- as.integer(min(2 * n, most_leapfrog_steps))
    leaf$memory <- new_leapfrog_memory(leaf, n, chain$position)
  }
  move$kernels[[1]] <- leaf
  move
}

# Once it learns from gradients, it has no use for the shape that other moves learn from the draws alone.
#' @export
move_reshape.tmcmc_move_leapfrog <- function(move, learned, config) {
  if (is.null(move$kernels[[1]]$memory)) reshape_inner(move, learned, config) else move
}

#' @export
move_learn.tmcmc_move_leapfrog <- function(move, chain, config) {
  is_early <- is_early_window(chain)
  if (is_early) {
    move <- restart_scale_tuning(move, 0)
  } else {
    move$learned <- choose_path_length(move$kernels[[1]]) %||% move$learned
  }
  slowest <- if (!is_early) slowest_time(chain$window$positions, chain$warmup$length)
  # Keep the first guess's axes through the short windows, unless the chain has moved far from that guess.
  has_first_axes <- is_early && length(move$kernels[[1]]$variances) > 0 && !chain$window$is_drifting
  if (config$adapt$shape != "fixed" && !has_first_axes) {
    move <- update_metric(move, chain, config)
  }
  move$learned$slowest <- slowest
  move
}

update_metric <- function(move, chain, config) {
  # An axis costs about as much in a step as a gradient spends on `d` of a program's numbers.
  cells <- config$translation$target$program$cells %||% Inf
  most_axes <- clamp(floor(2 * cells / config$d), leapfrog_settings$most_axes[[1]], leapfrog_settings$most_axes[[2]])
  has_axes <- !is_early_window(chain) && config$adapt$shape != "diagonal"
  is_late <- chain$warmup$length >= leapfrog_settings$windows[["settling"]] / 2
  before <- move$kernels[[1]]
  # The skew of one mode, or of one turn of an angle, would not suit another.
  may_skew <- all(has_axes, !chain$window$is_drifting, is.null(chain$modes)) &
    !seq_len(config$d) %in% angle_coordinates(config$bounds)
  leaf <- learn_metric(before, has_axes * most_axes, leapfrog_settings$widest_sd[[1 + is_late]], may_skew)
  # The additive moves get the standard deviations alone, so that nothing is d x d.
  move$kernels <- c(list(leaf), lapply(move$kernels[-1], set_walk_shape, leaf$sd))
  # The step size and the path length are in units of the mass matrix, so a large change outdates them.
  if (any(abs(log(move_shape(leaf) / move_shape(before))) > log(leapfrog_settings$large_change), na.rm = TRUE)) {
    move <- replace(restart_scale_tuning(move, 0), c("is_learning", "learned"), list(TRUE, NULL))
  }
  move
}
