# All of a chain's R functions draw from one stream of R's generator. One that calls `set.seed()`, as for common
# random numbers, would make the others repeat theirs. Under `config$isolates_streams` each call gets its own stream.

#' @param reach List from `users_reach()`.
#' @noRd
sets_seed <- function(reach) any(c("set.seed", ".Random.seed") %in% reach$mentioned)

#' Test whether a function sets the seed, as it may inside a package
#'
#' @param evaluate Function without arguments.
#' @return Flag: whether it leaves two different streams in the same state.
#' @noRd
is_seen_to_set_seed <- function(evaluate) {
  after <- function(seed) on_stream(seed, try(suppressWarnings(evaluate()), silent = TRUE))$r_stream
  identical(after(1L), after(2L))
}

#' @param chain List: a chain at its start.
#' @param derived_has_drawn Flag: whether `derived` used R's generator there.
#' @return `config`.
#' @noRd
detect_reseeding <- function(config, chain, derived_has_drawn) {
  # Calls may be dear, so only code that has used the generator is tested.
  roles <- c(if (length(chain$r_stream) > 1) "target", if (derived_has_drawn) "derived")
  for (role in if (is.null(config$isolates_streams)) roles) {
    if (is_seen_to_set_seed(function() role_in_r(config, role)(matrix(chain$point)))) {
      return(replace(config, "isolates_streams", TRUE))
    }
  }
  config
}
