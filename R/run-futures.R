# Runs chains on the user's `future::plan()`. Workers may share no files with the session, so a chain
# goes out for a *segment* of time, comes back as a parcel, and goes out again.

#' @param run Environment from `new_run()`.
#' @param unfinished Integer vector: the chains to run.
#' @noRd
run_in_futures <- function(run, unfinished) {
  started <- elapsed_seconds()
  futures <- list2env(list(waiting = unfinished, running = list(), error = NULL))
  while (length(futures$running) + length(futures$waiting) > 0) {
    if (length(futures$waiting) > 0 && length(futures$running) < future::nbrOfWorkers()) {
      id <- futures$waiting[1]
      futures$running[[as.character(id)]] <- launch_future(run, id, future_seconds(elapsed_seconds() - started))
      futures$waiting <- futures$waiting[-1]
    } else {
      Sys.sleep(0.01)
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

#' After an error no chain goes out again, but those that are out are waited for
#'
#' @param futures Environment: the chains that are `waiting`, the futures that are `running`, and any `error`.
#' @noRd
collect_futures <- function(futures, run) {
  for (name in names(Filter(is_resolved, futures$running))) {
    id <- as.integer(name)
    failure <- collect_future(run, id, futures$running[[name]])
    futures$error <- futures$error %||% failure
    futures$running[[name]] <- NULL
    again <- if (!is_finished(run$chains[[id]], run$config)) id
    futures$waiting <- if (is.null(futures$error)) c(futures$waiting, again)
  }
}

#' Short at first, for early progress, and never so long that much is lost with a worker
#'
#' @param so_far Number: the seconds that the run has taken.
#' @noRd
future_seconds <- function(so_far) {
  check_positive(getOption("tmcmc.future_seconds", clamp(so_far / 2, 2, 60)), "options(tmcmc.future_seconds)")
}

#' @return A future, or the error that kept it from starting.
#' @noRd
launch_future <- function(run, id, seconds) {
  task <- list(
    chain = run$chains[[id]], config = run$config, seconds = seconds, options = shared_options(), home = process_name()
  )
  tryCatch(FutureError = identity, with_fixed_seed(future::future(
    quote(tmcmc_future_main(tmcmc_task)),
    substitute = FALSE, globals = list(tmcmc_future_main = future_main, tmcmc_task = task),
    packages = "tmcmc", seed = NULL
  )))
}

is_resolved <- function(pending) {
  inherits(pending, "error") || tryCatch(future::resolved(pending, timeout = 0.01), error = function(e) TRUE)
}

#' @return The error that stopped the chain, or `NULL`.
#' @noRd
collect_future <- function(run, id, pending) {
  update <- if (inherits(pending, "error")) pending else tryCatch(future::value(pending), error = identity)
  if (inherits(update, "tmcmc_error")) {
    update
  } else if (inherits(update, "error")) {
    failed_future_error(id, conditionMessage(update))
  } else {
    suspendInterrupts(apply_update(run, update))
  }
}

#' @param id Count: the chain.
#' @param cause String: the future's own error.
#' @return Condition.
#' @noRd
failed_future_error <- function(id, cause) {
  # A package that did not load has no class of error in future, but is named in any language.
  if (!grepl("\\btmcmc\\b", cause)) {
    return(lost_worker_error(id, paste0("\n", cause)))
  }
  message <- paste0(
    "The worker for chain ", id, " could not start: ", cause, "\nEvery worker must find tmcmc in its `.libPaths()`."
  )
  new_condition("error", "worker", message, list(chain = id))
}

process_name <- function() paste(Sys.info()[["nodename"]], Sys.getpid())

#' What a future does
#'
#' @param task List from `launch_future()`.
#' @return Parcel.
#' @noRd
future_main <- function(task) {
  kept <- options(task$options)
  on.exit(options(kept))
  with_globals(task$config, overwrite = task$home != process_name(), {
    # Compiling is not part of the segment's time.
    config_model(task$config)
    run_with_updates(task$chain, task$config, due = deadline_in(task$seconds))
  })
}
