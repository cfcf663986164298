# The stages of warm-up, which docs/architecture.md describes. All that decides a chain's next stage is in its move and
# in `chain$warmup`:
#   stage        "guess", "window", "scale", "burn" (no tuning) or "done"
#   length       iterations in the next stage
#   done         iterations in the stages before it
#   guess_calls  evaluations of the target in the first guess
#   calls        those of the windows so far
#   probe_log    their values, if the chain has stopped within the guess
#   settled      whether the last window had settled; NA without adaptation
#   shape        the shape learned so far, which may be dense while the move's is not
#   centre       the position near which the next stage keeps any angles
#   inherited    if the chain has an earlier fit's tuning, the iterations that it took to learn that afresh
#   indicators, misfit  within the first guess: see kernel-indicators.R; and any that a move has measured itself
#   rereads_ties, repeats_census  whether the moves of integers that follow the kernel are still to be renewed
#   window       the trace stored so far, if the chain has stopped within a window
# Warm-up depends neither on `n_iter` nor, but for `config$known_peaks`, on the other chains.

stage_settings <- list(
  trusted_misfit = 0.75, # Most regressions have a first guess this good, and short windows would hardly change it.
  shortest_window = 1 / 3, # A window that is a smaller share of the first would teach nothing.
  drifting_growth = 1.1, # Far from stationarity, many short windows learn faster than a few long ones.
  runaway_share = 0.1 # Most posteriors have settled within this share of the limit.
)

new_warmup <- function(config) {
  adapting <- !is.null(config$adapt) && !identical(config$warmup, 0)
  stage <- if (adapting) "guess" else if (isTRUE(config$warmup > 0)) "burn" else "done"
  list(stage = stage, length = config$warmup %||% 0, done = 0, settled = NA, guess_calls = 0)
}

is_warming <- function(chain) chain$warmup$stage != "done"

schedule_of <- function(chain, config) {
  schedule <- move_schedule(chain$kernel, chain, config)
  if (is.null(chain$warmup$inherited)) schedule else shortened_schedule(schedule, chain$warmup$inherited)
}

#' Run the stage "guess": look at the target, make the first guess, and schedule the first window
#'
#' @param probe List from `new_probe()`.
#' @return The chain.
#' @noRd
begin_warmup <- function(chain, config, probe) {
  # A program draws nothing. But the start's value is R's, which may round differently where digits cancel.
  chain$noise <- if (!has_program(config, "target") && is_noisy(chain, config, probe)) new_noise(config)
  chain <- with_indicators(with_first_ties(chain, config, probe$model), config, probe$model)
  chain <- with_jumps(share_indicators(move_guess(chain$kernel, chain, config, probe)), config, probe)
  chain <- inherit_tuning(chain, config, probe) %||% begin_afresh(chain, config, probe)
  chain$earlier <- chain$warmup$has_other_peaks <- chain$warmup$indicators <- chain$warmup$misfit <- NULL
  with_centre(chain, config)
}

begin_afresh <- function(chain, config, probe) {
  if (has_guess(chain, config) || config$adapt$shape %in% c("diagonal", "dense")) {
    chain$kernel <- reshape_move(chain$kernel, chain$warmup$shape, chain$position, 1, config)
  }
  schedule <- schedule_of(chain, config)
  chain$warmup$settled <- if (is.null(schedule$settling)) NA else FALSE
  # Short windows serve to correct a poor shape quickly, so a guess that fits the target's contours needs none.
  fits <- may_skip_windows(schedule, config) && is.null(chain$noise) && is.null(chain$modes) &&
    isTRUE((chain$warmup$misfit %||% contour_misfit(chain, probe)) < stage_settings$trusted_misfit)
  schedule_stage(chain, config, schedule, if (fits) schedule$settling else schedule$first)
}

#' Schedule a window, or else the final tuning of the scale
#'
#' @param wanted Number: the length of the window. `NULL` asks for no more windows, though the chain has not settled.
#' @return The chain.
#' @noRd
schedule_stage <- function(chain, config, schedule, wanted) {
  left <- schedule$limit - chain$warmup$done
  room <- left - ceiling(schedule$final_share * schedule$limit)
  chain$warmup[c("stage", "length")] <- if (is.null(wanted) || isTRUE(chain$warmup$settled) && is.null(config$warmup)) {
    list("scale", min(final_length(schedule, chain$warmup$length), left))
  } else if (room < stage_settings$shortest_window * schedule$first) {
    list("scale", left)
  } else {
    # A window takes all the room if another as long would not fit after it.
    list("window", if (room < 2 * ceiling(wanted)) room else ceiling(wanted))
  }
  replace(chain, "kernel", list(move_prepare(chain$kernel, chain, config)))
}

