# Reads the places at which a spatial fit predicts.

#' @param newdata Any object. `NULL` is the survey's own rows.
#' @param wanted List of flags: whether the `covariates`, the `offset`, the `places` and the `groups` are needed.
#' @param name String: the argument from which the places came.
#' @return List: `locations` (or `NULL`), `design`, `offset` and the groups' `effects` as from `new_effect_places()`,
#'   with a row for each prediction; and the data frame `inputs`, of the covariates in `newdata`.
#' @noRd
prediction_rows <- function(survey, newdata, wanted, name = "newdata") {
  if (is.null(newdata)) {
    rows <- list(
      locations = survey$sites[survey$site, ], design = survey$design, offset = survey$offset,
      effects = effect_places(survey)
    )
    rows <- lapply(rows, function(x) if (length(x) > 0) unname(stats::napredict(survey$dropped, x)))
    rows$design <- rows$design %||% matrix(0, length(rows$offset), 0)
  } else {
    newdata <- with_survey_longitudes(check_table(with_locations(newdata, survey), "newdata"), survey)
    newdata <- in_units(newdata, survey$units)
    rows <- with_plain_numbers(read_new_rows(survey, newdata, wanted, name))
  }
  n <- length(rows$offset)
  rows$design <- if (wanted$covariates) rows$design else matrix(0, n, ncol(survey$design))
  rows$offset <- if (wanted$offset) rows$offset else numeric(n)
  rows$effects <- if (wanted$groups && !is.null(survey$groups)) rows$effects else matrix(0L, n, 0)
  rows$is_complete <- !is.na(rowSums(cbind(if (wanted$places) rows$locations, rows$design, rows$offset, rows$effects)))
  rows
}

#' @param model List from `count_model()`.
#' @param type String, as in `predict()`.
#' @return The list `wanted` of `prediction_rows()`.
#' @noRd
wanted_parts <- function(model, type, offset, groups, field = TRUE) {
  if (type == "field" && !(field && has_site_values(model))) {
    stop_tmcmc("argument", "`type = \"field\"` needs a field, but `field` is FALSE.")
  }
  is_whole <- type != "field"
  refuse_unused(offset && !is_whole, "offset", "to the field alone")
  list(
    covariates = is_whole, offset = offset, groups = is_whole && groups,
    places = field && has_site_values(model)
  )
}

read_new_rows <- function(survey, newdata, wanted, name) {
  terms <- if (wanted$covariates) stats::delete.response(survey$terms) else stats::terms(~1)
  if (!wanted$offset) {
    terms <- without_offsets(terms, nrow(newdata))
  }
  check_self_contained(terms, newdata)
  coords <- new_coords(survey, newdata, wanted$places)
  frame <- read_frame(terms, coords, newdata, levels = if (wanted$covariates) survey$levels)
  tryCatch(stats::.checkMFClasses(attr(terms, "dataClasses"), frame), error = function(e) {
    stop_tmcmc("data", "`newdata` does not match the survey: ", conditionMessage(e), ".")
  })
  inputs <- without_units(newdata[intersect(all.vars(attr(terms, "predvars")), names(newdata))])
  warn_if_other_units(inputs, survey)
  if (wanted$places) {
    if (survey$is_geographic) {
      check_on_globe(frame[["(coords)"]], coordinate_labels(coords))
    }
    warn_if_far(frame[["(coords)"]], survey, name)
  }
  list(
    locations = frame[["(coords)"]], design = read_design(terms, frame, if (wanted$covariates) survey$contrasts),
    offset = frame_offset(frame), effects = if (wanted$groups) new_effect_places(survey, newdata, name != "newdata"),
    inputs = inputs
  )
}

#' @return The survey's `coords`, or `NULL` if `newdata` lacks them and they are not needed.
#' @noRd
new_coords <- function(survey, newdata, are_needed) {
  absent <- setdiff(all.vars(attr(survey$coords, "predvars")), names(newdata))
  if (is.null(survey$coords) || length(absent) > 0 && !are_needed) {
    return(NULL)
  }
  hint <- "For the effect of the covariates alone, which needs no coordinates, use `predict(field = FALSE)`."
  check_self_contained(survey$coords, newdata, hint)
  survey$coords
}

# Replaces each offset by zeros. Deleting it would invalidate the indices in the other attributes of `terms`.
without_offsets <- function(terms, n) {
  for (i in attr(terms, "offset")) {
    attr(terms, "variables")[[i + 1]] <- attr(terms, "predvars")[[i + 1]] <- call("numeric", n)
  }
  terms
}

#' Refuse terms that would take a value from the workspace, or from other rows of `newdata`
#' @noRd
check_self_contained <- function(terms, newdata, hint = NULL) {
  for (name in setdiff(all.vars(attr(terms, "predvars")), names(newdata))) {
    stop_no_column(name, newdata, hint %||% "Every variable must be in `newdata`: none is taken from the workspace.")
  }
  pooled <- intersect(attr(terms, "pooled_terms"), coordinate_labels(terms))
  if (length(pooled) > 0) {
    stop_tmcmc(
      "data", "The value of `", pooled[1],
      "` in one row depends on the other rows, so it would mean something else in ",
      "`newdata`.\nCompute it as a column of the data, and fit again.",
      fields = list(column = pooled[1])
    )
  }
}

#' Warn about places far outside the survey, and name the likely slip
#'
#' @param locations Matrix with two columns.
#' @param name String: the user's argument.
#' @noRd
warn_if_far <- function(locations, survey, name) {
  together <- in_one_piece(list(survey$sites, locations), survey$is_geographic)
  locations <- together[[2]]
  box <- apply(together[[1]], 2, range)
  extent <- max(diff(box))
  # How far each place is beyond the survey's rectangle, in lengths of its longer side.
  beyond <- function(places) {
    pmax(box[1, 1] - places[, 1], places[, 1] - box[2, 1], box[1, 2] - places[, 2], places[, 2] - box[2, 2]) / extent
  }
  given <- locations[stats::complete.cases(locations), , drop = FALSE]
  slips <- list(
    "they were multiplied by 1,000" = given * 1000, "the two coordinates were swapped" = given[, 2:1, drop = FALSE],
    "they were divided by 1,000" = given / 1000
  )
  # Any places fit a survey around the origin once they are small enough, so they must also spread over it.
  fits <- vapply(slips, FUN.VALUE = NA, function(places) {
    nrow(places) > 0 && all(beyond(places) < 0.25) && max(abs(places)) > extent / 50
  })
  # Such a survey also holds places in too large a unit, huddled at the origin.
  is_huddled <- fits[1] && nrow(unique(given)) >= 3
  is_swapped <- fits[2] && mean(beyond(given) > 0.25) > 0.3
  rows <- which(beyond(locations) > if (is_huddled) -Inf else if (is_swapped) 0.25 else 1)
  if (length(rows) > 0) {
    corners <- function(places) {
      paste(apply(places, 2, format_range, function(x) number_text(signif(x, 5))), collapse = " by ")
    }
    warn_tmcmc(
      "far_places", "`", name, "` spans ", corners(given), ", but the survey spans ", corners(box), ". See ",
      format_rows(rows), ". Far from all sites, a prediction is only the overall level.\n",
      c(paste0("The places would match the survey if ", names(slips), ".")[fits], "Check the units and the CRS.")[1],
      fields = list(column = coordinate_labels(survey$coords), rows = rows)
    )
  }
}
