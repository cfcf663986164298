#' Plot the traces, densities and autocorrelations of a fit
#'
#' Draws a row of panels for each variable, with a colour for each chain. Chains that have converged
#' overlap in the first two, and their autocorrelations fall to zero.
#'
#' @param x A `tmcmc_fit`.
#' @param variables Character or numeric vector: names, blocks or positions among the stored variables.
#'   `NULL` is up to 6: the two that mix worst, then the model's scales and other single variables, and then the
#'   first of the rest. More than 6 take several pages.
#' @param type Character vector: any of `"trace"`, `"density"` and `"acf"`.
#' @param lag_max Whole number: the longest lag, in kept draws. `NULL` goes on until the
#'   autocorrelation has died away.
#' @param ... Graphical parameters for [par()]. `col` gives the colours of the chains.
#' @return `x`, invisibly.
#' @examples
#' fit <- tmcmc(target_t(2, df = 8), c(a = 0, b = 0), chains = 4, seed = 1)
#' plot(fit)
#' plot(fit, "b", type = "trace")
#' @export
plot.tmcmc_fit <- function(x, variables = NULL, type = c("trace", "density", "acf"), lag_max = NULL,
                           ...) {
  fit <- read_fit(x)
  index <- plotted_variables(fit, variables)
  type <- vapply(type %||% NA, check_choice, "", "type", c("trace", "density", "acf"))
  lag_max <- if (!is.null(lag_max)) check_count(lag_max, "lag_max")
  if (!is.null(lag_max) && !"acf" %in% type) {
    stop_tmcmc("argument", "`lag_max` applies only to `type = \"acf\"`.", fields = list(argument = "lag_max"))
  }
  stop_if_unknown(setdiff(dots_names(...), names(graphics::par(no.readonly = TRUE))))

  before <- graphics::par(no.readonly = TRUE)
  asked <- grDevices::devAskNewPage(length(index) > rows_per_page && grDevices::dev.interactive())
  on.exit({
    graphics::par(before[setdiff(names(before), c("pin", "plt", "fig", "fin", "mfg", "new"))])
    grDevices::devAskNewPage(asked)
  })
  graphics::par(mfrow = c(min(length(index), rows_per_page), length(type)))
  graphics::par(mar = c(2.7, 3, 0.6, 0.8), oma = c(0, 0, 1.5, 0), mgp = c(1.6, 0.4, 0), tcl = -0.25)
  graphics::par(list(...)[dots_names(...) != "col"])
  colours <- rep_len(list(...)[["col"]] %||% series_colours(length(fit$chains)), length(fit$chains))
  for (row in seq_along(index)) {
    draws <- variable_draws(fit, index[row])
    name <- fit_variables(fit)[index[row]]
    for (panel in type) {
      draw_panel(panel, draws, name, colours, fit$config$thin, lag_max)
    }
    if (row %% rows_per_page == 0 || row == length(index)) {
      chain_legend(colours)
    }
  }
  invisible(x)
}

rows_per_page <- 6

#' @param variables As the user gave them.
#' @return Integer vector: positions of stored variables.
#' @noRd
plotted_variables <- function(fit, variables) {
  varying <- setdiff(distinct_stored(fit), which(fit_variables(fit) %in% variables_of_kind(fit, "fixed")))
  if (!is.null(variables) || length(varying) == 0) {
    return(select_stored(fit, variables, most = rows_per_page))
  }
  if (length(varying) <= rows_per_page) {
    return(varying)
  }
  names <- fit_variables(fit)
  table <- with_worst_variables(fit, summary_table(fit, varying[1], 0.5))
  slowest <- table$variable[order(smaller_ess(table), na.last = NA)]
  worst <- utils::head(intersect(c(falling_short(table), slowest), names[varying]), worst_plotted)
  shown <- utils::head(intersect(match(c(worst, key_variables(fit), names), names), varying), rows_per_page)
  message(
    "Showing ", rows_per_page, " of ", counted(length(varying), "variable"),
    if (length(worst) > 0) paste(", of which", join_with_and(worst), "mix worst"), ". Choose others with `variables`."
  )
  sort(shown)
}

worst_plotted <- 2

#' @return Character vector: the variables that say most about a model, in that order.
#' @noRd
key_variables <- function(fit) UseMethod("key_variables")

# The scales that carry others, and then blocks from the smallest: those are the ones that are no effects or states.
#' @export
key_variables.default <- function(fit) {
  variables <- fit$config$variables
  scales <- unlist(lapply(kernel_leaves(fit$chains[[1]]$kernel), function(leaf) leaf$guide$elements))
  blocks <- match(sub("\\[.*", "", variables), sub("\\[.*", "", variables))
  reals <- setdiff(order(tabulate(blocks)[blocks]), elements_of_kind(fit$config$bounds, "integer"))
  variables[c(intersect(scales, reals), reals)]
}

