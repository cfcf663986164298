# Converts between warm-up's shape, which covers all variables, and the shapes of a kernel's leaves.

#' Assemble the shape that a kernel starts from, over all variables
#'
#' @param spec List from `kernel_spec()`.
#' @param d Count: the number of variables.
#' @param dense Flag: whether a dense shape is wanted.
#' @return Shape.
#' @noRd
initial_shape <- function(spec, d, dense) {
  if (!is.null(full_dense_shape(spec))) {
    shape <- triangular_shape(full_dense_shape(spec))
  } else {
    shape <- rep(1, d)
    for (leaf in Filter(function(leaf) !is.null(leaf_shape(leaf)), kernel_leaves(spec))) {
      shape[leaf$index %||% seq_len(d)] <- shape_sd(leaf_shape(leaf))
    }
  }
  if (dense) as_dense(shape) else shape_sd(shape)
}

#' Find a dense shape that covers all variables among a kernel's leaves
#'
#' @param spec List from `kernel_spec()`.
#' @return Matrix: the first such shape. `NULL` if there is none.
#' @noRd
full_dense_shape <- function(spec) {
  Find(is.matrix, lapply(kernel_leaves(spec), function(leaf) if (is.null(leaf$index)) leaf_shape(leaf)))
}

#' Give each leaf the shape of its variables, conditional on the others
#'
#' @param spec List from `kernel_spec()`.
#' @param shape Vector, or lower triangular matrix, over all variables.
#' @param centre,growth As in `leaf_reshape()`.
#' @param config List from `new_config()`.
#' @return `spec`.
#' @noRd
reshape_kernel <- function(spec, shape, centre, growth, config) {
  delayedAssign("precision_root", forwardsolve(shape, diag(nrow(shape))))
  conditional_shape <- function(index) {
    if (!is.matrix(shape)) {
      return(shape[index])
    }
    root <- qr.R(qr(precision_root[, index, drop = FALSE], tol = 0))
    triangular_shape(backsolve(root, diag(nrow(root))))
  }
  map_leaves(spec, function(leaf) {
    own <- if (is.null(leaf$index)) shape else conditional_shape(leaf$index)
    leaf_reshape(leaf, list(shape = own, centre = centre, growth = growth), config)
  })
}
