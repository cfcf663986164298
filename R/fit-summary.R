#' Summarise a fit
#'
#' Posterior means, standard deviations and quantiles, with diagnostics of convergence. Trust a fit when every R-hat is
#' below 1.01 and every effective sample size (ESS) is at least 400. If not, the printed advice says what to do. The
#' diagnostics are those of Vehtari et al. (2021), and equal the posterior package's.
#'
#' `summary()` covers every variable and draw. `print()` shows the first ten variables, up to three others that mix
#' badly, and only the free elements of a [covariance or correlation matrix][param_covariance]. If its table has over
#' 500,000 draws, it thins them and says so.
#'
#' The advice covers all variables, shown or not: a rough pass picks the 20 to 200 that look worst, and those are
#' diagnosed in full. If `keep` left variables out, the log density is diagnosed too.
#'
#' @param object,x A `tmcmc_fit`.
#' @param variables Character or numeric vector: names, blocks or positions among the stored variables.
#'   `NULL` is all for `summary()`, and the first 10 for `print()`.
#' @param probs Numeric vector of probabilities, for the quantiles.
#' @param digits Whole number: significant digits.
#' @param ... For `print()`, arguments of [print.data.frame()] for the table. Any other is an error.
#' @return `summary()` returns a data frame with a row for each variable. Its columns are
#'   `variable`, `mean`, `sd`, the quantiles (`q5`, `q50` and `q95` by default), `mcse_mean` (the
#'   Monte Carlo standard error of the mean), `rhat` (rank-normalised split R-hat), and the effective
#'   sample sizes `ess_bulk` and `ess_tail`. A diagnostic is `NA` if the draws are constant or too
#'   few.
#' @references Vehtari, A., Gelman, A., Simpson, D., Carpenter, B. and Buerkner, P.-C. (2021).
#'   Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of
#'   MCMC. *Bayesian Analysis* 16, 667-718.
#' @examples
#' fit <- tmcmc(target_normal(3), numeric(3), chains = 4, seed = 1)
#' fit
#' summary(fit, probs = c(0.025, 0.975))
#' @export
summary.tmcmc_fit <- function(object, variables = NULL, probs = c(0.05, 0.5, 0.95), ...) {
  check_no_dots(...)
  fit <- read_fit(object)
  index <- select_stored(fit, variables)
  table <- summary_table(fit, index, check_probs(probs))
  warn_if_stuck(fit)
  advice <- collect_advice(fit, with_worst_variables(fit, table))
  unprinted <- fit_variables(fit)[setdiff(index, distinct_stored(fit, index))]
  structure(
    table,
    advice = advice, unprinted = if (length(unprinted) > 0) unprinted,
    class = c("tmcmc_summary", "data.frame")
  )
}

#' @param index Integer vector: positions of stored variables.
#' @param rows Integer vector: the iterations to use.
#' @return Data frame.
#' @noRd
summary_table <- function(fit, index, probs, rows = seq_len(nrow(fit$draws))) {
  values <- summarise_variables(fit$draws, index, rows, probs)
  described <- setdiff(rownames(values), diagnostic_names)
  values <- values[c(described, diagnostic_names), , drop = FALSE]
  for (k in which(is.na(values["mean", ]))) {
    values[described, k] <- describe_draws(variable_draws(fit, index[k], rows), probs)
  }
  variable <- fit_variables(fit)[index]
  # Such a variable only jitters around its start, however well that jitter mixes.
  values[diagnostic_names, variable %in% pinned_variables(fit)] <- c(NA, NA, 1, 1)
  values[c("mean", "sd", "mcse_mean"), variable %in% meanless_variables(fit)] <- NA
  data.frame(variable, t(values), row.names = variable, check.names = FALSE)
}

#' @return Character vector or `NULL`: the variables whose posterior is known to have no mean.
#' @noRd
meanless_variables <- function(fit) UseMethod("meanless_variables")

#' @export
meanless_variables.default <- function(fit) NULL

check_probs <- function(probs) unique(check_numbers(probs, "probs", "probabilities", function(p) p >= 0 & p <= 1))

#' @param x Numeric vector or matrix.
#' @return Named numeric vector: the mean, the standard deviation and the quantiles.
#' @noRd
describe_draws <- function(x, probs) {
  quantiles <- stats::setNames(stats::quantile(x, probs, names = FALSE, na.rm = TRUE), quantile_names(probs))
  c(mean = mean(x), sd = stats::sd(x), quantiles)
}

#' @export
`[.tmcmc_summary` <- function(x, ...) {
  # Drop the advice, which describes the whole table and may not hold for a subset.
  structure(x, advice = NULL, unprinted = NULL, class = "data.frame")[...]
}

#' @export
print.tmcmc_summary <- function(x, digits = 3, ...) {
  print_table(x[!row.names(x) %in% attr(x, "unprinted"), , drop = FALSE], digits, ...)
  print_paragraphs(attr(x, "advice"))
  invisible(x)
}

print_table <- function(table, digits, ..., row.names = FALSE) {
  check_print_arguments(...)
  print(format_summary(table, digits), ..., row.names = row.names)
}

# R passes the arguments of `print.default()` to the elements of a list that it prints.
check_print_arguments <- function(..., row.names) check_arguments_of(print.default, dots_names(...))

#' Format a summary table number by number, since variables may differ by orders of magnitude
#'
#' @param table Data frame from `summary_table()`.
#' @param digits Any object.
#' @return Data frame of strings.
#' @noRd
format_summary <- function(table, digits) {
  digits <- check_count(digits, "digits", max = 15)
  # A mean of 1000.003 with an sd of 0.001 needs more digits than the sd does.
  extra <- floor(log10(abs(table[["mean"]] %||% 0) / (table[["sd"]] %||% 1)))
  located <- clamp(digits + replace(extra, !is.finite(extra), 0), digits, 15)
  each <- function(x, digits) as.character(Map(format, x, digits = digits, scientific = 2))
  list2DF(Map(table, names(table), f = function(x, name) {
    if (!is.numeric(x)) {
      x
    } else if (name == "rhat") {
      sprintf("%.3f", x)
    } else if (name %in% c("ess", "ess_bulk", "ess_tail")) {
      sprintf("%.0f", x)
    } else {
      each(x, switch(name, sd = digits, mcse_mean = 2, mcse = 2, located))
    }
  }))
}

#' @return The fit, with the series that can be diagnosed as its draws.
#' @noRd
monitored_fit <- function(fit) UseMethod("monitored_fit")

#' @export
monitored_fit.default <- function(fit) fit