#' @return List for `chain_new()` in C: the stage of warm-up that a chain runs next.
#' @noRd
next_warmup_stage <- function(chain, config) {
  n <- chain$warmup$length
  stage <- list(n_iter = n, tuning = chain$warmup$stage != "burn", chain_index = 1L)
  stage$centre <- chain$warmup$centre
  # An untuned step may go far beyond the posterior, and rejections in warm-up bias no draw.
  is_plain <- stage$tuning && is.null(config$adapt$scheme) && is.null(config$target$layout)
  stage$forgives_errors <- if (is_plain) TRUE
  # The first trajectories of the joint move may throw a scale deep into its tail, from where a failure looks near.
  stage$is_far_from_typical <- if (is_early_window(chain) && !is.null(find_move(chain$kernel, "joint"))) TRUE
  if (chain$warmup$stage == "window") {
    schedule <- schedule_of(chain, config)
    thin <- ceiling(n / schedule$draws)
    stage$recorder <- new_recorder(n, thin, seq_len(schedule$d), n_chains = 1, positions = TRUE)
    copy_draws(stage$recorder, chain$warmup$window, chain$iteration %/% thin)
  }
  stage
}

#' Learn from the stage that a chain has just run, and schedule the next
#'
#' @param stage List from `next_warmup_stage()`, with its recorder filled.
#' @return The chain.
#' @noRd
finish_warmup_stage <- function(chain, stage, config) {
  chain$warmup$done <- chain$warmup$done + stage$n_iter
  chain$iteration <- 0
  chain <- if (chain$warmup$stage == "window") end_window(chain, stage$recorder, config) else end_warmup(chain)
  with_centre(chain, config)
}

# An angle that winds round the circle would seem to have an ever wider spread.
with_centre <- function(chain, config) {
  chain$warmup$centre <- if (is_warming(chain) && has_angles(config)) chain$position
  chain
}

end_window <- function(chain, recorder, config) {
  before <- schedule_of(chain, config)
  chain <- learn_from_window(chain, recorder, before, config)
  schedule <- schedule_of(chain, config)
  growth <- if (chain$window$is_drifting) stage_settings$drifting_growth else 2
  chain$window <- NULL
  # A move that has changed, as tempering does when it adds its ladder, begins the windows again.
  is_new <- !identical(schedule$phase, before$phase)
  if (schedule$learns_shape && !before$learns_shape) {
    chain$warmup$shape <- starting_shape(chain$kernel, schedule, config)
  }
  # On an improper posterior no window settles, so the default limit would only keep the user waiting.
  is_late <- all(makes_guess(config), is.null(given_limit(config))) &&
    chain$warmup$done >= stage_settings$runaway_share * before$limit
  has_run_away <- is_late && max(diff(.Call(ffi_draw_ranges, recorder$draws))) > runaway_size
  wanted <- if (is_new) schedule$first else growth * chain$warmup$length
  learn_noise(schedule_stage(chain, config, schedule, if (!has_run_away) wanted))
}

#' @return The chain without warm-up's working fields, and with counters that will describe the sampling only.
#' @noRd
end_warmup <- function(chain) {
  chain$warmup[c("shape", "rereads_ties", "calls")] <- NULL
  chain$warmup[c("stage", "length")] <- list("done", 0)
  if (!is.null(chain$noise)) {
    chain$noise$may_refresh <- FALSE
  }
  chain$kernel <- map_moves(chain$kernel, function(move) reset_counters(replace(move, "learned", NULL)))
  replace(chain, c("proposals", "accepted", "evaluations", "squared_jumps"), 0)
}

#' @return Number: the least iterations, and evaluations of the first guess, that are left from the start of the stage.
#' @noRd
least_warmup_left <- function(chain, config) {
  if (!chain$warmup$stage %in% c("guess", "window")) {
    return(chain$warmup$length)
  }
  schedule <- schedule_of(chain, config)
  # A normal target takes two rounds of slopes and curvatures.
  guess <- 2 * config$d * (min(config$d, schedule$most_dense) + climb_settings$short_steps)
  is_guessing <- chain$warmup$stage == "guess" && makes_guess(config)
  least_iterations_left(chain, schedule, config) + is_guessing * max(guess - chain$warmup$guess_calls, 1)
}
