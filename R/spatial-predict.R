#' Predict from a spatial model
#'
#' The underlying rate or probability at new places or on a grid, with its uncertainty. The prediction is the mixture,
#' over the posterior draws, of the normal distributions from simple kriging, and uses no random numbers. For joint
#' draws, or future counts, see [simulate()][simulate.tmcmc_spatial].
#'
#' Far from any site, the mean of a rate can be ruled by a few extreme draws. There is then a warning, and the median is
#' the better summary. Places far outside the survey get a warning too, since other units or swapped axes are the usual
#' cause.
#'
#' A row of a known group gets that group's effect. One of a new group gets the uncertainty of a new effect, and so does
#' every row if `newdata` does not give the groups.
#'
#' @param object The result of [spatial_glm()].
#' @param newdata Data frame with the coordinates and covariates; or, in any CRS, an sf object of points or a terra
#'   raster with a layer for each covariate. If the survey is on the globe or has a CRS, any columns that are named as
#'   a longitude and a latitude will do. Every covariate must be in it. Summaries in the formula, such as `mean(z)`,
#'   keep their values from the survey. A row with a missing value gets `NA`, and so does a place that cannot be
#'   projected. With neither this nor `grid` nor `boundary`, the rows of the survey are predicted.
#' @param type String. `"response"` is the rate per unit of exposure, or the probability. `"link"` is
#'   its log or logit, and `"field"` is `S` alone, which needs no covariates.
#' @param level Number between 0 and 1: the probability of the central interval.
#' @param threshold Number or `NULL`: a value on the scale of `type`. The probability of exceeding it is reported.
#' @param grid Whole number: in place of `newdata`, predict on square cells, this many along the
#'   longer side of the region. It is 100 if only `boundary` is given. Covariates must then be
#'   functions of the coordinates.
#' @param boundary Data frame or matrix of the corners of a polygon, with rows of `NA` between
#'   several; or sf polygons. The grid covers its inside, and the map is clipped to it. `NULL` is the rectangle
#'   around the sites.
#' @param offset Flag: whether to include the formula's offset, so that a rate becomes an expected
#'   count.
#' @param draws Whole number: the most draws to use, evenly spaced.
#' @param ... Not used.
#' @param nugget Flag: whether to include the model's nugget, if it has one. `FALSE` gives the smooth surface.
#' @param field Flag. `FALSE` gives the effect of the covariates alone, with the field and its nugget at zero, and needs
#'   no coordinates. Without them, `plot()` draws the curve along the covariate that varies.
#' @param groups Flag: whether to include the effects of any groups. `FALSE` sets them to zero.
#' @return A data frame that [plot()][plot.tmcmc_prediction] draws as a map. Its columns are the
#'   coordinates (in the survey's CRS), the posterior `mean` and `sd`, `lower`, `median` and `upper`, and with a
#'   `threshold` the probability of `exceedance`. Without coordinates, the covariates come first. A raster gives a
#'   raster, with those summaries as its layers.
#' @examples
#' fit <- spatial_glm(count ~ 1 + offset(log(time)), rongelap, ~ x + y, n_iter = 1000, chains = 1)
#' island <- predict(fit, boundary = rongelap_coast, threshold = 10, draws = 200)
#' head(island)
#' plot(island)
#' plot(island, "exceedance")
#'
#' trend <- update(fit, . ~ . + I(x / 1000))
#' plot(predict(trend, data.frame(x = seq(-6000, 0, 500)), field = FALSE))
#' @export
predict.tmcmc_spatial <- function(object, newdata = NULL, type = "response", level = 0.9, threshold = NULL,
                                  grid = NULL, boundary = NULL, offset = FALSE, draws = 1000, ..., nugget = TRUE,
                                  field = TRUE, groups = field) {
  check_no_dots(...)
  fit <- read_fit(object)
  survey <- fit$config$survey
  request <- list(
    type = check_choice(type, "type", c("response", "link", "field")), family = survey$family,
    level = check_number(level, "level", "a number between 0 and 1", function(x) x > 0 && x < 1),
    threshold = if (!is.null(threshold)) check_number(threshold, "threshold", "a number", is.finite),
    nugget = check_flag(nugget, "nugget")
  )
  warn_if_off_scale(request)
  if (!is.null(newdata) && !is.null(grid)) {
    stop_tmcmc("argument", "Give `newdata` or `grid`, not both.")
  }
  refuse_unused(is_raster(newdata) && !is.null(boundary), "boundary", "to a raster, which `terra::mask()` can clip")
  boundary <- if (!is.null(boundary)) check_boundary(boundary, survey)
  wanted <- wanted_parts(
    count_model(fit), request$type, check_flag(offset, "offset"),
    field = check_flag(field, "field"), groups = check_flag(groups, "groups")
  )
  cells <- prediction_places(survey, newdata, grid, boundary)
  rows <- prediction_rows(survey, cells, wanted, if (is.null(newdata)) "boundary" else "newdata")
  summaries <- predict_rows(fit, rows, c(request, wanted["places"]), check_count(draws, "draws", min = 2))
  warn_if_mean_unstable(summaries[, "is_unstable"] == 1)
  summaries <- summaries[, colnames(summaries) != "is_unstable", drop = FALSE]
  if (is_raster(newdata)) {
    return(as_raster(summaries, newdata))
  }
  as_prediction(rows, summaries, survey, c(request, list(boundary = boundary, offset = offset)))
}

