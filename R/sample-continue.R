#' Extend, resume and recover runs
#'
#' `tmcmc_continue()` runs the chains of a fit further. `tmcmc_resume()` finishes the run that a
#' checkpoint belongs to. Both give exactly the draws of one uninterrupted run, even in a new R session.
#' `tmcmc_last_fit()` returns the draws so far of the session's latest run, even if Ctrl-C or an error
#' stopped it. All three work for [tmcmc()], [rwm()], [ttmcmc()] and [spatial_glm()].
#'
#' @section Checkpoints:
#' With `checkpoint = path` a run is saved when it starts, when it ends or is stopped, and in between, warm-up included.
#' Saves are at least 5 seconds apart (`options(tmcmc.checkpoint_seconds = )`), and take at most 2% of the time. The
#' file is replaced atomically, so a crash leaves the last checkpoint intact. If a save fails, the run warns and goes
#' on. An existing file is overwritten only if it is an earlier checkpoint of the same fit: the same model, data,
#' settings and draws so far. It keeps its permissions, and a symbolic link is followed. `readRDS(path)` gives the fit
#' so far.
#'
#' A script that may be restarted can say
#' `fit <- if (file.exists(path)) tmcmc_resume(path) else tmcmc(..., checkpoint = path)`.
#'
#' @section Unfinished fits:
#' Chains that were stopped may differ in length. `as.array()` and [log_density()] pad the shorter ones
#' with `NA`, and `as.matrix()` and `as.data.frame()` have every draw. Summaries, plots
#' and other conversions use the largest block of equally long chains.
#'
#' An iteration that was interrupted inside R code is run again. If the kernel was adapting or the code
#' draws random numbers, the draws after it are valid but may differ from an uninterrupted run's.
#'
#' @section Data that have changed:
#' A run cannot go on with other data; use [update()][update.tmcmc_fit] for that. Before the chains continue, the target
#' is evaluated where each stands, and a changed value is an error.
#'
#' A fit [keeps copies][tmcmc_fit] of the variables that its functions and formulas read (only the global ones, up to
#' version 0.2.0). If a later session lacks a global one, the copy is put in the global environment until the run ends.
#'
#' Some changes leave those values alone, such as one to what `derived` reads. A finished fit then goes on with its own
#' copies, and a message names them. An unfinished fit, or one with a new `target`, takes the changes as a repair, and
#' warns with class `tmcmc_warning_changed`. Variables that the functions assign to, such as counters, are left alone.
#'
#' A fit holds code, so continue only fits that you trust.
#'
#' @param fit A `tmcmc_fit`.
#' @param n_iter Whole number: further iterations for each chain. Chains of an unfinished fit first
#'   catch up with the longest. `NULL` runs to the length originally asked for, or to the goals of an automatic run.
#' @param path String: the path of a checkpoint. The resumed run keeps saving to it.
#' @param ... Not used.
#' @param target A repaired target, in place of one that failed. It must give the same values wherever
#'   the old one worked, and gets the same further arguments. A bare function keeps the old options of
#'   [target_r()]. It is compared with the old one at some draws and at the modes that a search finds, and a
#'   difference is an error. For another model or other data, give the fit as `init` of [tmcmc()].
#' @param cores As in [tmcmc()]. For `tmcmc_resume()`, `NULL` is what the run was given.
#' @inheritParams tmcmc
#' @return A [`tmcmc_fit`][tmcmc_fit], with the old draws and the new. The session keeps its
#'   latest run in memory until the next begins.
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
tmcmc_continue <- function(fit, n_iter = NULL, ..., target = NULL, cores = NULL, checkpoint = NULL, future = FALSE,
                           progress = interactive()) {
  check_no_dots(...)
  fit <- read_fit(fit, whole = TRUE)
  execution <- check_execution(length(fit$chains), cores, progress, checkpoint, future)
  total <- if (is.null(n_iter)) {
    if (is_complete(fit)) message("This run is finished. To extend it, give `n_iter`.")
    NULL
  } else {
    max(vapply(fit$chains, sampled_iterations, 0), 0) + check_count(n_iter, "n_iter", min = 0)
  }
  check_checkpoint_is_free(execution$checkpoint, fit)
  old <- fit$config$target
  if (!is.null(target)) {
    fit$config$target <- replace_target(old, target, fit$config)
    fit$config$is_repaired <- TRUE
    with_globals(fit$config, check_data_are_kept(fit$config["target"], "target"))
    if (!is.null(fit$config$translation)) {
      fit$config$translation$target <- NULL
    }
  }
  hand_over(with_checked_fit(fit, may_be_repaired = !is_complete(fit) || !is.null(target), function(fit) {
    if (!is.null(target) && !is.null(fit$config$translation)) {
      fit$config$translation$target <- translate_role(fit$config, "target")
    }
    if (!is.null(target)) {
      check_replacement(fit, old)
    }
    extend_fit(fit, total, execution)
  }))
}

#' @rdname tmcmc_continue
#' @export
tmcmc_resume <- function(path, ..., cores = NULL, future = FALSE, progress = interactive()) {
  check_no_dots(...)
  path <- check_path(if (!missing(path)) path, "path")
  fit <- read_checkpoint(path)
  # Do not save a finished run again: nothing changes, and its file may be read-only.
  execution <- check_execution(
    length(fit$chains), cores %||% fit[["cores"]], progress, if (!is_complete(fit)) path, future
  )
  finish <- function(fit) extend_fit(fit, NULL, execution)
  hand_over(with_checkpoint_errors(path, with_checked_fit(fit, finish)))
}

#' @rdname tmcmc_continue
#' @export
tmcmc_last_fit <- function() {
  if (is.null(last_run$run)) {
    stop_tmcmc("no_fit", "No run has begun in this session.\nFor an earlier session's, use `tmcmc_resume()`.")
  }
  with_only_what_is_read(fit_so_far(last_run$run))
}

#' @param total Count: the iterations that each chain is to have. `NULL` is the fit's own length, or its own goals.
#' @return A `tmcmc_fit`.
#' @noRd
extend_fit <- function(fit, total, execution) {
  config <- fit$config
  if (!is.null(total)) {
    config$n_iter <- check_run_settings(total, NULL, config$thin, 0)$n_iter
    config$goals <- NULL
  }
  run_to_end(config, fit$chains, execution, earlier = fit)
}

replace_target <- function(old, target, config) {
  if (inherits(old, "tmcmc_target_spatial") || identical(config$class, "tmcmc_spatial")) {
    stop_tmcmc("argument", "The target of `spatial_glm()` cannot be replaced.")
  }
  if (is.null(old$layout)) {
    new <- as_target(target, as.list(old$args))
    if (is.function(target)) {
      new <- with_target_fields(
        new,
        translate = old$translate, gradient = old$gradient, on_error = old$on_error, setup = old$setup
      )
    }
    # A function that took the whole vector still does, whatever its arguments are called.
    took_vector <- is_closure_target(old) && is.null(old$signature)
    return(if (took_vector) new else with_signature(new, seen_names(config), block_places(config$blocks)))
  }
  old$inner <- replace_target(old$inner, target, NULL)
  replace(old, "thread_safe", old$inner$thread_safe)
}
