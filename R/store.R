#' Allocate the arrays that C fills in place
#'
#' A row holds no defined values until its iteration has run.
#'
#' @param n_iter,thin Counts.
#' @param keep Integer vector: the positions of the stored variables.
#' @param slots Count: the chains that share the arrays.
#' @param positions Flag: whether to store positions in place of points.
#' @param variables Character vector or `NULL`: the names of the stored variables.
#' @return List for `recorder_init()` in C.
#' @noRd
new_store <- function(n_iter, thin, keep, slots, positions = FALSE, variables = NULL) {
  rows <- n_iter %/% thin
  labels <- list(iteration = NULL, chain = NULL, variable = variables)
  list(
    thin = thin, keep = keep, positions = positions, slots = as.integer(slots),
    draws = .Call(ffi_unset_array, as.integer(c(rows, slots, length(keep))), labels),
    log_density = .Call(ffi_unset_array, as.integer(c(rows, slots)), labels[1:2])
  )
}

#' @param job List from `new_job()`.
#' @return Store for the kept draws of `slots` chains.
#' @noRd
new_draw_store <- function(job, slots) {
  new_store(job$n_iter, job$thin, job$keep, slots, variables = job$variables[job$keep])
}

#' Refuse a run whose kept draws would not fit
#'
#' @param rows,chains,n_keep Counts.
#' @noRd
check_memory <- function(rows, chains, n_keep) {
  limit <- check_number(
    getOption("tmcmc.memory_limit", 2e9), "options(tmcmc.memory_limit)", "a number of bytes",
    function(x) x > 0
  )
  bytes <- 8 * rows * chains * (n_keep + 1)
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
