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
  path <- follow_links(path)
  if (!dir.exists(dirname(path))) {
    stop_checkpoint(path, "is in a folder that does not exist.")
  }
  if (file.exists(path)) normalizePath(path) else file.path(normalizePath(dirname(path)), basename(path))
}

stop_checkpoint <- function(path, ..., cause = "checkpoint") {
  stop_tmcmc(cause, "The checkpoint \"", path, "\" ", ..., fields = list(path = path))
}

is_nonempty_file <- function(path) !is.null(path) && isTRUE(file.size(path) > 0)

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
    fit <- fit_so_far(settle_watch(run))
    failure <- replace_file(replace(with_copies(fit, model_copy(fit)), "cores", execution$cores), path)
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
