#' Allocate a recorder: a trace that C fills in place
#'
#' The arrays are not initialised, so a draw is undefined until its iteration has run.
#'
#' @param n_iter,thin Counts.
#' @param keep Integer vector: the indices of the stored variables.
#' @param n_chains Count: the chains that share the arrays.
#' @param positions Flag: whether to store positions in place of points.
#' @param variables Character vector or `NULL`: the names of the stored variables, derived ones included.
#' @param skipped Count: how many of the first kept draws to leave out of the arrays.
#' @return List for `recorder_init()` in C.
#' @noRd
new_recorder <- function(n_iter, thin, keep, n_chains, positions = FALSE, variables = NULL, skipped = 0) {
  c(
    list(thin = thin, keep = keep, positions = positions, n_chains = as.integer(n_chains), skipped = skipped),
    new_trace(n_iter %/% thin - skipped, n_chains, length(variables %||% keep), variables)
  )
}

#' @return A *trace*: a list of the arrays `draws` and `log_density`. A recorder and a fit have the same two fields.
#' @noRd
new_trace <- function(n, n_chains, columns, variables = NULL) {
  labels <- list(iteration = NULL, chain = NULL, variable = variables)
  list(
    draws = .Call(ffi_uninitialised_array, as.integer(c(n, n_chains, columns)), labels),
    log_density = .Call(ffi_uninitialised_array, as.integer(c(n, n_chains)), labels[1:2])
  )
}

stored_variables <- function(config) c(config$variables[config$keep], derived_variables(config))

#' Copy `n` draws of one chain from one trace to another, in place
#'
#' @param to,from Traces.
#' @param to_chain,from_chain Counts.
#' @param to_offset,from_offset Counts: the draws that come before the copied ones.
#' @noRd
copy_draws <- function(to, from, n, to_chain = 1, from_chain = 1, to_offset = 0, from_offset = 0) {
  for (name in if (n > 0) c("draws", "log_density")) {
    .Call(ffi_copy_draws, list(
      n = as.double(n), to = list(array = to[[name]], chain_index = as.double(to_chain), offset = as.double(to_offset)),
      from = list(array = from[[name]], chain_index = as.double(from_chain), offset = as.double(from_offset))
    ))
  }
}

#' @param recorder A recorder for one chain.
#' @return A trace with a copy of `n` of its draws.
#' @noRd
extract_trace <- function(recorder, n, offset = 0) {
  taken <- new_trace(n, 1, dim(recorder$draws)[3])
  copy_draws(taken, recorder, n, from_offset = offset)
  taken
}

#' @param trace A trace whose chains are equally long.
#' @param factor Count.
#' @return A trace with the last of every `factor` draws.
#' @noRd
thin_trace <- function(trace, factor) {
  if (factor == 1) {
    return(trace)
  }
  rows <- factor * seq_len(nrow(trace$draws) %/% factor)
  list(draws = trace$draws[rows, , , drop = FALSE], log_density = trace$log_density[rows, , drop = FALSE])
}

#' The part of a recorder that has been filled
#'
#' @param counts Numeric vector: how many draws each chain has recorded.
#' @return A trace as long as the longest chain, with the shorter ones padded with `NA`.
#' @noRd
filled_trace <- function(recorder, counts) {
  if (all(counts == nrow(recorder$draws))) {
    return(recorder[c("draws", "log_density")])
  }
  size <- c(max(counts), dim(recorder$draws)[-1])
  filled <- list(
    draws = array(NA_real_, size, dimnames(recorder$draws)),
    log_density = array(NA_real_, size[1:2], dimnames(recorder$log_density))
  )
  for (chain_index in seq_along(counts)) {
    copy_draws(filled, recorder, counts[chain_index], chain_index, chain_index)
  }
  filled
}
