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
    for (leaf in Filter(function(leaf) !is.null(move_shape(leaf)), kernel_leaves(spec))) {
      shape[leaf$index %||% seq_len(d)] <- shape_sd(move_shape(leaf))
    }
  }
  if (dense) as_dense(shape) else shape_sd(shape)
}

#' @return The shape from which a chain's windows start.
#' @noRd
starting_shape <- function(move, schedule, config) {
  is_given_dense <- !is.null(full_dense_shape(move))
  is_dense <- switch(config$adapt$shape,
    auto = is_given_dense || schedule$d <= schedule$most_dense, dense = TRUE, diagonal = FALSE, is_given_dense
  )
  initial_shape(replace(move, "index", list(NULL)), schedule$d, is_dense && schedule$d > 1)
}

#' Find a dense shape that covers all variables among a kernel's leaves
#'
#' @param spec List from `kernel_spec()`.
#' @return Matrix: the first such shape. `NULL` if there is none.
#' @noRd
full_dense_shape <- function(spec) {
  Find(is.matrix, lapply(kernel_leaves(spec), function(leaf) if (is.null(leaf$index)) move_shape(leaf)))
}

#' @param shape,centre,growth As in `move_reshape()`.
#' @return The move.
#' @noRd
reshape_move <- function(move, shape, centre, growth, config) {
  move_reshape(move, list(shape = shape, centre = centre, growth = growth), config)
}

#' @return The move. Each inside it has the shape of its own coordinates, conditional on the others.
#' @noRd
reshape_inner <- function(move, learned, config) {
  shape <- learned$shape
  delayedAssign("precision_root", forwardsolve(shape, diag(nrow(shape))))
  for (i in seq_along(move$kernels)) {
    index <- move$kernels[[i]]$index
    learned$shape <- if (is.null(index)) {
      shape
    } else if (is.matrix(shape)) {
      triangular_shape(backsolve(qr.R(qr(precision_root[, index, drop = FALSE], tol = 0)), diag(length(index))))
    } else {
      shape[index]
    }
    move$kernels[[i]] <- move_reshape(move$kernels[[i]], learned, config)
  }
  move
}
