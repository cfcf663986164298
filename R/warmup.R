# The one schedule of warm-up, which docs/architecture.md describes. All that decides a chain's next stage is in its
# kernel and in `chain$warmup`:
#   stage        "guess", "window", "scale", "burn" (no tuning) or "done"
#   length       iterations in the next stage
#   done         iterations in the stages before it
#   guess_calls  evaluations of the target in the first guess
#   probe_log    their values, if the chain has stopped within the guess
#   settled      whether the last window had settled; NA without adaptation
#   shape        the working shape, which may be dense while the kernel's is not
#   centre       the position near which the next stage keeps any angles
#   inherited    if the chain has an earlier fit's tuning, the iterations that it took to learn that afresh
#   first_choice the class of the kernel that was chosen after the first guess, if any; windows may replace that kernel
#   rereads_ties, repeats_census  whether the moves of integers that follow the kernel are still to be renewed
#   learned      what `kernel_learn()` keeps between windows
#   window       the trace stored so far, if the chain has stopped within a window
# Warm-up depends neither on `n_iter` nor, but for `config$known_peaks`, on the other chains.

window_settings <- list(
  trusted_misfit = 0.75, # of a first guess, as most regressions have; short windows would hardly change it
  inherited_warmup = c(window = 0.33, final = 0.1, lags = 4), # of an earlier one; its chain has shown that it mixes
  final_share_of_window = 0.25, # a chain that needed a long window needs longer for its scale too
  shortest_window_share = 1 / 3, # of the first window; less would teach nothing
  runaway_size = 1e12, # few models have units in which a posterior is wider
  runaway_share = 0.1, # of the default cap, by when most posteriors have settled
  drifting_growth = 1.1, # far from stationarity, many short windows learn faster than a few precise ones
  drifting_change = 2, # a shape that changes by more was far out
  settled_change = 1.5, # a shape that is out by this costs a walk little
  drifting_gain = c(least = 10, root_d = 5), # at stationarity the log density has a standard deviation of sqrt(d / 2)
  mixed_correlation = 0.5 # high enough that chance does not exceed it among thousands of variables
)

new_warmup <- function(config) {
  adapting <- !is.null(config$adapt) && !identical(config$warmup, 0)
  stage <- if (adapting) "guess" else if (isTRUE(config$warmup > 0)) "burn" else "done"
  list(stage = stage, length = config$warmup %||% 0, done = 0, settled = NA, guess_calls = 0)
}

is_warming <- function(chain) chain$warmup$stage != "done"

view_of <- function(chain, config) kernel_view(running_kernel(chain, config), chain, config)

#' @param f Function that takes a chain and a config, and returns the chain.
#' @return The whole chain, after `f` has changed the part that its kernel shows.
#' @noRd
in_view <- function(chain, config, f) {
  view <- view_of(chain, config)
  view$restore(f(view$chain, view$config))
}

schedule_of <- function(chain, config) {
  view <- view_of(chain, config)
  schedule <- kernel_schedule(running_kernel(view$chain, view$config), view$chain, view$config)
  if (is.null(chain$warmup$inherited)) schedule else shortened_schedule(schedule, chain$warmup$inherited)
}

makes_guess <- function(config) isTRUE(config$adapt$optimise) && config$d <= rough_settings$most_guess

#' Run the stage "guess": look at the target, choose the kernel, and schedule the first window
#'
#' @param probe List from `new_probe()`.
#' @return The chain.
#' @noRd
begin_warmup <- function(chain, config, probe) {
  # A program draws nothing. But the start's value is R's, which may round differently where digits cancel.
  chain$noise <- if (!has_program(config, "target") && is_noisy(chain, config, probe)) new_noise(config)
  chain <- choose_kernel(with_first_ties(chain, config, probe$model), config, probe)
  chain <- with_jumps(chain, config, probe)
  chain <- inherit_tuning(chain, config, probe) %||% begin_afresh(chain, config, probe)
  chain$earlier <- chain$warmup$has_other_peaks <- NULL
  with_centre(chain, config)
}

