# A *run* is an environment that holds the work in progress, so that the draws survive an error or an interrupt:
#   config    what all chains share
#   chains    each chain as of its last complete iteration
#   recorder  their kept draws, which C fills in place
#   report()  updates the progress bar
#   due()     says whether it is time to bring `chains` up to date and call save()
#   save()    writes a checkpoint or, in a worker, sends an update

#' Start new chains and run them to the end
#'
#' @param config List from `new_config()`.
#' @param execution List from `check_execution()`.
#' @param set_starts Function that takes a list of chains and gives each a `point`.
#' @return A `tmcmc_fit`.
#' @noRd
start_run <- function(config, execution, set_starts) {
  check_memory(config, execution$chains)
  check_checkpoint_is_free(execution$checkpoint)
  config$translation <- NULL
  config <- record_dependencies(config)
  starts <- set_starts(seed_chains(config$seed, execution$chains))
  started <- start_chains(starts, config)
  chains <- started$chains
  config <- started$config
  config$start_log_density <- vapply(chains, `[[`, 0, "log_density")
  named <- on_stream(1L, name_derived(config, chains[[1]]))
  config$derived <- named$value
  config <- detect_reseeding(config, chains[[1]], derived_has_drawn = length(named$r_stream) > 1)
  config$translation <- translate_run(config, starts)
  check_gradient(chains[[1]], config)
  run_to_end(config, chains, execution)
}

#' Run new or partly run chains until each has `config$n_iter` iterations
#'
#' @param earlier Trace: the draws that the chains have made so far, if any.
#' @return A `tmcmc_fit`.
#' @noRd
run_to_end <- function(config, chains, execution, earlier = NULL) {
  if (length(translated_roles(config)) == 0) {
    return(run_chains(config, chains, execution, earlier))
  }
  result <- tryCatch(tmcmc_error_program = identity, {
    audit_starts(config, chains)
    run_chains(config, chains, execution, earlier)
  })
  if (inherits(result, "tmcmc_error_program")) restart_in_r(config, execution, result) else result
}

run_chains <- function(config, chains, execution, earlier) {
  check_memory(config, length(chains))
  # Release the previous run first, so that its draws and the new ones need not be in memory together.
  last_run$run <- NULL
  run <- new_run(config, chains)
  for (i in seq_along(chains)) {
    copy_draws(run$recorder, earlier, count_kept_draws(chains[[i]], config), i, i)
  }
  on.exit(last_run$run <- settle_watch(run))
  bar <- new_progress(execution$progress, chains, config)
  on.exit(bar$close(), add = TRUE)
  run$report <- bar$report
  if (!is.null(execution$checkpoint)) {
    start_checkpoints(run, execution)
    on.exit(run$save(), add = TRUE)
  }
  unfinished <- which(!vapply(chains, is_finished, NA, config))
  cores <- min(execution$cores, length(unfinished))
  if (execution$future) {
    run_in_futures(run, unfinished)
  } else if (cores > 1 && !runs_on_threads(config)) {
    run_in_processes(run, unfinished, cores)
  } else {
    run_in_session(run, unfinished, cores)
  }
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

#' Raise the warnings that were deferred to the end of a run
#'
#' @return The fit.
#' @noRd
warn_about_fit <- function(fit) UseMethod("warn_about_fit")

#' @export
warn_about_fit.tmcmc_fit <- function(fit) {
  warn_about_target(fit)
  mistakes <- advise_mistakes(fit)
  is_improper <- warn_if_improper(fit, mistakes)
  warn_if_stuck(fit)
  warn_about_mistakes(mistakes)
  warn_about_noise(fit)
  warn_about_modes(fit)
  warn_about_leaves(fit)
  if (!is_improper) {
    warn_if_capped(fit)
  }
  fit
}
