#' @rdname summary.tmcmc_varying
#' @export
plot.tmcmc_varying <- function(x, dimension = NULL, order_by = NULL, ...) {
  check_no_dots(...)
  stop_without_dimension(c(order_by = is.null(dimension) && !is.null(order_by)))
  fit <- read_fit(x)
  draws <- if (!is.null(dimension)) draws_of_length(fit, dimension, order_by)
  panels <- if (is.null(dimension)) c(1, 2) else rev(grDevices::n2mfrow(fit$config$target$layout$vectors))
  before <- graphics::par(
    mfrow = panels, cex = 0.8, mar = c(3, 3, 0.6, 0.8), oma = c(0, 0, 1.5, 0), mgp = c(1.8, 0.5, 0)
  )
  on.exit(graphics::par(before))
  if (is.null(dimension)) plot_lengths(fit) else plot_components(draws, fit$config$target$vector_names %||% "x")
  invisible(x)
}

plot_lengths <- function(fit) {
  lengths <- dimensions(fit)
  colours <- series_colours(ncol(lengths))
  trace_panel(lengths, "Dimension", colours, fit$config$thin)
  drawn <- seq(min(lengths), max(lengths))
  counts <- matrix(apply(lengths, 2, tabulate, max(lengths)), ncol = ncol(lengths))
  graphics::barplot(
    t(counts[drawn, , drop = FALSE]) / nrow(lengths),
    names.arg = drawn, beside = TRUE, col = colours, border = NA, xlab = "Dimension", ylab = "Probability"
  )
  chain_legend(colours)
}

#' @param draws Matrix from `draws_of_length()`.
#' @param vectors Character vector.
#' @noRd
plot_components <- function(draws, vectors) {
  k <- ncol(draws) / length(vectors)
  for (v in seq_along(vectors)) {
    density_panel(draws[, (v - 1) * k + seq_len(k), drop = FALSE], vectors[v], series_colours(k))
  }
  chain_legend(series_colours(k), "component")
}