begin_afresh <- function(chain, config, probe) {
  in_view(chain, config, function(chain, config) {
    if (has_guess(chain, config) || config$adapt$shape %in% c("diagonal", "dense")) {
      chain$kernel <- reshape_kernel(chain$kernel, chain$warmup$shape, chain$position, 1, config)
    }
    chain$warmup$settled <- if (is.null(schedule_of(chain, config)$settling)) NA else FALSE
    schedule_stage(chain, config, first = first_window(chain, config, probe))
  })
}

# Short windows serve to correct a poor shape quickly, so a guess that fits the target's contours needs none.
first_window <- function(chain, config, probe) {
  schedule <- schedule_of(chain, config)
  fits <- may_skip_windows(schedule, config) && is.null(chain$noise) && is.null(chain$modes) &&
    isTRUE(contour_misfit(chain, probe) < window_settings$trusted_misfit)
  if (fits) schedule$settling else schedule$first
}

may_skip_windows <- function(schedule, config) {
  is_automatic <- is.null(config$warmup) && is.null(config$adapt$max_warmup) && is.null(config$held)
  is_automatic && isTRUE(schedule$trusts_guess) && makes_guess(config) && schedule$first < schedule$settling
}

# Optimisation fails on a noisy target.
has_guess <- function(chain, config) makes_guess(config) && is.null(chain$noise)

#' @return The chain, after its first guess and with its chosen kernel.
#' @noRd
choose_kernel <- function(chain, config, probe) {
  chain$warmup$structure <- kernel_examine(config$kernel, chain, config)
  is_given_dense <- !is.null(full_dense_shape(chain$kernel))
  is_dense <- switch(config$adapt$shape,
    auto = is_given_dense || config$d <= schedule_of(chain, config)$most_dense, dense = TRUE, diagonal = FALSE,
    is_given_dense
  )
  chain$warmup$shape <- initial_shape(chain$kernel, config$d, is_dense && config$d > 1)
  wants_jumps <- isTRUE(schedule_of(chain, config)$wants_mode_jumps)
  if (has_guess(chain, config)) {
    chain <- apply_first_guess(chain, config, probe)
  }
  delayedAssign("misfit", if (has_guess(chain, config)) contour_misfit(chain, probe) else Inf)
  chain$chosen <- kernel_choose(config$kernel, chain, misfit, config)
  if (!is.null(chain$earlier$first_choice) && !is_fair_choice(chain$earlier$first_choice, chain, misfit, config)) {
    chain$earlier$kernel <- NULL
  }
  chain$warmup$structure <- NULL
  if (!is.null(chain$chosen)) {
    chain$warmup$first_choice <- class(chain$chosen)[1]
    chain$kernel <- whole_spec(chain$chosen, config)
    chain <- start_kernel(chain, config)
  }
  chain <- kernel_guess(running_kernel(chain, config), chain, c(new_searcher(probe, config), probe["state"]), config)
  with_mode_jumps(chain, config, wants_jumps)
}

#' Schedule a window, or else the final tuning of the scale
#'
#' @param growth Number: the window's length over that of the last one. `NULL` asks for a first window.
#' @param first Count: the length of a first window, if not the schedule's.
#' @param is_last Flag: whether there are to be no more windows, though the chain has not settled.
#' @return The chain.
#' @noRd
schedule_stage <- function(chain, config, growth = NULL, first = NULL, is_last = FALSE) {
  schedule <- schedule_of(chain, config)
  left <- schedule$limit - chain$warmup$done
  room <- left - ceiling(schedule$final_share * schedule$limit)
  wanted <- ceiling(if (is.null(growth)) first %||% schedule$first else growth * chain$warmup$length)
  chain$warmup[c("stage", "length")] <- if (is_last || isTRUE(chain$warmup$settled) && is.null(config$warmup)) {
    list("scale", min(final_length(schedule, chain$warmup$length), left))
  } else if (room < window_settings$shortest_window_share * schedule$first) {
    list("scale", left)
  } else {
    # A window takes all the room if another as long would not fit after it.
    list("window", if (room < 2 * wanted) room else wanted)
  }
  kernel_prepare(running_kernel(chain, config), chain, config)
}

final_length <- function(schedule, last_window) ceiling(max(schedule$final, window_settings$final_share_of_window * last_window))

