# Warm-up is a sequence of stages. All that decides the next stage is in `chain$warmup`:
#   stage        "guess", "window", "scale", "kernel" (kernel-specific), "burn" (no tuning) or "done"
#   length       iterations in the next stage
#   done         iterations in the stages before it
#   guess_calls  evaluations of the target in the first guess
#   probe_log    their values, if the chain has stopped within the guess
#   settled      whether the last window had settled; NA without adaptation
#   shape        the working shape, which may be dense while the kernel's is not
#   learned      what `kernel_learn()` keeps between windows
#   rival        what a kernel that compares candidates keeps of the last one
#   min_draws    the draws that a kernel wants a window to keep, if more than usual
#   window       the trace stored so far, if the chain has stopped within a window
# Warm-up depends neither on `n_iter` nor on the other chains.

new_warmup <- function(config) {
  adapting <- !is.null(config$adapt) && !identical(config$warmup, 0)
  stage <- if (adapting) "guess" else if (isTRUE(config$warmup > 0)) "burn" else "done"
  list(stage = stage, length = config$warmup %||% 0, done = 0, settled = NA, guess_calls = 0)
}

is_warming <- function(chain) chain$warmup$stage != "done"

#' @return Count: the most iterations that warm-up may take.
#' @noRd
warmup_limit <- function(config) {
  config$warmup %||% config$adapt$max_warmup %||% ceiling(min(1e4 * (config$d + 20), 2e9 / config$d))
}

#' @return Count: the most iterations for tuning the shape and the scale. A `staged` kernel reserves half of
#'   `warmup_limit()` for its own stages.
#' @noRd
tuning_limit <- function(config) ceiling(warmup_limit(config) / if (isTRUE(config$kernel$staged)) 2 else 1)

#' The least work that a chain's warm-up has left, from the start of its current stage
#'
#' @return Number of iterations, and of evaluations for the first guess.
#' @noRd
least_warmup_left <- function(chain, config) {
  if (!is_warming(chain)) {
    return(0)
  }
  is_guessing <- chain$warmup$stage == "guess" && makes_guess(config)
  # A normal target takes this many evaluations: two rounds of slopes and curvatures.
  guess <- 2 * config$d * (min(config$d, max_dense_variables) + 10)
  least_iterations_left(chain, config) + is_guessing * max(guess - chain$warmup$guess_calls, 1)
}

least_iterations_left <- function(chain, config) {
  min(warmup_limit(config) - chain$warmup$done, if (is.null(config$warmup)) least_automatic_warmup(chain, config))
}

#' Run the stage "guess": look at the target, and schedule the first window
#'
#' @param probe List from `new_probe()`.
#' @return The chain.
#' @noRd
begin_warmup <- function(chain, config, probe) {
  chain$noise <- if (is_noisy(chain, config, probe)) new_noise(config)
  begin_adaptation(chain, config, probe)
}

#' Prepare a chain for its adaptation scheme, and schedule the first window
#'
#' @param chain List, at the stage "guess".
#' @param config List from `new_config()`.
#' @param probe List from `new_probe()`.
#' @return The chain.
#' @noRd
begin_adaptation <- function(chain, config, probe) UseMethod("begin_adaptation", config$adapt)

schedule_stage <- function(chain, kind, length) {
  chain$warmup[c("stage", "length")] <- list(kind, length)
  chain
}

#' Describe the stage of warm-up that a chain runs next
#'
#' @return List for `chain_new()` in C.
#' @noRd
next_warmup_stage <- function(chain, config) {
  n <- chain$warmup$length
  stage <- list(n_iter = n, tuning = chain$warmup$stage != "burn", chain_index = 1L)
  if (chain$warmup$stage == "window") {
    # Thin to a limited number of draws. More would be strongly autocorrelated, and add little information.
    thin <- ceiling(n / clamp(2e6 %/% config$d, 400, max(1000, 10 * config$d, chain$warmup$min_draws)))
    stage$recorder <- new_recorder(n, thin, seq_len(config$d), n_chains = 1, positions = TRUE)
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
  switch(chain$warmup$stage,
    window = learn_noise(finish_window(chain, stage, config)),
    burn = end_warmup(chain, config),
    kernel_next_stage(config$kernel, chain, stage, config)
  )
}

#' Schedule a kernel-specific stage, or end warm-up if no iterations are left
#'
#' @param length Number: about how many iterations the stage should have.
#' @return The chain.
#' @noRd
schedule_kernel_stage <- function(chain, length, config) {
  left <- warmup_limit(config) - chain$warmup$done
  if (left == 0) {
    return(end_warmup(chain, config))
  }
  schedule_stage(chain, "kernel", if (left < 2 * length) left else ceiling(length))
}

#' Raise the gain of each leaf's scale tuning, so that the scale can follow a change in the kernel
#'
#' @param sign_changes Count: a cap on each leaf's count of sign changes. The gain falls as that count grows.
#' @return `spec`.
#' @noRd
restart_scale_tuning <- function(spec, sign_changes) {
  map_leaves(spec, function(leaf) {
    leaf$scale$sign_changes <- min(leaf$scale$sign_changes, sign_changes)
    leaf
  })
}

#' End warm-up: drop its working fields, and reset the counters so that they describe the sampling only
#'
#' @return The chain.
#' @noRd
end_warmup <- function(chain, config) {
  chain$warmup[c("shape", "learned", "min_draws", "rival")] <- NULL
  if (!is.null(chain$noise)) {
    chain$noise$may_refresh <- FALSE
  }
  counts <- kernel_counters(config$kernel, chain)
  chain$kernel[counts] <- lapply(chain$kernel[counts], `*`, 0)
  chain$kernel <- map_leaves(chain$kernel, function(leaf) replace(leaf, leaf_counters(leaf), 0))
  chain[c("proposals", "accepted", "evaluations", "squared_jumps")] <- 0
  schedule_stage(chain, "done", 0)
}

finish_window <- function(chain, stage, config) UseMethod("finish_window", config$adapt)
