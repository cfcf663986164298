# The functions that name their columns after the expressions in the call.

naming_functions <- c("cbind", "rbind", "data.frame", "as.data.frame", "table")

#' Translate a call of a function that names its columns after the expressions in the call
#' @noRd
call_naming_function <- function(callee, promises, frame) {
  call <- tracer$call
  arguments <- force_eagerly(callee, promises, frame)
  labels <- names(arguments) %||% character(length(arguments))
  if ("deparse.level" %in% labels) {
    refuse()
  }
  unnamed <- which(labels == "")
  labels[unnamed] <- as.character(Map(column_label, promises[unnamed], arguments[unnamed], callee$name))
  if (callee$name == "as.data.frame") {
    arguments$nm <- if (1 %in% unnamed && nzchar(labels[1]) && !is.object(arguments[[1]])) labels[1]
  } else if (any(nzchar(labels))) {
    names(arguments) <- labels
  }
  tracer$call <- call
  if (tracer$alive) call_builtin(callee, arguments, frame)
}

#' @param name String: the function.
#' @return String: the name that it gives to the column from an argument without one, or `""`.
#' @noRd
column_label <- function(promise, value, name) {
  code <- if (is_special(promise, "promise")) promise$state$code
  is_bare_column <- all(name == "data.frame", identical(dim(value)[-1], 1L), is.null(colnames(value)))
  if (name == "data.frame" && identical(as.list(code)[1], list(quote(I)))) {
    code <- code[[2]]
  }
  is_column <- is.atomic(value) && (length(dim(value)) < 2 || is_bare_column)
  is_named <- if (endsWith(name, "data.frame")) is.language(code) else is.symbol(code)
  if (is_column && is_named) deparse1(code) else ""
}
