# A chain that runs in another process reports through *updates*. Each is a list: the `chain`, its `trace` since
# the previous update, and any `error` that stopped it.

#' Run one chain until it finishes, fails or is told to pause
#'
#' @param due Function: whether it is time for an update.
#' @param pausing Function: whether that update is to be the last.
#' @param send Function that takes each update but the last.
#' @return The last update.
#' @noRd
run_with_updates <- function(chain, config, due, pausing = due, send = NULL) {
  sent <- skipped <- count_kept_draws(chain, config)
  run <- new_run(config, list(chain), skipped)
  pack <- function(error = NULL) {
    n <- count_kept_draws(run$chains[[1]], config) - sent
    sent <<- sent + n
    list(chain = run$chains[[1]], trace = extract_trace(run$recorder, n, sent - n - skipped), error = error)
  }
  run$due <- due
  run$save <- function() {
    # A finished chain goes on to its final checks, which a pause would skip.
    if (!is_finished(run$chains[[1]], config)) {
      if (pausing()) invokeRestart("pause_chain") else suspendInterrupts(send(pack()))
    }
  }
  error <- withRestarts(pause_chain = function() NULL, tryCatch(error = identity, {
    finish_chains(new_runner(list(cores = 1, future = FALSE), config, 1), run, 1L)
    NULL
  }))
  pack(error)
}

#' @param run Environment from `new_run()`, which is brought up to date.
#' @return The update's error, or `NULL`.
#' @noRd
apply_update <- function(run, update) {
  id <- update$chain$id
  received <- count_kept_draws(run$chains[[id]], run$config)
  copy_draws(run$recorder, update$trace, nrow(update$trace$draws), id, to_offset = received)
  run$chains[[id]] <- update$chain
  report_chains(run, list(update$chain))
  update$error
}

#' @param id Count: the chain that a lost worker was running.
#' @param detail String or `NULL`.
#' @return Condition.
#' @noRd
lost_worker_error <- function(id, detail) {
  message <- paste0(
    "The process that ran chain ", id, " ended without a result. It may have crashed or run out of memory.\n",
    "`tmcmc_last_fit()` has the draws so far. To see the cause, continue it on one core.", detail
  )
  new_condition("error", "worker", message, list(chain = id))
}
