# Lets the chains of one process share the steps of their first guesses. Chains with the same start take the same steps
# until they draw a random number, and often again later. The first chain records those steps, and the others replay
# them, with the same log and the same count of calls. So no result depends on which chains share a process.

#' @return Environment: the recorded `steps`, and whether it `is_recording` more.
#' @noRd
new_shared_steps <- function() list2env(list(steps = list(), is_recording = TRUE), parent = emptyenv())

#' Take a step of a search, unless an earlier chain has taken it
#'
#' @param name String.
#' @param inputs List: all that the step depends on, but for the probe. That must not include the calls so far.
#' @param probe List from `new_probe()`.
#' @param code The step, which is evaluated at most once.
#' @return Its value.
#' @noRd
shared_step <- function(name, inputs, probe, code) {
  state <- probe$state
  shared <- state$shared
  if (is.null(shared)) {
    return(code)
  }
  key <- list(name, inputs, probe$has_gradient, probe$model)
  for (step in shared$steps) {
    if (identical(step$key, key)) {
      state$log[state$searches + seq_along(step$log)] <- step$log
      state$searches <- state$searches + length(step$log)
      state$calls <- state$calls + step$calls
      return(step$value)
    }
  }
  if (shared$is_recording) record_step(key, state, shared, code) else code
}

record_step <- function(key, state, shared, code) {
  streams <- function() list(state$rng, state$r_stream)
  before <- list(streams = streams(), searches = state$searches, calls = state$calls)
  # The steps inside this one need no records of their own.
  shared$is_recording <- FALSE
  force(code)
  shared$is_recording <- TRUE
  if (identical(streams(), before$streams) && is.null(state$error)) {
    log <- state$log[before$searches + seq_len(state$searches - before$searches)]
    append_step <- list(list(key = key, value = code, log = log, calls = state$calls - before$calls))
    shared$steps <- c(shared$steps, append_step)
  }
  code
}
