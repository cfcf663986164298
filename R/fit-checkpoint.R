# Reads a checkpoint as a fit.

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
