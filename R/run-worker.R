# A *worker* is a list of the functions `alive()`, `stop()` and `output()`, and the `briefing` of a fresh one.

#' @param config List from `new_config()`.
#' @param folder String: the folder for the workers' messages.
#' @return Function that takes some chains and a worker's number, and starts that worker.
#' @noRd
worker_starter <- function(config, folder) {
  if (uses_forks(config)) {
    return(function(chains, k) fork_worker(chains, config, k, folder))
  }
  session <- list(
    id = Sys.getpid(), packages = rev(.packages()), options = shared_options(), briefing = brief_workers(config)
  )
  # The config holds the data, so it is written once for all workers.
  write_message(config, folder, "config", 0)
  function(chains, k) c(fresh_worker(chains, session, k, folder), session["briefing"])
}

#' Decide between forks and fresh processes
#'
#' `?parallel::mcfork` warns against forking a GUI. But compiled code without a `setup` works in no other worker, so
#' it is forked wherever that is allowed.
#'
#' @param gui String.
#' @return Flag.
#' @noRd
uses_forks <- function(config, gui = .Platform$GUI) {
  chosen <- getOption("tmcmc.fork")
  if (!is.null(chosen) || .Platform$OS.type != "unix") {
    return(check_flag(chosen %||% FALSE, "options(tmcmc.fork)") && .Platform$OS.type == "unix")
  }
  needs_fork <- function() is.null(innermost_target(config$target)$setup) && uses_compiled_code(users_code(config))
  if (gui != "Positron" && Sys.getenv("POSITRON") != "1") {
    gui %in% c("X11", "unknown") || needs_fork()
  } else if (needs_fork()) {
    stop_without_fork("Positron forbids that")
  } else {
    FALSE
  }
}

#' @param why String.
#' @noRd
stop_without_fork <- function(why) {
  stop_tmcmc(
    "setup", "With `cores`, this run would fork the R session, but ", why, ".\nFresh workers need to load any ",
    "compiled code themselves: give them `target_r(f, setup = function() ...)`. Or use `cores = 1`."
  )
}

# The options that can change a target's value or a chain's draws.
shared_options <- function() {
  shared <- c("tmcmc.simd", "matprod", "contrasts", "na.action", "OutDec", "scipen", "digits")
  options()[intersect(shared, names(options()))]
}

# These are imported on Unix only. Declare them for `R CMD check` on Windows, which never forks.
utils::globalVariables(c("mccollect", "mcparallel"))

fork_worker <- function(chains, config, k, folder) {
  session_id <- Sys.getpid()
  collect <- function(...) suppressWarnings(mccollect(...))
  # A forked child starts with the JIT compiler off, which would leave loops in the target slow.
  compiling <- compiler::enableJIT(-1)
  .Call(ffi_end_openmp_threads)
  failed <- function(e) {
    stop_without_fork(paste0("that failed (", first_line(e), "). `options(tmcmc.fork = FALSE)` avoids it"))
  }
  process <- tryCatch(error = failed, mcparallel(mc.set.seed = FALSE, {
    .Call(ffi_end_with_session, session_id)
    .Call(ffi_use_one_openmp_thread)
    compiler::enableJIT(compiling)
    worker_main(chains, config, k, folder)
  }))
  running <- TRUE
  list(
    alive = function() running <<- running && is.null(collect(process, wait = FALSE)),
    stop = function() {
      if (running) {
        tools::pskill(process$pid, tools::SIGKILL)
        collect(process, wait = FALSE, timeout = 1)
      }
    },
    output = function() NULL
  )
}

fresh_worker <- function(chains, session, k, folder) {
  log <- message_path(folder, "log", k)
  load_callr()
  # Before version 3.8.6, processx draws from R's generator. Its supervisor is not used, because after
  # `closeAllConnections()` that writes to whichever file the user opens next.
  process <- with_fixed_seed(callr::r_bg(
    fresh_worker_main, list(chains, session, k, folder),
    package = TRUE, libpath = unique(c(dirname(find.package("tmcmc")), .libPaths())), stdout = log, stderr = "2>&1",
    user_profile = FALSE, cmdargs = c("--no-echo", "--no-save", "--no-restore", "--no-environ"),
    # A killed worker cannot remove its temporary files, so they go with the run's folder.
    env = c(callr::rcmd_safe_env(), TMPDIR = folder)
  ))
  list(
    alive = process$is_alive, stop = process$kill,
    output = function() paste0("\n", utils::tail(readLines(log, warn = FALSE)), collapse = "")
  )
}

# Unless processx finds this variable as it loads, it hides the end of later forks from the parallel package, and R
# then hangs for ten seconds on exit.
load_callr <- function() {
  if (!nzchar(Sys.getenv("PROCESSX_NOTIFY_OLD_SIGCHLD"))) {
    Sys.setenv(PROCESSX_NOTIFY_OLD_SIGCHLD = "true")
    on.exit(Sys.unsetenv("PROCESSX_NOTIFY_OLD_SIGCHLD"))
  }
  loadNamespace("callr")
}

#' Set up a fresh R process as a worker, and run its chains
#'
#' @param session List from `worker_starter()`.
#' @noRd
fresh_worker_main <- function(chains, session, k, folder) {
  .Call(ffi_end_with_session, session$id)
  attach_packages(session$packages)
  options(session$options)
  config <- readRDS(message_path(folder, "config", 0))
  run <- function(config) worker_main(chains, config, k, folder)
  tryCatch(with_worker_setup(config, session$briefing, chains[[1]], run), tmcmc_error = function(e) {
    write_message(list(chain = chains[[1]], trace = new_trace(0, 1, 1), error = e), folder, paste0("update-", k), 1L)
  })
}
