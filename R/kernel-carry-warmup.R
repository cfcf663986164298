# How the carrying moves take part in warm-up. Each window gives a better guide, and a better law for the scales. They
# have `learned` the scales' recent `draws`, and any `cost` of leapfrog moves that they must beat.

carry_settings <- list(
  windows = c(first = 60, settling = 240, final = 60, most = 8000), # A law from twice the draws raises no ESS.
  shortcuts = c(first = 120, settling = 60), # After leapfrog moves it has draws, and without scales it has no law.
  guide_draws = 30, # They place a predictor to a fifth of its width, which adds little to the guide's own error.
  least_draws = 80, # A long series stores so few of a window's draws, since it learns no mass matrix from them.
  slowest = 30, # A good window has this many effective draws, and takes at most this many iterations for each.
  tied_time = 6, # Where an effective draw takes more iterations, a gradient for each move of the scales may pay.
  tail = 3, # A run of the usual length reaches this many standard deviations along a scale.
  drift = 0.5, # That gradient also pays if the error of the guide's mean changes by one width on the way there.
  margin = 1.2, # Leapfrog moves must be this much cheaper, since they may owe it to a tail that they missed.
  hopeless_steps = 24, # With this many steps on average, most trajectories are cut short.
  patience = c(hopeless = 120, dearer = 480, slow = 1920), # One stay in a tail can spoil a shorter window.
  rates = c(additive = 0.3, trajectory = 0.8, exact = 0.25), # Only bounds reject the last, so long steps pay.
  most_steps = c(alone = 30, assisting = 5), # A guide that needs more steps is no better than a learned mass matrix.
  odd_share = 0.1, # So many longer trajectories, and finer ones, triple the ESS of a skewed effect's tail.
  clear_skew = 0.25, # Without a latent variable that is so much more skewed than by chance, they only add to the cost.
  skew_variance = 6, # The skewness of n normal draws has this variance, over n.
  draw_shares = c(0.2, 0.9), # Some moves of the scales stay additive, since those leave a tail that the law misses.
  renewal = c(1.2, 2), # The scales' moves in an iteration add up to so many independent jumps. Fewer save no time.
  most_moves = 10 # Scales that need more moves than this are tied down by the scores.
)

#' @export
move_schedule.tmcmc_move_carry <- function(move, chain, config) {
  windows <- carry_settings$windows
  if (!is.null(move$learned$cost)) windows[["first"]] <- carry_settings$shortcuts[["first"]]
  if (lacks_scales(move)) {
    windows[["settling"]] <- carry_settings$shortcuts[["settling"]]
  }
  draws <- min(window_draws(config$d), max(size_settings$numbers %/% config$d, carry_settings$least_draws))
  trajectory_schedule(
    move, config, windows,
    mixing_lag = NULL, starts_at_guess = FALSE, searches = FALSE, draws = draws
  )
}

#' @export
move_inherit.tmcmc_move_carry <- function(move, chain, config) {
  guide <- inherited_guide(move$guide, chain, config)
  if (!is.null(guide)) set_guide(reset_counters(move), guide, config$adapt$acceptance)
}

# A guide holds the data of its target, so it is built again.
inherited_guide <- function(guide, chain, config) {
  model <- config_model(config)
  if (has_program(config, "target")) guide_of_draws(scale_flags(guide, model), t(chain$window$positions), model)
}

#' @return A guide that fits the chain's window. An exact one needs no change, but for how it treats bounds.
#' @noRd
renewed_guide <- function(guide, chain, config) {
  model <- config_model(config)
  is_open <- !guide$is_exact || any(count_bounds(model$bounds, model$d)[guide$latents] > 0)
  if (is_open) guide_of_draws(scale_flags(guide, model), guide_draws(chain), model, guide) else guide
}

# Beside leapfrog moves, these should cost little even if they do nothing.
#' @export
move_prepare.tmcmc_move_carry <- function(move, chain, config) {
  move$drawn[] <- move$additive[] <- move[c("steps", "trajectories")] <- 0
  least_effort <- list(moves = 1L, max_steps = as.integer(carry_settings$most_steps[["assisting"]]))
  if (isTRUE(move$assists)) replace(move, names(least_effort), least_effort) else move
}

#' @export
move_learn.tmcmc_move_carry <- function(move, chain, config) {
  if (isTRUE(move$assists) && is_early_window(chain)) {
    return(move)
  }
  positions <- chain$window$positions
  moved <- c(move$guide$scales, move$guide$latents)
  own <- if (length(moved) < ncol(positions)) positions[, moved, drop = FALSE] else positions
  slowest <- slowest_time(own, chain$warmup$length)
  move <- judge_carrying(move, slowest, chain$warmup$length)
  if (needs_true_mean(move, slowest, chain, config)) move$corrects_mean <- TRUE
  move <- set_guide(move, renewed_guide(move$guide, chain, config), config$adapt$acceptance)
  is_skewed <- move$feels_force && has_skew(positions[, move$guide$latents, drop = FALSE])
  move$odd_share <- is_skewed * carry_settings$odd_share
  if (length(move$guide$scales) > 0) {
    earlier <- utils::tail(move$learned$draws, nrow(positions) %/% 2)
    move$learned$draws <- rbind(earlier, positions[, move$guide$scales, drop = FALSE])
    move$law <- update_scale_law(move$law, move$learned$draws)
    move <- share_out_moves(move)
  }
  move$additive_scale$sign_changes <- min(move$additive_scale$sign_changes, leapfrog_settings$sign_changes)
  move
}

