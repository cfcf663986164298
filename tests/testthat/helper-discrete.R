binary <- function(x) param_integer(x, 0, 1)
chance <- function(n = 1) param_real(rep(0.5, n), 0, 1)
sum_dbinom <- function(x, size, prob) sum(dbinom(x, size, prob, log = TRUE))

# A model at its start, with what warm-up reads of its integers.
integers_of <- function(target, init, ...) {
  fit <- quietly(quick(target, init, 1, kernel = kernel_additive(1e-300), ...))
  chain <- fit$chains[[1]]
  c(read_integers(chain, fit$config), list(fit = fit, model = config_model(fit$config), point = chain$point))
}

make_tiles <- function(widths, origins = 0, strides = 1) {
  list(widths = as.integer(widths), strides = strides + 0 * widths, origins = origins + 0 * widths)
}

# The log of the target's sum, in R, over all combinations of some values of the integers.
enumerated <- function(found, point, values) {
  points <- matrix(point, length(point), prod(lengths(values)))
  points[elements_of_kind(found$model$bounds, "integer"), ] <- t(expand.grid(values))
  logs <- evaluate_target(found$model$in_r, points)
  max(logs) + log(sum(exp(logs - max(logs))))
}

# Runs a kernel's spec from each row of `starts`, and returns the points reached.
moved_by_spec <- function(found, spec, n_iter = 30) {
  function(starts) {
    densities <- evaluate_target(found$model, t(starts))
    chains <- withr::with_seed(3, lapply(seq_len(nrow(starts)), function(i) {
      state <- constrain(unconstrain(starts[i, ], found$model$bounds), found$model$bounds)
      fields <- list(log_density = densities[i], kernel = spec, rng = as.raw(sample(0:255, 32, TRUE)), iteration = 0)
      replace(found$fit$chains[[1]], c(names(c(state, fields)), "tied"), c(state, fields, list(NULL)))
    }))
    stages <- rep(list(list(n_iter = n_iter, tuning = FALSE)), length(chains))
    ends <- with_open_chains(list(model = found$model, chains = chains, stages = stages), function(handle) {
      while (any(.Call(ffi_chains_advance, handle, 1, 10) > 0)) NULL
      .Call(ffi_chains_snapshot, handle)
    })
    jacobians <- vapply(ends, function(chain) constrain(chain$position, found$model$bounds)$log_jacobian, 0)
    expect_equal(vapply(ends, `[[`, 0, "log_jacobian"), jacobians)
    t(vapply(ends, `[[`, starts[1, ], "point"))
  }
}

# A count's place in its distribution, as a standard normal score.
count_score <- function(x, cdf) qnorm(cdf(x - 1) + withr::with_seed(sum(x), runif(length(x))) * (cdf(x) - cdf(x - 1)))

sites <- withr::with_seed(1, list(
  detections = rbinom(40, 3, 0.5 * rbinom(40, 1, 0.6)), counts = matrix(rbinom(45, rpois(15, 12), 0.5), 15)
))

occupancy <- list(
  f = function(psi, p, z) sum_dbinom(z, 1, psi) + sum_dbinom(sites$detections, 3, z * p),
  init = list(psi = chance(), p = chance(), z = binary(rep(1, 40)))
)

abundance <- list(
  f = function(rate, p, size) sum(dpois(size, rate, log = TRUE)) + sum_dbinom(sites$counts, size, p) - rate / 10,
  init = list(rate = param_real(1, lower = 0), p = chance(), size = param_integer(apply(sites$counts, 1, max), 0))
)

narrow_spike <- local({
  x <- scale(as.matrix(datasets::swiss[, -1]))
  y <- datasets::swiss$Fertility - mean(datasets::swiss$Fertility)
  list(
    x = x, y = y, init = list(sigma = param_real(1, 0, 50), beta = numeric(5), on = binary(numeric(5))),
    f = function(sigma, beta, on) normal(beta, 0, ifelse(on == 1, 8, 0.001)) + normal(y, x %*% beta, sigma)
  )
})

expect_means <- function(fit, truth, least_ess = 1000) {
  draws <- asplit(as.array(fit)[, , names(truth), drop = FALSE], 3)
  # A rare value that no batch has seen leaves an error of about one draw.
  expect_within_error(vapply(draws, mean, 0), truth, vapply(draws, batch_error, 0) + 1 / length(draws[[1]]))
  expect_gt(min(summary(fit, names(truth))$ess_bulk, Inf, na.rm = TRUE), least_ess)
}

# A line that bends at the `k`-th of some points, several of which are tied. Each `k` has an intercept of its own.
bent_line <- function(n, bend = 0.4, seed = 1) {
  x <- sort(c(seq(0, 1, length.out = n - 6), rep(c(0.55, 0.8), 3)))
  y <- withr::with_seed(seed, rnorm(n, ifelse(x > bend, -4, 1) * (x - bend), 0.02))
  design <- function(k) cbind(1, (x - x[k]) * (1:n <= k), (x - x[k]) * (1:n > k))
  logs <- vapply(1:n, FUN.VALUE = 0, function(k) {
    root <- chol(crossprod(design(k)) / 0.02^2 + diag(3) / 100)
    sum(backsolve(root, crossprod(design(k), y) / 0.02^2, transpose = TRUE)^2) / 2 - sum(log(diag(root)))
  })
  list(
    f = function(b, k) normal(y, b[1] + b[2 + (1:n > k)] * (x - x[k]), 0.02) + normal(b, 0, 10),
    mean_k = sum(1:n * proportions(exp(logs - max(logs))))
  )
}

# Cells of a table with given margins and no association.
margins <- local({
  start <- withr::with_seed(1, r2dtable(1, c(30, 20, 8), c(25, 25, 5, 3))[[1]])
  list(
    f = function(x) if (any(rowSums(x) != rowSums(start), colSums(x) != colSums(start))) -Inf else -sum(lfactorial(x)),
    init = list(x = param_integer(start, 0)),
    means = setNames(c(rowSums(start) %o% colSums(start) / sum(start)), element_names("x", dim(start)))
  )
})

# The midpoint rule on a grid, for a log density of its rows.
grid_weights <- function(grid, log_density) {
  logs <- apply(grid, 1, log_density)
  proportions(exp(logs - max(logs)))
}
