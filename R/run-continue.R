#' Extend, resume and recover runs
#'
#' `tmcmc_continue()` runs the chains of a fit further. `tmcmc_resume()` finishes the run that a
#' checkpoint belongs to. Both give exactly the draws of one unbroken run, also in a new R session.
#' `tmcmc_last_fit()` returns the session's latest run as far as it got, so that neither Ctrl-C nor an
#' error loses anything. All three work for [tmcmc()], [rwm()], [ttmcmc()] and [spatial_glm()].
#'
#' @section Checkpoints:
#' With `checkpoint = path` a run is saved when it starts, when it ends or is stopped, and in between,
#' warm-up included. Saves are 5 seconds apart (`options(tmcmc.checkpoint_seconds = )`), or as much
#' more as keeps them to 2% of the time. The file is replaced atomically, so a crash leaves the last one
#' whole. If a save fails, the run warns and goes on. A file that exists is never overwritten, unless it
#' is an earlier state of the same run. `readRDS(path)` gives the fit so far.
#'
#' A script that may be restarted can say
#' `fit <- if (file.exists(path)) tmcmc_resume(path) else tmcmc(..., checkpoint = path)`.
#'
#' @section Unfinished fits:
#' Chains that were stopped may differ in length. `as.array()` and [log_density()] have `NA` where a
#' chain has not yet been, and `as.matrix()` and `as.data.frame()` have every draw. Summaries, plots
#' and other conversions use the largest block of equally long chains.
#'
#' An iteration that was cut short inside R code is run again. If the kernel was adapting or the code
#' draws random numbers, the draws after it are valid but may differ from an unbroken run's.
#'
#' @section Global objects:
#' A fit keeps the global objects that its R functions name. Where a later session lacks one, the fit
#' lends its copy for the time of the run. Before going on, the target is evaluated where each chain
#' stands, and a changed value is an error. A fit holds code, so continue only fits that you trust.
#'
#' @param fit A `tmcmc_fit`.
#' @param n_iter Whole number: further iterations for each chain. Chains of an unfinished fit first
#'   catch up with the furthest. `NULL` finishes the run as it was planned.
#' @param path String: a checkpoint, which goes on being updated.
#' @param ... Not used.
#' @param target A repaired target, in place of one that failed. It must give the same values wherever
#'   the old one worked, and gets the same further arguments.
#' @param cores Whole number: how many chains may run at once. `NULL` is as many as before.
#' @inheritParams tmcmc
#' @return A [`tmcmc_fit`][tmcmc_fit], with the old draws and the new. The session holds on to its
#'   latest run until the next begins.
#' @seealso [tmcmc_until()], and `vignette("long-runs", "tmcmc")` for clusters.
#' @examples
#' run <- function(n, ...) tmcmc(target_normal(2), c(0, 0), n, seed = 1, ...)
#' identical(as.array(tmcmc_continue(run(1000), 500)), as.array(run(1500)))
#'
#' path <- tempfile(fileext = ".rds")
#' fit <- run(1000, checkpoint = path)
#' identical(as.array(tmcmc_resume(path)), as.array(fit))
#'
#' fragile <- function(x) if (x > 3) stop("too far") else -x^2 / 2
#' try(tmcmc(fragile, 0, kernel = kernel_additive(0.5), adapt = FALSE, seed = 1))
#' tmcmc_continue(tmcmc_last_fit(), target = function(x) -x^2 / 2)
#' @export
tmcmc_continue <- function(fit, n_iter = NULL, ..., target = NULL, cores = 1, checkpoint = NULL, future = FALSE,
                           progress = interactive()) {
  check_no_dots(...)
  fit <- read_fit(fit, whole = TRUE)
  execution <- check_execution(length(fit$chains), cores, progress, checkpoint, future)
  total <- if (is.null(n_iter)) {
    if (is_complete(fit)) message("This run is finished. To extend it, give `n_iter`.")
    fit$config$n_iter
  } else {
    max(vapply(fit$chains, sampled_iterations, 0), 0) + check_count(n_iter, "n_iter", min = 0)
  }
  if (!is.null(target)) {
    fit$config$target <- replace_target(fit$config$target, target)
  }
  check_checkpoint_is_free(execution$checkpoint, fit)
  warn_about_fit(with_checked_fit(fit, function(fit) extend_fit(fit, total, execution)))
}

#' @rdname tmcmc_continue
#' @export
tmcmc_resume <- function(path, ..., cores = NULL, future = FALSE, progress = interactive()) {
  check_no_dots(...)
  path <- check_path(if (!missing(path)) path, "path")
  fit <- read_checkpoint(path)
  # A finished run needs no more saving, and its file may be in an archive.
  execution <- check_execution(
    length(fit$chains), cores %||% fit[["cores"]] %||% 1, progress, if (!is_complete(fit)) path, future
  )
  finish <- function(fit) extend_fit(fit, fit$config$n_iter, execution)
  warn_about_fit(with_checkpoint_errors(path, with_checked_fit(fit, finish)))
}

last_run <- new.env(parent = emptyenv())

#' @rdname tmcmc_continue
#' @export
tmcmc_last_fit <- function() {
  if (is.null(last_run$run)) {
    stop_tmcmc("no_fit", "No run has begun in this session.\nFor an earlier session's, use `tmcmc_resume()`.")
  }
  fit_so_far(last_run$run)
}

#' @param total Count: the iterations that each chain is to have.
#' @return A `tmcmc_fit`.
#' @noRd
extend_fit <- function(fit, total, execution) {
  config <- fit$config
  config$n_iter <- check_run_settings(total, NULL, config$thin, 0)$n_iter
  run_to_end(config, fit$chains, execution, earlier = fit)
}

replace_target <- function(old, target) {
  if (inherits(old, "tmcmc_target_spatial")) {
    stop_tmcmc("argument", "The target of `spatial_glm()` cannot be replaced.")
  }
  if (is.null(old$layout)) {
    return(as_target(target, as.list(old$args)))
  }
  old$inner <- replace_target(old$inner, target)
  replace(old, "thread_safe", old$inner$thread_safe)
}
