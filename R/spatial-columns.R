# Checks on the columns of a survey. Their errors and warnings name the column and the rows.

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

#' @param cause String: the suffix of the warning's class.
#' @param finding,hint Strings: what is odd about the column, and what to do.
#' @inheritParams refuse_rows
#' @noRd
warn_rows <- function(cause, label, rows, finding, hint) {
  warn_tmcmc(
    cause, "`", label, "` ", finding, ". See ", format_rows(rows), ".\n", hint,
    fields = list(column = label, rows = rows)
  )
}

#' Refuse absent columns, and numbers that were read as text
#'
#' @param formula Formula or terms.
#' @param is_model Flag: whether it is the model's, or else that of the coordinates.
#' @param family String, or `NULL` for new data.
#' @param levels List or `NULL`: the factors that a fit already knows.
#' @noRd
check_columns <- function(formula, data, is_model, family, levels) {
  terms <- stats::terms(formula)
  pieces <- as.list(attr(terms, "variables"))[-1]
  is_covariate <- is_model & !seq_along(pieces) %in% c(attr(terms, "response"), attr(terms, "offset"))
  may_be_factor <- is_covariate | (identical(family, "binomial") & seq_along(pieces) == attr(terms, "response"))
  for (i in seq_along(pieces)) {
    inputs <- numeric_inputs(pieces[[i]])
    for (name in if (!is.null(family)) setdiff(inputs, names(data))) {
      check_formula_variable(name, environment(formula), data)
    }
    for (name in setdiff(intersect(inputs, names(data)), names(levels))) {
      check_not_text(data[[name]], name, may_be_factor[i] && is.name(pieces[[i]]))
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
    stop_no_column(name, data)
  }
}

stop_no_column <- function(name, data, hint = NULL) {
  if (is.null(hint) && ncol(data) == 1) {
    hint <- "If the file has semicolons or tabs between its columns, read it with `read.csv2()` or `read.delim()`."
  }
  stop_tmcmc(
    "data", "The data have no column `", name, "`. They have ", enumerate(backtick(names(data)), 10), ".",
    if (!is.null(hint)) "\n", hint,
    fields = list(column = name)
  )
}

is_text <- function(column) is.character(column) || is.factor(column)

#' @param may_be_factor Flag: whether the formula allows this column to be categorical.
#' @noRd
check_not_text <- function(column, name, may_be_factor) {
  if (!is_text(column)) {
    return(invisible())
  }
  text <- as.character(column)
  given <- !is.na(text)
  # Spreadsheets also set thousands apart by spaces that do not break, and by curly apostrophes.
  plain <- gsub("\u00a0|\u202f|\u2019", " ", text, useBytes = TRUE)
  numeral <- grepl("^[-+]?[0-9 .,']*[0-9][0-9 .,]*([eE][-+]?[0-9]+)?$", trimws(plain), useBytes = TRUE)
  # Text that is mostly numerals was probably misread. A factor needs more evidence, since it may be deliberate.
  looks_numeric <- isTRUE(mean(numeral[given]) > 0.5)
  is_misread <- looks_numeric && (is.character(column) | is_misread_factor(text[given], numeral[given]))
  if (is_misread || !may_be_factor) {
    refuse_text(text, name, may_be_factor)
  }
  if (all(looks_numeric, are_measurements(text[numeral]), nlevels(column) > length(text) / 4)) {
    warn_rows(
      "factor", name, which(numeral), "is a factor, so each of its numbers gets a coefficient",
      paste0("Convert it with `as.numeric(as.character())`. If these are categories, write `factor(", name, ")`.")
    )
  }
}

refuse_text <- function(text, name, may_be_factor) {
  unreadable <- !is.na(text) & is.na(suppressWarnings(as.numeric(text)))
  hint <- advise_separators(trimws(text[unreadable]))
  hint <- paste0(hint, if (may_be_factor) paste0(" If these are categories, write `factor(", name, ")`."))
  refuse_rows(if (any(unreadable)) unreadable else !is.na(text), name, "is text, not numbers", text, hint = hint)
}

#' @param text Character vector: the values that R cannot read as numbers.
#' @return String: how to read them.
#' @noRd
advise_separators <- function(text) {
  has <- function(pattern) any(grepl(pattern, text, useBytes = TRUE))
  thousands <- "If commas separate thousands, as in 1,180.9, convert with `as.numeric(gsub(\",\", \"\", x))`."
  decimals <- "For decimal commas, read the file with `read.csv2()` or `dec = \",\"`."
  if (has("[0-9],[0-9]{3}([.][0-9]|,[0-9]{3})")) {
    thousands
  } else if (has("[0-9][^0-9,]{1,3}[0-9]{3},[0-9]")) {
    paste(
      "For thousands separators and decimal commas, as in 1.180,9, convert with",
      "`as.numeric(sub(\",\", \".\", gsub(\"[^-0-9,]\", \"\", x)))`."
    )
  } else if (has("[0-9][^0-9.,a-zA-Z/:-]{1,3}[0-9]{3}([^0-9]|$)")) {
    "To remove thousands separators, convert with `as.numeric(gsub(\"[^-0-9.]\", \"\", x))`."
  } else if (has("[0-9],[0-9]")) {
    # 1,180 can be read both ways.
    paste(c(if (!has(",([0-9]{1,2}|[0-9]{4,})$")) thousands, decimals), collapse = " ")
  } else {
    "Correct it, and convert with `as.numeric(as.character())`."
  }
}

#' @param text Character vector: the values of a factor, of which most are numerals.
#' @param numeral Logical vector: which are.
#' @return Flag.
#' @noRd
is_misread_factor <- function(text, numeral) {
  no_value <- "^\\s*(n[./]?\\s?[ad]\\.?|nan|null|missing|unknown|#.*|[^[:alnum:]]*)\\s*$"
  any(grepl("[0-9],[0-9]", text[numeral], useBytes = TRUE)) ||
    any(grepl(no_value, text[!numeral], ignore.case = TRUE, useBytes = TRUE)) ||
    !all(numeral) && are_measurements(text[numeral])
}

# Numbered categories are few, or run on without many gaps.
are_measurements <- function(numerals) {
  values <- unique(stats::na.omit(suppressWarnings(as.numeric(numerals))))
  length(values) >= 10 && (any(values != round(values)) || diff(range(values)) > 1.2 * length(values))
}

#' Warn about blank labels, and labels that differ only by case, spaces, accents or a last stop
#'
#' @param frame Model frame from `read_frame()`.
#' @noRd
warn_if_labels_differ <- function(frame) {
  for (name in names(Filter(is_text, frame))) {
    labels <- as.character(frame[[name]])
    distinct <- unique(labels[!is.na(labels)])
    distinct <- distinct[order(-tabulate(match(labels, distinct), length(distinct)))]
    plain <- plain_labels(distinct)
    odd <- duplicated(plain) | plain == ""
    if (any(odd)) {
      quoted <- encodeString(distinct, quote = "\"")
      shown <- paste(quoted, ifelse(plain == "", "is blank", paste("beside", quoted[match(plain, plain)])))[odd]
      warn_rows(
        "labels", name, frame[["(row)"]][labels %in% distinct[odd]],
        paste("has labels that count as levels of their own:", enumerate(shown, 4)),
        "Make blanks `NA`, and tidy the rest with `tolower(trimws())`."
      )
    }
  }
}

#' Refuse infinite values, and NaN that came from values that were not missing
#'
#' @param frame Model frame with all rows of `data`.
#' @noRd
check_finite_columns <- function(frame, data) {
  pieces <- as.list(attr(attr(frame, "terms"), "variables"))[-1]
  for (i in which(vapply(frame, is.numeric, NA))) {
    inputs <- intersect(all.vars(pieces[[i]]), names(Filter(is.atomic, data)))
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

# Latin-1's accented letters and the full-width forms, and what each stands for. `iconv()` transliterates differently
# in each locale and on each platform, and turns all other scripts into question marks.
fancy_letters <- paste0(
  "\u00c0-\u00c5\u00c7-\u00cf\u00d1-\u00d6\u00d8-\u00dd", "\u00e0-\u00e5\u00e7-\u00ef\u00f1-\u00f6\u00f8-\u00fd",
  "\u00ff", "\uff01-\uff5e"
)
plain_letters <- paste0("AAAAAACEEEEIIIINOOOOOOUUUUY", "aaaaaaceeeeiiiinoooooouuuuy", "y", "!-~")

#' @param labels Character vector.
#' @return The same, without case, accents, spaces or a last stop.
#' @noRd
plain_labels <- function(labels) {
  folded <- tolower(chartr(fancy_letters, plain_letters, iconv(enc2utf8(labels), "UTF-8", "UTF-8", sub = "byte")))
  spaces_and_accents <- "[\u0001- \u00a0\u200b\u3000\ufeff\u0300-\u036f]"
  sub("(.)[.,;]+$", "\\1", gsub(spaces_and_accents, "", folded, perl = TRUE), perl = TRUE)
}
