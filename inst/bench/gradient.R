# The cost of a gradient, and of large mixed models. Run with: Rscript inst/bench/gradient.R
library(tmcmc)
for (file in c("common.R", "hierarchical.R")) {
  source(system.file("bench", file, package = "tmcmc"))
}
inside <- asNamespace("tmcmc")

#' @param posterior List with `f` and `init`.
#' @return Named numeric vector: the microseconds of a value, and of a value with its gradient.
time_calls <- function(posterior) {
  fit <- suppressWarnings(tmcmc(posterior$f, posterior$init, 1, kernel = kernel_leapfrog(), warmup = 200, seed = 1))
  model <- inside$config_model(fit$config)
  chain <- fit$chains[[1]]
  in_batches <- function(evaluate, x) {
    batch <- matrix(x, length(x), 100)
    function(n) for (i in seq_len(ceiling(n / 100))) evaluate(model, batch)
  }
  time_iterations(seconds = 0.2, list(
    value = in_batches(inside$evaluate_target, chain$point),
    gradient = in_batches(inside$position_gradients, chain$position)
  ))
}

#' A Poisson model with 4 coefficients, a non-centred intercept for each group, and 10 observations in each
#'
#' @param d Count of variables.
mixed_model <- function(d) {
  set.seed(1)
  group <- rep(seq_len(d - 5), each = 10)
  design <- cbind(1, matrix(stats::rnorm(3 * length(group)), ncol = 3))
  y <- stats::rpois(length(group), exp(design %*% c(0.5, 0.3, -0.2, 0) + stats::rnorm(d - 5, 0, 0.5)[group]))
  list(
    f = function(beta, tau, z) {
      sum(dpois(y, exp(design %*% beta + tau * z[group]), log = TRUE), dnorm(z, log = TRUE), -beta^2 / 200, -tau)
    },
    init = list(beta = numeric(4), tau = param_real(1, lower = 0), z = numeric(d - 5))
  )
}

describe_machine()
# The peak memory only grows, so the smaller model goes first.
show_table("A mixed model: one chain of 2,000 iterations", do.call(rbind, lapply(c(1000, 10000), function(d) {
  model <- mixed_model(d)
  seconds <- system.time(fit <- tmcmc(model$f, model$init, 2000, kernel = kernel_auto(), seed = 1))[["elapsed"]]
  megabytes <- peak_megabytes()
  table <- summary(fit)
  data.frame(d, seconds, megabytes, draws_mb = 8 * 2000 * d / 1e6, least_ess = min(table$ess_bulk, table$ess_tail))
})))

times <- sapply(c(hierarchical, regressions, list(mixed = mixed_model(1000))), time_calls)
show_table("Microseconds of a call", data.frame(
  posterior = colnames(times), value = times[1, ], with_gradient = times[2, ], ratio = times[2, ] / times[1, ]
))
