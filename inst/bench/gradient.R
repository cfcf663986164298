# The cost of a gradient. Run with: Rscript inst/bench/gradient.R
library(tmcmc)
for (file in c("common.R", "hierarchical.R")) {
  source(file.path("inst/bench", file))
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

describe_machine()
times <- sapply(hierarchical, function(posterior) time_calls(posterior$centred))
show_table("Microseconds of a call", data.frame(
  posterior = colnames(times), value = times[1, ], with_gradient = times[2, ], ratio = times[2, ] / times[1, ]
))
