#' Initialise each chain at its starting point, and refuse a start that cannot be sampled from
#'
#' @param chains List of chains, from `assign_starts()`.
#' @return List of chains, as `chain_new()` reads them in C.
#' @noRd
start_chains <- function(chains, config) {
  fresh <- list(
    kernel = kernel_spec(with_integer_moves(config$kernel, config$bounds), free_variables(config)),
    warmup = new_warmup(config), iteration = 0, proposals = 0, accepted = 0, evaluations = 0, squared_jumps = 0,
    undefined = 0, first_undefined = numeric(point_size(config))
  )
  model <- config_model(config)
  lapply(chains, function(chain) {
    point <- start_in_bounds(unname(chain$point), chain$id, config)
    state <- constrain(unconstrain(point, config$bounds), config$bounds)
    # Keep the user's exact start: mapping it to a position and back may round it.
    state$point <- point
    chain[names(state)] <- state
    chain <- with_user_code(c(chain, fresh), config, function(chain) {
      chain$log_density <- with_error_context(evaluate_target(model, point), config, function() {
        list(chain = chain$id, stage = "start", iteration = 0, point = point)
      })
      chain
    })
    check_start_density(chain, config)
    with_user_code(chain, config, function(chain) {
      chain <- start_leaves(chain, config)
      chain$kernel <- install_adaptation(chain$kernel, config$adapt)
      kernel_start(config$kernel, chain, config)
    })
  })
}

check_start_density <- function(chain, config) {
  point <- name_point(chain$point, config)
  if (!is.finite(chain$log_jacobian)) {
    stop_tmcmc(
      "start", "Chain ", chain$id, " starts too close to a bound to be told apart from it (",
      format_point(point), ").\nMove `init` further inside."
    )
  }
  if (!is.finite(chain$log_density)) {
    stop_tmcmc(
      "start", "The log density is ", chain$log_density, " at the start of chain ", chain$id, " (",
      format_point(point), ").\n",
      "Give an `init` where it is finite. If the support has edges, set `lower` and `upper`.",
      fields = list(chain = chain$id, point = point)
    )
  }
}
