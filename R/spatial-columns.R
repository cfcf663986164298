# Checks on the columns of a survey. Their errors name the column and the rows.

format_rows <- function(rows) paste(if (length(rows) == 1) "row" else "rows", enumerate(rows))

#' Raise an error if any row is bad
#'
#' @param bad Logical vector or matrix, with a row for each row of the data.
#' @param label,rule Strings: the column, and what is required of it.
#' @param values Vector or matrix like `bad`.
#' @param rows Integer vector: the row numbers in the user's data.
#' @param hint String or `NULL`.
#' @noRd
refuse_rows <- function(bad, label, rule, values, rows = seq_len(NROW(bad)), hint = NULL) {
  at <- which(rowSums(as.matrix(bad), na.rm = TRUE) > 0)
  if (length(at) > 0) {
    example <- as.matrix(values)[at[1], which(as.matrix(bad)[at[1], ])[1]]
    stop_tmcmc(
      "data", "`", label, "` ", rule, ". See ", format_rows(rows[at]), " (", if (length(at) > 1) "the first has ",
      describe_value(unname(example)), ").", if (!is.null(hint)) "\n", hint,
      fields = list(column = label, rows = rows[at])
    )
  }
}

#' Refuse absent columns, and numbers that were read as text
#'
#' @param formula Formula or terms.
#' @param family String or `NULL`.
#' @param levels List or `NULL`: the factors that a fit already knows.
#' @noRd
check_columns <- function(formula, data, family, levels) {
  terms <- stats::terms(formula)
  pieces <- as.list(attr(terms, "variables"))[-1]
  is_covariate <- inherits(formula, "terms") &
    !seq_along(pieces) %in% c(attr(terms, "response"), attr(terms, "offset"))
  may_be_factor <- is_covariate | (identical(family, "binomial") & seq_along(pieces) == attr(terms, "response"))
  for (i in seq_along(pieces)) {
    for (name in numeric_inputs(pieces[[i]])) {
      if (!name %in% names(data)) {
        check_formula_variable(name, environment(formula), data)
      } else if (!name %in% names(levels)) {
        check_not_text(data[[name]], name, may_be_factor[i] && is.name(pieces[[i]]))
      }
    }
  }
}

#' The variables that a formula term uses directly or in arithmetic
#'
#' @param piece Language object.
#' @return Character vector.
#' @noRd
numeric_inputs <- function(piece) {
  arithmetic <- c("+", "-", "*", "/", "^", "(", "I", "offset", "cbind", "log", "log10", "sqrt", "exp", "poly", "scale")
  if (is.name(piece)) {
    as.character(piece)
  } else if (is.call(piece) && deparse1(piece[[1]]) %in% arithmetic) {
    unlist(lapply(as.list(piece)[-1], numeric_inputs))
  }
}

# A variable may come from the formula's environment. A function found there, such as `time`, means a missing column.
check_formula_variable <- function(name, env, data) {
  found <- get0(name, env)
  if (is.null(found) || is.function(found)) {
    stop_tmcmc(
      "data", "The data have no column `", name, "`. They have ", enumerate(backtick(names(data)), 10), ".",
      fields = list(column = name)
    )
  }
}

#' @param may_be_factor Flag: whether the formula allows this column to be categorical.
#' @noRd
check_not_text <- function(column, name, may_be_factor) {
  if (!is.character(column) && !is.factor(column)) {
    return(invisible())
  }
  text <- as.character(column)
  given <- !is.na(text)
  # Text that is mostly numerals was probably misread. A factor is taken as deliberate, unless it has decimal commas.
  numeral <- grepl("^[-+]?[0-9 .,']*[0-9][0-9 .,]*([eE][-+]?[0-9]+)?$", trimws(text), useBytes = TRUE)
  looks_numeric <- mean(numeral[given]) > 0.5 && (is.character(column) || any(grepl("[0-9],[0-9]", text[numeral])))
  if (!may_be_factor || isTRUE(looks_numeric)) {
    unreadable <- given & is.na(suppressWarnings(as.numeric(text)))
    hint <- if (any(grepl("[0-9],[0-9]", text[unreadable]))) {
      "For decimal commas, read the file with `read.csv2()` or `dec = \",\"`."
    } else {
      "Correct it, and convert with `as.numeric(as.character())`."
    }
    hint <- paste0(hint, if (may_be_factor) paste0(" If these are categories, write `factor(", name, ")`."))
    refuse_rows(if (any(unreadable)) unreadable else given, name, "is text, not numbers", text, hint = hint)
  }
}

#' Refuse infinite values, and NaN that came from values that were not missing
#'
#' @param frame Model frame with all rows of `data`.
#' @noRd
check_finite_columns <- function(frame, data) {
  pieces <- as.list(attr(attr(frame, "terms"), "variables"))[-1]
  for (i in which(vapply(frame, is.numeric, NA))) {
    inputs <- intersect(all.vars(pieces[[i]]), names(data))
    present <- if (length(inputs) > 0) stats::complete.cases(data[inputs]) else TRUE
    values <- unclass(frame[[i]])
    bad <- is.infinite(values) | (is.nan(values) & present)
    if (i %in% attr(attr(frame, "terms"), "offset") && length(inputs) == 1) {
      rule <- paste0("must be a positive, finite exposure, for `", names(frame)[i], "`")
      refuse_rows(bad, inputs, rule, data[[inputs]], hint = "A row without exposure says nothing: leave it out.")
    }
    refuse_rows(bad, names(frame)[i], "must be finite", values)
  }
}
