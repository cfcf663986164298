# R-hat, effective sample sizes and the Monte Carlo error, as defined by Vehtari, Gelman, Simpson,
# Carpenter and Buerkner (2021), Bayesian Analysis 16, 667-718. `x` is always an iteration x chain
# matrix.

#' @param scores Numeric vector from `normal_scores()`, for the split draws.
#' @return Named numeric vector; NA where there are too few draws or they are constant.
#' @noRd
convergence_diagnostics <- function(x, scores = normal_scores(nrow(x), ncol(x))) {
  if (!all(is.finite(x)) || is_constant(x)) {
    return(c(mcse_mean = NA_real_, rhat = NA_real_, ess_bulk = NA_real_, ess_tail = NA_real_))
  }
  marks <- stats::quantile(x, c(0.05, 0.5, 0.95), names = FALSE)
  halves <- split_chains(x)
  # Rank runs of equal draws, not single draws: every rejection repeats a draw, so there are far fewer to sort.
  ends <- c(which(halves[-1] != halves[-length(halves)]), length(halves))
  repeats <- diff(c(0L, ends))
  normalised <- function(values) `dim<-`(rep.int(rank_scores(values, repeats, scores), repeats), dim(halves))
  bulk <- normalised(halves[ends])
  folded <- normalised(abs(halves[ends] - stats::median(x)))
  sd <- stats::sd(x)
  c(
    mcse_mean = sd / sqrt(effective_size((halves - marks[2]) / sd)),
    rhat = max(scale_reduction(bulk), scale_reduction(folded)),
    ess_bulk = effective_size(bulk),
    ess_tail = min(effective_size(halves, marks[1]), effective_size(halves, marks[3]))
  )
}

is_constant <- function(x) !isTRUE(max(x) > min(x))

# A chain of odd length loses its middle draw.
split_chains <- function(x) {
  half <- nrow(x) %/% 2
  if (half == 0) {
    return(x)
  }
  matrix(if (nrow(x) == 2 * half) x else x[-(half + 1), ], half)
}

#' Compute Blom's normal scores for the ranks 1, 1.5, 2, ..., once for all variables of a fit
#'
#' @param iterations,chains Counts.
#' @return Numeric vector, in which rank `r` has the index `2 * r - 1`.
#' @noRd
normal_scores <- function(iterations, chains) {
  n <- max(iterations - iterations %% 2, 1) * chains
  stats::qnorm((seq(1, n, by = 0.5) - 3 / 8) / (n + 1 / 4))
}

#' @param values,counts Numeric vectors: values, and the number of draws that each represents.
#' @return The score of each value's rank among the draws, with ties averaged.
#' @noRd
rank_scores <- function(values, counts, scores) {
  order <- order(values, method = "radix")
  sorted <- values[order]
  last <- c(which(sorted[-1] != sorted[-length(sorted)]), length(sorted))
  highest <- cumsum(counts[order])[last]
  values[order] <- rep.int(scores[2 * highest - diff(c(0L, highest))], diff(c(0L, last)))
  values
}

centre_columns <- function(x) x - rep.int(colMeans(x), rep.int(nrow(x), ncol(x)))

#' Compute the within-chain autocovariances and the between-chain variance
#'
#' @param lags Count, at most the number of iterations.
#' @param cut Number: if given, the series is the indicator `x <= cut`.
#' @return List: the chains' mean `covariance` at the lags from 0, and the variance `between` their means.
#' @noRd
chain_moments <- function(x, lags = nrow(x), cut = NA_real_) {
  storage.mode(x) <- "double"
  both <- .Call(ffi_autocovariance, list(x = x, rows = nrow(x), columns = ncol(x), lags = as.integer(lags), cut = cut))
  means <- seq_len(ncol(x))
  list(covariance = both[-means], between = if (ncol(x) > 1) stats::var(both[means]) else 0)
}

scale_reduction <- function(x) {
  n <- nrow(x)
  if (n < 2 || is_constant(x)) {
    return(NA_real_)
  }
  moments <- chain_moments(x, 1)
  sqrt((n - 1) / n * (1 + moments$between / moments$covariance))
}

#' @return Numeric vector from lag 0, with enough lags for Geyer's initial sequence; `NULL` for a constant series.
#' @noRd
autocorrelations <- function(x, cut) {
  n <- nrow(x)
  lags <- 64
  repeat {
    moments <- chain_moments(x, min(lags, n), cut)
    covariance <- moments$covariance
    # The spread is NaN if its square underflowed.
    if (!isTRUE(covariance[1] + moments$between > 0)) {
      return(NULL)
    }
    rho <- c(1, 1 - (covariance[1] * n / (n - 1) - covariance[-1]) / (covariance[1] + moments$between))
    if (lags >= n || any(rho[c(TRUE, FALSE)] + rho[c(FALSE, TRUE)] <= 0)) {
      return(rho)
    }
    lags <- 64 * lags
  }
}

# The effective sample size, by Geyer's initial monotone sequence of sums of pairs of autocorrelations.
effective_size <- function(x, cut = NA_real_) {
  n <- nrow(x)
  rho <- if (n >= 3) autocorrelations(x, cut)
  if (is.null(rho)) {
    return(NA_real_)
  }
  even <- seq(1, max(min(n - 3, length(rho) - 1), 1), by = 2)
  pairs <- rho[even] + rho[even + 1]
  last <- match(TRUE, pairs <= 0, nomatch = length(pairs))
  tail <- if (pairs[last] >= 0) rho[even[last]] else max(rho[even[last]], 0)
  time <- if (last == 1) 2 else 2 * sum(cummin(pairs[seq_len(last - 1)])) - 1 + tail
  length(x) / max(time, 1 / log10(length(x)))
}
