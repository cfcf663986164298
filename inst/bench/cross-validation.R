# `loo()` beside a refit for each observation, and its time over that of one fit.
# Run with: Rscript inst/bench/cross-validation.R. It needs loo, rstantools and metadat.
library(tmcmc)
source("inst/bench/common.R")
positive <- param_real(1, lower = 0)

# Each density multiplies its log likelihoods by `kept`, so that the refits owe nothing to `loo()`.
trials <- metadat::dat.bcg
log_ratio <- with(trials, log(tpos / (tpos + tneg)) - log(cpos / (cpos + cneg)))
error <- with(trials, sqrt(1 / tpos - 1 / (tpos + tneg) + 1 / cpos - 1 / (cpos + cneg)))
meta_analysis <- list(
  n = 13, init = list(mu = 0, tau = positive, effect = numeric(13)),
  density = function(mu, tau, effect, kept) {
    observed(kept * dnorm(log_ratio, effect, error, log = TRUE)) +
      sum(dnorm(effect, mu, tau, log = TRUE), dnorm(c(mu, tau), log = TRUE))
  }
)

set.seed(1)
site <- rep(1:20, each = 5)
x <- rnorm(100)
counts <- rbinom(100, 1, 0.7) * rpois(100, exp(1 + x / 2 + rnorm(20, 0, 0.7)[site]))
zero_inflated <- list(
  n = 100, init = list(beta = c(0, 0), zeros = param_real(0.5, 0, 1), tau = positive, effect = numeric(20)),
  density = function(beta, zeros, tau, effect, kept) {
    rate <- exp(beta[1] + beta[2] * x + effect[site])
    observed(kept * log(zeros * (counts == 0) + (1 - zeros) * dpois(counts, rate))) +
      sum(dnorm(effect, 0, tau, log = TRUE), dnorm(c(beta, tau), 0, 2, log = TRUE))
  }
)

kidney <- survival::kidney
frailties <- list(
  n = 76, init = list(beta = c(0, 0), shape = positive, spread = positive, frailty = param_real(rep(1, 38), 0)),
  density = function(beta, shape, spread, frailty, kept) {
    total_hazard <- frailty[kidney$id] * exp(beta[1] + beta[2] * (kidney$sex == 2)) * (kidney$time / 100)^shape
    observed(kept * (kidney$status * log(shape * total_hazard / kidney$time) - total_hazard)) +
      sum(dgamma(frailty, 1 / spread, 1 / spread, log = TRUE), dnorm(beta, 0, 3, log = TRUE), -shape, -spread)
  }
)

#' @param model List: the `density`, its `init` and its `n` observations.
#' @return Data frame of one row.
beside_refits <- function(model) {
  all_kept <- rep(1, model$n)
  fit_seconds <- system.time(fit <- tmcmc(model$density, model$init, kept = all_kept, seed = 1))[["elapsed"]]
  loo_seconds <- system.time(result <- loo::loo(fit))[["elapsed"]]
  plain <- suppressWarnings(loo::loo(rstantools::log_lik(fit), r_eff = all_kept))
  refits <- vapply(seq_len(model$n), FUN.VALUE = 0, function(i) {
    refit <- update(fit, kept = replace(all_kept, i, 0), n_iter = 4000, seed = i)
    log(mean(exp(rstantools::log_lik(refit, kept = all_kept)[, i])))
  })
  data.frame(
    refits = sum(refits), loo = result$estimates[1], plain = plain$estimates[1],
    high_k = sum(plain$diagnostics$pareto_k > 0.7), integrated = length(attr(result, "integrated")),
    refitted = length(attr(result, "refitted")), fit_seconds = fit_seconds, time_ratio = loo_seconds / fit_seconds
  )
}

options(width = 160)
describe_machine()
# The first fit of a session also loads code.
invisible(loo::loo(tmcmc(meta_analysis$density, meta_analysis$init, kept = 1, seed = 1)))
models <- list(meta_analysis = meta_analysis, zero_inflated = zero_inflated, frailties = frailties)
print(round(do.call(rbind, lapply(models, beside_refits)), 2))
