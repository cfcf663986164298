# How the carrying moves take part in warm-up. Each window gives a better guide, and a better law for the scales.
# `chain$warmup$learned` has the scales' recent `draws`, and any `cost` of leapfrog moves that these must beat.

carry_settings <- list(
  merit_power = 3, # gives nearly all iterations to a move that is clearly better
  least_jump = 1e-50, # keeps the merits of two moves that never moved equal
  leapfrog_calls = 10, # about the evaluations that a trajectory costs
  leapfrog_sign_changes = 8, # windows are short, so the step must follow quickly
  guide_draws = 30, # they place a predictor to a fifth of its width, which adds little to the guide's own error
  carry_windows = c(first = 50, settling = 400, final = 100, most = 8000), # 400 give the law to about 10%
  carry_trial = c(
    times = 30, # of its slowest coordinate, in a window; a shorter one may have missed a slow tail
    iterations = 30, # for an effective draw; one chain of the default length then has about 400
    margin = 1.5, # over the cost of leapfrog moves: about the error of that comparison
    steps = 24, # on average; most trajectories then reach their limit
    hopeless = 100, dearer = 400, slow = 1600 # the window that ends a trial; one stay in a tail can spoil a shorter one
  ),
  carry_rates = c(additive = 0.3, trajectory = 0.8, exact = 0.25), # only bounds reject the last, so long steps pay
  most_turn_steps = c(alone = 30, with_leapfrog = 5), # a guide that needs more is no better than a learned metric
  scale_step = 0.9, # of the Bactrian step, as in the other additive moves of `kernel_auto()`
  draw_shares = c(0.2, 0.9), # of the scales' moves: only additive ones leave a tail that the law misses
  scale_renewal = c(0.7, 1.5), # in independent draws; only under an exact guide does the latter always pay
  most_scale_moves = 10 # in an iteration; scales that need more are tied down by the scores
)

#' @export
kernel_schedule.tmcmc_kernel_carry <- function(kernel, chain, config) {
  lengths <- as.list(carry_settings$carry_windows)
  default_schedule(
    chain, config,
    first = lengths$first, settling = lengths$settling, final = lengths$final, most = lengths$most,
    mixing_lag = NULL, sign_changes = carry_settings$leapfrog_sign_changes, learns_shape = FALSE,
    most_dense = leapfrog_settings$leapfrog_most_guess, starts_at_guess = FALSE, searches = FALSE, calls = carry_settings$leapfrog_calls,
    phase = "carry"
  )
}

#' @export
kernel_inherit.tmcmc_kernel_carry <- function(kernel, chain, positions, config) {
  with_new_guides(chain, positions, config)
}

#' A guide holds the data of its target, so it is built again
#'
#' @return The chain, or `NULL` if a guide cannot be built.
#' @noRd
with_new_guides <- function(chain, positions, config) {
  model <- config_model(config)
  has_failed <- FALSE
  chain$kernel <- map_leaves(chain$kernel, function(leaf) {
    if (is.null(leaf$guide)) {
      return(leaf)
    }
    guide <- if (has_program(config, "target")) guide_of_draws(scale_flags(leaf$guide, model), positions, model)
    has_failed <<- has_failed || is.null(guide)
    leaf$drawn[] <- leaf$additive[] <- leaf[leaf_counters(leaf)] <- 0
    set_guide(leaf, guide %||% leaf$guide, config$adapt$acceptance)
  })
  if (!has_failed) chain
}

#' @export
kernel_learn.tmcmc_kernel_carry <- function(kernel, chain, window, config) {
  verdict <- judge_carrying(chain, window)
  chain$warmup$settled <- chain$warmup$settled && verdict == "good"
  chain$warmup$learned$draws <- rbind(
    utils::tail(chain$warmup$learned$draws, nrow(window$positions) %/% 2),
    window$positions[, chain$kernel$guide$scales, drop = FALSE]
  )
  chain$kernel <- learn_carrying(chain$kernel, window, chain$warmup$learned$draws, chain, config)
  if (verdict != "failed" || !has_room_to_switch(chain, config)) {
    return(chain)
  }
  add_leapfrog(replace(chain, "kernel", list(with_least_effort(chain$kernel))), config)
}

