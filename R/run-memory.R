#' Refuse a run whose kept draws would not fit in memory
#'
#' @param config List from `new_config()`.
#' @param chains Count.
#' @noRd
check_memory <- function(config, chains) {
  n_draws <- config$n_iter %/% config$thin
  n_keep <- length(stored_variables(config))
  limit <- memory_limit()
  bytes <- n_draws * bytes_per_draw(config, chains)
  if (bytes > limit || n_draws > .Machine$integer.max) {
    stop_tmcmc(
      "memory", "The draws would take ", format_bytes(bytes), " (", counted(n_draws, "draw"), " x ",
      counted(chains, "chain"), " x ", counted(n_keep, "variable"), ", and the log density), ",
      if (bytes > limit) paste0("above the limit of ", format_bytes(limit), ".\n"),
      if (bytes <= limit) "in more rows than an R array can have.\n",
      "Store fewer draws with `thin`", if (is.null(config$class)) " or fewer variables with `keep`",
      if (bytes > limit) ", or raise `options(tmcmc.memory_limit = )`, in bytes", ".",
      fields = list(bytes = bytes, limit = limit)
    )
  }
}

bytes_per_draw <- function(config, chains) 8 * chains * (length(stored_variables(config)) + 1)

#' @return Count: the most draws that each chain can keep.
#' @noRd
draw_capacity <- function(config, chains) min(memory_limit() %/% bytes_per_draw(config, chains), .Machine$integer.max)

memory_limit <- function() {
  limit <- getOption("tmcmc.memory_limit", 2e9)
  check_number(limit, "options(tmcmc.memory_limit)", "a number of bytes", function(x) x > 0)
}
