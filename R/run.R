# A *run* is an environment that holds work in progress, so that it outlives an error:
#   job      what all chains share
#   chains   each chain's latest complete state
#   store    their kept draws, which C fills in place
#   report() takes progress
#   due()    says whether save() should be called, once `chains` is up to date

#' Start the chains of a job, and run them
#'
#' @param job List from `new_job()`.
#' @param plan List from `check_plan()`.
#' @param place Function that takes a list of chains and gives each a `point`.
#' @return A `tmcmc_fit`.
#' @noRd
run_job <- function(job, plan, place) {
  check_memory(job, plan$chains)
  check_checkpoint_is_free(plan$checkpoint)
  job <- with_needs(job)
  chains <- start_chains(place(seed_chains(job$seed, plan$chains)), job)
  job$origin <- vapply(chains, `[[`, 0, "log_density")
  job$derived <- name_derived(job, chains[[1]])
  complete_job(job, chains, plan)
}

#' Take chains from wherever they are to the end of the job
#'
#' @param earlier Rows: the draws that the chains have made so far, if any.
#' @return A `tmcmc_fit`.
#' @noRd
complete_job <- function(job, chains, plan, earlier = NULL) {
  check_memory(job, length(chains))
  # Dropped first, so that its draws need not share memory with the new ones.
  latest$run <- NULL
  run <- new_run(job, chains)
  for (slot in seq_along(chains)) {
    copy_rows(run$store, earlier, kept_rows(chains[[slot]], job), slot, slot)
  }
  on.exit(latest$run <- run)
  bar <- new_progress(plan$progress, chains, job)
  on.exit(bar$close(), add = TRUE)
  run$report <- bar$report
  if (!is.null(plan$checkpoint)) {
    start_checkpoints(run, plan)
    on.exit(run$save(), add = TRUE)
  }
  open <- which(!vapply(chains, is_finished, NA, job))
  cores <- min(plan$cores, length(open))
  if (plan$future) {
    run_in_futures(run, open)
  } else if (cores > 1 && !runs_on_threads(job)) {
    run_in_processes(run, open, cores)
  } else {
    run_here(run, open, cores)
  }
  fit_so_far(run)
}

#' @param skipped Count: kept draws that need no place in the store.
#' @return A run.
#' @noRd
new_run <- function(job, chains, skipped = 0) {
  store <- new_store(job$n_iter, job$thin, job$keep, length(chains), FALSE, stored_variables(job), skipped)
  list2env(parent = emptyenv(), list(
    job = job, chains = chains, store = store, report = function(...) NULL, due = function() FALSE
  ))
}

sampled_iterations <- function(chain) if (is_warming(chain)) 0 else chain$iteration

kept_rows <- function(chain, job) sampled_iterations(chain) %/% job$thin

is_finished <- function(chain, job) sampled_iterations(chain) == job$n_iter

#' @return A `tmcmc_fit`, which is unfinished if any chain is.
#' @noRd
fit_so_far <- function(run) {
  new_fit(run$job, c(list(chains = run$chains), filled_rows(run$store, vapply(run$chains, kept_rows, 0, run$job))))
}

#' Raise the warnings that a finished run has saved up
#'
#' @return The fit.
#' @noRd
conclude <- function(fit) UseMethod("conclude")

#' @export
conclude.tmcmc_fit <- function(fit) {
  warn_about_target(fit)
  warn_about_chains(fit)
  fit
}
