# Finds the variables that mix worst, without the cost of a whole summary.

# As many variables are diagnosed in full as have this many draws between them, within these limits. That takes a
# fraction of a second.
diagnosed_numbers <- 1e6
diagnosed_variables <- c(20, 200)

#' Extend a summary of some variables by those of the others that look worst
#'
#' @param table Data frame from `summary_table()`.
#' @param rows Integer vector: the iterations to use.
#' @return Data frame with the columns `variable`, `rhat`, `ess_bulk` and `ess_tail`. Its attribute `is_partial` says
#'   whether any variable was only screened.
#' @noRd
with_worst_variables <- function(fit, table, rows = seq_len(nrow(fit$draws))) {
  columns <- c("variable", "rhat", "ess_bulk", "ess_tail")
  distinct <- distinct_stored(fit)
  table <- table[!table$variable %in% fit_variables(fit)[-distinct], ]
  others <- distinct[!fit_variables(fit)[distinct] %in% table$variable]
  n_draws <- length(rows) * length(fit$chains)
  most <- clamp(diagnosed_numbers %/% n_draws, diagnosed_variables[1], diagnosed_variables[2])
  chosen <- if (length(others) > most) look_worst(fit, others, most) else others
  table <- rbind(table[columns], if (length(chosen) > 0) summary_table(fit, chosen, 0.5, rows)[columns])
  # The log density is all that tells of the variables that were not kept.
  if (is.null(fit$config$class) && !all(elements_at(fit$config) %in% fit$config$keep)) {
    found <- convergence_diagnostics(fit$log_density[rows, , drop = FALSE])
    table <- rbind(table, if (!is.na(found[["rhat"]])) data.frame(variable = "the log density", t(found[columns[-1]])))
  }
  structure(table, is_partial = length(chosen) < length(others))
}

#' @param index Integer vector: the stored variables to choose from.
#' @param most Count.
#' @return Integer vector: in turn, those with the highest R-hat, with the lowest ESS, and with neither.
#' @noRd
look_worst <- function(fit, index, most) {
  screened <- .Call(ffi_screen_draws, fit$draws)[, index, drop = FALSE]
  is_suspect <- is.na(screened[2, ]) & !fit_variables(fit)[index] %in% undiagnosable_variables(fit)
  # An integer may well be constant, so reals come first.
  constant <- which(is_suspect)[order(fit_variables(fit)[index[is_suspect]] %in% variables_of_kind(fit, "integer"))]
  rankings <- list(order(-screened[1, ], na.last = NA), order(screened[2, ], na.last = NA), constant)
  in_turn <- c(t(vapply(rankings, `[`, integer(most), seq_len(most))))
  index[utils::head(unique(in_turn[!is.na(in_turn)]), most)]
}

#' @return Character vector: the variables that may rightly be constant or missing.
#' @noRd
undiagnosable_variables <- function(fit) {
  c(derived_variables(fit$config), variables_of_kind(fit, "fixed"), certain_integers(fit))
}

smaller_ess <- function(table) pmin(table$ess_bulk, table$ess_tail, na.rm = TRUE)
