# A checkpoint is a saved fit, finished or not, with the field `cores`.

#' @return String: the absolute path, so that a later `setwd()` does not affect it.
#' @noRd
check_path <- function(path, name) {
  if (!is_string(path) || !nzchar(path)) {
    stop_argument(name, "the path of a file", path)
  }
  if (dir.exists(path) || grepl("[/\\\\]$", path)) {
    stop_checkpoint(path, "is a folder.\nGive the path of a file.")
  }
  if (!dir.exists(dirname(path))) {
    stop_checkpoint(path, "is in a folder that does not exist.")
  }
  if (file.exists(path)) normalizePath(path) else file.path(normalizePath(dirname(path)), basename(path))
}

stop_checkpoint <- function(path, ..., cause = "checkpoint") {
  stop_tmcmc(cause, "The checkpoint \"", path, "\" ", ..., fields = list(path = path))
}

is_nonempty_file <- function(path) !is.null(path) && isTRUE(file.size(path) > 0)

#' Refuse to overwrite a file, unless it is an earlier checkpoint of the same fit
#'
#' @param path String or `NULL`.
#' @param fit The fit that is being continued, if any.
#' @noRd
check_checkpoint_is_free <- function(path, fit = NULL) {
  if (!is_nonempty_file(path)) {
    return(invisible())
  }
  saved <- if (!is.null(fit)) tryCatch(read_checkpoint(path), tmcmc_error = function(e) NULL)
  identity_of <- function(fit) {
    c(fit$config[c("seed", "start_log_density", "variables", "keep", "thin", "warmup")], fit$config$kernel$label)
  }
  progress_of <- function(fit) apply(progress_counts(fit$chains, fit$config), 1, function(row) count_work(rbind(row)))
  same_run <- !is.null(saved) && identical(identity_of(saved), identity_of(fit))
  if (!same_run || any(progress_of(saved) > progress_of(fit))) {
    stop_checkpoint(
      path, "exists already", if (!is.null(fit)) ", and is not an earlier state of this fit",
      ".\nFinish its run with `tmcmc_resume()`, delete it, or choose another path."
    )
  }
}

#' @return A `tmcmc_fit`.
#' @noRd
read_checkpoint <- function(path) {
  if (!file.exists(path)) {
    stop_checkpoint(path, "does not exist.")
  }
  unreadable <- function(e) stop_checkpoint(path, "is cut short, or is not a checkpoint (", conditionMessage(e), ").")
  if (tryCatch(suppressWarnings(has_wrong_checksum(path)), error = unreadable)) {
    stop_checkpoint(path, "is damaged: its contents do not match its checksum.")
  }
  fit <- tryCatch(suppressWarnings(readRDS(path)), error = unreadable)
  if (!inherits(fit, "tmcmc_fit")) {
    stop_checkpoint(path, "holds ", describe_value(fit), ", not a run of tmcmc.")
  }
  with_checkpoint_errors(path, read_fit(fit, whole = TRUE))
}

#' Add the file's name to an error about its contents
#' @noRd
with_checkpoint_errors <- function(path, code) {
  rename <- function(cause) function(e) stop_checkpoint(path, "cannot be used. ", conditionMessage(e), cause = cause)
  tryCatch(code, tmcmc_error_format = rename("format"), tmcmc_error_state = rename("state"))
}

#' Write the first checkpoint, and set the run's `due()` and `save()` to write the later ones
#'
#' @param run Environment from `new_run()`.
#' @param execution List from `check_execution()`.
#' @noRd
start_checkpoints <- function(run, execution) {
  path <- execution$checkpoint
  seconds <- getOption("tmcmc.checkpoint_seconds", 5)
  seconds <- check_number(seconds, "options(tmcmc.checkpoint_seconds)", "a number from 0", function(x) x >= 0)
  throttle <- new_throttle(seconds)
  stamp <- function() file.info(path, extra_cols = FALSE)[c("size", "mtime")]
  last_written <- stamp()
  write <- function() {
    if (is_nonempty_file(path) && !identical(stamp(), last_written)) {
      return("something else has written to it")
    }
    failure <- replace_file(replace(fit_so_far(settle_watch(run)), "cores", execution$cores), path)
    last_written <<- stamp()
    failure
  }
  remove_drafts(path)
  failure <- if (file.exists(path) && file.access(path, 2) != 0) "it is read-only" else throttle$time(write())
  if (!is.null(failure)) {
    stop_checkpoint(path, "cannot be written: ", failure, ".")
  }
  run$due <- throttle$due
  run$save <- function() {
    was_failing <- !is.null(failure)
    failure <<- throttle$time(suspendInterrupts(write()))
    if (!is.null(failure) && !was_failing) {
      warn_tmcmc(
        "checkpoint", "The checkpoint \"", path, "\" could not be saved: ", failure,
        ".\nThe file is left as it was, and the run goes on.",
        fields = list(path = path)
      )
    }
  }
}
