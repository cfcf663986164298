# Whole data frames: arithmetic and summaries, the functions that evaluate code among their columns, and `aggregate()`.

data_frame_summaries <- c("sum", "prod", "min", "max", "rowSums", "colSums", "rowMeans", "colMeans")

#' @return Flag: whether R's method for these arguments computes as it would on a matrix.
#' @noRd
acts_as_on_matrix <- function(callee, arguments) {
  is_frame <- vapply(arguments, function(x) identical(oldClass(x), "data.frame"), NA)
  parts <- c(arguments[!is_frame], unlist(arguments[is_frame], recursive = FALSE))
  is_plain <- vapply(parts, function(x) is_numbers(x) && !is.object(x) && is.null(dim(x)) && length(x) > 0, NA)
  is_covered <- isTRUE(callee$name %in% c(data_frame_summaries, data_frame_arithmetic()))
  all(is_covered, length(unique(lapply(arguments[is_frame], dim))) == 1, is_plain)
}

# The operators, and the mathematical functions, for which data frames have methods.
data_frame_arithmetic <- function() {
  c(grep("^[^a-z]+$", names(arithmetic_rules), value = TRUE), unary_operations, "abs", "log", "round", "is.na")
}

apply_to_data_frame <- function(callee, arguments, frame) {
  at <- which(vapply(arguments, is.data.frame, NA))
  data <- arguments[[at[1]]]
  arguments[at] <- lapply(arguments[at], function(x) with_type(as.matrix(x), type_of(unclass(x))))
  value <- call_builtin(callee, arguments, frame)
  # Comparisons give a matrix.
  if (!tracer$alive || callee$name %in% data_frame_summaries || type_of(value) == logical_type) {
    return(value)
  }
  columns <- lapply(seq_along(data), function(j) with_type(unname(value[, j])))
  `attributes<-`(columns, exact_attributes(data))
}

#' The rule for `data.frame()`
#'
#' Named columns that have the same mask make a *masked table*, of which code can only take columns.
#'
#' @noRd
data_frame_rule <- function(...) {
  columns <- list(...)
  if (!any(vapply(columns, is.expression, NA))) {
    return(rearrange(data.frame, columns, NULL))
  }
  mask <- Find(is_masked, columns)$mask
  labels <- names(columns)
  if (is.null(mask) || !are_plain_names(labels) || any(labels %in% names(formals(data.frame)))) {
    refuse_variable_length()
  }
  # R cannot recycle a single value to no rows.
  if (!all(vapply(columns, is_masked, NA))) defer_if(traced(!emit_test("any", mask)))
  new_special("table", values = lapply(lapply(columns, values_under, mask), rep_len, length(mask)), mask = mask)
}

are_plain_names <- function(labels) identical(labels, make.names(labels, unique = TRUE))

is_masked_table <- function(value) is_special(value, "table")

masked_columns <- function(table) lapply(table$values, new_masked, table$mask)

interpret_subset <- function(code, frame) {
  code <- match.call(function(x, subset, select, ...) NULL, code)
  data <- interpret(code$x, frame)
  if (!tracer$alive) {
    return(NULL)
  }
  if (!identical(oldClass(data), "data.frame") || !all(names(code)[-1] %in% c("x", "subset", "select"))) {
    refuse()
  }
  keep <- interpret_in_new_frame(code$subset %||% TRUE, data, frame)
  places <- as.list(stats::setNames(seq_along(data), names(data)))
  columns <- if (tracer$alive) interpret_in_new_frame(code$select %||% TRUE, places, frame)
  if (is_dependent(columns) || !is_numbers(keep) || type_of(keep) != logical_type) {
    refuse()
  }
  rows_where(data[columns], emit_test("is_true", rep_len(keep, nrow(data))))
}

#' @param keep Logical value with an element for each row, which is never NA.
#' @noRd
rows_where <- function(data, keep) {
  if (is.complex(keep)) do.call(data_frame_rule, lapply(data, read_selection, keep)) else data[keep, , drop = FALSE]
}

complete_cases_rule <- function(...) {
  columns <- unlist(lapply(list(...), function(x) if (is.list(x)) unclass(x) else asplit(as.matrix(x), 2)), FALSE)
  is_there <- function(x) if (is.complex(x)) traced(!is.na(with_type(c(x)))) else !is.na(c(x))
  if (length(unique(lengths(columns))) > 1) refuse() else unname(Reduce(both, lapply(columns, is_there)))
}