#' Describe the stage of warm-up that a chain runs next
#'
#' @return List for `chain_new()` in C.
#' @noRd
next_warmup_stage <- function(chain, config) {
  n <- chain$warmup$length
  stage <- list(n_iter = n, tuning = chain$warmup$stage != "burn", chain_index = 1L)
  stage$centre <- chain$warmup$centre
  # An untuned step may go far beyond the posterior, and rejections in warm-up bias no draw.
  is_plain <- stage$tuning && is.null(config$adapt$scheme) && is.null(config$target$layout)
  stage$forgives_errors <- if (is_plain) TRUE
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
  chain <- in_view(chain, config, function(chain, config) {
    if (chain$warmup$stage == "window") end_window(chain, stage$recorder, config) else end_warmup(chain, config)
  })
  with_centre(chain, config)
}

# An angle that winds round the circle would seem to have an ever wider spread.
with_centre <- function(chain, config) {
  chain$warmup$centre <- if (is_warming(chain) && has_angles(config)) chain$position
  chain
}

end_window <- function(chain, recorder, config) {
  schedule <- schedule_of(chain, config)
  learned <- learn_from_window(chain, recorder, schedule, config)
  # A kernel that has changed its moves, as tempering does when it adds its ladder, begins the windows again.
  is_new <- !identical(schedule_of(learned$chain, config)$phase, schedule$phase)
  growth <- if (learned$is_drifting) window_settings$drifting_growth else 2
  is_last <- has_run_away(learned$chain, recorder, schedule, config)
  learn_noise(schedule_stage(learned$chain, config, if (!is_new) growth, is_last = is_last))
}

# On an improper posterior no window settles, so the default cap would only keep the user waiting.
has_run_away <- function(chain, recorder, schedule, config) {
  has_default_cap <- makes_guess(config) && is.null(config$warmup) && is.null(config$adapt$max_warmup)
  has_default_cap && chain$warmup$done >= window_settings$runaway_share * schedule$limit &&
    max(diff(.Call(ffi_draw_ranges, recorder$draws))) > window_settings$runaway_size
}

#' End warm-up: drop its working fields, and reset the counters so that they describe the sampling only
#'
#' @return The chain.
#' @noRd
end_warmup <- function(chain, config) {
  chain$warmup[c("shape", "learned", "rereads_ties")] <- NULL
  chain$warmup[c("stage", "length")] <- list("done", 0)
  if (!is.null(chain$noise)) {
    chain$noise$may_refresh <- FALSE
  }
  counts <- kernel_counters(running_kernel(chain, config))
  chain$kernel[counts] <- lapply(chain$kernel[counts], `*`, 0)
  chain$kernel <- map_leaves(chain$kernel, function(leaf) replace(leaf, leaf_counters(leaf), 0))
  replace(chain, c("proposals", "accepted", "evaluations", "squared_jumps"), 0)
}

#' The least work that a chain's warm-up has left, from the start of its current stage
#'
#' @return Number of iterations, and of evaluations for the first guess.
#' @noRd
least_warmup_left <- function(chain, config) {
  if (!chain$warmup$stage %in% c("guess", "window")) {
    return(chain$warmup$length)
  }
  schedule <- schedule_of(chain, config)
  # A normal target takes two rounds of slopes and curvatures.
  guess <- 2 * config$d * (min(config$d, schedule$most_dense) + peak_settings$round_steps[["least"]])
  is_guessing <- chain$warmup$stage == "guess" && makes_guess(config)
  least_iterations_left(chain, schedule, config) + is_guessing * max(guess - chain$warmup$guess_calls, 1)
}

# Automatic warm-up is shortest if the first window that is long enough settles.
least_iterations_left <- function(chain, schedule, config) {
  left <- schedule$limit - chain$warmup$done
  if (!is.null(config$warmup)) {
    return(left)
  }
  shortest <- if (may_skip_windows(schedule, config)) schedule$settling else schedule$first
  first <- if (chain$warmup$stage == "guess") shortest else chain$warmup$length
  last <- first * 2^max(0, ceiling(log2(schedule$settling / first)))
  min(left, 2 * last - first + final_length(schedule, last))
}
