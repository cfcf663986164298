# Chains that call R run in worker processes. A worker reports through files in a private folder,
# which works alike for forked and fresh processes and opens no socket:
#   progress-<worker>  its chain's number and iterations
#   chain-<number>     a finished chain with its draws
#   error-<worker>     the error that stopped it

#' @param cores Count: the number of workers.
#' @return As for `run_chains()`.
#' @noRd
run_in_processes <- function(chains, job, cores, report) {
  folder <- tempfile("tmcmc_run_", tempdir(check = TRUE))
  dir.create(folder, mode = "0700")
  workers <- list()
  on.exit({
    lapply(workers, function(worker) worker$stop())
    unlink(folder, recursive = TRUE)
  })
  owner <- rep_len(seq_len(cores), length(chains))
  start_worker <- worker_starter(job, folder)
  for (k in seq_len(cores)) {
    workers[[k]] <- start_worker(chains[owner == k], k)
  }

  # Allocated after the fork, or the workers would hold on to a copy.
  store <- new_draw_store(job, length(chains))
  pending <- seq_along(chains)
  while (length(pending) > 0) {
    alive <- vapply(workers, function(worker) worker$alive(), NA)
    for (id in pending[file.exists(mail_path(folder, "chain", pending))]) {
      result <- readRDS(mail_path(folder, "chain", id))
      unlink(mail_path(folder, "chain", id))
      store$draws[, id, ] <- result$draws
      store$log_density[, id] <- result$log_density
      chains[id] <- result$chains
      report(id, chains[[id]]$warmup$done, job$n_iter)
      pending <- setdiff(pending, id)
    }
    for (k in unique(owner[pending])) {
      check_worker(workers[[k]], k, alive[k], pending[owner[pending] == k][1], folder, report)
    }
    Sys.sleep(0.01 * (length(pending) > 0))
  }
  list(chains = chains, draws = store$draws, log_density = store$log_density)
}

#' Pass on a worker's progress, or its failure
#'
#' @param k Count: the worker's number.
#' @param alive Flag, read before the folder was.
#' @param id Count: the chain that it should be running.
#' @noRd
check_worker <- function(worker, k, alive, id, folder, report) {
  if (file.exists(mail_path(folder, "error", k))) {
    error <- readRDS(mail_path(folder, "error", k))
    error$message <- paste0(error$message, if (inherits(error, "tmcmc_error_target")) worker$hint)
    stop(error)
  }
  if (!alive) {
    stop_tmcmc(
      "worker", "The process that ran chain ", id, " ended without a result. It may have crashed ",
      "or run out of memory.\nRun with `cores = 1` to see why.", worker$output(),
      fields = list(chain = id)
    )
  }
  path <- mail_path(folder, "progress", k)
  # On Windows the file cannot be read while it is being replaced.
  progress <- if (file.exists(path)) tryCatch(readRDS(path), condition = function(e) NULL)
  if (identical(progress[[1]], id)) {
    do.call(report, progress)
  }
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
work <- function(chains, job, k, folder, parent) {
  due <- 0
  report <- function(...) {
    if (elapsed_seconds() >= due) {
      due <<- elapsed_seconds() + 0.2
      if (!process_exists(parent)) {
        tools::pskill(Sys.getpid(), tools::SIGKILL)
      }
      send_mail(list(...), folder, "progress", k)
    }
  }
  tryCatch(
    for (chain in chains) {
      send_mail(run_here(list(chain), job, 1, report), folder, "chain", chain$id)
    },
    error = function(e) send_mail(e, folder, "error", k)
  )
  NULL
}

process_exists <- function(pid) !is.na(suppressWarnings(tools::psnice(pid)))
