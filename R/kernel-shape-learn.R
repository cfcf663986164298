# Estimates the shape from a window of warm-up. `offsets` is always a matrix with a row for each stored
# draw, whitened by the working shape, so it has unit covariance if that shape is exact.

shape_settings <- list(
  winsorised_share = 0.05 # This share of each tail is pulled in, which keeps the spread of even a Cauchy stable.
)

#' Move a shape towards the spread of a window's draws
#'
#' Each change is shrunk by its sampling noise, which is estimated by comparing halves of the window. A short
#' window holds few independent draws, so its raw covariance would spoil a good shape.
#'
#' @param shape Vector, or lower triangular matrix.
#' @return List: the new `shape`; `growth`, the factor by which all axes grew together; `change`,
#'   the largest factor by which one axis changed, apart from `growth`.
#' @noRd
learn_shape <- function(shape, offsets) {
  if (all(offsets == 0)) {
    return(list(shape = shape, growth = 1, change = 1))
  }
  whole <- log_spread(offsets)
  level <- mean(whole)
  stretch <- relative_spread(offsets, whole)
  shape <- stretch_axes(shape, exp(level + stretch))
  largest <- max(abs(stretch))
  if (is.matrix(shape)) {
    rescaled <- split_rows(offsets / rep(exp(level + stretch), each = nrow(offsets)), 2)
    rotation <- eigen(held_out_stretch(rescaled), symmetric = TRUE)
    shape <- triangular_shape(stretch_axes(shape %*% rotation$vectors, exp(rotation$values)))
    largest <- max(largest, abs(rotation$values))
  }
  list(shape = shape, growth = exp(level), change = exp(largest))
}

#' Estimate how to stretch the shape along directions other than its axes
#'
#' One half of the window gives the eigenvectors, and the other half the spread along them, so that noise in the
#' eigenvectors does not bias the spreads (as in Lam 2016, Ann. Statist. 44, 928-953).
#'
#' @param halves List of two matrices of offsets.
#' @return Symmetric matrix: the logarithm of the stretch.
#' @noRd
held_out_stretch <- function(halves) {
  stretches <- lapply(1:2, function(i) {
    directions <- eigen(stats::cov(halves[[i]]), symmetric = TRUE)$vectors
    directions %*% (relative_spread(halves[[3 - i]] %*% directions) * t(directions))
  })
  (stretches[[1]] + stretches[[2]]) / 2
}

split_rows <- function(x, parts) {
  part <- ceiling(seq_len(nrow(x)) * parts / nrow(x))
  lapply(seq_len(parts), function(i) x[part == i, , drop = FALSE])
}

#' Estimate how each column's log standard deviation differs from their mean, shrunk by empirical Bayes
#'
#' The sampling variance comes from the difference between two halves of the rows. The shrinkage is capped, so that a
#' single large value is not lost among many small ones.
#'
#' @param spread Numeric vector: the columns' `log_spread()`.
#' @return Numeric vector.
#' @noRd
relative_spread <- function(offsets, spread = log_spread(offsets)) {
  halves <- lapply(split_rows(offsets, 2), log_spread)
  noise <- stats::var(halves[[1]] - halves[[2]]) / 4
  values <- spread - mean(spread)
  if (!isTRUE(noise > 0)) {
    return(values)
  }
  limit <- sqrt(2 * log(length(values) + 1) * noise)
  values - clamp(min(1, noise / stats::var(values)) * values, -limit, limit)
}

#' Winsorise each column in both tails, and centre it
#' @noRd
winsorise <- function(x) {
  pulled <- as.integer(ceiling(shape_settings$winsorised_share * nrow(x)) - 1)
  .Call(ffi_winsorise, list(x = x, rows = nrow(x), columns = ncol(x), pulled = pulled))
}

column_medians <- function(x) .Call(ffi_column_medians, list(x = x, rows = nrow(x), columns = ncol(x)))

# The standard deviation of a standard normal after winsorise().
winsorised_sd <- function() {
  z <- stats::qnorm(1 - shape_settings$winsorised_share)
  sqrt(1 - 2 * z * stats::dnorm(z) + 2 * shape_settings$winsorised_share * (z^2 - 1))
}

#' @return Numeric vector: a robust log standard deviation of each column.
#' @noRd
log_spread <- function(offsets) {
  spread <- sqrt(.colMeans(winsorise(offsets)^2, nrow(offsets), ncol(offsets))) / winsorised_sd()
  # Give a variable that never moved a smaller spread than all others, so that its steps shorten.
  moved <- spread > 0 & spread < Inf
  spread[!moved] <- if (any(moved)) min(spread[moved]) / 3 else 1
  log(spread)
}
