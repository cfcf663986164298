# How the carrying moves take part in warm-up. Each window gives a better guide, and a better law for the scales.
# `chain$warmup$learned` has the scales' recent `draws`, and any `cost` of leapfrog moves that these must beat.

#' @export
kernel_schedule.tmcmc_kernel_carry <- function(kernel, chain, config) {
  lengths <- as.list(tuning$carry_windows)
  default_schedule(
    chain, config,
    first = lengths$first, settling = lengths$settling, final = lengths$final, most = lengths$most,
    mixing_lag = NULL, sign_changes = tuning$leapfrog_sign_changes, learns_shape = FALSE,
    most_dense = tuning$leapfrog_most_guess, starts_at_guess = FALSE, searches = FALSE, calls = tuning$leapfrog_calls,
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
  replace(leaf, c("moves", "max_steps"), list(1L, as.integer(tuning$most_turn_steps[["with_leapfrog"]])))
}

#' @return String: "good" if the window mixed well, "failed" if the moves need help, and otherwise "slow".
#' @noRd
judge_carrying <- function(chain, window) {
  trial <- as.list(tuning$carry_trial)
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
  rows <- spaced_indices(nrow(window$positions), tuning$guide_draws)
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
  leaf$additive_scale$sign_changes <- min(leaf$additive_scale$sign_changes, tuning$leapfrog_sign_changes)
  leaf
}

#' Set the share of draws among the scales' moves, and the number of those in an iteration
#'
#' They get as much work as the trajectory does, but neither so little that the scales stay nor more than renews them.
#'
#' @return The leaf.
#' @noRd
share_out_moves <- function(leaf) {
  jumps <- pmax(c(leaf$drawn$squared_jumps, leaf$additive$squared_jumps), tuning$least_jump)
  proposals <- pmax(c(leaf$drawn$proposals, leaf$additive$proposals), 1)
  merits <- (jumps / proposals)^tuning$merit_power
  leaf$draw_share <- clamp(merits[1] / sum(merits), tuning$draw_shares[1], tuning$draw_shares[2])
  costs <- guide_costs(leaf$guide)
  steps <- leaf$steps / max(leaf$trajectories, 1)
  # An independent draw has a squared jump of 2 for each scale.
  renewal <- sum(jumps) / sum(proposals) / (2 * length(leaf$guide$scales))
  limits <- tuning$scale_renewal / renewal
  balanced <- if (leaf$feels_force) (steps + 1 / 2) * costs$step / costs$move else Inf
  leaf$moves <- as.integer(clamp(round(clamp(balanced, limits[1], limits[2])), 1, tuning$most_scale_moves))
  leaf
}
