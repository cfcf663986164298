# Runs chains on the user's `future::plan()`. Workers may share no files with the session, so each future runs
# one chain for a limited time and returns an update. An unfinished chain continues in a new future.

#' @export
finish_chains.tmcmc_runner_futures <- function(runner, run, unfinished) {
  started <- elapsed_seconds()
  briefing <- brief_workers(run$config)
  futures <- list2env(list(waiting = unfinished, running = list(), error = NULL, launched = started))
  on.exit(cancel_futures(futures$running))
  while (length(futures$running) + length(futures$waiting) > 0) {
    if (length(futures$waiting) > 0 && length(futures$running) < future::nbrOfWorkers()) {
      id <- futures$waiting[1]
      seconds <- future_seconds(elapsed_seconds() - started)
      futures$running[[as.character(id)]] <- launch_future(run, id, seconds, briefing)
      futures$waiting <- futures$waiting[-1]
      futures$launched <- elapsed_seconds()
    } else {
      Sys.sleep(polling_pause(futures$running, elapsed_seconds() - futures$launched))
    }
    collect_futures(futures, run)
    if (run$due()) {
      run$save()
    }
  }
  if (!is.null(futures$error)) {
    stop(futures$error)
  }
}

is_queue_job <- function(pending) inherits(pending, "BatchtoolsFuture")

#' How many seconds to wait before asking again whether the futures have ended
#'
#' Each question about a job runs commands such as `squeue`, on a scheduler that many people share.
#'
#' @param waited Number: the seconds since the latest launch.
#' @noRd
polling_pause <- function(running, waited) {
  if (any(vapply(running, is_queue_job, NA))) clamp(waited / 20, 1, 30) else 0.01
}

# Frees the workers after an interrupt. Before version 1.49, future cannot, and each runs to the end of its time.
cancel_futures <- function(running) {
  cancel <- get0("cancel", asNamespace("future"), inherits = FALSE)
  for (pending in if (!is.null(cancel)) Filter(function(x) inherits(x, "Future"), running)) {
    # Its value must be asked for, or its worker stays taken.
    try(suppressWarnings(future::value(cancel(pending))), silent = TRUE)
  }
}

#' Collect the resolved futures, and queue their chains again if unfinished
#'
#' An error empties the queue. Futures that are still running are collected as usual, so their draws are kept.
#'
#' @param futures Environment: the chains that are `waiting`, the futures that are `running`, and any `error`.
#' @noRd
collect_futures <- function(futures, run) {
  for (name in resolved_names(futures)) {
    id <- as.integer(name)
    failure <- collect_future(run, id, futures$running[[name]])
    futures$running[[name]] <- NULL
    if (!is.null(failure) && is.null(futures$error)) {
      futures$error <- failure
      announce_failure(id, futures$running)
    }
    again <- if (!is_finished(run$chains[[id]], run$config)) id
    futures$waiting <- if (is.null(futures$error)) c(futures$waiting, again)
  }
}

# The error itself comes when the other jobs have ended, which may be hours away.
announce_failure <- function(id, running) {
  if (any(vapply(running, is_queue_job, NA))) {
    text <- paste0("The job for chain ", id, " failed. The run will stop once the other jobs have returned.\n")
    message(new_condition("message", "worker", text, list(chain = id)))
  }
}

#' The names of the running futures that have ended
#'
#' A busy scheduler may fail to answer while its jobs run on, so it is given ten minutes to recover.
#'
#' @param futures As in `collect_futures()`. Its `silent_since` is the time of the first failure in a row.
#' @noRd
resolved_names <- function(futures) {
  answers <- lapply(futures$running, ask_future)
  failure <- Find(Negate(is.logical), answers)
  if (is.null(failure)) {
    futures$silent_since <- NULL
  } else if (is.null(futures$silent_since)) {
    futures$silent_since <- elapsed_seconds()
    text <- paste0("The queue does not answer. Trying again for 10 minutes.\n", conditionMessage(failure), "\n")
    message(new_condition("message", "worker", text, list()))
  } else if (elapsed_seconds() - futures$silent_since > 600) {
    stop_tmcmc(
      "worker", "The queue has not answered for 10 minutes. Cancel any jobs that this run has left on it.\n",
      how_to_go_on, "\n", conditionMessage(failure)
    )
  }
  names(Filter(isTRUE, answers))
}

how_to_go_on <- "To go on, use `tmcmc_resume()` on the run's checkpoint, or `tmcmc_continue(tmcmc_last_fit())`."

