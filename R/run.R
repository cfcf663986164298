# A *run* is an environment that holds the work in progress, so that the draws survive an error or an interrupt:
#   config    what all chains share
#   chains    each chain as of its last complete iteration
#   recorder  their kept draws, which C fills in place
#   report()  updates the progress bar
#   due()     says whether it is time to bring `chains` up to date and call save()
#   save()    writes a checkpoint or, in a worker, sends an update

#' Run new or partly run chains until each has `config$n_iter` iterations
#'
#' @param earlier Trace: the draws that the chains have made so far, if any.
#' @return A `tmcmc_fit`.
#' @noRd
run_to_end <- function(config, chains, execution, earlier = NULL) {
  if (length(translated_roles(config)) == 0) {
    return(outlast_rounding(run_chains(config, chains, execution, earlier), execution))
  }
  result <- tryCatch(tmcmc_error_program = identity, {
    audit_starts(config, chains)
    run_chains(config, chains, execution, earlier)
  })
  if (inherits(result, "tmcmc_error_program")) {
    return(restart_in_r(config, execution, result))
  }
  outlast_rounding(result, execution)
}

run_chains <- function(config, chains, execution, earlier) {
  check_memory(config, length(chains))
  # An interrupt must not come between the loss of the last run and the start of this one, which may be its only copy.
  suspendInterrupts({
    # Release it first, so that its draws and the new ones need not be in memory together.
    last_run$run <- NULL
    run <- new_run(config, chains)
    for (i in seq_along(chains)) {
      copy_draws(run$recorder, earlier, count_kept_draws(chains[[i]], config), i, i)
    }
    last_run$run <- run
  })
  # The target may have made runs of its own.
  on.exit(suspendInterrupts(last_run$run <- settle_watch(run)))
  bar <- new_progress(execution$progress, chains, config)
  on.exit(bar$close(), add = TRUE)
  run$report <- bar$report
  if (!is.null(execution$checkpoint)) {
    start_checkpoints(run, execution)
    on.exit(run$save(), add = TRUE)
  }
  unfinished <- which(!vapply(chains, is_finished, NA, config))
  finish_chains(new_runner(execution, config, length(unfinished)), run, unfinished)
  fit_so_far(settle_watch(run))
}

# Call this before the user has had a chance to change anything.
settle_watch <- function(run) {
  run$config <- unwatch_changed(run$config)
  run
}

#' @param skipped Count: draws kept before this run, for which the recorder has no room.
#' @return A run.
#' @noRd
new_run <- function(config, chains, skipped = 0) {
  recorder <- new_recorder(
    config$n_iter, config$thin, config$keep, length(chains), FALSE, stored_variables(config), skipped
  )
  list2env(parent = emptyenv(), list(
    config = config, chains = chains, recorder = recorder, report = function(...) NULL, due = function() FALSE
  ))
}

sampled_iterations <- function(chain) if (is_warming(chain)) 0 else chain$iteration

count_kept_draws <- function(chain, config) sampled_iterations(chain) %/% config$thin

is_finished <- function(chain, config) sampled_iterations(chain) == config$n_iter

#' @return A `tmcmc_fit`, which is unfinished if any chain is.
#' @noRd
fit_so_far <- function(run) {
  trace <- filled_trace(run$recorder, vapply(run$chains, count_kept_draws, 0, run$config))
  new_fit(run$config, c(list(chains = run$chains), trace))
}

fit_format_version <- 4L

#' @param config List from `new_config()`.
#' @param result List: `chains`, `draws` and `log_density`.
#' @noRd
new_fit <- function(config, result) {
  structure(c(list(format_version = fit_format_version, config = config), result), class = c(config$class, "tmcmc_fit"))
}

last_run <- new.env(parent = emptyenv())
