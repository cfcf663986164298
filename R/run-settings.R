#' Check the arguments that say how long chains run and what they draw
#'
#' @param may_be_automatic Flag: whether `n_iter` may be `NULL`.
#' @return List of them, with the `goals` of an automatic run.
#' @noRd
check_run_settings <- function(n_iter, warmup, thin, seed, derived = NULL, may_be_automatic = FALSE) {
  thin <- check_count(thin, "thin")
  goals <- if (is.null(n_iter) && may_be_automatic) list(goals = automatic_goals(thin))
  n_iter <- if (is.null(goals)) check_count(n_iter, "n_iter") else thin
  if (thin > n_iter) {
    stop_tmcmc(
      "argument", "`thin` (", format_count(thin), ") is above `n_iter` (", format_count(n_iter),
      "), so no draw would be kept."
    )
  }
  warmup <- if (!is.null(warmup)) check_count(warmup, "warmup", min = 0)
  settings <- list(n_iter = n_iter, warmup = warmup, thin = thin, seed = resolve_seed(seed))
  c(settings, list(derived = check_derived(derived)), goals)
}

#' Check the execution options, which do not affect any chain's draws
#'
#' @return List of them: an *execution*.
#' @noRd
check_execution <- function(chains, cores, progress, checkpoint = NULL, future = FALSE) {
  if (check_flag(future, "future") && !requireNamespace("future", quietly = TRUE)) {
    stop_tmcmc("package", "`future = TRUE` needs the future package.\nInstall it, or use `cores`.")
  }
  list(
    chains = check_count(chains, "chains", max = .Machine$integer.max),
    cores = if (!is.null(cores)) check_count(cores, "cores"), progress = check_progress(progress),
    checkpoint = if (!is.null(checkpoint)) check_path(checkpoint, "checkpoint"),
    future = isTRUE(future)
  )
}
