# Summaries and diagnostics of draws, which src/numerics/diagnostics.h computes.

diagnostic_names <- c("mcse_mean", "rhat", "ess_bulk", "ess_tail")

# Fewer draws than this take about as long as starting a thread.
least_threaded_draws <- 1e5

#' @param draws Double array: iteration x chain x variable.
#' @param index,rows Integer vectors: the variables and the iterations to use.
#' @param probs Double vector, for the quantiles.
#' @return Matrix with a column for each variable. Its rows are `mean`, `sd`, the diagnostics, and then the quantiles. A
#'   diagnostic is NA where there are too few draws or they are constant, and everything is where one is not finite.
#' @noRd
summarise_variables <- function(draws, index, rows = seq_len(nrow(draws)), probs = numeric()) {
  size <- dim(draws)
  is_long <- length(index) > 1 && as.double(length(index)) * length(rows) * size[2] >= least_threaded_draws
  values <- .Call(ffi_summarise, list(
    draws = draws, stored_rows = size[1], chains = size[2], stored = size[3], variables = as.integer(index),
    rows = as.integer(rows), probabilities = probs, scores = normal_scores(length(rows), size[2]),
    # Two threads are as many as a package may take without being asked.
    threads = if (is_long) 2L else 1L, simd = .Call(ffi_simd_paths)[1]
  ))
  values[is.nan(values)] <- NA
  `rownames<-`(values, c("mean", "sd", diagnostic_names, if (length(probs) > 0) quantile_names(probs)))
}

quantile_names <- function(probs) paste0("q", number_text(signif(100 * probs, 12)))

#' @param x Matrix: iteration x chain.
#' @return Named numeric vector.
#' @noRd
convergence_diagnostics <- function(x) summarise_variables(array(as.double(x), c(dim(x), 1L)), 1)[diagnostic_names, ]

is_constant <- function(x) !isTRUE(max(x) > min(x))

#' Compute Blom's normal scores for the ranks 1, 1.5, 2, ... of the split chains, once for all variables of a fit
#'
#' @param iterations,chains Counts.
#' @return Numeric vector, in which rank `r` has the index `2 * r - 1`.
#' @noRd
normal_scores <- function(iterations, chains) {
  n <- max(iterations - iterations %% 2, 1) * chains
  stats::qnorm((seq(1, n, by = 0.5) - 3 / 8) / (n + 1 / 4))
}

centre_columns <- function(x) x - rep.int(colMeans(x), rep.int(nrow(x), ncol(x)))

#' @param x Numeric vector: one chain.
#' @param lags Count, at most its length.
#' @return Double vector, from lag 0.
#' @noRd
autocovariances <- function(x, lags = length(x)) {
  .Call(ffi_autocovariance, list(x = as.double(x), rows = length(x), columns = 1L, lags = as.integer(lags)))
}
