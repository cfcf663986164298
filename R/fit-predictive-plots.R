# Hands data and their replicates to the `ppc_*()` functions of bayesplot.

#' @param type Any object: the user's.
#' @return The function of bayesplot.
#' @noRd
predictive_plot <- function(type) {
  # The plots for cross-validation need weights.
  types <- sub("^ppc_", "", grep("_loo|_data$", bayesplot::available_ppc(), value = TRUE, invert = TRUE))
  getExportedValue("bayesplot", paste0("ppc_", check_choice(sub("^ppc_", "", type), "type", types)))
}

# Some plots give each replicate a panel, and some a curve. The others summarise many.
plotted_draws <- c(panels = 8, curves = 50, summarised = 1000)

usual_plotted_draws <- function(type) {
  has_panels <- grepl("^(ppc_)?(error_)?(hist|dens|dots|freqpoly|boxplot|scatter|binned)(_grouped)?$", type)
  plotted_draws[[if (has_panels) "panels" else if (grepl("overlay", type)) "curves" else "summarised"]]
}

#' @param plot Function from `predictive_plot()`.
#' @param y Numeric vector. Any `NA` is left out, also from the arguments that have a value for each observation.
#' @param replicates Draw x observation matrix.
#' @param arguments List: the user's further ones.
#' @return A ggplot.
#' @noRd
draw_predictive_plot <- function(plot, y, replicates, arguments) {
  is_present <- !is.na(y)
  by_row <- names(arguments) %in% c("x", "group", "status_y") & lengths(arguments) == length(y)
  arguments[by_row] <- lapply(arguments[by_row], `[`, is_present)
  # bayesplot labels some plots with the code of an argument.
  values <- c(list(y = y[is_present], yrep = unname(replicates[, is_present, drop = FALSE])), arguments[by_row])
  do.call(plot, c(sapply(names(values), as.name), arguments[!by_row]), envir = list2env(values))
}