#' How many seconds the next future should run for
#'
#' Short at first, so that progress shows early. By default at most a minute, to limit the loss if a worker dies.
#'
#' @param so_far Number: the seconds that the run has taken.
#' @noRd
future_seconds <- function(so_far) {
  check_positive(getOption("tmcmc.future_seconds", clamp(so_far / 2, 2, 60)), "options(tmcmc.future_seconds)")
}

#' @param briefing List from `brief_workers()`.
#' @return A future, or the error that prevented its launch.
#' @noRd
launch_future <- function(run, id, seconds, briefing) {
  task <- list(
    chain = run$chains[[id]], config = run$config, seconds = seconds, options = shared_options(),
    home = process_name(), briefing = briefing
  )
  tryCatch(FutureError = identity, with_fixed_seed(future::future(
    quote(tmcmc_future_main(tmcmc_task)),
    substitute = FALSE, globals = list(tmcmc_future_main = future_main, tmcmc_task = task),
    packages = "tmcmc", seed = NULL
  )))
}

#' @return Flag: whether the future has ended, well or not. Or the error of a queue that could not say.
#' @noRd
ask_future <- function(pending) {
  if (inherits(pending, "error")) {
    return(TRUE)
  }
  tryCatch(future::resolved(pending, timeout = 0.01), error = function(e) {
    if (is_queue_job(pending) && !inherits(e, "FutureError")) e else TRUE
  })
}

#' @return The error that stopped the chain, or `NULL`.
#' @noRd
collect_future <- function(run, id, pending) {
  update <- if (inherits(pending, "error")) pending else tryCatch(future::value(pending), error = identity)
  # future turns Ctrl-C into an error. Away from the session, that same error may mean a crash.
  if (inherits(update, "FutureInterruptError") && inherits(pending, c("SequentialFuture", "FutureError"))) {
    signal_interrupt()
  }
  if (inherits(update, "error")) {
    return(if (inherits(update, "tmcmc_error")) update else failed_future_error(id, update, pending))
  }
  error <- suspendInterrupts(apply_update(run, update))
  if (update$was_interrupted) signal_interrupt() else error
}

# Does what Ctrl-C would have done, had it not been caught.
signal_interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

#' @param id Count: the chain.
#' @param cause Condition: the future's own error.
#' @param pending The future, or the error that prevented its launch.
#' @return Condition.
#' @noRd
failed_future_error <- function(id, cause, pending) {
  detail <- paste0("\n", conditionMessage(cause))
  # future has no error class for a package that fails to load. Match its name, which is the same in every locale, but
  # not in a path, nor in the job's log that may follow.
  lacks_package <- grepl("(?<![\\w/\\\\.-])tmcmc(?![\\w/\\\\-])", first_line(cause), perl = TRUE)
  message <- if (lacks_package) {
    paste0("The worker for chain ", id, " could not start. Every worker must find tmcmc in its `.libPaths()`.")
  } else if (inherits(cause, "FutureLaunchError")) {
    paste0("The worker for chain ", id, " could not start. Check the settings of `future::plan()`.")
  } else if (is_queue_job(pending)) {
    paste0(
      "The job for chain ", id, " ended without a result. It may have been cancelled, or run out of time or memory.\n",
      "Only that job's iterations are lost. Keep `options(tmcmc.future_seconds)` well below the time limit.\n",
      how_to_go_on
    )
  } else {
    return(lost_worker_error(id, detail))
  }
  new_condition("error", "worker", paste0(message, detail), list(chain = id))
}

process_name <- function() paste(Sys.info()[["nodename"]], Sys.getpid())

#' Run one chain for a limited time, inside a future
#'
#' @param task List from `launch_future()`.
#' @return An update, with the flag `was_interrupted`.
#' @noRd
future_main <- function(task) {
  kept <- options(task$options)
  on.exit(options(kept))
  is_away <- task$home != process_name()
  with_worker_setup(task$config, task$briefing, task$chain, overwrite = is_away, function(config) {
    # Compile any C target before the clock starts.
    config_model(config)
    was_interrupted <- FALSE
    pause <- function(condition) {
      was_interrupted <<- TRUE
      tryInvokeRestart("pause_chain")
    }
    update <- withCallingHandlers(run_with_updates(task$chain, config, deadline_in(task$seconds)), interrupt = pause)
    error <- if (is_away) add_worker_hint(update$error, task$briefing) else update$error
    replace(update, c("error", "was_interrupted"), list(error, was_interrupted))
  })
}
