# To stay quick, print() thins the draws of its table to about this many numbers. It keeps enough of each variable that
# thinning alone cannot make an ESS look low.
printed_numbers <- 5e5
least_printed_draws <- 2e4

# The table has the first few variables, and the worst of the others if they fall short.
first_printed <- 10
worst_printed <- 3

#' @rdname summary.tmcmc_fit
#' @export
print.tmcmc_fit <- function(x, variables = NULL, digits = 3, ...) {
  check_print_arguments(...)
  if (print_if_empty(x)) {
    return(invisible(x))
  }
  fit <- read_fit(x)
  index <- distinct_stored(fit, select_stored(fit, variables))
  index <- if (is.null(variables)) utils::head(index, first_printed) else index
  rows <- printed_rows(fit, length(index))
  probs <- c(0.05, 0.5, 0.95)
  table <- summary_table(fit, index, probs, rows)
  diagnosed <- with_worst_variables(fit, table, rows)
  worst <- if (is.null(variables)) setdiff(match(falling_short(diagnosed), fit_variables(fit)), c(index, NA))
  if (length(worst) > 0) {
    table <- rbind(table, summary_table(fit, utils::head(worst, worst_printed), probs, rows))
  }

  print_paragraphs(fit_header(fit), gap = FALSE)
  cat("\n")
  print_table(table[names(table) != "mcse_mean"], digits, ...)
  n <- length(distinct_stored(fit))
  print_paragraphs(describe_coverage(length(index), nrow(table), diagnosed, n, spacing = rows[1]))
  print_paragraphs(collect_advice(fit, diagnosed))
  invisible(x)
}

#' @param n_variables Count: the rows of the table.
#' @return Integer vector: evenly spaced iterations.
#' @noRd
printed_rows <- function(fit, n_variables) {
  n_draws <- count_draws(fit)
  widest <- min(n_draws %/% least_printed_draws, nrow(fit$draws) %/% 8)
  spacing <- max(1, min(ceiling(n_draws * n_variables / printed_numbers), widest))
  seq(spacing, nrow(fit$draws), by = spacing)
}

#' @param table Data frame from `with_worst_variables()`.
#' @return Character vector: the variables with a high R-hat or a low ESS, the worst by each measure in turn.
#' @noRd
falling_short <- function(table) {
  rankings <- list(high_rhats(table), low_esses(table))
  unique(table$variable[unlist(rankings)[order(unlist(lapply(rankings, seq_along)))]])
}

#' @param chosen,shown,n Counts of variables: the first or chosen ones, those with the worst added, and all.
#' @param diagnosed Data frame from `with_worst_variables()`.
#' @return String, or `NULL` if the table covers everything.
#' @noRd
describe_coverage <- function(chosen, shown, diagnosed, n, spacing) {
  shortcuts <- c(
    if (shown < n) paste(chosen, "of", counted(n, "variable")),
    if (shown < n && shown > chosen) paste("the worst", shown - chosen, "of the others"),
    if (spacing > 1) paste("1 draw in", format_count(spacing))
  )
  highest <- which.max(diagnosed$rhat)
  lowest <- which.min(smaller_ess(diagnosed))
  if (length(shortcuts) > 0) {
    paste0(
      "This table covers ", paste(shortcuts, collapse = " and "), ". `summary()` covers all.",
      if (shown < n) {
        sprintf(
          " Checking every variable found an R-hat of up to %.3f (%s), and an ESS down to %.0f (%s).",
          diagnosed$rhat[highest], diagnosed$variable[highest],
          smaller_ess(diagnosed)[lowest], diagnosed$variable[lowest]
        )
      }
    )
  }
}

#' Print a short note if the fit has no draws yet
#'
#' @return Flag: whether it has none.
#' @noRd
print_if_empty <- function(fit) {
  fit <- read_fit(fit, whole = TRUE)
  empty <- nrow(fit$draws) == 0
  if (empty) {
    note <- "The run stopped before it had kept a draw. `tmcmc_continue()` finishes it."
    print_paragraphs(c(fit_header(fit)[1], note), gap = FALSE)
  }
  empty
}

#' @return Character vector of lines.
#' @noRd
fit_header <- function(fit) {
  config <- fit$config
  c(
    paste0("<tmcmc fit: ", config$kernel$label, ">"),
    paste0(
      counted(length(fit$chains), "chain"), " of ", counted(config$n_iter, "iteration"),
      if (config$thin > 1) paste0(" (1 in ", format_count(config$thin), " kept)"),
      ", after ", format_range(warmup_lengths(fit), format_count), " of warm-up"
    ),
    paste("Acceptance rate:", format_range(acceptance_rate(fit), function(x) sprintf("%.3f", x))),
    model_report(fit, "header"), report_plans(fit), move_reports(fit, "header"),
    report_joint_moves(fit), noise_report(fit),
    translation_report(config),
    if (!is.null(fit$stopped)) paste("Stopped because", stop_reasons[fit$stopped])
  )
}

#' What a front end has to say about its model
#'
#' @param part String: `"header"` or `"advice"`.
#' @return Character vector or `NULL`.
#' @noRd
model_report <- function(fit, part) UseMethod("model_report")

#' @export
model_report.default <- function(fit, part) NULL

#' @param paragraphs Character vector or `NULL`.
#' @param gap Flag: whether an empty line comes before each.
#' @noRd
print_paragraphs <- function(paragraphs, gap = TRUE) {
  for (paragraph in paragraphs) {
    writeLines(c(if (gap) "", strwrap(paragraph, getOption("width"))))
  }
}
