# Runs chains in a fresh R process. The arguments are the run's folder and this worker's number.
local({
  arguments <- commandArgs(trailingOnly = TRUE)
  folder <- arguments[1]
  k <- as.integer(arguments[2])

  # Send the process id before anything can fail, so that the session notices at once if this process dies.
  draft <- file.path(folder, paste0("draft-pid-", k))
  saveRDS(Sys.getpid(), draft)
  # The package is not loaded yet, so this tries again as its rename_file() does.
  for (pause in 0.01 * 2^(0:7)) {
    if (file.rename(draft, file.path(folder, paste0("pid-", k)))) break
    Sys.sleep(pause)
  }

  session <- readRDS(file.path(folder, "session-0"))
  .libPaths(session$libraries)
  invisible(asNamespace("tmcmc")$fresh_worker_main(session, k, folder))
})