#' @param draws Matrix with a column for each variable.
#' @return Flag.
#' @noRd
has_skew <- function(draws) {
  x <- centre_columns(draws)
  squares <- x^2
  skews <- colMeans(squares * x) / colMeans(squares) / sqrt(colMeans(squares))
  chance <- sqrt(carry_settings$skew_variance / nrow(x) * 2 * log(ncol(x) + 1))
  !isTRUE(max(abs(skews)) < chance + carry_settings$clear_skew)
}

#' @param cost Number: the gradients that a window took for an effective draw. It is `NaN` if nothing moved.
#' @return Flag.
#' @noRd
is_dearer_than_rival <- function(cost, move) {
  isTRUE(min(cost, Inf, na.rm = TRUE) > carry_settings$margin * move$learned$cost)
}

#' Test whether a Newton step should correct the guide's mean at each value of the scales
#'
#' Where a prior is far narrower than usual, that mean is several widths out, and the chain sticks.
#'
#' @param slowest Number: the iterations that the window took for an effective draw.
#' @return Flag. The step must not depend on what another move changes.
#' @noRd
needs_true_mean <- function(move, slowest, chain, config) {
  is_alone <- is.null(config$bounds$whole) && !isTRUE(config$bounds$is_conditional) && is.null(move$guide$integers)
  is_tuned <- !is.null(move$learned$draws)
  all(is_alone, is_tuned, move$feels_force, is.null(move$corrects_mean)) &&
    (slowest > carry_settings$tied_time || mean_drift(move, chain, config) > carry_settings$drift)
}

#' Measure how the error of the guide's mean changes in the tails of the scales, which a short window seldom reaches
#'
#' @return Number: the largest fall of the log density that this change gives to a move from the centre.
#' @noRd
mean_drift <- function(move, chain, config) {
  scales <- move$guide$scales
  draws <- move$learned$draws
  covariance <- stats::cov(draws)
  ways <- carry_settings$tail * t(covariance / pmax(sqrt(diag(covariance)), .Machine$double.xmin))
  positions <- matrix(chain$position, config$d, 1 + 2 * length(scales))
  positions[scales, ] <- colMeans(draws) + cbind(0, ways, -ways)
  errors <- .Call(ffi_guide_errors, list(model = config_model(config), guide = move$guide, positions = positions))
  max(colSums((errors - errors[, 1])^2) / 2, 0, na.rm = TRUE)
}

#' @return List like that of `guide_costs()`.
#' @noRd
carrying_costs <- function(move) {
  costs <- guide_costs(move$guide)
  replace(costs, "move", costs$move + isTRUE(move$corrects_mean) * (costs$step + move$guide$sizes[1] / 2))
}

#' @param n Count: the iterations of the window.
#' @return The move, with its flags `is_learning` and `has_failed`.
#' @noRd
judge_carrying <- function(move, slowest, n) {
  steps <- move$steps / move$trajectories
  costs <- carrying_costs(move)
  cost <- slowest * (steps + move$moves * costs$move / costs$step)
  is_dearer <- move$learned$is_dearer <- is_dearer_than_rival(cost, move)
  is_hopeless <- slowest == Inf || !isTRUE(steps < carry_settings$hopeless_steps)
  is_slow <- slowest >= min(carry_settings$slowest, n / carry_settings$slowest)
  patience <- carry_settings$patience[c(is_hopeless, is_dearer, is_slow)]
  replace(move, c("is_learning", "has_failed"), list(length(patience) > 0, any(n >= patience)))
}

#' @return Matrix with a column for each of a few of a window's draws. The last is the chain's position.
#' @noRd
guide_draws <- function(chain) {
  rows <- spaced_indices(nrow(chain$window$positions), carry_settings$guide_draws)
  cbind(t(chain$window$positions[rows[-length(rows)], , drop = FALSE]), chain$position)
}

#' @param guide List from `guide_of_draws()`.
#' @return Move for that guide, whose law fits the chain's window.
#' @noRd
move_of_window <- function(guide, chain) {
  if (guide$is_joint) {
    return(joint_move(guide))
  }
  draws <- chain$window$positions[, guide$scales, drop = FALSE]
  spread <- apply(draws, 2, stats::sd)
  law <- normal_scale_law(colMeans(draws), diag(replace(spread, spread == 0, 1), length(spread)))
  carry_move(guide, update_scale_law(law, draws))
}

#' Set the share of draws among the scales' moves, and the number of those in an iteration
#'
#' They get as much work as the trajectory does, but neither so little that the scales stay nor more than renews them.
#'
#' @return The move.
#' @noRd
share_out_moves <- function(move) {
  jumps <- c(move$drawn$squared_jumps, move$additive$squared_jumps)
  proposals <- pmax(c(move$drawn$proposals, move$additive$proposals), 1)
  shares <- carry_settings$draw_shares
  move$draw_share <- clamp(share_by_merit(jumps / proposals), shares[1], shares[2])
  costs <- carrying_costs(move)
  # An independent draw has a squared jump of 2 for each scale.
  limits <- carry_settings$renewal / (sum(jumps) / sum(proposals) / (2 * length(move$guide$scales)))
  balanced <- if (move$feels_force) (mean_steps(move) + 1 / 2) * costs$step / costs$move else Inf
  replace(move, "moves", as.integer(clamp(round(clamp(balanced, limits[1], limits[2])), 1, carry_settings$most_moves)))
}
