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
  if (is.null(saved) || !is_earlier_state(saved, fit)) {
    stop_checkpoint(
      path, "exists already", if (!is.null(fit)) ", and is not an earlier state of this fit",
      ".\nFinish its run with `tmcmc_resume()`, delete it, or choose another path."
    )
  }
}

#' @param saved,fit Whole fits.
#' @return Flag: whether `fit` is what `saved` became, so that nothing is lost with `saved`.
#' @noRd
is_earlier_state <- function(saved, fit) {
  # A run may change its length and its thinning as it goes.
  settings_of <- function(config) {
    fields <- c("class", "seed", "start_log_density", "variables", "keep", "bounds", "warmup", "adapt")
    c(lapply(fields, function(field) config[[field]]), list(stored_variables(config), config$kernel$label))
  }
  progress_of <- function(fit) apply(progress_counts(fit$chains, fit$config), 1, function(row) count_work(rbind(row)))
  if (!is_same_code(settings_of(saved$config), settings_of(fit$config)) || any(progress_of(saved) > progress_of(fit))) {
    return(FALSE)
  }
  shared <- count_shared_draws(saved, fit)
  # After a repair, only the draws can show where a fit comes from.
  !is.na(shared) && (is_same_model(saved, fit) || isTRUE(fit$config$is_repaired) && shared > 0)
}

#' @return Count: the draws that both fits have kept. `NA` if any of them differ.
#' @noRd
count_shared_draws <- function(saved, fit) {
  step <- fit$config$thin / saved$config$thin
  # Only a run with goals thins itself.
  had_goals <- length(c(saved$config$goals, fit$config$goals, fit[["stopped"]])) > 0
  if (step != 1 && !(had_goals && step %% 1 == 0)) {
    return(NA)
  }
  counts <- kept_counts(saved) %/% step
  is_shared <- function(i) {
    rows <- seq_len(counts[i])
    identical(saved$log_density[step * rows, i], fit$log_density[rows, i]) &&
      identical(saved$draws[step * rows, i, ], fit$draws[rows, i, ])
  }
  if (all(vapply(seq_along(counts), is_shared, NA))) sum(counts) else NA
}

is_same_model <- function(saved, fit) {
  configs <- lapply(list(saved, fit), function(fit) with_copies(fit, model_copy(fit))$config)
  code <- lapply(configs, function(config) {
    config$target[session_fields] <- NULL
    users_code(config)
  })
  # What the code assigns to is not data, and a fit stops watching what its run has changed.
  data <- lapply(configs, watched_values)
  written <- with_globals(fit$config, users_reach(users_code(fit$config))$written)
  names <- setdiff(intersect(names(data[[1]]), names(data[[2]])), written)
  data <- lapply(data, function(values) values[names(values) %in% names])
  is_same_code(code[[1]], code[[2]]) && is_same_code(data[[1]], data[[2]])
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
