# Converts a fit from each released format to the next. A migration describes an old format, so it
# spells out its own names and values: the rest of the package is free to change.

#' @param fit A `tmcmc_fit` of any known format version.
#' @return The fit in the current format.
#' @noRd
migrate_fit <- function(fit) {
  migrations <- list(migrate_from_version_1)
  while (fit$format_version < fit_format_version) {
    fit <- migrations[[fit$format_version]](fit)
    fit$format_version <- as.integer(fit$format_version + 1)
  }
  fit
}

#' @param x List, or `NULL`.
#' @param ... Strings: each new name, named by the old one. A field that is absent is skipped.
#' @return `x`.
#' @noRd
rename_fields <- function(x, ...) {
  new <- c(...)
  at <- which(names(x) %in% names(new))
  if (length(at) > 0) {
    names(x)[at] <- new[names(x)[at]]
  }
  x
}

#' @param fit A `tmcmc_fit` of format version 1.
#' @return The fit with the fields of version 2.
#' @noRd
migrate_from_version_1 <- function(fit) {
  rename_fields(fit, job = "config")
}
