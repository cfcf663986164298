# Chains that call R run in worker processes. A worker reports through files in a private folder,
# which works alike for forked and fresh processes and opens no socket:
#   parcel-<worker>-<number>  its parcels, in order
#   stop-0                    written by the session, to ask for last parcels

#' @param run Environment from `new_run()`.
#' @param open Integer vector: the chains to run.
#' @param cores Count: the number of workers.
#' @noRd
run_in_processes <- function(run, open, cores) {
  folder <- tempfile("tmcmc_run_", tempdir(check = TRUE))
  dir.create(folder, mode = "0700")
  pool <- list2env(list(folder = folder, workers = list(), received = integer(cores), error = NULL))
  pool$shares <- split(open, rep_len(seq_len(cores), length(open)))
  pool$busy <- rep(TRUE, cores)
  on.exit(suspendInterrupts(dismiss_workers(pool, run)))
  start_worker <- worker_starter(run$config, folder)
  for (k in seq_len(cores)) {
    pool$workers[[k]] <- start_worker(run$chains[pool$shares[[k]]], k)
  }
  collect_parcels(pool, run, function() is.null(pool$error))
  if (!is.null(pool$error)) {
    # Chains that are nearly done may finish.
    collect_parcels(pool, run, before(1))
    stop(pool$error)
  }
}

before <- function(seconds) {
  deadline <- elapsed_seconds() + seconds
  function() elapsed_seconds() < deadline
}

#' @param pool Environment of the workers, with the first `error` among them.
#' @param waiting Function: whether to go on.
#' @noRd
collect_parcels <- function(pool, run, waiting) {
  while (any(pool$busy) && waiting()) {
    for (k in which(pool$busy[seq_along(pool$workers)])) {
      suspendInterrupts(check_worker(pool, k, run))
    }
    if (run$due()) {
      run$save()
    }
    Sys.sleep(0.005 * any(pool$busy))
  }
}

#' @param k Count: the worker's number.
#' @noRd
check_worker <- function(pool, k, run) {
  worker <- pool$workers[[k]]
  # Read first: a worker that has ended since then has sent all that it will.
  alive <- worker$alive()
  error <- NULL
  while (file.exists(path <- mail_path(pool$folder, paste0("parcel-", k), pool$received[k] + 1L))) {
    error <- receive_parcel(run, readRDS(path)) %||% error
    unlink(path)
    pool$received[k] <- pool$received[k] + 1L
  }
  if (inherits(error, "tmcmc_error_target")) {
    error$message <- paste0(error$message, worker$hint)
  }
  open <- Filter(function(id) !is_finished(run$chains[[id]], run$config), pool$shares[[k]])
  if (!alive && is.null(error) && length(open) > 0) {
    error <- lost_worker(open[1], worker$output())
  }
  pool$error <- pool$error %||% error
  pool$busy[k] <- length(open) > 0 && is.null(error)
}

dismiss_workers <- function(pool, run) {
  on.exit({
    lapply(pool$workers, function(worker) worker$stop())
    unlink(pool$folder, recursive = TRUE)
  })
  file.create(mail_path(pool$folder, "stop", 0))
  collect_parcels(pool, run, before(0.5))
}

mail_path <- function(folder, kind, number) file.path(folder, paste0(kind, "-", number))

# Written under another name first, so that a reader never sees half a file.
send_mail <- function(object, folder, kind, number) {
  draft <- mail_path(folder, paste0("draft-", kind), number)
  saveRDS(object, draft, compress = FALSE)
  suppressWarnings(file.rename(draft, mail_path(folder, kind, number)))
}

#' What a worker does
#'
#' @param parent Integer: the process that waits for the result.
#' @noRd
work <- function(chains, config, k, folder, parent) {
  sent <- 0L
  pacer <- new_pacer(0.25)
  send <- function(parcel) pacer$time(send_mail(parcel, folder, paste0("parcel-", k), sent <<- sent + 1L))
  interrupted <- FALSE
  pausing <- function() interrupted || file.exists(mail_path(folder, "stop", 0))
  due <- function() {
    if (!process_exists(parent)) {
      unlink(folder, recursive = TRUE)
      tools::pskill(Sys.getpid(), tools::SIGKILL)
    }
    pausing() || pacer$due()
  }
  # Ctrl-C in a terminal reaches the workers too.
  pause <- function(condition) {
    interrupted <<- TRUE
    tryInvokeRestart("pause_chain")
  }
  for (chain in chains) {
    parcel <- withCallingHandlers(run_for_parcels(chain, config, due, pausing, send), interrupt = pause)
    send(parcel)
    if (pausing() || !is.null(parcel$error)) {
      break
    }
  }
}

process_exists <- function(pid) !is.na(suppressWarnings(tools::psnice(pid)))
