# Estimates the shape from a window of warm-up. `offsets` is always a matrix with a row for each stored
# draw, whitened by the working shape, so it has unit covariance if that shape is exact.

shape_settings <- list(
  winsorised_share = 0.05, # of each tail, which keeps a Cauchy's spread stable and costs a normal's little
  scam_draws = c(least = 100, each = 20) # the weight of the initial `sd`, which the first draws then cannot collapse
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
  halves <- split_rows(offsets, 2)
  by_half <- vapply(halves, log_spread, numeric(ncol(offsets)))
  whole <- log_spread(offsets)
  level <- mean(whole)
  stretch <- shrink_to_zero(whole - level, noise = split_half_variance(matrix(by_half, ncol = 2)))
  shape <- stretch_axes(shape, exp(level + stretch))
  largest <- max(abs(stretch))
  if (is.matrix(shape)) {
    rescaled <- lapply(halves, function(half) half / rep(exp(level + stretch), each = nrow(half)))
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
    held_out <- halves[[3 - i]] %*% directions
    spread <- log_spread(held_out)
    noise <- split_half_variance(vapply(split_rows(held_out, 2), log_spread, spread))
    directions %*% (shrink_to_zero(spread - mean(spread), noise) * t(directions))
  })
  (stretches[[1]] + stretches[[2]]) / 2
}

split_rows <- function(x, parts) {
  part <- ceiling(seq_len(nrow(x)) * parts / nrow(x))
  lapply(seq_len(parts), function(i) x[part == i, , drop = FALSE])
}

#' Estimate the sampling variance of a log spread from the difference between two halves
#'
#' @param by_half Matrix: the log spreads of each column (rows) in each half (two columns).
#' @return Number: the variance for both halves together, excluding any error common to all columns.
#' @noRd
split_half_variance <- function(by_half) {
  difference <- by_half[, 1] - by_half[, 2]
  if (length(difference) > 1) stats::var(difference) / 4 else 0
}

#' Shrink values towards zero by empirical Bayes
#'
#' The shrinkage is capped, so that a single large value is not lost among many small ones.
#'
#' @param values Numeric vector with mean zero.
#' @param noise Number: the variance of their errors.
#' @noRd
shrink_to_zero <- function(values, noise) {
  if (noise == 0) {
    return(values)
  }
  share <- min(1, noise / stats::var(values))
  limit <- sqrt(2 * log(length(values) + 1) * noise)
  values - clamp(share * values, -limit, limit)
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
