#' Check the arguments that say how long chains run and what they draw
#'
#' @return List of them.
#' @noRd
check_run_settings <- function(n_iter, warmup, thin, seed, derived = NULL) {
  n_iter <- check_count(n_iter, "n_iter")
  thin <- check_count(thin, "thin")
  if (thin > n_iter) {
    stop_tmcmc(
      "argument", "`thin` (", format_count(thin), ") is above `n_iter` (", format_count(n_iter),
      "), so no draw would be kept."
    )
  }
  warmup <- if (!is.null(warmup)) check_count(warmup, "warmup", min = 0)
  list(n_iter = n_iter, warmup = warmup, thin = thin, seed = resolve_seed(seed), derived = check_derived(derived))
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
