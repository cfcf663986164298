# Methods for the generics of the posterior package, which has no default for most.

#' @exportS3Method posterior::as_draws
as_draws.tmcmc_fit <- function(x, ...) posterior::as_draws_array(read_fit(x)$draws)

#' @exportS3Method posterior::ndraws
ndraws.tmcmc_fit <- function(x) posterior::ndraws(as_draws.tmcmc_fit(x))

#' @exportS3Method posterior::nchains
nchains.tmcmc_fit <- function(x) posterior::nchains(as_draws.tmcmc_fit(x))

#' @exportS3Method posterior::niterations
niterations.tmcmc_fit <- function(x) posterior::niterations(as_draws.tmcmc_fit(x))

#' @exportS3Method posterior::variables
variables.tmcmc_fit <- function(x, ...) posterior::variables(as_draws.tmcmc_fit(x), ...)

#' @exportS3Method posterior::nvariables
nvariables.tmcmc_fit <- function(x, ...) posterior::nvariables(as_draws.tmcmc_fit(x), ...)

#' @exportS3Method posterior::subset_draws
subset_draws.tmcmc_fit <- function(x, ...) posterior::subset_draws(as_draws.tmcmc_fit(x), ...)

#' @exportS3Method posterior::merge_chains
merge_chains.tmcmc_fit <- function(x, ...) posterior::merge_chains(as_draws.tmcmc_fit(x), ...)

#' @exportS3Method posterior::split_chains
split_chains.tmcmc_fit <- function(x, ...) posterior::split_chains(as_draws.tmcmc_fit(x), ...)

#' @exportS3Method posterior::thin_draws
thin_draws.tmcmc_fit <- function(x, thin = NULL, ...) {
  draws <- as_draws.tmcmc_fit(x)
  if (missing(thin)) posterior::thin_draws(draws, ...) else posterior::thin_draws(draws, thin, ...)
}

#' @exportS3Method posterior::rename_variables
rename_variables.tmcmc_fit <- function(.x, ...) posterior::rename_variables(as_draws.tmcmc_fit(.x), ...)

#' @exportS3Method posterior::mutate_variables
mutate_variables.tmcmc_fit <- function(.x, ...) posterior::mutate_variables(as_draws.tmcmc_fit(.x), ...)
