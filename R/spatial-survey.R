#' Turn a formula and a data frame into checked numbers
#'
#' @param formula,data,coords,na_action As the user gave them.
#' @param family String, or `NULL` for the one that the response implies.
#' @param extras List: the unevaluated `weights` and `offset`, if given.
#' @param needs_sites Flag. If not, `coords` may be left out, and each row is then a site of its own.
#' @return A *survey*: a list with, for each row in use, `count`, `trials` (or `NULL`), `offset`,
#'   `design`, `site` and its number among the data's `rows`; the matrix `sites`; any `groups` and `level_map`; and what
#'   `predict()` needs to read new rows.
#' @noRd
read_survey <- function(formula, data, coords, family, na_action, extras = list(), needs_sites = TRUE) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    stop_argument("formula", "a formula with a response, such as `count ~ 1`", formula)
  }
  geometry <- read_coordinates(data, coords, needs_sites)
  data <- geometry$data
  coords <- geometry$coords
  formula <- stats::formula(stats::terms(formula, data = data[!names(data) %in% colnames(geometry$locations)]))
  family <- family %||% implied_family(evaluate_quietly(formula[[2]], data, environment(formula)), extras$weights)
  parts <- split_groupings(formula, data)
  refuse_smooth_terms(parts$formula, data)
  frame <- drop_missing(survey_frame(parts, coords, data, family, extras), na_action)
  warn_if_labels_differ(frame)
  terms <- attr(frame, "terms")
  frame[-1] <- lapply(frame[-1], function(column) if (is.factor(column)) drop_unused(column) else column)
  design <- read_design(terms, frame)
  rows <- frame[["(row)"]]
  is_geographic <- isTRUE(geometry$is_geographic)
  sites <- list(sites = NULL, site = seq_along(rows))
  if (!is.null(coords)) {
    sites <- find_sites(frame[["(coords)"]], is_geographic)
  }
  survey <- c(read_response(frame, family), sites, list(
    family = family, design = design, offset = frame_offset(frame), rows = rows, formula = formula,
    terms = freeze_terms(terms, data), coords = if (!is.null(coords)) freeze_terms(coords, data),
    levels = stats::.getXlevels(terms, frame), contrasts = attr(design, "contrasts"),
    dropped = unname(attr(frame, "na.action")), crs = geometry$crs, is_geographic = is_geographic
  ))
  survey$degree_order <- geometry$degree_order
  survey$groups <- read_groups(parts$groupings, data, rows)
  survey$level_map <- map_levels(terms, frame, design)
  survey$units <- column_units(data, c(all.vars(formula), all.vars(terms), all.vars(coords)))
  used <- without_units(data)[rows, , drop = FALSE]
  survey$spans <- covariate_spans(survey, used)
  question_survey(survey, used, frame)
  survey
}

#' @inheritParams read_survey
#' @return List from `read_geometry()` or `read_degrees()`, if either applies, with the terms of `coords` and the `data`
#'   that hold them.
#' @noRd
read_coordinates <- function(data, coords, needs_sites) {
  geometry <- if (is.null(coords) && inherits(data, "sf")) read_geometry(data)
  data <- check_table(geometry$data %||% data, "data")
  data[colnames(geometry$locations)] <- as.data.frame(geometry$locations)
  coords <- coords %||% colnames(geometry$locations)
  if (needs_sites || !is.null(coords)) {
    coords <- check_coords(coords)
    data <- with_one_unit(data, coords)
    geometry <- geometry %||% read_degrees(coords, data)
    coords <- with_needed_units_only(stats::terms(geometry$coords %||% coords), data)
  }
  replace(as.list(geometry), c("data", "coords"), list(data, coords))
}

#' @param parts List from `split_groupings()`.
#' @return Model frame from `read_frame()`, with any `(weights)` and the columns of the groups.
#' @noRd
survey_frame <- function(parts, coords, data, family, extras) {
  formula <- without_idle_variables(parts$formula)
  terms <- with_needed_units_only(stats::terms(add_offset(formula, extras$offset, data)), data)
  frame <- read_frame(terms, coords, data, family)
  # As in glm(), a row is incomplete even if the formula leaves its missing variable out.
  for (name in intersect(setdiff(all.vars(parts$formula), all.vars(formula)), names(data))) {
    frame[[name]] <- ifelse(stats::complete.cases(data[name]), 0, NA)
  }
  frame[["(weights)"]] <- read_weights(extras$weights, data, environment(parts$formula))
  for (terms in parts$groupings) {
    lapply(setdiff(all.vars(terms), names(data)), check_formula_variable, environment(terms), data)
    columns <- grouping_columns(terms, data)
    for (name in setdiff(names(columns), names(frame))) {
      frame[[name]] <- columns[[name]]
    }
  }
  frame
}

