# Arithmetic and summaries on whole data frames, and `subset()`.

data_frame_arithmetic <- c("+", "-", "*", "/", "^", "exp", "sqrt", "abs")
data_frame_summaries <- c("sum", "prod", "min", "max", "rowSums", "colSums", "rowMeans", "colMeans")

#' @return Flag: whether R's method for these arguments computes as it would on a matrix.
#' @noRd
acts_as_on_matrix <- function(callee, arguments) {
  is_frame <- vapply(arguments, function(x) identical(oldClass(x), "data.frame"), NA)
  parts <- c(arguments[!is_frame], unlist(arguments[is_frame], recursive = FALSE))
  is_plain <- vapply(parts, function(x) is_numbers(x) && !is.object(x) && is.null(dim(x)) && length(x) > 0, NA)
  all(isTRUE(callee$name %in% c(data_frame_arithmetic, data_frame_summaries)), sum(is_frame) == 1, is_plain)
}

apply_to_data_frame <- function(callee, arguments, frame) {
  at <- Position(is.data.frame, arguments)
  data <- arguments[[at]]
  values <- with_type(as.matrix(data), type_of(unclass(data)))
  value <- call_builtin(callee, replace(arguments, at, list(values)), frame)
  if (!tracer$alive || callee$name %in% data_frame_summaries) {
    return(value)
  }
  columns <- lapply(seq_along(data), function(j) with_type(unname(value[, j])))
  `attributes<-`(columns, exact_attributes(data))
}

interpret_subset <- function(code, frame) {
  code <- match.call(function(x, subset, ...) NULL, code)
  data <- interpret(code$x, frame)
  if (!tracer$alive) {
    return(NULL)
  }
  if (!identical(oldClass(data), "data.frame") || length(code) != 3) {
    refuse()
  }
  keep <- interpret_in_new_frame(code$subset, data, frame)
  if (tracer$alive) (if (is.logical(keep)) data[keep & !is.na(keep), , drop = FALSE] else refuse())
}
