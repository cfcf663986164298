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
    libraries = unique(c(dirname(find.package("tmcmc")), .libPaths())), parent = Sys.getpid(),
    packages = rev(.packages()), options = shared_options(), briefing = brief_workers(config)
  )
  write_message(session, folder, "session", 0)
  write_message(config, folder, "config", 0)
  function(chains, k) c(fresh_worker(chains, k, folder), session["briefing"])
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
  parent <- Sys.getpid()
  collect <- function(...) suppressWarnings(mccollect(...))
  # A forked child starts with the JIT compiler off, which would leave loops in the target slow.
  compiling <- compiler::enableJIT(-1)
  .Call(ffi_end_openmp_threads)
  failed <- function(e) {
    stop_without_fork(paste0("that failed (", first_line(e), "). `options(tmcmc.fork = FALSE)` avoids it"))
  }
  process <- tryCatch(error = failed, mcparallel(mc.set.seed = FALSE, {
    .Call(ffi_use_one_openmp_thread)
    compiler::enableJIT(compiling)
    worker_main(chains, config, k, folder, parent)
  }))
  running <- TRUE
  list(
    alive = function() running <<- running && is.null(collect(process, wait = FALSE)),
    stop = function() {
      if (running) {
        kill_process(process$pid)
        collect(process, wait = FALSE, timeout = 1)
      }
    },
    output = function() NULL
  )
}

fresh_worker <- function(chains, k, folder) {
  write_message(chains, folder, "chains", k)
  log <- message_path(folder, "log", k)
  script <- system.file("worker.R", package = "tmcmc", mustWork = TRUE)
  without_check_startup(system2(
    file.path(R.home("bin"), "Rscript"), c("--vanilla", shQuote(c(script, folder)), k),
    stdout = log, stderr = log, wait = FALSE
  ))
  deadline <- elapsed_seconds() + 60
  pid <- function() {
    path <- message_path(folder, "pid", k)
    if (file.exists(path)) readRDS(path)
  }
  list(
    alive = function() if (is.null(pid())) elapsed_seconds() < deadline else process_exists(pid()),
    stop = function() kill_process(pid() %||% integer()),
    output = function() {
      if (file.exists(log)) paste0("\n", utils::tail(readLines(log, warn = FALSE)), collapse = "")
    }
  )
}

#' Set up a fresh R process as a worker and run its chains; called by `inst/worker.R`
#'
#' @param session List from `worker_starter()`.
#' @noRd
fresh_worker_main <- function(session, k, folder) {
  attach_packages(session$packages)
  options(session$options)
  config <- readRDS(message_path(folder, "config", 0))
  chains <- readRDS(message_path(folder, "chains", k))
  run <- function(config) worker_main(chains, config, k, folder, session$parent)
  tryCatch(with_worker_setup(config, session$briefing, chains[[1]], run), tmcmc_error = function(e) {
    write_message(list(chain = chains[[1]], trace = new_trace(0, 1, 1), error = e), folder, paste0("update-", k), 1L)
  })
}
