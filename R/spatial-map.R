#' Map a spatial prediction
#'
#' Predictions on a grid are drawn as cells, clipped to their `boundary`, and others as points. One without
#' coordinates is drawn as a curve with its interval, along the covariate that varies.
#' `plot(fit, type = "map")` predicts on a grid and maps the median.
#'
#' `plot(fit, type = "check")` is a posterior predictive check: it sets the survey beside 200 others that are simulated
#' from the fit. On the left, the survey's distribution of counts should lie among theirs. On the right, each point is a
#' draw, with the Pearson statistic of the survey and of a simulated one. If nearly all are below the line, the counts
#' vary more than the model allows. With one row at each site the field absorbs most misfit, so compare models with
#' [loo()][loo.tmcmc_spatial] too.
#'
#' With another `type`, a spatial fit plots like [any fit][plot.tmcmc_fit].
#'
#' @param x The result of [predict()][predict.tmcmc_spatial], or of [spatial_glm()].
#' @param what String: the column to map.
#' @param sites Flag: whether to mark the survey's sites.
#' @param main String: the title. `NULL` describes `what`.
#' @param variables,type As in [plot.tmcmc_fit()], or `type = "map"` or `"check"`.
#' @param ... For a prediction, further arguments for [plot.default()], such as `xlim`. For the map of
#'   a fit, `what` and arguments for [predict()][predict.tmcmc_spatial], such as `boundary`.
#' @return `x`, invisibly.
#' @examples
#' fit <- spatial_glm(count ~ 1 + offset(log(time)), rongelap, ~ x + y, n_iter = 1000, chains = 1)
#' plot(fit, type = "map", boundary = rongelap_coast, draws = 200)
#' plot(fit, type = "check")
#' @export
plot.tmcmc_prediction <- function(x, what = "median", sites = TRUE, main = NULL, ...) {
  map <- attr(x, "map")
  if (!is.null(map$covariates)) {
    refuse_unused(!missing(sites) && !isFALSE(sites), "sites", "to a prediction without coordinates")
    return(plot_curve(x, what, main, ...))
  }
  values <- x[[check_choice(what, "what", names(x)[-(1:2)])]]
  shown <- is.finite(values) & is.finite(x[[1]]) & is.finite(x[[2]])
  if (!any(shown)) {
    stop_tmcmc("argument", "`", what, "` has no finite value to map.")
  }
  parts <- list(cbind(x[[1]], x[[2]])[shown, , drop = FALSE], map$sites %||% matrix(0, 0, 2))
  parts <- in_one_piece(c(parts, map$boundary), map$is_geographic)
  locations <- parts[[1]]
  map[c("sites", "boundary")] <- list(parts[[2]], if (length(parts) > 2) parts[-(1:2)])
  limits <- if (what == "exceedance") c(0, 1) else range(pretty(values[shown]))
  palette <- grDevices::hcl.colors(100, "viridis")
  colours <- palette[clamp(ceiling(100 * (values[shown] - limits[1]) / max(diff(limits), 1e-300)), 1, 100)]

  before <- graphics::par(mar = c(3.2, 3.2, 2.2, 4.6), mgp = c(2, 0.6, 0))
  on.exit(graphics::par(before))
  frame <- list(
    x = do.call(rbind, c(list(locations), map$boundary)), type = "n", asp = map$aspect %||% 1,
    xlab = names(x)[1], ylab = names(x)[2], main = main %||% map_title(what, map), font.main = 1, cex.main = 1
  )
  do.call(graphics::plot, utils::modifyList(frame, list(...)))
  draw_values(locations, colours, map$boundary)
  if (check_flag(sites, "sites")) {
    graphics::points(map$sites, pch = 16, cex = 0.25, col = "white")
  }
  graphics::box()
  colour_bar(palette, limits)
  invisible(x)
}

#' @rdname plot.tmcmc_prediction
#' @export
plot.tmcmc_spatial <- function(x, variables = NULL, type = c("trace", "density", "acf"), ...) {
  refuse_unused(!is.null(variables) && any(type %in% c("map", "check")), "variables", "to a map or a check")
  if (identical(type, "map")) {
    map_fit(x, ...)
  } else if (identical(type, "check")) {
    check_no_dots(...)
    plot_predictive_check(read_fit(x))
  } else {
    plot.tmcmc_fit(x, variables, type, ...)
  }
  invisible(x)
}

