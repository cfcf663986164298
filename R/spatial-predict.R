#' Predict from a spatial model
#'
#' Given a posterior draw, the field at a new site is normal, with the mean and variance of simple
#' kriging. The prediction is the mixture of these over the draws, so it carries the uncertainty in
#' all parameters. It is of the underlying rate or probability, not of a future count. It uses no
#' random numbers.
#'
#' @param object The result of [spatial_glm()].
#' @param newdata Data frame with the coordinates and covariates. A row with a missing value gets
#'   `NA`. With neither this nor `grid` nor `boundary`, the rows of the survey are predicted.
#' @param type String. `"response"` is the rate per unit of exposure, or the probability. `"link"` is
#'   its log or logit, and `"field"` is `S` alone, which needs no covariates.
#' @param level Number between 0 and 1: the probability of the central interval.
#' @param threshold Number or `NULL`: a value on the scale of `type`. The probability of exceeding it is reported.
#' @param grid Whole number: in place of `newdata`, predict on square cells, this many along the
#'   longer side of the region. It is 100 if only `boundary` is given. Covariates must then be
#'   functions of the coordinates.
#' @param boundary Data frame or matrix of the corners of a polygon, with rows of `NA` between
#'   several. The grid covers its inside, and the map is clipped to it. `NULL` is the rectangle
#'   around the sites.
#' @param offset Flag: whether to include the formula's offset, so that a rate becomes an expected
#'   count.
#' @param draws Whole number: the most draws to use, evenly spaced.
#' @param ... Not used.
#' @return A data frame that [plot()][plot.tmcmc_prediction] draws as a map. Its columns are the
#'   coordinates, the posterior `mean` and `sd`, `lower`, `median` and `upper`, and with a
#'   `threshold` the probability of `exceedance`.
#' @examples
#' fit <- spatial_glm(count ~ 1 + offset(log(time)), rongelap, ~ x + y, n_iter = 1000, seed = 1)
#' island <- predict(fit, boundary = rongelap_coast, threshold = 10, draws = 200)
#' head(island)
#' plot(island)
#' plot(island, "exceedance")
#' @export
predict.tmcmc_spatial <- function(object, newdata = NULL, type = "response", level = 0.9, threshold = NULL,
                                  grid = NULL, boundary = NULL, offset = FALSE, draws = 1000, ...) {
  check_no_dots(...)
  fit <- read_fit(object)
  request <- list(
    type = check_choice(type, "type", c("response", "link", "field")), family = fit$config$survey$family,
    level = check_number(level, "level", "a number between 0 and 1", function(x) x > 0 && x < 1),
    threshold = if (!is.null(threshold)) check_number(threshold, "threshold", "a number", is.finite)
  )
  if (!is.null(newdata) && !is.null(grid)) {
    stop_tmcmc("argument", "Give `newdata` or `grid`, not both.")
  }
  boundary <- if (!is.null(boundary)) check_boundary(boundary, fit$config$survey$coords)
  if (is.null(newdata) && !is.null(grid %||% boundary)) {
    newdata <- grid_data(fit$config$survey, check_count(grid %||% 100, "grid", min = 2, max = 2000), boundary)
  }
  rows <- with_plain_numbers(prediction_rows(fit$config$survey, newdata, request$type, check_flag(offset, "offset")))
  table <- data.frame(rows$locations, predict_rows(fit, rows, request, check_count(draws, "draws", min = 2)))
  names(table)[1:2] <- coordinate_labels(fit$config$survey$coords)
  structure(
    table,
    class = c("tmcmc_prediction", "data.frame"),
    map = c(request, list(sites = fit$config$survey$sites, boundary = boundary, offset = offset))
  )
}

coordinate_labels <- function(coords) {
  with_plain_numbers(vapply(as.list(attr(stats::terms(coords), "variables"))[-1], deparse1, ""))
}

