# A *shape* is a square root of a proposal's covariance: a vector of standard deviations, or a
# square matrix whose columns are the proposal's axes. Covariances themselves are never formed,
# because that would square the condition number.

# Few models have units in which a proper posterior is wider.
runaway_size <- 1e12

# On an improper target, the fourth power of a larger offset would overflow.
largest_offset <- 1e70

as_dense <- function(shape) if (is.matrix(shape)) shape else diag(shape, length(shape))

shape_sd <- function(shape) if (is.matrix(shape)) sqrt(rowSums(shape^2)) else shape

#' @param by Positive numeric vector: a factor for each axis.
#' @noRd
stretch_axes <- function(shape, by) {
  # Clamp the factors and the results, so that no square overflows or underflows on a flat or degenerate target.
  by <- clamp(by, 1e-50, 1e50)
  stretched <- if (is.matrix(shape)) shape * rep(by, each = nrow(shape)) else shape * by
  sd <- shape_sd(stretched)
  stretched * (clamp(sd, 1e-100, 1e100) / sd)
}

#' @return The lower triangular shape with the same covariance.
#' @noRd
triangular_shape <- function(shape) {
  .Call(ffi_triangular_shape, list(x = shape, rows = nrow(shape), columns = ncol(shape)))
}

#' @param shape Vector, or lower triangular matrix.
#' @return Number: the log of its determinant.
#' @noRd
shape_log_volume <- function(shape) sum(log(if (is.matrix(shape)) diag(shape) else shape))

#' @param offsets Matrix with a row for each point.
#' @param shape Vector, or lower triangular matrix.
#' @return The offsets, multiplied by the inverse of the shape.
#' @noRd
whiten <- function(offsets, shape) {
  t(if (is.matrix(shape)) forwardsolve(shape, t(offsets)) else t(offsets) / shape)
}

#' Undo `whiten()`
#'
#' @param coordinates Vector, or matrix with a column for each point.
#' @return Their offsets, likewise.
#' @noRd
colour <- function(coordinates, shape) if (is.matrix(shape)) shape %*% coordinates else shape * coordinates

#' Test whether correlations slow a diagonal proposal by more than the extra cost of a dense one
#'
#' For the correlation matrix `R`, the slowdown is `tr(R^2) / d`, which grows as the widest directions dominate,
#' times `tr(R^-1) / d`, which grows as the narrowest ones shorten the step. Both are 1 without correlation.
#'
#' @param shape Lower triangular matrix.
#' @return Flag.
#' @noRd
is_dense_worthwhile <- function(shape) {
  d <- nrow(shape)
  unit <- shape / shape_sd(shape)
  slowdown <- sum(tcrossprod(unit)^2) / d * sum(forwardsolve(unit, diag(d))^2) / d
  !(slowdown <= 1.15 + d / 200)
}

#' @return The same angles, within half a turn of the centre.
#' @noRd
wrap_angles <- function(x, centre = 0) x - 2 * pi * round((x - centre) / (2 * pi))

#' @param offsets Double vector, or a matrix with a column for each: the way from one position to another.
#' @param angles Integer vector or `NULL`: the coordinates that are angles.
#' @return The offsets, with each angle going the short way round.
#' @noRd
short_way <- function(offsets, angles) {
  if (length(angles) > 0) {
    is_angle <- seq_len(NROW(offsets)) %in% angles
    offsets[is_angle] <- wrap_angles(offsets[is_angle])
  }
  offsets
}
