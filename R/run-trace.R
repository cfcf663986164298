#' Allocate the arrays that C fills in place
#'
#' A row holds no defined values until its iteration has run.
#'
#' @param n_iter,thin Counts.
#' @param keep Integer vector: the positions of the stored variables.
#' @param slots Count: the chains that share the arrays.
#' @param positions Flag: whether to store positions in place of points.
#' @param variables Character vector or `NULL`: the names of those and of any derived variables.
#' @param skipped Count: the first kept draws, which get no rows.
#' @return List for `recorder_init()` in C.
#' @noRd
new_store <- function(n_iter, thin, keep, slots, positions = FALSE, variables = NULL, skipped = 0) {
  c(
    list(thin = thin, keep = keep, positions = positions, slots = as.integer(slots), skipped = skipped),
    new_rows(n_iter %/% thin - skipped, slots, length(variables %||% keep), variables)
  )
}

#' @return *Rows*: a list of the arrays `draws` and `log_density`, as a store and a fit have them.
#' @noRd
new_rows <- function(n, slots, columns, variables = NULL) {
  labels <- list(iteration = NULL, chain = NULL, variable = variables)
  list(
    draws = .Call(ffi_unset_array, as.integer(c(n, slots, columns)), labels),
    log_density = .Call(ffi_unset_array, as.integer(c(n, slots)), labels[1:2])
  )
}

stored_variables <- function(config) c(config$variables[config$keep], config$derived$labels)

#' Copy `n` rows of one chain, in place
#'
#' @param to,from Rows.
#' @param to_slot,from_slot Counts.
#' @param to_before,from_before Counts: the rows that come before the copied ones.
#' @noRd
copy_rows <- function(to, from, n, to_slot = 1, from_slot = 1, to_before = 0, from_before = 0) {
  for (name in if (n > 0) c("draws", "log_density")) {
    .Call(ffi_copy_rows, list(
      n = as.double(n), to = list(array = to[[name]], slot = as.double(to_slot), before = as.double(to_before)),
      from = list(array = from[[name]], slot = as.double(from_slot), before = as.double(from_before))
    ))
  }
}

#' @param store A store with one slot.
#' @return A copy of `n` of its rows.
#' @noRd
take_rows <- function(store, n, before = 0) {
  taken <- new_rows(n, 1, dim(store$draws)[3])
  copy_rows(taken, store, n, from_before = before)
  taken
}

#' @param counts Numeric vector: the rows that each slot has filled.
#' @return Rows: as many as any slot has, with `NA` in those that a slot has not.
#' @noRd
filled_rows <- function(store, counts) {
  if (all(counts == nrow(store$draws))) {
    return(store[c("draws", "log_density")])
  }
  size <- c(max(counts), dim(store$draws)[-1])
  filled <- list(
    draws = array(NA_real_, size, dimnames(store$draws)),
    log_density = array(NA_real_, size[1:2], dimnames(store$log_density))
  )
  for (slot in seq_along(counts)) {
    copy_rows(filled, store, counts[slot], slot, slot)
  }
  filled
}

#' Refuse a run whose kept draws would not fit
#'
#' @param config List from `new_config()`.
#' @param chains Count.
#' @noRd
check_memory <- function(config, chains) {
  rows <- config$n_iter %/% config$thin
  n_keep <- length(stored_variables(config))
  limit <- memory_limit()
  bytes <- rows * row_bytes(config, chains)
  if (bytes > limit || rows > .Machine$integer.max) {
    stop_tmcmc(
      "memory", "The draws would take ", format_bytes(bytes), " (", counted(rows, "draw"), " x ",
      counted(chains, "chain"), " x ", counted(n_keep, "variable"), ", and the log density), ",
      if (bytes > limit) paste0("above the limit of ", format_bytes(limit), ".\n"),
      if (bytes <= limit) "in more rows than an R array can have.\n",
      "Store fewer draws with `thin` or fewer variables with `keep`",
      if (bytes > limit) ", or raise `options(tmcmc.memory_limit = )`, in bytes", ".",
      fields = list(bytes = bytes, limit = limit)
    )
  }
}

row_bytes <- function(config, chains) 8 * chains * (length(config$keep) + length(config$derived$labels) + 1)

memory_limit <- function() {
  limit <- getOption("tmcmc.memory_limit", 2e9)
  check_number(limit, "options(tmcmc.memory_limit)", "a number of bytes", function(x) x > 0)
}
