# Tells the user of a slow target, early in a long run, about a setting that needs far fewer calls.

slow_call_seconds <- 0.01
long_run_seconds <- 600

# A program with fewer cells, and no solver, is never that slow.
quick_program_cells <- 1e5

#' @param config List from `new_config()`.
#' @param chains List of all chains.
#' @return Function that takes the matrix from `progress_counts()`, and gives a message at most once; or
#'   `NULL` if it never would.
#' @noRd
new_slow_target_hint <- function(config, chains) {
  is_open <- all(is.null(config$warmup), makes_guess(config), config$d <= 20, is_warming(chains[[1]]))
  is_quick <- all(isTRUE(config$translation$target$program$cells < quick_program_cells), !has_solvers(config, "target"))
  if (any(!is_open, is_quick)) {
    return(NULL)
  }
  first <- NULL
  function(counts) {
    if (!is_open || count_work(counts) == 0) {
      return(invisible())
    }
    # Time from the first report, since starting workers and compiling the target are no guide.
    now <- c(work = count_work(counts), seconds = elapsed_seconds())
    first <<- first %||% now
    since <- now - first
    if (since[["work"]] >= 5 && since[["seconds"]] >= 100 * slow_call_seconds) {
      pace <- since[["seconds"]] / since[["work"]]
      left <- pace * sum(work_left(counts, config))
      is_open <<- FALSE
      if (pace >= slow_call_seconds && left >= long_run_seconds) {
        message(new_condition("message", "slow_target", slow_target_text(left), list(seconds = left)))
      }
    }
  }
}

slow_target_text <- function(seconds) {
  paste0(
    "\nThis run will take at least ", format_seconds(seconds), ". If the posterior is nearly normal and the target ",
    "has no noise, `kernel = kernel_surrogate(share = 0.95), warmup = 100, n_iter = 1600` needs far fewer calls. ",
    "See \"Slow targets\" in `?adapt_auto`.\n"
  )
}
