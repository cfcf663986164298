# Learns the shape and the path length of Hamiltonian moves from the *memory* of one window, which
# src/kernels/leapfrog_memory.h describes.

metric_settings <- list(
  leapfrog_draws = c(least = 40, many_d = 100, few_d = 400, few = 60), # the algebra grows with min(d, draws)^3
  path_times = c(count = 10, in_length = 8), # a trajectory lasts up to 1.5 of its mean, but few go beyond 1.25
  useful_ess = 0.7, # of one trajectory; a longer path raises the ESS of the mean, but not that of the tails
  least_trajectories = 5, # for any estimate
  axis_variance = c(guess = 1.2, many_draws = 1.3, few_draws = 2), # the least that is beyond chance
  cheap_axes = c(count = 8, penalty = 1.5) # further axes make a step dearer, so they must matter more
)

#' @param leaf List: a leapfrog leaf.
#' @param n Count: the iterations of the window.
#' @param origin Double vector: the chain's position.
#' @return List for `leapfrog_memory_new()` in C.
#' @noRd
new_leapfrog_memory <- function(leaf, n, origin) {
  d <- length(origin)
  capacity <- min(n, leapfrog_draws(d))
  n_times <- as.integer(metric_settings$path_times[["count"]])
  list(
    capacity = as.integer(capacity), thin = as.integer(max(1, (0.9 * n) %/% capacity)), seen = 0, origin = origin,
    positions = numeric(d * capacity), gradients = numeric(d * capacity), n_times = n_times,
    interval = leaf$length / metric_settings$path_times[["in_length"]],
    counts = numeric(n_times), sums = numeric(d * n_times), squares = numeric(d * n_times), jumps = numeric(d * n_times)
  )
}

leapfrog_draws <- function(d) {
  draws <- as.list(metric_settings$leapfrog_draws)
  clamp(mode_settings$window_numbers %/% d, draws$least, if (d <= draws[["few"]]) draws$few_d else draws$many_d)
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
#' @param most_axes Count.
#' @param reach Number: how many times the draws' own spread a standard deviation may be.
#' @return The leaf.
#' @noRd
learn_metric <- function(leaf, most_axes, reach) {
  draws <- remembered_draws(leaf)
  x <- draws$positions - rowMeans(draws$positions)
  g <- replace(draws$gradients, !is.finite(draws$gradients), 0)
  g <- g - rowMeans(g)
  spread <- sqrt(rowMeans(x^2))
  if (ncol(x) < metric_settings$least_trajectories || !all(spread > 1e-100 & spread < 1e100)) {
    return(leaf)
  }
  # Where the gradient hardly varies, as between walls, only the draws tell the width. Use a normal density's there.
  is_flat <- sqrt(rowMeans(g^2)) * spread < 1 / reach^2
  g[is_flat, ] <- -(x / (reach * spread)^2)[is_flat, ]
  sd <- clamp(sqrt(spread / sqrt(rowMeans(g^2))), 1e-100, 1e100)
  axes <- if (most_axes > 0 && nrow(x) > 1) find_axes(x / sd, g * sd)
  # With fewer draws than variables, chance alone gives variances that are further from 1.
  least <- metric_settings$axis_variance[[if (ncol(x) > 2 * nrow(x)) "many_draws" else "few_draws"]]
  install_metric(leaf, sd, axes$vectors, axes$values %||% numeric(), least, most_axes)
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
  useful <- which(abs(log(pmax(mean$values, 1e-12))) > log(metric_settings$axis_variance[["many_draws"]]))
  vectors <- mean$vectors[, useful, drop = FALSE]
  if (!is.null(basis)) {
    vectors <- both %*% (basis %*% vectors)
  }
  list(values = pmax(mean$values[useful], 1e-12), vectors = vectors)
}

#' Choose the path length that gives the slowest coordinate the most effective draws for each step
#'
#' @return List, or `NULL` if too few trajectories got anywhere: the `length`, and the flag `is_longest` if a
#'   longer one might be better still.
#' @noRd
choose_path_length <- function(leaf) {
  memory <- leaf$memory
  times <- which(memory$counts >= max(metric_settings$least_trajectories, memory$counts[1] / metric_settings$path_times[["in_length"]]))
  if (length(times) == 0 || length(leaf$moving) == 0) {
    return(NULL)
  }
  means <- lapply(memory[c("sums", "squares", "jumps")], function(x) {
    matrix(x, length(leaf$sd))[leaf$moving, times, drop = FALSE] / rep(memory$counts[times], each = length(leaf$moving))
  })
  correlations <- 1 - means$jumps / (means$squares - means$sums^2 / 2)
  slowest <- apply(replace(correlations, !is.finite(correlations), 1), 2, max)
  ess <- clamp((1 - slowest) / (1 + slowest), 1e-6, metric_settings$useful_ess)
  steps <- pmax(times * memory$interval / leaf$scale$ell + 0.5, 1)
  best <- which.max(ess / (steps + 0.5))
  list(length = times[best] * memory$interval, is_longest = best == length(times))
}