#' @return Data frame, sf object, or `NULL` for the survey's own rows.
#' @noRd
prediction_places <- function(survey, newdata, grid = NULL, boundary = NULL) {
  if (is_raster(newdata)) {
    raster_cells(newdata, survey)
  } else if (is.null(newdata) && !is.null(grid %||% boundary)) {
    grid_data(survey, check_count(grid %||% 100, "grid", min = 2, max = 2000), boundary)
  } else {
    newdata
  }
}

#' @param rows List from `prediction_rows()`.
#' @param map List: what `plot()` needs to know about the request.
#' @noRd
as_prediction <- function(rows, summaries, survey, map) {
  if (is.null(rows$locations)) {
    inputs <- rows$inputs[setdiff(names(rows$inputs), colnames(summaries))]
    table <- data.frame(c(inputs, as.data.frame(summaries)), check.names = FALSE)
    map$covariates <- as.character(names(inputs))
  } else {
    table <- data.frame(rows$locations, summaries)
    names(table)[1:2] <- coordinate_labels(survey$coords)
    map <- c(map, list(sites = survey$sites, aspect = map_aspect(survey), is_geographic = survey$is_geographic))
  }
  structure(table, class = c("tmcmc_prediction", "data.frame"), map = map)
}

warn_if_off_scale <- function(request) {
  is_probability <- request$family == "binomial"
  threshold <- request$threshold
  if (request$type == "response" && !is.null(threshold) && (threshold <= 0 || is_probability && threshold >= 1)) {
    warn_tmcmc(
      "threshold", "`threshold` is ", number_text(threshold), ", but ",
      if (is_probability) "a probability lies between 0 and 1" else "a rate is positive",
      ", so the answer is certain.\n",
      if (threshold > 1) "Write 20% as 0.2." else "For a threshold on the log or logit scale, give `type = \"link\"`."
    )
  }
}

#' @param is_unstable Logical vector, with `NA` for a row that has no prediction.
#' @noRd
warn_if_mean_unstable <- function(is_unstable) {
  rows <- which(is_unstable)
  if (length(rows) > 0) {
    warn_tmcmc(
      "unstable_mean", "At ", format_count(length(rows)), " of ", counted(length(is_unstable), "place"), " (",
      format_rows(rows), "), the `mean` and `sd` of the rate are ruled by a few extreme draws.\n",
      "Use the `median` and the interval there.",
      fields = list(rows = rows)
    )
  }
}

