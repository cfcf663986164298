# Learns the mass matrix and the path length of Hamiltonian moves from the *memory* of one window, which
# src/kernels/leapfrog_memory.h describes. The mass matrix is that of src/kernels/metric.h: standard deviations, and a
# few axes with variances of their own.

metric_settings <- list(
  draws = c(least = 40, many_d = 100, few_d = 400, few = 60), # The algebra grows with the cube of min(d, draws).
  times = c(count = 10, in_length = 8), # Paths are timed at eighths of their mean length. Few go beyond ten of those.
  useful_ess = 0.7, # Beyond this for each trajectory, a longer path raises the ESS of the mean but not of the tails.
  cheap_axes = c(count = 8, penalty = 1.5), # Each axis makes a step dearer, so further ones must matter more.
  tied = c(misfit = 2, most = 24), # So few coordinates that are tied to others get all their correlations fitted.
  held_out = 0.3, # This share of 100 draws gives an axis's variance to about a fifth.
  least_draws = 5, # No estimate is made from fewer.
  least_variance = c(guess = 1.2, many_draws = 1.3, few_draws = 2) # An axis must differ from 1 by more than chance.
)

#' @param shape Shape.
#' @return The leaf.
#' @noRd
set_metric <- function(leaf, shape) {
  sd <- shape_sd(shape)
  parts <- if (is.matrix(shape)) svd(shape / sd, nv = 0)
  leaf$skews <- NULL
  install_metric(leaf, sd, parts$u, pmax(parts$d^2, 1e-30), metric_settings$least_variance[["guess"]])
}

#' @param sd,axes,variances The mass matrix. `axes` is a matrix or `NULL`.
#' @param least Number: the factor by which a variance must differ from 1 for its axis to be kept.
#' @param most Count: the most axes to keep.
#' @return The leaf.
#' @noRd
install_metric <- function(leaf, sd, axes, variances, least, most = Inf) {
  excess <- abs(log(variances))
  place <- rank(-excess, ties.method = "first")
  cheap <- as.list(metric_settings$cheap_axes)
  kept <- which(excess > log(least) * ifelse(place > cheap$count, cheap$penalty, 1) & place <= most)
  axes <- matrix(as.double(axes[, kept]), length(sd))
  replace(leaf, c("sd", "axes", "variances"), list(sd, axes, as.double(variances[kept])))
}

#' @param leaf List: a leapfrog leaf.
#' @param n Count: the iterations of the window.
#' @param origin Double vector: the chain's position.
#' @return List for `leapfrog_memory_new()` in C.
#' @noRd
new_leapfrog_memory <- function(leaf, n, origin) {
  d <- length(origin)
  capacity <- min(n, leapfrog_draws(d))
  n_times <- as.integer(metric_settings$times[["count"]])
  list(
    capacity = as.integer(capacity), thin = as.integer(max(1, (0.9 * n) %/% capacity)), seen = 0, origin = origin,
    positions = numeric(d * capacity), gradients = numeric(d * capacity), n_times = n_times,
    interval = leaf$length / metric_settings$times[["in_length"]],
    counts = numeric(n_times), sums = numeric(d * n_times), squares = numeric(d * n_times), jumps = numeric(d * n_times)
  )
}

leapfrog_draws <- function(d) {
  draws <- as.list(metric_settings$draws)
  clamp(size_settings$numbers %/% d, draws$least, if (d <= draws[["few"]]) draws$few_d else draws$many_d)
}

#' @return List of two matrices with a row for each coordinate, and a column for each draw in order: the
#'   `positions` and `gradients`.
#' @noRd
remembered_draws <- function(leaf) {
  memory <- leaf$memory
  stored <- ceiling(memory$seen / memory$thin)
  columns <- (utils::tail(seq_len(stored), memory$capacity) - 1) %% memory$capacity + 1
  lapply(
    memory[c("positions", "gradients")], function(x) matrix(x, length(leaf$sd))[, columns, drop = FALSE]
  )
}