#' Warn about all that is legal, but probably a slip
#'
#' @param data Data frame: the rows in use.
#' @noRd
question_survey <- function(survey, data, frame) {
  if (!is.null(survey$sites)) {
    if (is.null(survey$crs)) {
      warn_if_degrees(survey$sites, survey$coords)
    }
    warn_if_stray_sites(survey)
    warn_if_copied_rows(survey, data)
  }
  warn_if_offset_not_logged(survey, frame)
}

# Calls droplevels() only if a level is unused, because it also drops the user's contrasts.
drop_unused <- function(x) if (all(levels(x) %in% x)) x else droplevels(x)

frame_offset <- function(frame) as.double(stats::model.offset(frame) %||% numeric(nrow(frame)))

check_table <- function(data, name) {
  if (!is.data.frame(data)) {
    stop_argument(name, "a data frame", data)
  }
  if (nrow(data) == 0) {
    stop_tmcmc("data", "`", name, "` has no rows.")
  }
  need_units(data)
  as.data.frame(data)
}

#' @return One-sided formula with two terms.
#' @noRd
check_coords <- function(coords) {
  given <- coords
  if (is.character(coords) && length(coords) == 2 && all(nzchar(coords), !is.na(coords))) {
    coords <- stats::as.formula(call("~", call("+", as.name(coords[1]), as.name(coords[2]))), baseenv())
  }
  one_sided <- inherits(coords, "formula") && length(coords) == 2 && !"." %in% all.vars(coords)
  if (!one_sided || length(attr(stats::terms(coords), "variables")) != 3) {
    stop_argument("coords", "a formula with two coordinates, such as `~ x + y`", given)
  }
  coords
}

#' A model frame with every row, any coordinates in `(coords)` and the row numbers in `(row)`
#'
#' @param family String, or `NULL` for new data.
#' @param levels List or `NULL`: the levels that factors must have.
#' @noRd
read_frame <- function(terms, coords, data, family = NULL, levels = NULL) {
  check_columns(terms, data, TRUE, family, levels)
  plain <- without_units(data)
  warn_if_no_data_codes(plain[intersect(all.vars(terms), names(data))])
  frame <- without_units(evaluate_frame(terms, data, xlev = levels))
  check_finite_columns(frame, plain)
  if (!is.null(coords)) {
    check_columns(coords, data, FALSE, family, levels)
    locations <- evaluate_frame(coords, data)
    if (all(vapply(locations, has_unit, NA))) {
      locations[[2]] <- in_unit_of(locations[[2]], locations[[1]], names(locations)[2])
    }
    check_finite_columns(without_units(locations), plain)
    frame[["(coords)"]] <- as_locations(locations)
  }
  frame[["(row)"]] <- seq_len(nrow(frame))
  frame
}

evaluate_frame <- function(formula, data, ...) {
  tryCatch(
    suppressWarnings(stats::model.frame(formula, data, na.action = stats::na.pass, ...)),
    error = function(e) stop_tmcmc("data", "The data do not fit the formula: ", conditionMessage(e))
  )
}

drop_missing <- function(frame, na_action) {
  incomplete <- which(!stats::complete.cases(frame))
  act <- if (is_string(na_action)) get0(na_action, globalenv(), mode = "function") else na_action
  if (!is.function(act) && !is.null(na_action)) {
    stop_argument("na.action", "a function such as `na.omit`", na_action)
  }
  if (length(incomplete) == 0) {
    return(frame)
  }
  with_missing <- sub("^\\((coords|weights)\\)$", "\\1", names(frame)[vapply(frame, anyNA, NA)])
  where <- paste0(enumerate(backtick(with_missing)), " (", format_rows(incomplete), ")")
  kept <- tryCatch(act(frame), error = function(e) frame)
  if (anyNA(kept, recursive = TRUE) || nrow(kept) == 0) {
    stop_tmcmc(
      "missing", "There are missing values in ", where, ".",
      if (length(incomplete) < nrow(frame)) "\nRemove them, or use `na.action = na.omit`."
    )
  }
  message("Left out ", counted(nrow(frame) - nrow(kept), "row"), " with missing values in ", where, ".")
  kept
}

read_design <- function(terms, frame, contrasts = NULL) {
  single <- Filter(function(x) !is.numeric(x) && length(unique(x)) < 2, frame[-1])
  design <- tryCatch(stats::model.matrix(terms, frame, contrasts), error = function(e) {
    cause <- if (length(single) > 0) paste0("`", names(single)[1], "` has only one level.")
    stop_tmcmc("data", "The covariates cannot be used: ", cause %||% conditionMessage(e))
  })
  rownames(design) <- NULL
  design
}
