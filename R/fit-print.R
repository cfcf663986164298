# To stay quick, print() thins the draws to about this many numbers before it computes diagnostics.
printed_numbers <- 5e5

#' @rdname summary.tmcmc_fit
#' @export
print.tmcmc_fit <- function(x, variables = NULL, digits = 3, ...) {
  if (print_if_empty(x)) {
    return(invisible(x))
  }
  fit <- read_fit(x)
  size <- dim(fit$draws)
  index <- select_stored(fit, variables, most = 10)
  spacing <- max(1, min(ceiling(size[1] * size[2] * length(index) / printed_numbers), size[1] %/% 8))
  table <- summary_table(fit, index, c(0.05, 0.5, 0.95), seq(spacing, size[1], by = spacing))

  print_paragraphs(fit_header(fit), gap = FALSE)
  cat("\n")
  print(format_summary(table[names(table) != "mcse_mean"], digits), row.names = FALSE)
  shortcuts <- c(
    if (length(index) < size[3]) paste(length(index), "of", counted(size[3], "variable")),
    if (spacing > 1) paste("1 draw in", format_count(spacing))
  )
  if (length(shortcuts) > 0) {
    print_paragraphs(paste0(
      "This table covers ", paste(shortcuts, collapse = " and "), ". `summary()` covers all."
    ))
  }
  print_paragraphs(collect_advice(fit, table))
  invisible(x)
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
    kernel_report(config$kernel, fit)$header, leaf_reports(fit, "header"), noise_report(fit),
    translation_report(config),
    if (!is.null(fit$stopped)) paste("Extended until:", stop_reasons[fit$stopped])
  )
}

#' @param paragraphs Character vector or `NULL`.
#' @param gap Flag: whether an empty line comes before each.
#' @noRd
print_paragraphs <- function(paragraphs, gap = TRUE) {
  for (paragraph in paragraphs) {
    writeLines(c(if (gap) "", strwrap(paragraph, getOption("width"))))
  }
}
