# An integer that never changes may be certain. Or it may be stuck, because other integers or some reals would have to
# move with it. This file tells those cases apart, and fit-integers.R turns the result into advice.

idle_settings <- list(
  rare_log_odds = -4, # A chain may well never make a change whose log odds are lower.
  likely_log_odds = -1, # A change with higher log odds at one draw of the reals has real mass.
  adjusted_log_odds = -3, # So has one with higher log odds once the reals are optimised, which is a less noisy measure.
  most_adjusted = 12, # The reals are optimised for at most this many integers.
  shake = 3 # A shift this large takes a real out of any narrow support, and seldom makes a density underflow.
)

#' Weigh other values of the integers
#'
#' Only the first chain does this. If the chains are stuck in different places, R-hat shows it.
#'
#' @param chain List: a chain at the end of its warm-up.
#' @return List of the elements that are `certain`; of those that are `held`, for no known reason but other integers;
#'   and of those that are `loose`, with their `values`: another value has real mass. `NULL` if this chain makes no such
#'   test.
#' @noRd
weigh_integers <- function(chain, config, model) {
  elements <- elements_of_kind(config$bounds, "integer")
  found <- if (all(chain$id == 1, length(elements) > 0, is.null(chain$noise))) find_alternatives(chain, config, model)
  if (is.null(found)) {
    return(NULL)
  }
  has_none <- found$log_odds %in% -Inf
  is_rare <- !has_none & (found$log_odds < idle_settings$rare_log_odds) %in% TRUE
  adjusted <- adjust_reals(found, is_rare, chain, config, model)
  # One likely change of several integers says little about the share of each.
  is_likely <- (found$log_odds > idle_settings$likely_log_odds) %in% TRUE & !is_tied(chain$tied, length(elements))
  is_loose <- is_likely | adjusted$is_loose
  is_sure <- has_none & !found$is_walled
  is_forced <- found$is_forced | elements %in% chain$counted
  list(
    certain = elements[is_sure & is_forced | adjusted$is_certain], held = elements[is_sure & !is_forced],
    loose = elements[is_loose], values = chain$point[elements[is_loose]]
  )
}

#' @return List with an element for each integer in `log_odds`, `is_forced` and `is_walled`, as from
#'   src/bridge/ties.c; and a function that gives the `points` after the likeliest changes of some. `NULL` if the target
#'   failed.
#' @noRd
find_alternatives <- function(chain, config, model) {
  n <- length(elements_of_kind(config$bounds, "integer"))
  ask <- function(...) ask_at_chain(function(request) .Call(ffi_find_alternatives, request), c(...), chain, model)
  # The chain keeps no ties among integers that its kernel sums out, so find those again.
  is_partial <- any(summed_wholly(chain, config)) && n > 1
  tied <- if (is_partial) tied_spec(n, find_ties(chain, model)) else chain$tied
  tied <- tied %||% tied_spec(n, NULL)
  request <- list(tied = tied, enough = idle_settings$likely_log_odds, shaken = shaken_points(chain, config))
  found <- ask(request)
  if (is.null(found)) {
    return(NULL)
  }
  if (found$is_opaque) {
    is_far <- which(is.finite(found$log_odds) & found$log_odds < -penalty_settings$fall)
    found$log_odds[Filter(function(i) is_penalty(chain$log_density + found$log_odds[i]), is_far)] <- -Inf
  }
  if (any(found$log_odds %in% -Inf)) {
    is_open <- is.na(found$log_odds) | found$is_walled
    can <- function(move) (move & !found$is_forced) | is_open
    found$is_forced <- forced_by_ties(tied$ties, can(found$can_rise), can(found$can_fall))
  }
  found$points <- function(wanted) ask(request, list(wanted = wanted))$points
  found
}

#' @return Double vector: some points with the chain's integers, and with reals that are far from its own.
#' @noRd
shaken_points <- function(chain, config) {
  is_real <- !seq_len(config$d) %in% integer_coordinates(config$bounds)
  steps <- idle_settings$shake * is_real * sign(scattered(config$d))
  # An unbounded real may have any units.
  steps <- steps * pmax(1, abs(chain$position) * (count_bounds(config$bounds, config$d) == 0))
  states <- if (any(is_real)) lapply(c(-1, 1), function(sign) constrain(chain$position + sign * steps, config$bounds))
  as.double(unlist(lapply(states, function(state) if (is.finite(state$log_jacobian)) state$point)))
}

#' Find out whether unlikely changes would be likely if the reals moved too
#'
#' Each costs an optimisation, so a few integers stand for the others of their block, which the model treats alike.
#'
#' @param found List from `find_alternatives()`.
#' @param is_rare Logical vector: the integers that have only unlikely changes.
#' @return List of logical vectors: `is_loose` and `is_certain`.
#' @noRd
adjust_reals <- function(found, is_rare, chain, config, model) {
  if (!any(is_rare) || length(is_rare) == config$d) {
    return(list(is_loose = FALSE, is_certain = is_rare))
  }
  blocks <- integer_blocks(config)
  ranked <- intersect(order(-found$log_odds), which(is_rare))
  suspects <- spread_over(block_samples(split(ranked, blocks[ranked])), idle_settings$most_adjusted)
  points <- found$points(suspects)
  probe <- probe_of_chain(chain, config, model)
  log_odds <- if (is.null(points)) NA else apply(points, 2, function(point) {
    changed <- which(point != chain$point)
    census <- if (length(changed) > 0) new_census(chain, changed, probe, census_settings$most_reals, point[changed])
    other <- if (isTRUE(census$first$is_peak)) census$measure(census$climb(point[changed], census$first))
    if (is.null(other)) NA else laplace_log_mass(other) - laplace_log_mass(census$first)
  })
  is_doubtful <- !(log_odds <= idle_settings$adjusted_log_odds) %in% TRUE
  list(
    is_loose = seq_along(is_rare) %in% suspects[which(log_odds > idle_settings$adjusted_log_odds)],
    is_certain = is_rare & blocks %in% setdiff(blocks[suspects], blocks[suspects[is_doubtful]])
  )
}
