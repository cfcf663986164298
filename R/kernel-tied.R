# The spec of src/discrete/tied.c, whose moves follow any kernel if some integers cannot move one at a time. It has
# lists of integers as `items`, which count from 0, and the `ends` of those lists.

#' @param n Count of the integers.
#' @param found List from `ffi_find_ties()`, or `NULL`.
#' @param log_reach Double vector or `NULL`: the tuning so far.
#' @param is_drawn Logical vector: the integers that the kernel itself draws jointly.
#' @return The spec.
#' @noRd
tied_spec <- function(n, found, log_reach = NULL, is_drawn = logical(n)) {
  none <- list(ends = integer(), items = integer())
  no_ties <- c(none, list(coefficients = numeric(), moduli = numeric(), is_soft = integer()))
  blocks <- found$blocks %||% c(none, list(widest = integer()))
  is_needed <- seq_along(blocks$ends) %in% list_numbers(blocks)[!is_drawn[blocks$items + 1]]
  list(
    type = "tied", share = 1, is_opaque = isTRUE(found$is_opaque), log_reach = log_reach %||% rep(log(2), n),
    ties = if (all(is_drawn[found$ties$items + 1])) no_ties else found$ties,
    blocks = list(
      ends = cumsum(diff(c(0L, blocks$ends))[is_needed]), items = blocks$items[is_needed[list_numbers(blocks)]],
      widest = blocks$widest[is_needed]
    ),
    held = found$held %||% none, partners = found$partners %||% none
  )
}

#' @param lists List with `ends` and `items`.
#' @return Integer vector: the list that each item is in.
#' @noRd
list_numbers <- function(lists) rep(seq_along(lists$ends), diff(c(0, lists$ends)))

#' @param tied The spec, or `NULL`.
#' @return Logical vector: whether each of `n` integers moves in a pair, or under a tie that is not just narrow.
#' @noRd
is_tied <- function(tied, n) {
  is_firm <- tied$ties$is_soft[list_numbers(tied$ties)] == 0
  seq_len(n) %in% (c(tied$ties$items[is_firm], tied$held$items) + 1)
}

has_integer_steps <- function(chain) identical(chain$kernel$type, "gibbs") || carries_integers(chain)
