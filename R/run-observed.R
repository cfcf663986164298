# Finds whether a target calls `observed()`.

#' @param config List from `new_config()`, with a closure target.
#' @return Function of a point, which calls the user's function as a chain does, but without any weights.
#' @noRd
target_caller <- function(config) {
  target <- config$target
  labels <- seen_names(config)
  fun <- with_isolated_stream(target$fun, config$isolates_streams)
  # With the values in the call, each message would deparse all the data.
  bound <- do.call(function(...) function(arguments) eval(as.call(c(fun, arguments, quote(...)))), target$args, TRUE)
  function(point) bound(point_arguments(point, target$signature, labels))
}

calls_observed <- function(config, point) {
  calls <- 0
  with_listener(function(...) 0 * (calls <<- calls + 1), with_fixed_seed(target_caller(config)(point)))
  calls > 0
}

# Otherwise the posterior would pass for the prior.
check_prior_is_marked <- function(config, point) {
  if (is_closure_target(config$target) && is_prior(config$target) && !suppressWarnings(calls_observed(config, point))) {
    stop_tmcmc(
      "observed", "`target_prior()` needs the data's terms to be marked, but the target does not call `observed()`.\n",
      "Write them as in `observed(dnorm(y, mu, log = TRUE))`."
    )
  }
}
