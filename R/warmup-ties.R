# Reads the ties among a model's integers, and gives a chain the moves that they need, as its field `tied`.

tie_settings <- list(
  walk_rounds = 4, # Tied integers get this many rounds of moves in d iterations of a walk, and then mix as fast as it.
  most_solved = 1000 # The equalities of at most this many integers are solved, which takes about a second.
)

#' @param chain List: a chain that is about to make its first guess.
#' @return The chain, with its ties, and with a kernel that leaves the tied integers to their own moves.
#' @noRd
with_first_ties <- function(chain, config, model) {
  chain <- with_tied_moves(chain, config, model)
  if (is.null(chain$tied)) {
    return(chain)
  }
  chain$kernel <- whole_spec(config$kernel, config, chain$tied)
  start_kernel(chain, config)
}

#' Read the ties before a stage
#'
#' They are read at the start and before the last stage of warm-up. A program whose integers share terms is read before
#' each window too: that is cheap, and a tie may show only once the chain has reached it.
#'
#' @param model List from `config_model()`.
#' @return The chain.
#' @noRd
with_tied_moves <- function(chain, config, model) {
  n <- length(elements_of_kind(config$bounds, "integer"))
  stage <- chain$warmup$stage
  is_due <- any(chain$warmup$done == 0 & stage != "window", stage == "scale", chain$warmup$rereads_ties)
  if (all(n > 1, is_due, chain$iteration == 0, is.null(chain$noise))) {
    chain <- read_ties(chain, n, config, model)
  }
  # A kernel without moves for integers takes many cheap iterations, so tied moves follow only some of them.
  if (!is.null(chain$tied)) {
    chain$tied$share <- if (has_integer_steps(chain)) 1 else min(tie_settings$walk_rounds / config$d, 1)
  }
  chain
}

read_ties <- function(chain, n, config, model) {
  found <- find_ties(chain, model) %||% if (has_program(config, "target")) find_ties(chain, model, is_opaque = TRUE)
  chain$warmup$rereads_ties <- if (is_warming(chain) && isTRUE(found$has_links) && !found$is_opaque) TRUE
  spec <- tied_spec(n, found, chain$tied$log_reach, summed_wholly(chain, config))
  chain$tied <- if (length(c(spec$ties$ends, spec$blocks$ends, spec$held$ends)) > 0) spec
  chain
}

find_ties <- function(chain, model, is_opaque = FALSE) {
  ask_at_chain(function(request) .Call(ffi_find_ties, request), list(is_opaque = is_opaque), chain, model)
}

#' Call C with a model at a chain's point, and change neither of the chain's random streams
#'
#' @param entry Function that passes a request to src/bridge/ties.c.
#' @param request List: the request's further fields.
#' @return Its value, or `NULL` if the target failed.
#' @noRd
ask_at_chain <- function(entry, request, chain, model) {
  request <- c(request, list(model = model, point = chain$point, log_density = chain$log_density, rng = rev(chain$rng)))
  attempt_target(entry(request), new_probe_state(chain), FALSE, is.null(model$in_r))
}

summed_wholly <- function(chain, config) {
  range <- integer_ranges(config$bounds)
  (chain$kernel[["widths"]] %||% 0) > range$upper - range$lower
}

#' Find the integers that the firm ties leave no other value
#'
#' @param ties List: that field of the spec.
#' @param can_rise,can_fall Logical vectors: whether each integer's bounds and own terms allow that.
#' @return Logical vector.
#' @noRd
forced_by_ties <- function(ties, can_rise, can_fall) {
  tie <- list_numbers(ties)
  is_equality <- (ties$is_soft == 0 & ties$moduli == 0)[tie]
  tie <- tie[is_equality]
  member <- ties$items[is_equality] + 1
  coefficients <- ties$coefficients[is_equality]
  others_can <- function(can) tabulate(tie[can], length(ties$ends))[tie] > can
  repeat {
    freedom <- sum(can_rise, can_fall)
    is_positive <- coefficients > 0
    # A member can raise its tie's sum only if another can lower it.
    can_raise <- others_can(ifelse(is_positive, can_fall[member], can_rise[member]))
    can_lower <- others_can(ifelse(is_positive, can_rise[member], can_fall[member]))
    can_rise[member[!ifelse(is_positive, can_raise, can_lower)]] <- FALSE
    can_fall[member[!ifelse(is_positive, can_lower, can_raise)]] <- FALSE
    if (sum(can_rise, can_fall) == freedom) {
      break
    }
  }
  is_free <- can_rise | can_fall
  is_open <- is_free[member]
  unknowns <- unique(member[is_open])
  if (length(unknowns) > 0 && max(length(unknowns), length(ties$ends)) <= tie_settings$most_solved) {
    equations <- matrix(0, length(unknowns), length(ties$ends))
    equations[cbind(match(member, unknowns), tie)[is_open, , drop = FALSE]] <- coefficients[is_open]
    # An integer that is a combination of the equations has a leverage of 1.
    is_free[unknowns] <- stats::hat(equations, intercept = FALSE) < 1 - sqrt(.Machine$double.eps)
  }
  !is_free
}
