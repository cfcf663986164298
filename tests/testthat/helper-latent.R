normal <- function(x, mean = 0, sd = 1) sum(dnorm(x, mean, sd, log = TRUE))
positives <- function(n = 1) param_real(rep(1, n), lower = 0)

carried <- function(target, init, n_iter = 2000, ..., chains = 2, seed = 1) {
  tmcmc(target, init, n_iter, ..., kernel = kernel_auto(), chains = chains, seed = seed)
}

# What warm-up reads from a target at its start.
structure_of <- function(target, init, ...) {
  fit <- quick(target, init, 1, kernel = kernel_additive(1e-300), ...)
  position <- fit$chains[[1]]$position
  model <- config_model(fit$config)
  is_scale <- find_scales(position, fit$config)
  list(
    scales = fit$config$variables[is_scale == 1], model = model, position = position, is_scale = is_scale, fit = fit,
    guide = if (!is.null(is_scale)) guide_at_position(is_scale, position, model)
  )
}

# Under an exact guide, the target's density over the guide's depends on the scales alone. Returns the largest
# departure from that, at random positions.
guide_error <- function(found) {
  guide <- found$guide
  max(withr::with_seed(1, replicate(3, {
    positions <- found$position + matrix(rnorm(4 * length(found$position), 0, 0.3), ncol = 4)
    positions[guide$scales, ] <- positions[guide$scales, 1]
    values <- new_probe(found$model, new_probe_state(list(r_stream = 1L)))$at(positions)
    diff(range(values - guide_density(guide, positions, found$model))) / diff(range(values))
  })))
}

# Scales, and latent variables that are skewed, bounded, and in a recursion with a long sum. Each is a known function of
# independent normals.
skewed_hierarchy <- local({
  steps <- 32
  mixing <- chol(solve(diag(steps) + 0.3))
  list(
    init = list(v = 0, w = param_real(1, lower = 0), g = positives(3), b = param_real(0, -1, 2), z = numeric(steps)),
    density = function(v, w, g, b, z) {
      x <- exp(v / 2) * z
      for (t in 2:steps) x[t] <- x[t] + w / 4 * x[t - 1]
      normal(v, 0, 0.7) + dgamma(w, 8, 8, log = TRUE) + sum(dgamma(g, 3, w, log = TRUE)) + normal(b, 0, 1) +
        normal(x) - 0.15 * sum(x)^2 + steps * v / 2
    },
    draw = function(n) {
      v <- rnorm(n, 0, 0.7)
      w <- rgamma(n, 8, 8)
      x <- matrix(rnorm(n * steps), n) %*% mixing
      b <- qnorm(runif(n, pnorm(-1), pnorm(2)))
      cbind(v, w, matrix(rgamma(3 * n, 3, w), n), b, (x - w / 4 * cbind(0, x[, -steps])) / exp(v / 2))
    },
    to_normal = function(p) {
      x <- p[, -(1:6)] * exp(p[, 1] / 2)
      for (t in 2:steps) x[, t] <- x[, t] + p[, 2] / 4 * x[, t - 1]
      # The sum is taken without the three innovations that have columns, so that all columns are independent.
      innovations <- x %*% solve(mixing)
      rest <- replace(rowSums(mixing), 1:3, 0)
      cbind(
        p[, 1] / 0.7, qnorm(pgamma(p[, 2], 8, 8)), qnorm(pgamma(p[, 3:5], 3, p[, 2])),
        qnorm((pnorm(p[, 6]) - pnorm(-1)) / (pnorm(2) - pnorm(-1))), innovations[, 1:3],
        innovations %*% rest / sqrt(sum(rest^2))
      )
    }
  )
})

# The first move of a chain's plan, and the leaf that makes a chain's trajectories.
main_move <- function(fit, chain = 1) find_move(fit$chains[[chain]]$kernel, "plan")$kernels[[1]]
leapfrog_leaf <- function(chain) find_move(chain$kernel, "trajectory")
