# A *runner* decides where chains run: in this process, in worker processes or in futures. It has one method, so the
# rest of the package knows no process or future.

#' @param execution List from `check_execution()`.
#' @param n Count: the chains that are to run.
#' @return A runner, with the `cores` that it may use.
#' @noRd
new_runner <- function(execution, config, n) {
  cores <- execution$cores %||% default_cores(config)
  # Threads beyond the chains share their long evaluations.
  cores <- if (runs_on_threads(config) && !execution$future) min(cores, .Machine$integer.max) else min(cores, n)
  kind <- if (execution$future) "futures" else if (cores > 1 && !runs_on_threads(config)) "processes" else "session"
  structure(list(cores = cores), class = paste0("tmcmc_runner_", kind))
}

# Only threads are started unasked, because in a process a target's side effects are lost. Scripts set the option to
# such values as `detectCores() / 2 - 1`, which may be a fraction, zero or NA.
default_cores <- function(config) {
  wanted <- if (runs_on_threads(config)) suppressWarnings(as.integer(getOption("mc.cores"))[1])
  max(wanted, 1, na.rm = TRUE)
}

#' Run chains to their end
#'
#' A method keeps `run$chains` and `run$recorder` up to date, even if it fails or is interrupted. It calls
#' `run$report()` as the chains advance, and `run$save()` whenever `run$due()`.
#'
#' @param run Environment from `new_run()`.
#' @param unfinished Integer vector: the places in `run$chains` of the chains to run.
#' @noRd
finish_chains <- function(runner, run, unfinished) UseMethod("finish_chains")
