# Learns the shape and the path length of Hamiltonian moves from the *memory* of one window, which
# src/kernels/leapfrog_memory.h describes.

#' @param leaf List: a leapfrog leaf.
#' @param n Count: the iterations of the window.
#' @param origin Double vector: the chain's position.
#' @return List for `leapfrog_memory_new()` in C.
#' @noRd
new_leapfrog_memory <- function(leaf, n, origin) {
  d <- length(origin)
  capacity <- min(n, clamp(2e6 %/% d, 40, if (d <= 60) 400 else 100))
  # A trajectory lasts 0.5 to 1.5 times the leaf's length, so few get beyond the last of these times.
  n_times <- 10L
  list(
    capacity = as.integer(capacity), thin = as.integer(max(1, (0.9 * n) %/% capacity)), seen = 0,
    positions = numeric(d * capacity),
    gradients = numeric(d * capacity), origin = origin, n_times = n_times, interval = leaf$length / 8,
    counts = numeric(n_times), sums = numeric(d * n_times), squares = numeric(d * n_times), jumps = numeric(d * n_times)
  )
}

#' @return List of two matrices with a row for each moving coordinate, and a column for each draw in order: the
#'   `positions` and `gradients`.
#' @noRd
remembered_draws <- function(leaf) {
  memory <- leaf$memory
  stored <- ceiling(memory$seen / memory$thin)
  columns <- (utils::tail(seq_len(stored), memory$capacity) - 1) %% memory$capacity + 1
  lapply(
    memory[c("positions", "gradients")], function(x) matrix(x, length(leaf$sd))[leaf$moving, columns, drop = FALSE]
  )
}

#' Fit the metric that makes the draws and their gradients look most alike
#'
#' On a normal target the gradient is a linear function of the draw, so the sampling errors of the two cancel, and a few
#' draws are enough. The fit minimises the Fisher divergence from a standard normal (Seyboldt, Carlson and Carpenter
#' 2026).
#'
#' @param draws List from `remembered_draws()`.
#' @param most_axes Count.
#' @param reach Number: how many times the draws' own spread a standard deviation may be.
#' @return The leaf.
#' @noRd
learn_metric <- function(leaf, draws, most_axes, reach) {
  x <- draws$positions - rowMeans(draws$positions)
  g <- replace(draws$gradients, !is.finite(draws$gradients), 0)
  g <- g - rowMeans(g)
  spread <- sqrt(rowMeans(x^2))
  if (ncol(x) < 5 || !all(spread > 1e-100 & spread < 1e100)) {
    return(leaf)
  }
  # Where the gradient hardly varies, as between walls, only the draws tell the width.
  sd <- clamp(pmin(sqrt(spread / sqrt(rowMeans(g^2))), reach * spread), 1e-100, 1e100)
  axes <- if (most_axes > 0 && nrow(x) > 1) find_axes(x / sd, g * sd)
  # With fewer draws than variables, chance alone gives variances that are further from 1.
  install_metric(leaf, sd, axes$vectors, axes$values %||% numeric(), if (ncol(x) > 2 * nrow(x)) 1.3 else 2, most_axes)
}

#' Find the geometric mean of the draws' covariance and the inverse of the gradients'
#'
#' It differs from the identity only in the span of both, so no matrix is larger than twice the number of draws.
#'
#' @param x,g Centred matrices with a column for each draw.
#' @return List like that of `eigen()`, or `NULL`.
#' @noRd
find_axes <- function(x, g) {
  n <- ncol(x)
  both <- cbind(x, g) / sqrt(n)
  if (!all(abs(both) < 1e50)) {
    return(NULL)
  }
  basis <- NULL
  reduced <- both
  if (nrow(x) > 2 * n) {
    gram <- eigen(crossprod(both), symmetric = TRUE)
    kept <- gram$values > 1e-10 * gram$values[1]
    reduced <- t(gram$vectors[, kept, drop = FALSE]) * sqrt(gram$values[kept])
    basis <- t(reduced / gram$values[kept])
  }
  covariance <- function(columns) {
    scatter <- tcrossprod(reduced[, columns, drop = FALSE])
    scatter + diag(1e-5 + 1e-12 * sum(diag(scatter)), nrow(scatter))
  }
  root <- chol(covariance(n + seq_len(n)))
  inner <- eigen(root %*% tcrossprod(covariance(seq_len(n)), root), symmetric = TRUE)
  half <- backsolve(root, inner$vectors * rep(pmax(inner$values, 1e-30)^0.25, each = nrow(root)))
  mean <- eigen(tcrossprod(half), symmetric = TRUE)
  useful <- which(abs(log(pmax(mean$values, 1e-12))) > log(1.3))
  vectors <- mean$vectors[, useful, drop = FALSE]
  if (!is.null(basis)) {
    vectors <- both %*% (basis %*% vectors)
  }
  list(values = pmax(mean$values[useful], 1e-12), vectors = vectors)
}

# Beyond this ESS for each trajectory, a longer path raises the ESS of the mean, but not that of the tails.
useful_ess <- 0.7

#' Choose the path length that gives the slowest coordinate the most effective draws for each step
#'
#' @return List, or `NULL` if too few trajectories got anywhere: the `length`; the `ess` and the `steps` of a trajectory
#'   that long; and the flag `is_longest`, if a longer one might be better still.
#' @noRd
choose_path_length <- function(leaf) {
  memory <- leaf$memory
  times <- which(memory$counts >= max(5, memory$counts[1] / 8))
  if (length(times) == 0 || length(leaf$moving) == 0) {
    return(NULL)
  }
  means <- lapply(memory[c("sums", "squares", "jumps")], function(x) {
    matrix(x, length(leaf$sd))[leaf$moving, times, drop = FALSE] / rep(memory$counts[times], each = length(leaf$moving))
  })
  correlations <- 1 - means$jumps / (means$squares - means$sums^2 / 2)
  slowest <- apply(replace(correlations, !is.finite(correlations), 1), 2, max)
  ess <- clamp((1 - slowest) / (1 + slowest), 1e-6, useful_ess)
  steps <- pmax(times * memory$interval / leaf$scale$ell + 0.5, 1)
  best <- which.max(ess / (steps + 0.5))
  list(length = times[best] * memory$interval, ess = ess[best], steps = steps[best], is_longest = best == length(times))
}

#' Test whether every coordinate has lost most of its memory within a twentieth of the window
#'
#' @param positions Matrix with a column for each draw.
#' @return Flag.
#' @noRd
has_trajectories_mixed <- function(positions) {
  x <- positions - rowMeans(positions)
  lag <- ceiling(ncol(x) / 20)
  early <- seq_len(ncol(x) - lag)
  isTRUE(all(rowSums(x[, early, drop = FALSE] * x[, early + lag, drop = FALSE]) < 0.55 * rowSums(x^2)))
}