# Beside leapfrog moves, these should cost little even if they do nothing.
with_least_effort <- function(leaf) {
  replace(leaf, c("moves", "max_steps"), list(1L, as.integer(carry_settings$most_turn_steps[["with_leapfrog"]])))
}

#' @return String: "good" if the window mixed well, "failed" if the moves need help, and otherwise "slow".
#' @noRd
judge_carrying <- function(chain, window) {
  trial <- as.list(carry_settings$carry_trial)
  leaf <- chain$kernel
  reals <- c(leaf$guide$scales, leaf$guide$latents)
  slowest <- slowest_time(window$positions[, reals, drop = FALSE], chain$warmup$length)
  steps <- leaf$steps / leaf$trajectories
  costs <- guide_costs(leaf$guide)
  cost <- slowest * (steps + leaf$moves * costs$move / costs$step)
  is_dearer <- isTRUE(cost > trial$margin * chain$warmup$learned$cost)
  is_good <- slowest < min(trial$iterations, chain$warmup$length / trial$times) && !is_dearer
  # Trajectories that are cut short, or a chain that stands still, will not get better.
  is_hopeless <- slowest == Inf || !isTRUE(steps < trial$steps)
  patience <- if (is_hopeless) trial$hopeless else if (is_dearer) trial$dearer else trial$slow
  if (is_good && !is_hopeless) "good" else if (chain$warmup$length >= patience) "failed" else "slow"
}

#' @return Matrix with a column for each of a few of a window's draws. The last is the chain's position.
#' @noRd
guide_draws <- function(window, chain) {
  rows <- spaced_indices(nrow(window$positions), carry_settings$guide_draws)
  cbind(t(window$positions[rows[-length(rows)], , drop = FALSE]), chain$position)
}

#' @param leaf List: the kernel's spec after a window.
#' @param draws Matrix of the scales' recent draws.
#' @return The leaf.
#' @noRd
learn_carrying <- function(leaf, window, draws, chain, config) {
  model <- config_model(config)
  if (!leaf$guide$is_exact || any(count_bounds(model$bounds, model$d)[leaf$guide$latents] > 0)) {
    guide <- guide_of_draws(scale_flags(leaf$guide, model), guide_draws(window, chain), model)
    leaf <- set_guide(leaf, guide %||% leaf$guide, config$adapt$acceptance)
  }
  if (ncol(draws) > 0) {
    leaf$law <- update_scale_law(leaf$law, draws)
    leaf <- share_out_moves(leaf)
  }
  leaf$drawn[] <- leaf$additive[] <- leaf[c("steps", "trajectories")] <- 0
  leaf$additive_scale$sign_changes <- min(leaf$additive_scale$sign_changes, carry_settings$leapfrog_sign_changes)
  leaf
}

#' Set the share of draws among the scales' moves, and the number of those in an iteration
#'
#' They get as much work as the trajectory does, but neither so little that the scales stay nor more than renews them.
#'
#' @return The leaf.
#' @noRd
share_out_moves <- function(leaf) {
  jumps <- pmax(c(leaf$drawn$squared_jumps, leaf$additive$squared_jumps), carry_settings$least_jump)
  proposals <- pmax(c(leaf$drawn$proposals, leaf$additive$proposals), 1)
  merits <- (jumps / proposals)^carry_settings$merit_power
  leaf$draw_share <- clamp(merits[1] / sum(merits), carry_settings$draw_shares[1], carry_settings$draw_shares[2])
  costs <- guide_costs(leaf$guide)
  steps <- leaf$steps / max(leaf$trajectories, 1)
  # An independent draw has a squared jump of 2 for each scale.
  renewal <- sum(jumps) / sum(proposals) / (2 * length(leaf$guide$scales))
  limits <- carry_settings$scale_renewal / renewal
  balanced <- if (leaf$feels_force) (steps + 1 / 2) * costs$step / costs$move else Inf
  leaf$moves <- as.integer(clamp(round(clamp(balanced, limits[1], limits[2])), 1, carry_settings$most_scale_moves))
  leaf
}
