# Tells groups apart by their values, whatever type holds them. The *key* of a value is text that only equal values
# share. Its *print* is the text that R may have made of it, as in a factor, which can say less.

# From here on, 15 digits cannot tell all whole numbers and halves apart. Below, they hide only rounding error.
least_long_number <- 1e14

number_keys <- function(x) {
  # Adding zero turns -0 into 0.
  x <- as.double(x) + 0
  is_long <- is.finite(x) & abs(x) >= least_long_number
  sprintf(c("%.15g", "%.17g", "%.0f")[1 + is_long + (is_long & x == round(x))], x)
}

# How R prints some numbers, but `number_keys()` does not. Codes such as "007" or "1E5" do not match.
printed_number <- "^-?([1-9]([.][0-9]*[1-9])?e(-[0-9]{2,3}|[+](0[0-9]|1[0-4]))|0[.]0000[0-9]{0,13}[1-9])$"

#' @param x Atomic vector.
#' @return Character vector.
#' @noRd
value_keys <- function(x) {
  keys <- if (inherits(x, "POSIXct")) {
    sprintf("@%.6f", as.double(x))
  } else if (is.numeric(x) && !inherits(x, "integer64")) {
    number_keys(x)
  } else {
    text <- enc2utf8(as.character(x))
    is_number <- grepl(printed_number, text, useBytes = TRUE)
    without_midnight(replace(text, is_number, number_keys(text[is_number])))
  }
  replace(keys, is.na(x), NA)
}

# R leaves out the time of day only if it is midnight in every row.
without_midnight <- function(text) {
  is_midnight <- grepl("^[0-9]{4}-[0-9]{2}-[0-9]{2} 00:00:00$", text, useBytes = TRUE)
  replace(text, is_midnight, substr(text[is_midnight], 1, 10))
}

#' @inherit value_keys params return
#' @noRd
value_prints <- function(x) {
  if (inherits(x, "POSIXct")) {
    return(without_midnight(format(x, "%Y-%m-%d %H:%M:%S")))
  }
  keys <- value_keys(if (is.logical(x)) as.integer(x) else x)
  is_long <- grepl("^-?[1-9][0-9]{15,}$", keys, useBytes = TRUE)
  replace(keys, is_long, sprintf("%.15g", as.double(keys[is_long])))
}

#' @param columns List of atomic vectors of one length.
#' @return Integer vector: the first row that has the same values as each.
#' @noRd
first_equal_rows <- function(columns) {
  Reduce(split_groups, lapply(columns, value_keys), rep(1, length(columns[[1]])))
}

#' @inheritParams first_equal_rows
#' @return Character vector: a name for each row, such as `north:3`.
#' @noRd
group_labels <- function(columns) {
  texts <- lapply(unname(columns), function(x) if (inherits(x, "POSIXct")) value_prints(x) else value_keys(x))
  do.call(paste, c(texts, sep = ":"))
}

#' @param columns List of atomic vectors, whose rows all differ.
#' @return Character vector: labels that differ too.
#' @noRd
distinct_labels <- function(columns) {
  labels <- group_labels(columns)
  is_shared <- labels %in% labels[duplicated(labels)]
  quoted <- lapply(columns, function(x) paste0("(", group_labels(list(x[is_shared])), ")"))
  make.unique(replace(labels, is_shared, group_labels(quoted)))
}

#' @param x Atomic vector.
#' @return What a fit keeps of it: a factor's other levels and a column's attributes are left behind.
#' @noRd
kept_values <- function(x) if (is.logical(x) || inherits(x, c("Date", "POSIXct"))) unname(x) else value_keys(x)

#' @param new,known Atomic vectors: a column of `newdata`, and its `kept_values()`.
#' @param name String: the column.
#' @return Integer vector: the first place in `known` of each new value, or `NA`.
#' @noRd
match_values <- function(new, known, name) {
  keys <- value_keys(new)
  known_keys <- value_keys(known)
  known_prints <- value_prints(known)
  at <- match(keys, known_keys)
  vague <- known_prints[known_keys != known_keys[match(known_prints, known_prints)]]
  refuse_rows(
    is.na(at) & keys %in% vague, name, "could be any of several groups, which print alike", keys,
    hint = "Give it the type that it had in the survey."
  )
  if (inherits(known, c("Date", "POSIXct"))) {
    is_other_format <- grepl("^[0-9]", keys) & !grepl("^[0-9]{4}(-[0-9]{2}){2}( [0-9:]{8})?$", keys)
    refuse_rows(is_other_format, name, "must hold dates or times, as in the survey", keys)
  }
  at <- ifelse(is.na(at), match(keys, known_prints), at)
  ifelse(is.na(at), match(value_prints(new), known_keys), at)
}

#' @param columns Data frame from `grouping_columns()`, for new data.
#' @return Integer vector: each row's level of the grouping, or `NA`.
#' @noRd
match_groups <- function(columns, grouping) {
  codes <- function(columns, names) do.call(paste, unname(Map(match_values, columns, grouping$values, names)))
  grouping$owners[match(codes(columns, names(columns)), codes(grouping$values, names(columns)))]
}
