#' Check the data of a compiled target
#'
#' @param data Any object.
#' @return Named list of plain double and integer vectors.
#' @noRd
check_target_data <- function(data) {
  if (!is.list(data)) {
    stop_argument("data", "a named list", data)
  }
  labels <- names(data) %||% character(length(data))
  if (anyNA(labels) || any(labels == "") || anyDuplicated(labels)) {
    stop_tmcmc("data", "Each element of `data` needs a name of its own.")
  }
  stats::setNames(Map(check_data_element, data, labels), labels)
}

check_data_element <- function(values, label) {
  if (!is.numeric(values) && !is.logical(values) || inherits(values, "integer64")) {
    hint <- if (is.factor(values)) "For its codes, which start at 1, use `as.integer()`."
    stop_tmcmc(
      "data", "`data$", label, "` must be numeric or logical, not ", describe_value(values), ".",
      if (!is.null(hint)) "\n", hint
    )
  }
  if (is.double(values)) {
    return(as.double(values))
  }
  if (anyNA(values)) {
    stop_tmcmc(
      "data", "`data$", label, "` is NA at element ", which(is.na(values))[1], ", which C would ",
      "read as a huge negative integer.\nRemove it, or use `as.double()` and test with `isnan()`."
    )
  }
  as.integer(values)
}

c_reserved_words <- c(
  "alignas", "alignof", "asm", "auto", "bool", "break", "case", "char", "const", "constexpr",
  "continue", "default", "do", "double", "else", "enum", "extern", "false", "float", "for", "goto",
  "if", "inline", "int", "long", "nullptr", "register", "restrict", "return", "short", "signed",
  "sizeof", "static", "static_assert", "struct", "switch", "thread_local", "true", "typedef",
  "typeof", "typeof_unqual", "union", "unsigned", "void", "volatile", "while",
  "NULL", "NAN", "INFINITY"
)

#' Refuse names in `data` that cannot be fields of a C struct
#'
#' The names are pasted into the C source. The values never are.
#'
#' @param labels Character vector.
#' @noRd
check_c_identifiers <- function(labels) {
  is_identifier <- grepl("\\A[A-Za-z_][A-Za-z0-9_]*\\z", labels, perl = TRUE, useBytes = TRUE)
  bad <- labels[!is_identifier | labels %in% c_reserved_words]
  if (length(bad) > 0) {
    stop_tmcmc(
      "data", "Names in `data` must be C identifiers, but ", describe_value(bad[1]), " is not.\n",
      "Use letters, digits and underscores, and no word that C reserves."
    )
  }
  clash <- intersect(labels, paste0(labels, "_len"))
  if (length(clash) > 0) {
    stop_tmcmc(
      "data", "`data$", clash[1], "` has the name that the length of `data$",
      sub("_len$", "", clash[1]), "` gets.\nRename it."
    )
  }
}