draw_panel <- function(type, draws, name, colours, thin, lag_max) {
  if (!all(is.finite(draws))) {
    graphics::plot.new()
    return(graphics::text(0.5, 0.5, paste(name, "is not always finite")))
  }
  switch(type,
    trace = trace_panel(draws, name, colours, thin),
    density = (if (is_few_integers(draws)) probability_panel else density_panel)(draws, name, colours),
    acf = acf_panel(draws, colours, thin, lag_max)
  )
}

# Okabe and Ito's colours, which stay distinct with colour blindness, without their faint yellow.
series_colours <- function(n) {
  rep_len(unname(grDevices::palette.colors(9, "Okabe-Ito")[c(6, 2, 4, 8, 3, 7, 9, 1)]), n)
}

# Draws the legend in the centre of the page's top margin.
chain_legend <- function(colours, noun = "chain") {
  labels <- paste(noun, seq_along(colours))
  if (length(colours) > 8) {
    graphics::mtext(counted(length(colours), noun), outer = TRUE, cex = graphics::par("cex"))
  } else {
    graphics::legend(
      graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(1, "ndc"), labels,
      col = colours, lwd = 2, seg.len = 1, horiz = TRUE, xjust = 0.5, bty = "n", xpd = NA
    )
  }
}

#' @param draws Iteration x chain matrix.
#' @param name String: the variable's name.
#' @param colours Character vector with a colour for each chain.
#' @param thin Count.
#' @noRd
trace_panel <- function(draws, name, colours, thin) {
  rows <- trace_extremes(draws)
  graphics::matplot(
    rows * thin, matrix(draws[cbind(c(rows), c(col(rows)))], nrow(rows)),
    type = if (nrow(draws) > 1) "l" else "p", lty = graphics::par("lty"), pch = 16, lwd = 0.6 * graphics::par("lwd"),
    col = colours, xlab = "Iteration after warm-up", ylab = name
  )
}

#' Thin a long trace for plotting, to the lowest and highest draw in each of 1,000 intervals
#'
#' The plot looks the same as one of all the draws.
#'
#' @return Matrix of row numbers, with a column for each chain.
#' @noRd
trace_extremes <- function(draws) {
  if (nrow(draws) <= 2000) {
    return(row(draws))
  }
  ends <- round(seq(0, nrow(draws), length.out = 1001))
  apply(draws, 2, function(chain) {
    sort(vapply(seq_len(1000), FUN.VALUE = c(0, 0), function(i) {
      stretch <- chain[(ends[i] + 1):ends[i + 1]]
      ends[i] + c(which.min(stretch), which.max(stretch))
    }))
  })
}

is_few_integers <- function(draws) diff(range(draws)) <= 60 && all(draws == round(draws))

# A smooth curve would put mass between the values.
probability_panel <- function(draws, name, colours) {
  values <- seq(min(draws), max(draws))
  shares <- matrix(apply(draws - values[1] + 1, 2, tabulate, length(values)), length(values)) / nrow(draws)
  graphics::matplot(
    outer(values, 0.6 * ((seq_along(colours) - 0.5) / length(colours) - 0.5), `+`), shares,
    type = "h", lty = 1, lwd = 3, lend = 1, col = colours, xlim = range(values) + c(-0.5, 0.5),
    ylim = c(0, max(shares)), xlab = name, ylab = "Probability"
  )
}

density_panel <- function(draws, name, colours) {
  # Limit the curves to these quantiles, so that they cross no bound and heavy tails do not stretch the axis.
  ends <- stats::quantile(draws, c(0.001, 0.999), names = FALSE)
  moved <- !apply(draws, 2, is_constant)
  curves <- vapply(which(moved), FUN.VALUE = numeric(512), function(i) {
    stats::density(draws[, i], adjust = 1.5, from = ends[1], to = ends[2])$y
  })
  graphics::plot(ends, c(0, max(curves, 1e-300)), type = "n", xlab = name, ylab = "Density")
  if (any(moved)) {
    grid <- seq(ends[1], ends[2], length.out = 512)
    graphics::matlines(grid, curves, lty = graphics::par("lty"), lwd = graphics::par("lwd"), col = colours[moved])
  }
  graphics::abline(v = draws[1, !moved], col = colours[!moved])
}

acf_panel <- function(draws, colours, thin, lag_max) {
  rho <- matrix(nrow = nrow(draws), apply(draws, 2, function(chain) {
    covariance <- autocovariances(chain)
    covariance / covariance[1]
  }))
  faded <- match(TRUE, rowMeans(rho, na.rm = TRUE) < 0.05, nomatch = nrow(rho))
  lags <- 0:min(lag_max %||% max(2 * faded, 20), nrow(rho) - 1)
  rho <- rho[lags + 1, , drop = FALSE]
  graphics::plot(
    range(lags * thin), c(min(rho, 0, na.rm = TRUE), 1),
    type = "n", xlab = "Lag, in iterations", ylab = "ACF"
  )
  graphics::abline(h = 0, col = "grey70")
  for (i in seq_along(colours)) {
    graphics::lines(lags * thin, rho[, i], col = colours[i])
  }
}
