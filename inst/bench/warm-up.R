# What warm-up costs in calls of the target, and how often it warns for nothing.
# Run with: Rscript inst/bench/warm-up.R
library(tmcmc)
source("inst/bench/common.R")

logistic_design <- stats::model.matrix(~ age + lwt + smoke + ht, MASS::birthwt)
poisson_design <- stats::model.matrix(~ wool + tension + seq_along(breaks), warpbreaks)
linear_design <- stats::model.matrix(~ wt + hp + qsec, mtcars)
near_normal <- list(
  logistic = function(b) sum(stats::dbinom(MASS::birthwt$low, 1, stats::plogis(logistic_design %*% b), log = TRUE)),
  poisson = function(b) sum(stats::dpois(warpbreaks$breaks, exp(poisson_design %*% b), log = TRUE)),
  linear = function(b) sum(stats::dnorm(mtcars$mpg, linear_design %*% b[1:4], exp(b[5]), log = TRUE))
)

#' @param f Function of 5 variables.
#' @param ... Arguments of `tmcmc()`.
#' @return Named numeric vector: all `calls` of the target, and the least bulk or tail `ess`.
count_calls <- function(f, ...) {
  calls <- 0
  counting <- function(x) {
    calls <<- calls + 1
    f(x)
  }
  table <- summary(tmcmc(counting, numeric(5), ...))
  c(calls = calls, ess = min(table$ess_bulk, table$ess_tail))
}

describe_machine()
seeds <- 1:40
rows <- lapply(names(near_normal), function(name) {
  over_seeds <- function(...) sapply(seeds, function(seed) count_calls(near_normal[[name]], ..., seed = seed))
  short <- over_seeds(1600, kernel = kernel_surrogate(share = 0.95), warmup = 100)
  additive <- over_seeds(10000, kernel = kernel_additive())
  data.frame(
    posterior = name, most_calls = max(short["calls", ]), median_ess = stats::median(short["ess", ]),
    ess_over_400 = mean(short["ess", ] >= 400), additive_calls = stats::median(additive["calls", ]),
    additive_ess = stats::median(additive["ess", ])
  )
})
show_table("The setting for slow targets, beside the additive kernel", do.call(rbind, rows))

show_table("Calls that scouts add to warm-up, as a share", data.frame(lapply(near_normal, function(f) {
  max(vapply(seeds[1:10], FUN.VALUE = 0, function(seed) {
    calls <- function(adapt) count_calls(f, 1, kernel = kernel_surrogate(), adapt = adapt, seed = seed)[["calls"]]
    calls(adapt_auto()) / calls(adapt_auto(scout = FALSE)) - 1
  }))
})))

healthy <- c(lapply(near_normal, list, numeric(5)), list(
  uniform = list(function(x) 0, rep(0.5, 3), lower = 0, upper = 1),
  walled_uniform = list(function(x) if (all(abs(x) < 1)) 0 else -Inf, numeric(3)),
  no_successes = list(function(p) stats::dbinom(0, 500, p, log = TRUE), 0.5, lower = 0, upper = 1),
  mean_at_bound = list(
    function(p) sum(stats::dnorm(precip, p[1], p[2], log = TRUE)), c(50, 10), lower = c(45, 0), upper = c(100, 50)
  ),
  u_shaped = list(function(p) sum(stats::dbeta(p, 0.2, 0.2, log = TRUE)), c(0.4, 0.6), lower = 0, upper = 1),
  heavy_tailed = list(function(x) sum(stats::dt(x, 3, log = TRUE)), rep(1, 3))
))
warns <- function(case, kernel, seed) {
  inherits(tryCatch(do.call(tmcmc, c(case, list(kernel = kernel, seed = seed))), warning = identity), "warning")
}
show_table(paste("Runs with any warning, of", length(seeds)), data.frame(
  target = names(healthy),
  lapply(list(default = kernel_auto(), additive = kernel_additive(), surrogate = kernel_surrogate()), function(kernel) {
    vapply(healthy, function(case) sum(vapply(seeds, warns, NA, case = case, kernel = kernel)), 0L)
  })
))
