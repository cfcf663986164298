# R-hat, effective sample sizes and the Monte Carlo error, as defined by Vehtari, Gelman, Simpson,
# Carpenter and Buerkner (2021), Bayesian Analysis 16, 667-718. `x` is always an iteration x chain
# matrix.

#' @param scores Numeric vector from `normal_scores()`, for the split draws.
#' @return Named numeric vector; NA where there are too few draws or they are constant.
#' @noRd
convergence <- function(x, scores = normal_scores(nrow(x), ncol(x))) {
  if (!all(is.finite(x)) || is_constant(x)) {
    return(c(mcse_mean = NA_real_, rhat = NA_real_, ess_bulk = NA_real_, ess_tail = NA_real_))
  }
  marks <- stats::quantile(x, c(0.05, 0.5, 0.95), names = FALSE)
  halves <- split_chains(x)
  bulk <- rank_normalise(halves, scores)
  folded <- rank_normalise(abs(halves - stats::median(x)), scores)
  sd <- stats::sd(x)
  c(
    mcse_mean = sd / sqrt(effective_size((halves - marks[2]) / sd)),
    rhat = max(scale_reduction(bulk), scale_reduction(folded)),
    ess_bulk = effective_size(bulk),
    ess_tail = min(effective_size(halves <= marks[1]), effective_size(halves <= marks[3]))
  )
}

is_constant <- function(x) !isTRUE(max(x) > min(x))

# An odd chain loses its middle draw.
split_chains <- function(x) {
  half <- nrow(x) %/% 2
  if (half == 0) {
    return(x)
  }
  matrix(if (nrow(x) == 2 * half) x else x[-(half + 1), ], half)
}

#' Blom's scores for the ranks 1, 1.5, 2, ..., which all variables of a fit share
#'
#' @param iterations,chains Counts.
#' @return Numeric vector, indexed by twice the rank less one.
#' @noRd
normal_scores <- function(iterations, chains) {
  n <- max(iterations - iterations %% 2, 1) * chains
  stats::qnorm((seq(1, n, by = 0.5) - 3 / 8) / (n + 1 / 4))
}

# Every rejection is a tie, and a radix sort ranks them several times faster than rank().
rank_normalise <- function(x, scores) {
  order <- order(x, method = "radix")
  sorted <- x[order]
  last <- c(which(sorted[-1] != sorted[-length(x)]), length(x))
  ties <- diff(c(0L, last))
  x[order] <- rep.int(scores[2 * last - ties], ties)
  x
}

centre_columns <- function(x) x - rep(colMeans(x), each = nrow(x))

scale_reduction <- function(x) {
  n <- nrow(x)
  if (n < 2 || is_constant(x)) {
    return(NA_real_)
  }
  within <- mean(colSums(centre_columns(x)^2)) / (n - 1)
  sqrt((n - 1) / n + stats::var(colMeans(x)) / within)
}

#' @return Numeric vector: the chains' mean autocovariance at the lags 0, 1, ...
#' @noRd
mean_autocovariance <- function(x) {
  n <- nrow(x)
  padded <- matrix(0, stats::nextn(2 * n), ncol(x))
  padded[seq_len(n), ] <- centre_columns(x)
  spectrum <- stats::mvfft(padded)
  power <- rowMeans(Re(spectrum)^2 + Im(spectrum)^2)
  Re(stats::fft(power, inverse = TRUE))[seq_len(n)] / nrow(padded) / n
}

# Geyer's initial monotone sequence, over sums of pairs of autocorrelations.
effective_size <- function(x) {
  n <- nrow(x)
  if (n < 3 || is_constant(x)) {
    return(NA_real_)
  }
  covariance <- mean_autocovariance(x)
  total <- covariance[1] + stats::var(colMeans(x))
  rho <- c(1, 1 - (covariance[1] * n / (n - 1) - covariance[-1]) / total)
  even <- seq(1, max(n - 3, 1), by = 2)
  pairs <- rho[even] + rho[even + 1]
  last <- match(TRUE, pairs <= 0, nomatch = length(pairs))
  tail <- if (pairs[last] >= 0) rho[even[last]] else max(rho[even[last]], 0)
  time <- if (last == 1) 2 else 2 * sum(cummin(pairs[seq_len(last - 1)])) - 1 + tail
  length(x) / max(time, 1 / log10(length(x)))
}