#' @param newdata Any object.
#' @return List: `locations`, `design` and `offset`, with a row for each prediction.
#' @noRd
prediction_rows <- function(survey, newdata, type, with_offset) {
  if (is.null(newdata)) {
    rows <- list(locations = survey$sites[survey$site, ], design = survey$design, offset = survey$offset)
    rows <- lapply(rows, function(x) unname(stats::napredict(survey$dropped, x)))
  } else {
    terms <- if (type == "field") stats::terms(~1) else stats::delete.response(survey$terms)
    newdata <- check_table(newdata, "newdata")
    if (!with_offset) {
      terms <- without_offsets(terms, nrow(newdata))
    }
    frame <- read_frame(terms, survey$coords, newdata, levels = if (type != "field") survey$levels)
    tryCatch(stats::.checkMFClasses(attr(terms, "dataClasses"), frame), error = function(e) {
      stop_tmcmc("data", "`newdata` does not match the survey: ", conditionMessage(e), ".")
    })
    design <- read_design(terms, frame, if (type != "field") survey$contrasts)
    rows <- list(locations = frame[["(coords)"]], design = design, offset = frame_offset(frame))
  }
  if (type == "field") {
    rows$design <- matrix(0, nrow(rows$locations), ncol(survey$design))
  }
  if (type == "field" || !with_offset) {
    rows$offset <- numeric(nrow(rows$locations))
  }
  rows
}

# Replaces each offset by zeros. Deleting it would invalidate the indices in the other attributes of `terms`.
without_offsets <- function(terms, n) {
  for (i in attr(terms, "offset")) {
    attr(terms, "variables")[[i + 1]] <- attr(terms, "predvars")[[i + 1]] <- call("numeric", n)
  }
  terms
}

#' @param rows List from `prediction_rows()`.
#' @param request List: `type`, `family`, `level` and `threshold`.
#' @param most Count: the most draws to use.
#' @return Matrix of summaries.
#' @noRd
predict_rows <- function(fit, rows, request, most) {
  target <- fit$config$target
  total <- prod(dim(fit$draws)[1:2])
  chosen <- round(seq(1, total, length.out = min(most, total)))
  draws <- matrix(fit$draws[c(outer(chosen, total * (seq_along(fit$config$keep) - 1), "+"))], length(chosen))
  p <- ncol(rows$design)
  krige <- new_kriging(target, draws[, p + 2], t(draws[, p + 2 + target$order, drop = FALSE]))

  columns <- c("mean", "sd", "lower", "median", "upper", if (!is.null(request$threshold)) "exceedance")
  table <- matrix(NA_real_, nrow(rows$design), length(columns), dimnames = list(NULL, columns))
  complete <- which(!is.na(rowSums(cbind(rows$locations, rows$design, rows$offset))))
  # In batches, so that memory does not grow with the grid.
  size <- max(16, 2e6 %/% max(nrow(draws), length(target$order)))
  for (at in split(complete, ceiling(seq_along(complete) / size))) {
    field <- krige(rows$locations[at, , drop = FALSE])
    fixed <- rows$offset[at] + tcrossprod(rows$design[at, , drop = FALSE], draws[, seq_len(p), drop = FALSE])
    sd <- sqrt(field$share * rep(draws[, p + 1], each = length(at)))
    table[at, ] <- summarise_mixtures(fixed + field$mean, sd, request)
  }
  table
}

#' @param alpha Numeric vector, with a value for each draw.
#' @param values Site x draw matrix of the field.
#' @return Function of a matrix of locations. It returns two location x draw matrices: the field's
#'   conditional `mean`, and the `share` of sigma2 that is its conditional variance.
#' @noRd
new_kriging <- function(target, alpha, values) {
  shared <- list(
    field = field_spec(target$sites, target$delta, target$lapack), simd = simd_path(), alpha = alpha, values = values
  )
  function(locations) {
    unset <- function() .Call(ffi_uninitialised_array, c(nrow(locations), length(alpha)), NULL)
    result <- list(mean = unset(), share = unset())
    lags <- distances_between(locations, target$sites)^target$delta
    .Call(ffi_krige, c(shared, result, list(n_new = nrow(locations), lags = lags)))
    result
  }
}

#' Summarise, for each row, an equal mixture of normals on the link scale
#'
#' @param mean,sd Matrices with a column for each component.
#' @return Matrix.
#' @noRd
summarise_mixtures <- function(mean, sd, request) {
  scale <- if (request$type == "response") request$family else "link"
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
    if (!is.null(request$threshold)) exceedance_probability(mean, sd, request$threshold, scale)
  )
}

exceedance_probability <- function(mean, sd, threshold, scale) {
  on_link <- switch(scale,
    link = threshold, poisson = log(max(threshold, 0)), binomial = stats::qlogis(clamp(threshold, 0, 1))
  )
  rowMeans(matrix(stats::pnorm(on_link, mean, sd, lower.tail = FALSE), nrow(mean)))
}
