#' Turn a formula and a data frame into checked numbers
#'
#' @param formula,data,coords,na_action As the user gave them.
#' @param family String.
#' @return A *survey*: a list with, for each row in use, `count`, `trials` (or `NULL`), `offset`,
#'   `design` and `site`; the matrix `sites`; and what `predict()` needs to read new rows.
#' @noRd
read_survey <- function(formula, data, coords, family, na_action) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    stop_argument("formula", "a formula with a response, such as `count ~ 1`", formula)
  }
  data <- check_table(data, "data")
  coords <- check_coords(coords)
  terms <- stats::terms(formula, data = data)
  frame <- drop_missing(read_frame(terms, coords, data, family), na_action)
  locations <- frame[["(coords)"]]
  sites <- find_sites(locations)
  warn_if_degrees(sites$sites, coords)
  terms <- attr(frame, "terms")
  frame[-1] <- lapply(frame[-1], function(column) if (is.factor(column)) drop_unused(column) else column)
  design <- read_design(terms, frame)
  c(read_response(frame, family), sites, list(
    family = family, design = design, offset = frame_offset(frame),
    terms = terms, coords = coords, levels = stats::.getXlevels(terms, frame),
    contrasts = attr(design, "contrasts"), dropped = attr(frame, "na.action")
  ))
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
  evaluate <- function(formula, ...) {
    check_columns(formula, data, family, levels)
    tryCatch(
      suppressWarnings(stats::model.frame(formula, data, na.action = stats::na.pass, ...)),
      error = function(e) stop_tmcmc("data", "The data do not fit the formula: ", conditionMessage(e))
    )
  }
  frame <- evaluate(terms, xlev = levels)
  locations <- evaluate(coords)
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
  with_missing <- sub("^\\(coords\\)$", "coords", names(frame)[vapply(frame, anyNA, NA)])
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

#' @return List: `count`, and `trials` for the binomial.
#' @noRd
read_response <- function(frame, family) {
  response <- frame[[1]]
  label <- names(frame)[1]
  rows <- frame[["(row)"]]
  if (family == "binomial" && is.factor(response) && nlevels(response) <= 2) {
    response <- response != levels(response)[1]
  }
  if (!(is.numeric(response) || is.logical(response)) || NCOL(response) > 1 + (family == "binomial")) {
    wanted <- if (family == "binomial") "`cbind(successes, failures)` or one trial" else "a vector of counts"
    stop_tmcmc("data", "The response `", label, "` must be ", wanted, ", not ", describe_value(response), ".")
  }
  counts <- matrix(as.double(response), length(rows))
  refuse_rows(counts < 0, label, "must not be negative", counts, rows)
  refuse_rows(abs(counts - round(counts)) > 1e-8, label, "must hold whole numbers", counts, rows)
  counts <- round(counts)
  if (family == "poisson") list(count = counts[, 1], trials = NULL) else read_trials(counts, label, rows)
}

#' @param counts Matrix: one trial in each row, or the successes and failures.
#' @noRd
read_trials <- function(counts, label, rows) {
  if (ncol(counts) == 1) {
    refuse_rows(counts > 1, label, "must be 0 or 1, or else `cbind(successes, failures)`", counts, rows)
    counts <- cbind(counts, 1 - counts)
  }
  refuse_rows(rowSums(counts) == 0, label, "must have at least one trial", rowSums(counts), rows)
  list(count = counts[, 1], trials = rowSums(counts))
}
