# Reads the records of the operations, which src/program/operation.h describes.

# Trees have R's signs for these.
operator_names <- c(add = "+", subtract = "-", multiply = "*", divide = "/")

#' @param name String: an operation.
#' @return `NULL` if there is no such operation. Otherwise a list:
#'   * `arity`, `mapped` and `folded`, as in C;
#'   * if it adds its operands element by element, their `signs`;
#'   * if it scales one operand by the other, the places that the other may have as `multipliers`, and whether it
#'     `divides`;
#'   * for a density, where its last operand is its value: `quick` is `"always"` or `"of_data"`;
#'   * the flags `is_elementwise`, `is_reduction`, `has_element_kind` and `is_frozen`.
#' @noRd
operation_record <- function(name) .Call(ffi_operation_record, name)

#' @param tree Call; see translate-simplify-rules.R.
#' @return The record of its outermost operation.
#' @noRd
tree_record <- function(tree) {
  name <- as.character(tree[[1]])
  operation_record(if (name %in% operator_names) names(operator_names)[operator_names == name] else name)
}

#' @param operands List of trees.
#' @return The tree that applies an operation to them.
#' @noRd
operation_tree <- function(name, operands) {
  as.call(c(as.name(if (name %in% names(operator_names)) operator_names[[name]] else name), operands))
}
