#' Start new chains and run them to the end
#'
#' @param config List from `new_config()`.
#' @param execution List from `check_execution()`.
#' @param set_starts Function that takes a list of chains and gives each a `point`.
#' @return A `tmcmc_fit`.
#' @noRd
start_run <- function(config, execution, set_starts) {
  # A target may run a sampler of its own, whose observations are not the outer model's.
  if (!is.null(observer$listener)) {
    return(with_listener(NULL, start_run(config, execution, set_starts)))
  }
  check_memory(with_first_length(config, execution$chains), execution$chains)
  check_checkpoint_is_free(execution$checkpoint)
  config$translation <- NULL
  config <- record_dependencies(config)
  starts <- set_starts(seed_chains(config$seed, execution$chains))
  started <- start_chains(starts, config)
  chains <- started$chains
  config <- started$config
  check_prior_is_marked(config, chains[[1]]$point)
  config$start_log_density <- vapply(chains, `[[`, 0, "log_density")
  named <- on_stream(1L, name_derived(config, chains[[1]]))
  config$derived <- named$value
  config <- detect_reseeding(config, chains[[1]], derived_has_drawn = length(named$r_stream) > 1)
  config$translation <- translate_run(config, starts, run_effort(config, execution))
  check_gradient(chains[[1]], config)
  walled <- adopt_walls(config, with_own_starts(chains, config))
  run_to_end(with_first_length(walled$config, execution$chains), walled$chains, execution)
}