#' Fit the mass matrix that makes the draws and their gradients look most alike
#'
#' On a normal target the gradient is a linear function of the draw, so the sampling errors of the two cancel, and a few
#' draws are enough. The fit minimises the Fisher divergence from a standard normal (Seyboldt, Carlson and Carpenter
#' 2026).
#'
#' @param most_axes Count.
#' @param reach Number: how many times the draws' own spread a standard deviation may be.
#' @param may_skew Logical vector, for `find_skews()`.
#' @return The leaf.
#' @noRd
learn_metric <- function(leaf, most_axes, reach, may_skew) {
  draws <- remembered_draws(leaf)
  skews <- if (any(may_skew) && ncol(draws$positions) >= metric_settings$least_draws) find_skews(draws, may_skew)
  draws <- straighten(draws, skews)
  x <- draws$positions - rowMeans(draws$positions)
  g <- replace(draws$gradients, !is.finite(draws$gradients), 0)
  g <- g - rowMeans(g)
  spread <- sqrt(rowMeans(x^2))
  if (ncol(x) < metric_settings$least_draws || !all(spread > 1e-100 & spread < 1e100)) {
    return(leaf)
  }
  # Where the gradient hardly varies, as between walls, only the draws tell the width. Use a normal density's there.
  is_flat <- sqrt(rowMeans(g^2)) * spread < 1 / reach^2
  g[is_flat, ] <- -(x / (reach * spread)^2)[is_flat, ]
  sd <- clamp(sqrt(spread / sqrt(rowMeans(g^2))), 1e-100, 1e100)
  find <- if (nrow(x) > metric_settings$draws[["few"]]) find_axes_among_many else find_axes
  axes <- if (most_axes > 0 && nrow(x) > 1) find(x / sd, g * sd)
  # With fewer draws than variables, chance alone gives variances that are further from 1.
  least <- metric_settings$least_variance[[if (ncol(x) > 2 * nrow(x)) "many_draws" else "few_draws"]]
  leaf$skews <- skews
  install_metric(leaf, sd, axes$vectors, axes$values %||% numeric(), least, most_axes)
}

#' Find axes within the span of the confirmed ones, and of the few coordinates that are most tied to others
#'
#' In units of the mass matrix, a coordinate's variance is 1 if it is an independent normal, and more if it is tied.
#'
#' @inheritParams find_axes
#' @noRd
find_axes_among_many <- function(x, g) {
  limits <- as.list(metric_settings$tied)
  confirmed <- find_confirmed_axes(x, g)
  misfits <- rowMeans(x^2)
  room <- max(min(limits$most, ncol(x) %/% 4) - length(confirmed$values), 0)
  tied <- utils::head(intersect(order(-misfits), which(misfits > limits$misfit)), room)
  if (length(tied) == 0) {
    return(confirmed)
  }
  basis <- qr.Q(qr(cbind(outer(seq_along(misfits), tied, "=="), confirmed$vectors)))
  axes <- find_axes(crossprod(basis, x), crossprod(basis, g))
  if (!is.null(axes)) replace(axes, "vectors", list(basis %*% axes$vectors))
}

#' Find axes from some of the draws, and measure them on the others
#'
#' Among many variables, chance and a few large gradients give many false axes.
#'
#' @inheritParams find_axes
#' @noRd
find_confirmed_axes <- function(x, g) {
  is_held_out <- seq_len(ncol(x)) <= metric_settings$held_out * ncol(x)
  axes <- find_axes(x[, !is_held_out], g[, !is_held_out])
  if (length(axes$values) == 0) {
    return(NULL)
  }
  spread <- function(draws) sqrt(colMeans(crossprod(draws[, is_held_out, drop = FALSE], axes$vectors)^2))
  values <- spread(x) / spread(g)
  least <- log(metric_settings$least_variance[["few_draws"]])
  kept <- which(log(values) * sign(log(axes$values)) > least & values > 0 & values < Inf)
  list(values = values[kept], vectors = axes$vectors[, kept, drop = FALSE])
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
  useful <- which(abs(log(pmax(mean$values, 1e-12))) > log(metric_settings$least_variance[["many_draws"]]))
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
  enough <- max(metric_settings$least_draws, memory$counts[1] / metric_settings$times[["in_length"]])
  times <- which(memory$counts >= enough)
  if (length(times) == 0) {
    return(NULL)
  }
  means <- lapply(memory[c("sums", "squares", "jumps")], function(x) {
    matrix(x, length(leaf$sd))[, times, drop = FALSE] / rep(memory$counts[times], each = length(leaf$sd))
  })
  correlations <- 1 - means$jumps / (means$squares - means$sums^2 / 2)
  slowest <- apply(replace(correlations, !is.finite(correlations), 1), 2, max)
  ess <- clamp((1 - slowest) / (1 + slowest), 1e-6, metric_settings$useful_ess)
  steps <- pmax(times * memory$interval / leaf$scale$ell + 0.5, 1)
  best <- which.max(ess / (steps + 0.5))
  # A trajectory has at least one step, and a length far below that would hide all longer ones.
  list(length = max(times[best] * memory$interval, leaf$scale$ell / 2), is_longest = best == length(times))
}