#' @param rows List from `prediction_rows()`.
#' @param request List: `type`, `family`, `level`, `threshold`, `nugget`, and whether the `places` count.
#' @param most Count: the most draws to use.
#' @return Matrix of summaries.
#' @noRd
predict_rows <- function(fit, rows, request, most) {
  model <- count_model(fit)
  draws <- spatial_draws(fit, spaced_draws(fit, most))
  krige <- if (request$places) new_kriging(model, fit$config$survey, draws, request$nugget)
  columns <- c("mean", "sd", "lower", "median", "upper", "is_unstable", if (!is.null(request$threshold)) "exceedance")
  table <- matrix(NA_real_, nrow(rows$design), length(columns), dimnames = list(NULL, columns))
  # In batches, so that memory does not grow with the grid.
  width <- max(length(draws$alpha), if (is_exact_field(model)) length(model$order) else max_neighbours^2 / 4)
  for (at in in_batches(which(rows$is_complete), width)) {
    field <- if (request$places) krige(rows$locations[at, , drop = FALSE]) else list(mean = 0, variance = 0)
    groups <- group_parts(rows$effects[at, , drop = FALSE], draws)
    mean <- rows$offset[at] + rows$design[at, , drop = FALSE] %*% draws$beta + field$mean + groups$mean
    table[at, ] <- summarise_mixtures(mean, sqrt(0 * mean + field$variance + groups$variance), request)
  }
  table
}

#' Summarise, for each row, an equal mixture of normals on the link scale
#'
#' @param mean,sd Matrices with a column for each component.
#' @return Matrix.
#' @noRd
summarise_mixtures <- function(mean, sd, request) {
  scale <- if (request$type != "response") "link" else if (request$family == "binomial") "binomial" else "poisson"
  inverse <- switch(scale, link = identity, poisson = exp, binomial = stats::plogis)
  # Take one quasi-random point from each component: multiples of the golden ratio are more even than random numbers.
  scores <- stats::qnorm((seq_len(ncol(mean)) * (sqrt(5) - 1) / 2) %% 1)
  points <- inverse(mean + sd * rep(scores, each = nrow(mean)))
  moments <- switch(scale,
    link = list(mean = mean, variance = sd^2),
    poisson = list(mean = exp(mean + sd^2 / 2), variance = expm1(sd^2) * exp(2 * mean + sd^2)),
    binomial = list(mean = points, variance = 0)
  )
  centre <- rowMeans(moments$mean)
  probs <- (1 + c(-1, 0, 1) * request$level) / 2
  cbind(
    centre, sqrt(rowMeans((moments$mean - centre)^2 + moments$variance)),
    t(apply(points, 1, stats::quantile, probs, names = FALSE)),
    if (scale == "poisson") is_ruled_by_few(moments$mean) else FALSE,
    if (!is.null(request$threshold)) exceedance_probability(mean, sd, request$threshold, scale)
  )
}

#' @param terms Matrix of positive numbers.
#' @return Logical vector: whether the largest hundredth of a row makes up over a third of its sum.
#' @noRd
is_ruled_by_few <- function(terms) {
  rest <- ncol(terms) - ceiling(ncol(terms) / 100)
  # With few draws, the largest is a fair share of the sum by right.
  least <- max(1 / 3, 10 / ncol(terms))
  suspects <- which(!(apply(terms, 1, max) * (ncol(terms) - rest) < least * rowSums(terms)))
  is_ruled <- function(i) !(sum(sort(terms[i, ], partial = rest)[seq_len(rest)]) > (1 - least) * sum(terms[i, ]))
  seq_len(nrow(terms)) %in% Filter(function(i) !isFALSE(is_ruled(i)), suspects)
}

exceedance_probability <- function(mean, sd, threshold, scale) {
  on_link <- switch(scale,
    link = threshold, poisson = log(max(threshold, 0)), binomial = stats::qlogis(clamp(threshold, 0, 1))
  )
  rowMeans(matrix(stats::pnorm(on_link, mean, sd, lower.tail = FALSE), nrow(mean)))
}
