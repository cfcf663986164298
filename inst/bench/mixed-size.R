# How time and memory grow with a mixed model. Run with: Rscript inst/bench/mixed-size.R
# Each fit has a fresh process, so that its peak memory is its own.
source("inst/bench/common.R")
sizes <- c(1000, 10000)
seeds <- 1:3

#' Fit a Poisson model with 4 coefficients, a non-centred intercept for each group, and 10 observations in each
#'
#' @param d Count of variables.
#' @return Named numeric vector: the `seconds`, the least `ess`, and the `megabytes` of the process besides the draws,
#'   and of those that the fit `added`; the milliseconds of a gradient; and the `evaluations` of an iteration.
fit_mixed_model <- function(d, seed) {
  set.seed(1)
  group <- rep(seq_len(d - 5), each = 10)
  design <- cbind(1, matrix(stats::rnorm(3 * length(group)), ncol = 3))
  y <- stats::rpois(length(group), exp(design %*% c(0.5, 0.3, -0.2, 0) + stats::rnorm(d - 5, 0, 0.5)[group]))
  density <- function(beta, tau, z) {
    sum(dpois(y, exp(design %*% beta + tau * z[group]), log = TRUE), dnorm(z, log = TRUE), -beta^2 / 200, -tau)
  }
  init <- list(beta = numeric(4), tau = tmcmc::param_real(1, lower = 0), z = numeric(d - 5))
  before <- peak_megabytes()
  kernel <- tmcmc::kernel_auto()
  seconds <- system.time(fit <- tmcmc::tmcmc(density, init, 2000, kernel = kernel, seed = seed))[["elapsed"]]
  megabytes <- peak_megabytes() - 8 * length(fit$draws) / 1e6
  table <- summary(fit)
  inside <- asNamespace("tmcmc")
  batch <- matrix(fit$chains[[1]]$position, d, 1e6 / d)
  gradients <- system.time(inside$position_gradients(inside$config_model(fit$config), batch))[["elapsed"]]
  c(
    seconds = seconds, ess = min(table$ess_bulk, table$ess_tail), megabytes = megabytes, added = megabytes - before,
    gradient_ms = 1000 * gradients / ncol(batch), evaluations = fit$chains[[1]]$evaluations / 2000
  )
}

in_fresh_process <- function(d, seed) {
  process <- parallel::makePSOCKcluster(1)
  on.exit(parallel::stopCluster(process))
  parallel::clusterCall(process, ".libPaths", .libPaths())
  parallel::clusterExport(process, "peak_megabytes")
  parallel::clusterCall(process, fit_mixed_model, d, seed)[[1]]
}

describe_machine()
means <- t(vapply(sizes, function(d) rowMeans(vapply(seeds, in_fresh_process, numeric(6), d = d)), numeric(6)))
table <- data.frame(d = sizes, means, milliseconds_a_draw = 1000 * means[, "seconds"] / means[, "ess"])
show_table("One chain of 2,000 iterations: means over the seeds", table)
growth <- unlist(table[2, ] / table[1, ])[c("milliseconds_a_draw", "megabytes", "added")]
show_table("Growth", data.frame(measure = names(growth), growth, most = c(13, 10, 10)))