plot_curve <- function(x, what, main, ...) {
  map <- attr(x, "map")
  check_choice(what, "what", setdiff(names(x), map$covariates))
  varying <- Filter(function(name) length(unique(x[[name]])) > 1, map$covariates)
  if (length(varying) != 1) {
    stop_tmcmc(
      "argument", "A curve needs one covariate that varies, but this prediction has ", length(varying), ".\n",
      "Hold the others fixed in `newdata`, or give coordinates for a map."
    )
  }
  table <- x[order(x[[varying]]), ]
  table <- table[is.finite(table[[what]]), ]
  along <- if (is.numeric(table[[varying]])) table[[varying]] else factor(table[[varying]])
  at <- as.double(along)
  has_band <- what %in% c("mean", "median")
  frame <- list(
    x = range(at) + is.factor(along) * c(-0.5, 0.5), y = range(table[[what]], if (has_band) table[c("lower", "upper")]),
    type = "n", xaxt = if (is.factor(along)) "n" else "s", xlab = varying, ylab = "",
    main = main %||% map_title(what, map), font.main = 1, cex.main = 1
  )
  do.call(graphics::plot, utils::modifyList(frame, list(...)))
  pale <- grDevices::hcl(240, 30, 85)
  if (is.factor(along)) {
    graphics::axis(1, seq_len(nlevels(along)), levels(along))
    graphics::segments(at, table$lower, y1 = table$upper, col = if (has_band) pale else NA, lwd = 8, lend = 1)
  } else if (has_band) {
    graphics::polygon(c(at, rev(at)), c(table$lower, rev(table$upper)), col = pale, border = NA)
  }
  graphics::lines(at, table[[what]], type = if (is.factor(along)) "p" else "l", pch = 16, lwd = 2)
  invisible(x)
}

map_fit <- function(fit, ..., what = "median") {
  options <- utils::modifyList(list(grid = if (!"newdata" %in% ...names()) 100), list(...))
  unused <- if (!any(c("mean", "sd") %in% what)) "tmcmc_warning_unstable_mean" else character()
  plot(suppressWarnings(do.call(stats::predict, c(list(fit), options)), classes = unused), what)
}

map_title <- function(what, map) {
  if (is.null(map)) {
    return(what)
  }
  quantity <- if (map$type == "field") {
    "field"
  } else if (map$family != "binomial") {
    paste0(if (map$type == "link") "log ", if (map$offset) "expected count" else "rate")
  } else {
    if (map$type == "link") "log odds" else "probability"
  }
  switch(what,
    exceedance = paste("Chance that the", quantity, "exceeds", map$threshold),
    lower = ,
    upper = paste0("The ", what, " end of the ", 100 * map$level, "% interval for the ", quantity),
    paste("Posterior", what, "of the", quantity)
  )
}

#' @param locations Matrix with two columns.
#' @return Two numbers: the sides of the cells. `NULL` if the locations do not fill a lattice.
#' @noRd
cell_sides <- function(locations) {
  gaps <- lapply(1:2, function(j) diff(sort(unique(locations[, j]))))
  if (min(lengths(gaps)) < 2) {
    return(NULL)
  }
  sides <- vapply(gaps, min, 0)
  steps <- c(gaps[[1]] / sides[1], gaps[[2]] / sides[2])
  if (max(abs(steps - round(steps))) < 1e-3 && mean(steps < 1.5) > 0.8) sides
}

draw_values <- function(locations, colours, boundary) {
  sides <- cell_sides(locations)
  cells <- function(size) {
    corners <- cbind(sweep(locations, 2, size * sides / 2), sweep(locations, 2, size * sides / 2, "+"))
    graphics::rect(corners[, 1], corners[, 2], corners[, 3], corners[, 4], col = colours, border = colours, lwd = 0.5)
  }
  outline <- do.call(rbind, lapply(boundary, rbind, NA))
  if (is.null(sides)) {
    graphics::points(locations, pch = 16, cex = 1.3, col = colours)
  } else if (is.null(boundary)) {
    cells(1)
  } else {
    # Draw enlarged cells underneath, to fill the gaps along the boundary. Then mask all that is outside it.
    lapply(c(3, 2, 1), cells)
    edge <- graphics::par("usr")
    page <- cbind(edge[c(1, 2, 2, 1)], edge[c(3, 3, 4, 4)])
    graphics::polypath(rbind(outline, page), col = "white", border = NA, rule = "evenodd")
  }
  if (!is.null(boundary)) {
    graphics::polygon(outline, lwd = 0.7)
  }
}

# Draws the colour scale in the right margin.
colour_bar <- function(palette, limits) {
  edge <- graphics::par("usr")
  sides <- edge[2] + c(0.6, 1.6) * graphics::strwidth("M")
  heights <- seq(edge[3], edge[4], length.out = length(palette) + 1)
  graphics::rect(sides[1], heights[-1], sides[2], heights[-length(heights)], col = palette, border = palette, xpd = NA)
  ticks <- pretty(limits)
  ticks <- ticks[ticks >= limits[1] & ticks <= limits[2]]
  at <- edge[3] + (edge[4] - edge[3]) * (ticks - limits[1]) / max(diff(limits), 1e-300)
  graphics::axis(4, at, format(ticks), pos = sides[2], las = 1, lwd = 0, lwd.ticks = 1, tcl = -0.25, xpd = NA)
}
