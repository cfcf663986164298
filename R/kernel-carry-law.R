# Fits the law of the scales: an approximation to their marginal posterior, by quantiles and a t copula, which
# src/latent/scale_law.h describes.

law_settings <- list(
  knots = c(0.5, 1, 1.5, 2, 2.4, 2.8, 3.2, 4), # Quantiles are kept at these normal scores, on each side of the median.
  stretches = c(1, 1, 1.3, 2, 5, 10, 10, 3), # Wider gaps triple the ESS of a variance near zero, and free it there.
  fully_stretched = 3, # More scales share the stretch, or else most draws would have one of them far out.
  longest_stretch = 1.5, # A gap grows by at most this much. On a log scale, more would reach where there is no mass.
  df = 15, # The copula has these degrees of freedom. Any from 8 to 30 do about as well.
  least_slope = 0.3, # Where the fitted quadratic turns back, quantiles rise at this share of a normal's rate.
  prior_draws = 20 # The law so far counts as this many draws, so that a window that hardly moved cannot collapse it.
)

#' @return List for `scale_law_new()` in C: about the law of a normal vector with this `centre` and dense `shape`.
#' @noRd
normal_scale_law <- function(centre, shape) {
  if (length(centre) == 0) {
    return(list(knots = law_knots(), quantiles = numeric(), shape = numeric(), df = law_settings$df))
  }
  sd <- shape_sd(shape)
  list(
    knots = law_knots(), quantiles = mapply(law_quantiles, centre, lapply(sd, `*`, diff(law_knots())), length(sd)),
    shape = triangular_shape(shape / sd), df = law_settings$df
  )
}

#' @param peaks List of guesses, with dense shapes.
#' @return A law that covers them all.
#' @noRd
law_of_peaks <- function(peaks) {
  centres <- do.call(cbind, lapply(peaks, `[[`, "position"))
  axes <- do.call(cbind, c(lapply(peaks, `[[`, "shape"), list(centres - rowMeans(centres))))
  normal_scale_law(rowMeans(centres), axes / sqrt(length(peaks)))
}

law_knots <- function() c(-rev(law_settings$knots), 0, law_settings$knots)

#' Add up the gaps between a scale's quantiles, with its tails stretched
#'
#' One scale may have a long tail towards zero, which a short window misses, while the others stay where they are.
#'
#' @param n_scales Count.
#' @return Numeric vector: the quantiles at the knots.
#' @noRd
law_quantiles <- function(median, gaps, n_scales) {
  stretches <- c(rev(law_settings$stretches), law_settings$stretches)^min(law_settings$fully_stretched / n_scales, 1)
  rises <- cumsum(c(0, pmin(gaps * stretches, gaps + law_settings$longest_stretch)))
  median + (rises - rises[law_knots() == 0])
}

#' Move a law towards that of some draws
#'
#' @param draws Matrix with a column for each scale.
#' @return The law.
#' @noRd
update_scale_law <- function(law, draws) {
  n <- length(unique(rowSums(draws)))
  # A quadratic needs three points.
  if (n <= 2) {
    return(law)
  }
  weight <- n / (n + law_settings$prior_draws)
  scores <- stats::qnorm(stats::ppoints(nrow(draws)))
  order <- order(col(draws), draws)
  ranked <- replace(draws, order, scores)
  quantiles <- smooth_quantiles(matrix(draws[order], nrow(draws)), scores, law$knots)
  law$quantiles <- weight * quantiles + (1 - weight) * law$quantiles
  law$shape <- t(chol(weight * crossprod(ranked) / nrow(draws) + (1 - weight) * tcrossprod(law$shape)))
  law
}

#' Fit a quadratic in the normal scores to the quantiles of some draws, which would be noisy one by one
#'
#' @param sorted Matrix with a rising column for each scale.
#' @param scores,knots Numeric vectors: the normal scores of its rows, and those at which quantiles are wanted.
#' @return Matrix with a rising column for each scale.
#' @noRd
smooth_quantiles <- function(sorted, scores, knots) {
  powers <- 0:2
  terms <- as.matrix(stats::.lm.fit(outer(scores, powers, `^`), sorted)$coefficients)
  least_gaps <- law_settings$least_slope * outer(diff(knots), sqrt(colMeans(centre_columns(sorted)^2)))
  gaps <- pmax(diff(outer(knots, powers, `^`) %*% terms), least_gaps)
  vapply(seq_len(ncol(sorted)), function(j) law_quantiles(terms[1, j], gaps[, j], ncol(sorted)), knots)
}
