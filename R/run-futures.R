# Runs chains on the user's `future::plan()`. Workers may share no files with the session, so a chain
# goes out for a *segment* of time, comes back as a parcel, and goes out again.

#' @param run Environment from `new_run()`.
#' @param open Integer vector: the chains to run.
#' @noRd
run_in_futures <- function(run, open) {
  started <- elapsed_seconds()
  fleet <- list2env(list(waiting = open, flying = list(), error = NULL))
  while (length(fleet$flying) + length(fleet$waiting) > 0) {
    if (length(fleet$waiting) > 0 && length(fleet$flying) < future::nbrOfWorkers()) {
      id <- fleet$waiting[1]
      fleet$flying[[as.character(id)]] <- launch_segment(run, id, segment_seconds(elapsed_seconds() - started))
      fleet$waiting <- fleet$waiting[-1]
    } else {
      Sys.sleep(0.01)
    }
    land_segments(fleet, run)
    if (run$due()) {
      run$save()
    }
  }
  if (!is.null(fleet$error)) {
    stop(fleet$error)
  }
}

#' After an error no chain goes out again, but those that are out are waited for
#'
#' @param fleet Environment: the chains that are `waiting`, the futures that are `flying`, and any `error`.
#' @noRd
land_segments <- function(fleet, run) {
  for (name in names(Filter(has_landed, fleet$flying))) {
    id <- as.integer(name)
    failure <- land_segment(run, id, fleet$flying[[name]])
    fleet$error <- fleet$error %||% failure
    fleet$flying[[name]] <- NULL
    fleet$waiting <- if (is.null(fleet$error)) c(fleet$waiting, if (!is_finished(run$chains[[id]], run$config)) id)
  }
}

#' Short at first, for early progress, and never so long that much is lost with a worker
#'
#' @param so_far Number: the seconds that the run has taken.
#' @noRd
segment_seconds <- function(so_far) {
  check_positive(getOption("tmcmc.future_seconds", clamp(so_far / 2, 2, 60)), "options(tmcmc.future_seconds)")
}

#' @return A future, or the error that kept it from starting.
#' @noRd
launch_segment <- function(run, id, seconds) {
  task <- list(
    chain = run$chains[[id]], config = run$config, seconds = seconds, options = shared_options(), home = process_name()
  )
  tryCatch(FutureError = identity, with_fixed_seed(future::future(
    quote(tmcmc_segment(tmcmc_task)),
    substitute = FALSE, globals = list(tmcmc_segment = run_segment, tmcmc_task = task), packages = "tmcmc", seed = NULL
  )))
}

has_landed <- function(flight) {
  inherits(flight, "error") || tryCatch(future::resolved(flight, timeout = 0.01), error = function(e) TRUE)
}

#' @return The error that stopped the chain, or `NULL`.
#' @noRd
land_segment <- function(run, id, flight) {
  parcel <- if (inherits(flight, "error")) flight else tryCatch(future::value(flight), error = identity)
  if (inherits(parcel, "tmcmc_error")) {
    parcel
  } else if (inherits(parcel, "error")) {
    failed_future(id, conditionMessage(parcel))
  } else {
    suspendInterrupts(receive_parcel(run, parcel))
  }
}

#' @param id Count: the chain.
#' @param cause String: the future's own error.
#' @return Condition.
#' @noRd
failed_future <- function(id, cause) {
  # A package that did not load has no class of error in future, but is named in any language.
  if (!grepl("\\btmcmc\\b", cause)) {
    return(lost_worker(id, paste0("\n", cause)))
  }
  message <- paste0(
    "The worker for chain ", id, " could not start: ", cause, "\nEvery worker must find tmcmc in its `.libPaths()`."
  )
  new_condition("error", "worker", message, list(chain = id))
}

process_name <- function() paste(Sys.info()[["nodename"]], Sys.getpid())

#' What a future does
#'
#' @param task List from `launch_segment()`.
#' @return Parcel.
#' @noRd
run_segment <- function(task) {
  kept <- options(task$options)
  on.exit(options(kept))
  with_globals(task$config, overwrite = task$home != process_name(), {
    # Compiling is not part of the segment's time.
    config_model(task$config)
    run_for_parcels(task$chain, task$config, due = Negate(before(task$seconds)))
  })
}
