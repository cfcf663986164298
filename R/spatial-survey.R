#' Turn a formula and a data frame into checked numbers
#'
#' @param formula,data,coords,na_action As the user gave them.
#' @param family String.
#' @param extras List: the unevaluated `weights` and `offset`, if given.
#' @return A *survey*: a list with, for each row in use, `count`, `trials` (or `NULL`), `offset`,
#'   `design`, `site` and its number among the data's `rows`; the matrix `sites`; and what `predict()` needs to read new
#'   rows.
#' @noRd
read_survey <- function(formula, data, coords, family, na_action, extras = list()) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    stop_argument("formula", "a formula with a response, such as `count ~ 1`", formula)
  }
  geometry <- if (is.null(coords) && inherits(data, "sf")) read_geometry(data)
  data <- check_table(geometry$data %||% data, "data")
  coords <- check_coords(coords %||% colnames(geometry$locations))
  formula <- stats::formula(stats::terms(formula, data = data))
  data[colnames(geometry$locations)] <- as.data.frame(geometry$locations)
  refuse_random_effects(formula, data)
  frame <- read_frame(stats::terms(add_offset(formula, extras$offset, data)), coords, data, family)
  frame[["(weights)"]] <- read_weights(extras$weights, data, environment(formula))
  frame <- drop_missing(frame, na_action)
  warn_if_labels_differ(frame)
  terms <- attr(frame, "terms")
  frame[-1] <- lapply(frame[-1], function(column) if (is.factor(column)) drop_unused(column) else column)
  design <- read_design(terms, frame)
  survey <- c(read_response(frame, family), find_sites(frame[["(coords)"]]), list(
    family = family, design = design, offset = frame_offset(frame), rows = frame[["(row)"]], formula = formula,
    terms = freeze_terms(terms, data), coords = freeze_terms(stats::terms(coords), data),
    levels = stats::.getXlevels(terms, frame), contrasts = attr(design, "contrasts"),
    dropped = attr(frame, "na.action"), crs = geometry$crs, is_geographic = isTRUE(geometry$is_geographic)
  ))
  if (is.null(survey$crs)) {
    warn_if_degrees(survey$sites, coords)
  }
  warn_if_stray_sites(survey)
  survey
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

#' A model frame with every row, the coordinates in `(coords)` and the row numbers in `(row)`
#'
#' @param family String, or `NULL` for new data.
#' @param levels List or `NULL`: the levels that factors must have.
#' @noRd
read_frame <- function(terms, coords, data, family = NULL, levels = NULL) {
  evaluate <- function(formula, is_model, ...) {
    check_columns(formula, data, is_model, family, levels)
    tryCatch(
      suppressWarnings(stats::model.frame(formula, data, na.action = stats::na.pass, ...)),
      error = function(e) stop_tmcmc("data", "The data do not fit the formula: ", conditionMessage(e))
    )
  }
  frame <- evaluate(terms, TRUE, xlev = levels)
  locations <- evaluate(coords, FALSE)
  check_finite_columns(frame, data)
  check_finite_columns(locations, data)
  frame[["(coords)"]] <- cbind(as.double(locations[[1]]), as.double(locations[[2]]))
  frame[["(row)"]] <- seq_len(nrow(frame))
  frame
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
