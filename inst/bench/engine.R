# The cost of an iteration, beside mcmc::metrop. Run with: Rscript inst/bench/engine.R
# Standard normal target, fixed kernels at ell = 2.4, 1 draw in 100 kept, whole calls timed.
library(tmcmc)
source("inst/bench/common.R")

# The "closure" rows measure the engine's calls of R.
options(tmcmc.translate = FALSE)
closure <- function(x) -0.5 * sum(x * x)

floor_source <- file.path(tempdir(), "floor.c")
stopifnot(file.copy("inst/bench/floor.c", floor_source))
stopifnot(tools::Rcmd(c("SHLIB", shQuote(floor_source)), stdout = FALSE) == 0)
call_repeatedly <- dyn.load(sub("[.]c$", .Platform$dynlib.ext, floor_source))$call_repeatedly

metrop_with <- function(start, scale) {
  function(n) mcmc::metrop(closure, start, nbatch = n / 100, nspac = 100, scale = scale)
}

ours_with <- function(target, start, kernel, ...) {
  function(n) tmcmc(target, start, n, kernel = kernel, adapt = FALSE, thin = 100, ...)
}

time_dimension <- function(d) {
  start <- stats::rnorm(d)
  time_iterations(list(
    metrop = metrop_with(start, 2.4 / sqrt(d)),
    floor = function(n) .Call(call_repeatedly, closure, start, n),
    closure = ours_with(closure, start, kernel_additive(2.4)),
    compiled = ours_with(target_normal(d), start, kernel_additive(2.4)),
    rwm_closure = ours_with(closure, start, kernel_rwm(2.4)),
    rwm_compiled = ours_with(target_normal(d), start, kernel_rwm(2.4))
  ))
}

set.seed(1)
describe_machine()
dimensions <- c(2L, 10L, 100L, 1000L, 10000L)
times <- t(vapply(dimensions, time_dimension, numeric(6)))
ratios <- times[, "metrop"] / times[, -1]
show_table("Microseconds per iteration", data.frame(d = dimensions, times))
show_table("Iterations a second, over metrop's", data.frame(d = dimensions, ratios))

start <- stats::rnorm(100)
cov <- 0.3^abs(outer(1:100, 1:100, "-"))
dense <- time_iterations(list(
  metrop = metrop_with(start, 0.24 * t(chol(cov))),
  closure = ours_with(closure, start, kernel_additive(2.4, cov = cov)),
  compiled = ours_with(target_normal(100), start, kernel_additive(2.4, cov = cov)),
  rwm_compiled = ours_with(target_normal(100), start, kernel_rwm(2.4, cov = cov))
))
show_table("Dense proposal at d = 100, microseconds per iteration", data.frame(t(dense)))

two_chains <- function(target, cores) {
  ours_with(target, start, kernel_additive(2.4), chains = 2, cores = cores)
}
parallel <- time_iterations(seconds = 3, list(
  compiled_1_core = two_chains(target_normal(100), 1),
  compiled_2_cores = two_chains(target_normal(100), 2),
  closure_1_core = two_chains(closure, 1),
  closure_2_cores = two_chains(closure, 2)
))
show_table("Two chains at d = 100, microseconds per iteration of both", data.frame(t(parallel)))

show_goals(data.frame(
  measure = c("closure, d = 100", "compiled, d = 100", "two cores, compiled", "dense, compiled", "floor over closure"),
  ratio = c(
    ratios[dimensions == 100, c("closure", "compiled")],
    parallel[["compiled_1_core"]] / parallel[["compiled_2_cores"]],
    dense[["metrop"]] / dense[["compiled"]], min(times[, "floor"] / times[, "closure"])
  ),
  goal = c(3.5, 50, 1.7, 10, 1 / 1.2)
))
