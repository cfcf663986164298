#' Integrated autocorrelation times, with a fixed number of lags
#'
#' `iact()` is 1 plus twice the sum of the first `lag_max` autocorrelations, and `ipact()` the same
#' for the partial autocorrelations.
#'
#' The default of 25 lags, from Dey and Bhattacharya, caps the result at 51, however slowly a chain mixes, and chains in
#' 100 dimensions are close to that cap. To judge a run, use the effective sample size in
#' [summary()][summary.tmcmc_fit].
#'
#' @param x Numeric vector; a matrix or data frame with a series in each column; or a `tmcmc_fit` or
#'   its array of draws, for which the result is the mean over chains. Lags count kept draws.
#' @param lag_max Whole number, below the length of the series.
#' @return A number for each series or variable. It is `NA`, with a warning, if a series is constant
#'   or has a value that is missing or infinite.
#' @examples
#' fit <- tmcmc(target_normal(2), c(a = 0, b = 0), kernel = kernel_additive(), seed = 1)
#' iact(fit)
#' ipact(as.matrix(fit)[, "a"])
#' @export
iact <- function(x, lag_max = 25) integrated_time(x, lag_max, function(rho) rho[-1])

#' @rdname iact
#' @export
ipact <- function(x, lag_max = 25) integrated_time(x, lag_max, function(rho) diag(stats::acf2AR(rho)))

#' @param terms Function: from the autocorrelations at lags 0 to `lag_max`, it gives the terms to add up.
#' @noRd
integrated_time <- function(x, lag_max, terms) {
  draws <- as_series(x, "x")
  lag_max <- check_count(lag_max, "lag_max")
  if (nrow(draws) <= lag_max) {
    stop_tmcmc(
      "length", "`x` has ", counted(nrow(draws), "draw"), ", too few for `lag_max` = ", format_count(lag_max), "."
    )
  }
  time_of <- function(chain, j) {
    series <- draws[, chain, j]
    if (!all(is.finite(series)) || is_constant(series)) {
      return(NA_real_)
    }
    # Rescaled, so that no square underflows.
    covariance <- autocovariances(series / (max(series) - min(series)), lag_max + 1)
    1 + 2 * sum(terms(covariance / covariance[1]))
  }
  times <- vapply(seq_len(dim(draws)[3]), function(j) mean(vapply(seq_len(ncol(draws)), time_of, 0, j)), 0)
  if (anyNA(times)) {
    warn_tmcmc("series", "A series in `x` is constant, or has missing or infinite values, so its result is NA.")
  }
  stats::setNames(times, dimnames(draws)[[3]])
}

#' Convert a fit, vector, matrix or data frame to an array of draws
#'
#' @param x Any object.
#' @param name String: the argument's name.
#' @return Iteration x chain x variable array.
#' @noRd
as_series <- function(x, name) {
  draws <- if (inherits(x, "tmcmc_fit")) read_fit(x)$draws else if (is.data.frame(x)) as.matrix(x) else x
  if (!is.numeric(draws) || length(dim(draws)) > 3) {
    stop_argument(name, "a `tmcmc_fit`, or a numeric vector, matrix or array of draws", x)
  }
  draws <- unclass(draws)
  if (length(dim(draws)) == 3) {
    return(draws)
  }
  array(draws, c(NROW(draws), 1, NCOL(draws)), list(NULL, NULL, colnames(draws)))
}

#' @param draws Array from `as_series()`.
#' @return Numeric vector: the mean squared jump of each chain.
#' @noRd
jumps_of_draws <- function(draws) {
  n <- nrow(draws)
  if (n < 2) {
    stop_tmcmc("length", "A jump needs two draws, but `fit` has ", n, ".")
  }
  if (anyNA(draws)) {
    warn_tmcmc("series", "The draws have missing values, so the result is NA.")
  }
  unname(rowSums(colMeans((draws[-1, , , drop = FALSE] - draws[-n, , , drop = FALSE])^2)))
}
