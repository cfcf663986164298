#' Plot a fit with bayesplot
#'
#' The `mcmc_*()` functions of bayesplot take a fit as it is. These methods supply the diagnostics that some of them
#' also need.
#'
#' `nuts_params()` has two parameters. `divergent__` is 1 if a trajectory diverged since the draw before. It marks up to
#' 1,000 divergences of each chain, and is 0 for kernels without trajectories. `accept_stat__` is 1 if the chain has
#' moved since then, and otherwise 0. There is no tree depth or energy, because no kernel is NUTS.
#'
#' @param object A `tmcmc_fit`.
#' @param pars Character vector or `NULL`: some of those parameters, or for `rhat()` and `neff_ratio()` some variables.
#' @param ... Must be empty.
#' @return A data frame with a row for each draw, or a named vector with a value for each variable.
#' @examplesIf requireNamespace("bayesplot", quietly = TRUE)
#' funnel <- function(v, x) dnorm(v, 0, 3, log = TRUE) + sum(dnorm(x, 0, exp(v / 2), log = TRUE))
#' init <- list(v = 0, x = c(1, 1))
#' fit <- tmcmc(funnel, init, 500, kernel = kernel_leapfrog(), chains = 2, seed = 1)
#' bayesplot::mcmc_scatter(fit, c("x[1]", "v"), np = bayesplot::nuts_params(fit))
#' @name tmcmc_bayesplot
#' @exportS3Method bayesplot::nuts_params
nuts_params.tmcmc_fit <- function(object, pars = NULL, ...) {
  check_no_dots(...)
  fit <- read_fit(object)
  n <- nrow(fit$draws)
  values <- list(
    accept_stat__ = rbind(TRUE, diff(fit$log_density) != 0 | diff(variable_draws(fit, 1)) != 0),
    divergent__ = vapply(fit$chains, FUN.VALUE = logical(n), function(chain) {
      leaves <- kernel_leaves(if (is_tempered(fit)) chain$kernel$kernels[[1]] else chain$kernel)
      iterations <- lapply(leaves, function(leaf) utils::head(leaf$divergent_iterations, leaf$divergences %||% 0))
      seq_len(n) %in% ceiling(as.double(unlist(iterations)) / fit$config$thin)
    })
  )
  values <- values[vapply(pars %||% names(values), check_choice, "", "pars", names(values))]
  table <- by_draw(fit, unlist(values, use.names = FALSE))
  cbind(table[1:2], Parameter = factor(rep(names(values), each = count_draws(fit))), table[3])
}

by_draw <- function(fit, values) {
  data.frame(Chain = c(col(fit$log_density)), Iteration = c(row(fit$log_density)), Value = as.double(values))
}

#' @rdname tmcmc_bayesplot
#' @exportS3Method bayesplot::log_posterior
log_posterior.tmcmc_fit <- function(object, ...) {
  check_no_dots(...)
  fit <- read_fit(object)
  by_draw(fit, fit$log_density)
}

#' @rdname tmcmc_bayesplot
#' @exportS3Method bayesplot::rhat
rhat.tmcmc_fit <- function(object, pars = NULL, ...) {
  check_no_dots(...)
  fit <- read_fit(object)
  table <- summary_table(fit, select_stored(fit, pars), 0.5)
  stats::setNames(table$rhat, table$variable)
}

#' @rdname tmcmc_bayesplot
#' @exportS3Method bayesplot::neff_ratio
neff_ratio.tmcmc_fit <- function(object, pars = NULL, ...) {
  check_no_dots(...)
  fit <- read_fit(object)
  table <- summary_table(fit, select_stored(fit, pars), 0.5)
  stats::setNames(table$ess_bulk / count_draws(fit), table$variable)
}