na_omit_rule <- function(object) {
  if (is.data.frame(object)) {
    return(rows_where(object, complete_cases_rule(object)))
  }
  if (is.null(dim(object))) read_selection(object, traced(!is.na(object))) else refuse()
}

merge_rule <- function(x, y, by = intersect(names(x), names(y)), ...) {
  options <- list(by = by, ...)
  keys <- unlist(options[c("by", "by.x", "by.y")])
  is_plain <- vapply(list(x, y), function(data) identical(oldClass(data), "data.frame"), NA)
  if (!all(is_plain, is.character(keys)) || is_dependent(c(options, c(x, y)[c(names(x), names(y)) %in% keys]))) {
    refuse("it needs two data frames, and constant columns to match by name")
  }
  rearrange(merge, c(list(x, y), options), NULL)
}

#' @param changes Named list of columns, or of `NULL` for those that are dropped.
#' @noRd
with_columns <- function(data, changes, frame) {
  for (i in seq_along(changes)) {
    arguments <- list(data, names(changes)[i], value = changes[[i]])
    data <- if (tracer$alive) call_builtin(as_callee(`[[<-`, "[[<-"), arguments, frame)
  }
  data
}

interpret_within <- function(code, frame) {
  code <- match.call(function(data, expr) NULL, code)
  data <- interpret(code$data, frame)
  if (tracer$alive && !(identical(oldClass(data), "data.frame") || is.list(data) && !is.object(data))) {
    refuse()
  }
  inner <- if (tracer$alive) frame_with(data, frame)
  if (tracer$alive) with_landing(inner, interpret(code$expr, inner))
  columns <- if (tracer$alive) frame_as_list(inner, names(data))
  dropped <- sapply(setdiff(names(data), names(columns)), function(name) NULL, simplify = FALSE)
  with_columns(data, c(columns, dropped), frame)
}

interpret_transform <- function(code, frame) {
  data <- interpret(code[[2]], frame)
  codes <- as.list(code)[-(1:2)]
  if (tracer$alive && !(identical(oldClass(data), "data.frame") && are_plain_names(names(codes)))) {
    refuse()
  }
  columns <- if (tracer$alive) interpret_in_new_frame(as.call(c(list, codes)), data, frame)
  if (any(vapply(columns, function(x) !is.null(dim(x)), NA))) refuse() else with_columns(data, columns, frame)
}

#' Translate `aggregate()`, whose own code makes the groups and calls back
#'
#' @param promises List of promises or values.
#' @noRd
call_aggregate <- function(callee, promises, frame) {
  call <- tracer$call
  arguments <- force_arguments(promises, frame)
  if (!tracer$alive) {
    return(NULL)
  }
  tracer$call <- call
  if (inherits(arguments[[1]], "formula")) {
    arguments <- formula_as_groups(matched_values(function(x, data, FUN, ...) NULL, arguments))
  }
  given <- matched_values(stats::aggregate.data.frame, arguments)
  is_plain <- function(x) (is.atomic(x) || is.list(x)) && all(oldClass(x) %in% c("data.frame", "factor", "ordered"))
  if (is_dependent(given$by) || !all(vapply(c(given[c("x", "by")], given$by), is_plain, NA))) {
    refuse("it needs constant groups, and a vector, matrix or data frame")
  }
  attempt(calling_rule()(stats::aggregate.data.frame, arguments, frame))
}

#' @param given List: a formula `x` with one column on its left and some on its right, its `data`, and `FUN`.
#' @return List of the arguments for the method for data frames.
#' @noRd
formula_as_groups <- function(given) {
  columns <- all.vars(given$x)
  is_covered <- length(given$x) == 3 && is.symbol(given$x[[2]]) && all(all.names(given$x) %in% c("~", "+", columns))
  if (!is_covered || !is.data.frame(given$data) || !all(columns %in% names(given$data)) || length(given[["..."]]) > 0) {
    refuse("its formula is more than some columns of its data")
  }
  values <- given$data[[columns[1]]]
  # R drops rows with missing values.
  data <- if (is.complex(values)) given$data else given$data[!is.na(values), ]
  defer_if(traced(is.na(data[[columns[1]]])))
  list(x = data[columns[1]], by = data[columns[-1]], FUN = given$FUN)
}

data_frame_rules <- list(complete.cases = complete_cases_rule, na.omit = na_omit_rule, merge = merge_rule)

data_frame_specials <- list(subset = interpret_subset, within = interpret_within, transform = interpret_transform)
