# Chains that call R run in worker processes. A worker reports through files in a private folder,
# which works alike for forked and fresh processes and opens no socket:
#   update-<worker>-<number>  the worker's updates, in order
#   stop-0                    written by the session, to ask each worker for a last update

#' @export
finish_chains.tmcmc_runner_processes <- function(runner, run, unfinished) {
  cores <- runner$cores
  folder <- tempfile("tmcmc_run_", tempdir(check = TRUE))
  dir.create(folder, mode = "0700")
  workers <- list2env(list(folder = folder, handles = list(), received = integer(cores), error = NULL))
  workers$assigned <- split(unfinished, rep_len(seq_len(cores), length(unfinished)))
  workers$busy <- rep(TRUE, cores)
  on.exit(suspendInterrupts(stop_workers(workers, run)))
  start_worker <- worker_starter(run$config, folder)
  for (k in seq_len(cores)) {
    workers$handles[[k]] <- start_worker(run$chains[workers$assigned[[k]]], k)
  }
  collect_updates(workers, run, until = function() !is.null(workers$error))
  if (!is.null(workers$error)) {
    # Wait a second, so that chains that are nearly done can finish.
    collect_updates(workers, run, until = deadline_in(1))
    stop(workers$error)
  }
}

#' Apply the workers' updates as they arrive, until none is busy or `until()` is true
#'
#' @param workers Environment of the workers, with the first `error` among them.
#' @param until Function that returns a flag: whether to stop waiting.
#' @noRd
collect_updates <- function(workers, run, until) {
  while (any(workers$busy) && !until()) {
    for (k in which(workers$busy[seq_along(workers$handles)])) {
      suspendInterrupts(check_worker(workers, k, run))
    }
    if (run$due()) {
      run$save()
    }
    Sys.sleep(0.005 * any(workers$busy))
  }
}

#' Apply one worker's new updates, and record whether it has finished, failed or died
#'
#' @param k Count: the worker's number.
#' @noRd
check_worker <- function(workers, k, run) {
  worker <- workers$handles[[k]]
  # Check this before reading the updates, or a worker that finished in between would seem to have died.
  alive <- worker$alive()
  error <- NULL
  while (file.exists(path <- message_path(workers$folder, paste0("update-", k), workers$received[k] + 1L))) {
    error <- apply_update(run, readRDS(path)) %||% error
    unlink(path)
    workers$received[k] <- workers$received[k] + 1L
  }
  if (!is.null(worker$briefing)) {
    error <- add_worker_hint(error, worker$briefing)
  }
  unfinished <- Filter(function(id) !is_finished(run$chains[[id]], run$config), workers$assigned[[k]])
  if (!alive && is.null(error) && length(unfinished) > 0) {
    error <- lost_worker_error(unfinished[1], worker$output())
  }
  workers$error <- workers$error %||% error
  workers$busy[k] <- length(unfinished) > 0 && is.null(error)
}

stop_workers <- function(workers, run) {
  on.exit({
    lapply(workers$handles, function(worker) worker$stop())
    unlink(workers$folder, recursive = TRUE)
  })
  file.create(message_path(workers$folder, "stop", 0))
  collect_updates(workers, run, until = deadline_in(0.5))
}

message_path <- function(folder, kind, number) file.path(folder, sprintf("%s-%d", kind, number))

# Written under another name first, so that a reader never sees half a file.
write_message <- function(object, folder, kind, number) {
  draft <- message_path(folder, paste0("draft-", kind), number)
  saveRDS(object, draft, compress = FALSE)
  failure <- rename_file(draft, message_path(folder, kind, number))
  if (!is.null(failure)) {
    stop_tmcmc(
      "worker", "A message between the session and a worker could not be delivered: ", failure, "\nAnother program, ",
      "such as a virus scanner, may be holding the files in \"", folder, "\"."
    )
  }
}

# Runs a worker's chains in turn, and sends their updates to the session.
worker_main <- function(chains, config, k, folder) {
  sent <- 0L
  throttle <- new_throttle(0.25)
  send <- function(update) throttle$time(write_message(update, folder, paste0("update-", k), sent <<- sent + 1L))
  interrupted <- FALSE
  pausing <- function() interrupted || file.exists(message_path(folder, "stop", 0))
  due <- function() pausing() || throttle$due()
  # Ctrl-C in a terminal interrupts forked workers too. They stop the chain and send a last update.
  pause <- function(condition) {
    interrupted <<- TRUE
    tryInvokeRestart("pause_chain")
  }
  for (chain in chains) {
    update <- withCallingHandlers(run_with_updates(chain, config, due, pausing, send), interrupt = pause)
    send(update)
    if (pausing() || !is.null(update$error)) {
      break
    }
  }
}
