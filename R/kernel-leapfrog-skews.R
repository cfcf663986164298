# Chooses which coordinates trajectories straighten, as src/kernels/skews.h describes. `draws` are lists from
# `remembered_draws()`. A coordinate's *misfit* is the variance of its draws times that of its gradient. That is 1 for
# an independent normal, and more for any other.

skew_settings <- list(
  sizes = c(0.3, 0.55, 0.8), # The last suits the logarithm of a half-normal, and triples its ESS.
  width = 1.5, # The slope changes over this many standard deviations. From 1 to 2 do about as well.
  least_skewness = 0.3, # With less, a coordinate is not worth a trial.
  gain = 1.15, # The misfit must fall by this factor, which chance seldom gives.
  most_misfit = 3 # A coordinate with more is tied to others, and straightening it would bend their ridge.
)

#' @param is_open Logical vector: the coordinates that may be straightened.
#' @return List for `skews_new()` in C, or `NULL`.
#' @noRd
find_skews <- function(draws, is_open) {
  x <- draws$positions - rowMeans(draws$positions)
  sd <- sqrt(rowMeans(x^2))
  skewness <- rowMeans(x^2 * x) / sd / sd^2
  index <- which(is_open & abs(skewness) > skew_settings$least_skewness)
  if (length(index) == 0) {
    return(NULL)
  }
  own <- lapply(draws, function(all) all[index, , drop = FALSE])
  skews <- list(index = seq_along(index), centre = column_medians(t(own$positions)))
  skews$width <- skew_settings$width * sd[index]
  sizes <- c(0, skew_settings$sizes)
  misfits <- do.call(cbind, lapply(sizes, function(size) {
    straight <- straighten(own, c(skews, list(skew = size * sign(skewness[index]))))
    Reduce(`*`, lapply(straight, function(x) rowMeans((x - rowMeans(x))^2)))
  }))
  best <- max.col(-misfits, "first")
  least <- misfits[cbind(skews$index, best)]
  kept <- which(skew_settings$gain * least < misfits[, 1] & least < skew_settings$most_misfit)
  skews[c("index", "skew")] <- list(index, sizes[best] * sign(skewness[index]))
  if (length(kept) > 0) lapply(skews, `[`, kept)
}

#' @param skews List from `find_skews()`, or `NULL`.
#' @return The draws and their gradients, in straightened coordinates.
#' @noRd
straighten <- function(draws, skews) {
  if (is.null(skews)) {
    return(draws)
  }
  skew <- skews$skew
  u <- draws$positions[skews$index, , drop = FALSE] - skews$centre + skew * skews$width
  y <- (u - skew * sqrt(u^2 + (1 - skew^2) * skews$width^2)) / (1 - skew^2)
  radius <- sqrt(skews$width^2 + y^2)
  slope <- 1 + skew * y / radius
  draws$positions[skews$index, ] <- y
  bend <- skew * (1 - (y / radius)^2) / radius / slope
  draws$gradients[skews$index, ] <- draws$gradients[skews$index, ] * slope + bend
  draws
}
