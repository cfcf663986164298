# A *run* is an environment that holds the work in progress, so that the draws survive an error or an interrupt:
#   config    what all chains share
#   chains    each chain as of its last complete iteration
#   recorder  their kept draws, which C fills in place
#   outcome   why a run with goals has stopped, and where it stood
#   report()  updates the progress bar
#   due()     says whether it is time to bring `chains` up to date and call save()
#   save()    writes a checkpoint or, in a worker, sends an update

#' Run new or partly run chains until each has `config$n_iter` iterations, and then until any goals are met
#'
#' @param earlier Trace: the draws that the chains have made so far, if any.
#' @return A `tmcmc_fit`.
#' @noRd
run_to_end <- function(config, chains, execution, earlier = NULL) {
  check_walls_remain(config, chains[[1]])
  if (length(translated_roles(config)) == 0) {
    return(outlast_rounding(run_chains(config, chains, execution, earlier), config$goals, execution))
  }
  result <- tryCatch(tmcmc_error_program = identity, {
    audit_starts(config, chains)
    run_chains(config, chains, execution, earlier)
  })
  if (inherits(result, "tmcmc_error_program")) {
    return(restart_in_r(config, execution, result))
  }
  outlast_rounding(result, config$goals, execution)
}

#' Run the chains of a translated run again, from their starts
#'
#' @return A `tmcmc_fit`.
#' @noRd
run_again <- function(config, execution) {
  chains <- restart_chains(config$translation$starts, config)
  run_to_end(with_first_length(config, length(chains)), chains, execution)
}

#' @param starts List of chains that have only their seeds and points.
#' @return The chains, as a new run with this config's programs would start them.
#' @noRd
restart_chains <- function(starts, config) {
  with_own_starts(start_chains(starts, replace(config, "translation", list(NULL)))$chains, config)
}

run_chains <- function(config, chains, execution, earlier) {
  check_memory(config, length(chains))
  # An interrupt must not come between the loss of the last run and the start of this one, which may be its only copy.
  suspendInterrupts({
    # Release it first, so that its draws and the new ones need not be in memory together.
    last_run$run <- NULL
    last_run$run <- run <- new_run(config, chains, earlier = earlier)
  })
  # The target may have made runs of its own.
  on.exit(suspendInterrupts(last_run$run <- settle_watch(run)))
  goals <- execution$goals %||% budgeted_goals(config)
  if (is.null(goals) && identical(earlier$config$n_iter, config$n_iter)) {
    run$outcome <- earlier[intersect(c("stopped", "worst"), names(earlier))]
  }
  bar <- new_progress(execution$progress, chains, replace(config, "goals", list(goals)))
  on.exit(bar$close(), add = TRUE)
  run$report <- bar$report
  if (!is.null(execution$checkpoint)) {
    start_checkpoints(run, execution)
    on.exit(run$save(), add = TRUE)
  }
  finish <- function() {
    unfinished <- which(!vapply(run$chains, is_finished, NA, run$config))
    finish_chains(new_runner(execution, config, length(unfinished)), run, unfinished)
  }
  finish()
  if (restart_with_shared_modes(run)) {
    finish()
  }
  if (!is.null(goals)) {
    pursue_goals(run, goals, finish, bar$aim)
  }
  fit_so_far(settle_watch(run))
}

# Call this before the user has had a chance to change anything.
settle_watch <- function(run) {
  run$config <- unwatch_changed(run$config)
  run
}

#' @param skipped Count: draws kept before this run, for which the recorder has no room.
#' @param earlier Trace or `NULL`: the draws that the chains have made so far.
#' @return A run.
#' @noRd
new_run <- function(config, chains, skipped = 0, earlier = NULL) {
  recorder <- new_recorder(
    config$n_iter, config$thin, config$keep, length(chains), FALSE, stored_variables(config), skipped
  )
  for (i in if (!is.null(earlier)) seq_along(chains)) {
    copy_draws(recorder, earlier, count_kept_draws(chains[[i]], config), i, i)
  }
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
  new_fit(run$config, c(list(chains = run$chains), trace, run$outcome))
}

fit_format_version <- 4L

#' @param config List from `new_config()`.
#' @param result List: `chains`, `draws` and `log_density`.
#' @noRd
new_fit <- function(config, result) {
  structure(c(list(format_version = fit_format_version, config = config), result), class = c(config$class, "tmcmc_fit"))
}

last_run <- new.env(parent = emptyenv())
