fit_format_version <- 1L

#' @param fit Any object.
#' @param whole Flag. `FALSE` cuts an unfinished fit down to equally long chains.
#' @return The fit, in the current format.
#' @noRd
check_fit <- function(fit, whole = FALSE) {
  check_class(fit, "fit", "tmcmc_fit", "tmcmc()")
  version <- if (is.list(fit)) fit$format_version
  if (!is_number(version) || version != fit_format_version) {
    stop_tmcmc(
      "format", "This fit has format version ", describe(version), ", but this version of tmcmc ",
      "reads version ", fit_format_version, ".\nUpdate the package."
    )
  }
  as_damage(check_outline(fit))
  if (whole || is_complete(fit)) fit else even_part(fit)
}

check_outline <- function(fit) {
  stopifnot(is.list(fit$chains), length(fit$chains) > 0, is_count(fit$job$n_iter, 1), is_count(fit$job$thin, 1))
  size <- c(max(kept_counts(fit)), length(fit$chains), length(stored_variables(fit$job)))
  has_size <- function(x, size) is.double(x) && identical(as.double(dim(x)), size)
  ids <- lapply(fit$chains, `[[`, "id")
  stopifnot(
    "the draws do not match the chains" = has_size(fit$draws, size),
    "the log densities do not match the chains" = has_size(fit$log_density, size[1:2]),
    "the chains are out of order" = !is.null(fit[["part"]]) || identical(ids, as.list(seq_along(ids)))
  )
}

kept_counts <- function(fit) vapply(fit$chains, kept_rows, 0, fit$job)

is_complete <- function(fit) all(vapply(fit$chains, is_finished, NA, fit$job))

#' The largest block of equally long chains in an unfinished fit
#'
#' @return A fit that looks finished, with a string `part` that says what it is.
#' @noRd
even_part <- function(fit) {
  counts <- kept_counts(fit)
  rows <- counts[which.max(counts * rank(-counts, ties.method = "max"))]
  if (rows == 0) {
    stop_tmcmc("unfinished", "The run stopped before it had kept a draw.\nFinish it with `tmcmc_continue()`.")
  }
  used <- which(counts >= rows)
  fit$part <- paste0(
    "The run is unfinished, and this covers the first ", counted(rows, "draw"), " of ", name_chains(used),
    ". `tmcmc_continue()` finishes it."
  )
  fit$job$n_iter <- rows * fit$job$thin
  fit$chains <- lapply(fit$chains[used], replace, "iteration", fit$job$n_iter)
  fit$draws <- fit$draws[seq_len(rows), used, , drop = FALSE]
  fit$log_density <- fit$log_density[seq_len(rows), used, drop = FALSE]
  fit
}
