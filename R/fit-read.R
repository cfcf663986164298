#' Check a fit, and bring it to the current format
#'
#' A user's fit may have been saved by any release. So every function that takes one passes it through
#' here first, and all other code sees only the current format.
#'
#' @param fit Any object.
#' @param whole Flag. `FALSE` prepares the draws for a summary: it cuts an unfinished fit down to equally long chains,
#'   and centres any angles.
#' @return A `tmcmc_fit`.
#' @noRd
read_fit <- function(fit, whole = FALSE) {
  check_class(fit, "fit", "tmcmc_fit", "tmcmc()")
  version <- if (is.list(fit)) fit$format_version
  if (!is_number(version) || !version %in% seq_len(fit_format_version)) {
    stop_tmcmc(
      "format", "This fit has format version ", describe_value(version), ", but this version of tmcmc ",
      "reads versions 1 to ", fit_format_version, ".\nUpdate the package."
    )
  }
  with_damage_error({
    fit <- migrate_fit(with_originals(fit))
    check_fit_dimensions(fit)
  })
  if (whole) fit else with_centred_angles(if (is_complete(fit)) fit else equal_length_part(fit))
}

#' @return The fit, with each angle within half a turn of its mean direction.
#' @noRd
with_centred_angles <- function(fit) {
  for (j in which(fit$config$keep %in% constrained_elements(fit$config$bounds, "circular"))) {
    angles <- fit$draws[, , j]
    fit$draws[, , j] <- wrap_angles(angles, atan2(sum(sin(angles)), sum(cos(angles))))
  }
  fit
}

check_fit_dimensions <- function(fit) {
  stopifnot(is.list(fit$chains), length(fit$chains) > 0, is_count(fit$config$n_iter, 1), is_count(fit$config$thin, 1))
  size <- c(max(kept_counts(fit)), length(fit$chains), length(stored_variables(fit$config)))
  has_size <- function(x, size) is.double(x) && identical(as.double(dim(x)), size)
  ids <- lapply(fit$chains, `[[`, "id")
  stopifnot(
    "the draws do not match the chains" = has_size(fit$draws, size),
    "the log densities do not match the chains" = has_size(fit$log_density, size[1:2]),
    "the chains are out of order" = !is.null(fit[["unfinished_note"]]) || identical(ids, as.list(seq_along(ids)))
  )
}

kept_counts <- function(fit) vapply(fit$chains, count_kept_draws, 0, fit$config)

is_complete <- function(fit) is.null(fit$config$goals) && all(vapply(fit$chains, is_finished, NA, fit$config))

#' The largest block of equally long chains in an unfinished fit
#'
#' @return A fit that passes `is_complete()`, with a note `part` that tells the user which draws it covers.
#' @noRd
equal_length_part <- function(fit) {
  counts <- kept_counts(fit)
  n_draws <- counts[which.max(counts * rank(-counts, ties.method = "max"))]
  if (n_draws == 0) {
    stop_tmcmc("unfinished", "The run stopped before it had kept a draw.\nFinish it with `tmcmc_continue()`.")
  }
  used <- which(counts >= n_draws)
  fit$unfinished_note <- paste0(
    "The run is unfinished, and this covers the first ", counted(n_draws, "draw"), " of ", format_chains(used),
    ". `tmcmc_continue()` finishes it."
  )
  fit$config$n_iter <- n_draws * fit$config$thin
  fit$config$goals <- NULL
  fit$chains <- lapply(fit$chains[used], replace, "iteration", fit$config$n_iter)
  fit$draws <- fit$draws[seq_len(n_draws), used, , drop = FALSE]
  fit$log_density <- fit$log_density[seq_len(n_draws), used, drop = FALSE]
  fit
}
