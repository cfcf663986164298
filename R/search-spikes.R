# Recognises *spikes*: false peaks of rounding noise. A beta-binomial that is written as a difference of `lbeta()` has
# one where its size is 1e17, because the terms cancel. Further out they cancel exactly, so the density looks smooth
# again, and only the way there shows the noise.

spike_settings <- list(
  extreme = 18, # Terms lose all their digits only if some variable is beyond exp() of this, or as near to a bound.
  excursion = 8, # The chain must also have gone at least this far from its start.
  harmless = 0.01, # Noise of this size in a log density changes no result that matters.
  misleading = 0.5, # Noise of this size makes false peaks.
  line_ratio = 1.25, # Distances along the line grow by this factor, since on a log scale the noise spans only 1.6.
  line_points = 30, # The line has at most this many points.
  steps = -3:3 * 1e-6, # Noise is measured over steps that are these shares of the way.
  order = 4, # Over such steps, a smooth function's differences of this order are all rounding error.
  gain = 8, # Those differences are about this many times the error of one value.
  plain_rounding = 1e-10 # Noise below this share of the log density comes from its size, and not from a cancellation.
)

#' @param positions Double vector, or matrix with a column for each position.
#' @return Logical, in the same form: whether each coordinate has gone from the start to where terms may cancel.
#' @noRd
is_excursion <- function(positions, start) {
  abs(positions) > pmax.int(spike_settings$extreme, abs(start) + spike_settings$excursion)
}

#' Look for rounding noise on the line between two positions
#'
#' @param at Function of positions, as a probe has.
#' @return List of positions on the line: the last that is `clean`, the `next_one` that was tried, and one that is
#'   `noisy`. `NULL` if the line does not lead from clean values into misleading ones.
#' @noRd
noise_on_line <- function(at, start, end) {
  if (!any(is_excursion(end, start))) {
    return(NULL)
  }
  way <- end - start
  span <- log(max(abs(way)) / spike_settings$excursion)
  n <- min(2 + span %/% log(spike_settings$line_ratio), spike_settings$line_points)
  shares <- c(0, exp(seq(-span, 0, length.out = n)))
  positions <- start + outer(way, shares)
  noise <- noise_along(at, positions, outer(way, pmax(shares, shares[2])))
  noisy <- match(TRUE, noise > spike_settings$misleading, nomatch = 0)
  clean <- max(0, which(noise[seq_len(noisy)] <= spike_settings$harmless))
  if (clean > 0) list(clean = positions[, clean], next_one = positions[, clean + 1], noisy = positions[, noisy])
}

#' @param positions,ways Matrices with a column for each position, and for the direction in which to look there.
#' @return Double vector: the size of the noise that cancellation makes at each. It is 0 where there is no density.
#' @noRd
noise_along <- function(at, positions, ways) {
  values <- matrix(at(matrix(c(positions) + outer(c(ways), spike_settings$steps), nrow(positions))), ncol(positions))
  noise <- apply(abs(diff(t(values), differences = spike_settings$order)), 2, max) / spike_settings$gain
  ifelse(is.finite(noise) & noise > spike_settings$plain_rounding * abs(values[, 1]), noise, 0)
}
