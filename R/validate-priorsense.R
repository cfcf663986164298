# Gives priorsense the log prior and the log likelihoods of each draw. A fit that stores its own, under the names that
# priorsense looks for, goes to it as plain draws.

#' @exportS3Method priorsense::create_priorsense_data
create_priorsense_data.tmcmc_fit <- function(x, ..., log_prior_name = "lprior", log_lik_name = "log_lik") {
  parts <- density_parts(x, log_prior_name, log_lik_name)
  priorsense::create_priorsense_data(
    as_draws.tmcmc_fit(x),
    fit = x, log_prior = parts$prior, log_lik = parts$likelihood, log_prior_name = log_prior_name,
    log_lik_name = log_lik_name, ...
  )
}

#' @exportS3Method priorsense::log_prior_draws
log_prior_draws.tmcmc_fit <- function(x, joint = FALSE, log_prior_name = "lprior", ...) {
  priorsense::log_prior_draws(density_parts(x, log_prior_name, "log_lik")$prior, joint, log_prior_name, ...)
}

#' @exportS3Method priorsense::log_lik_draws
log_lik_draws.tmcmc_fit <- function(x, joint = FALSE, log_lik_name = "log_lik", ...) {
  priorsense::log_lik_draws(density_parts(x, "lprior", log_lik_name)$likelihood, joint, log_lik_name, ...)
}

#' @param prior_name,lik_name Strings.
#' @return List of two draws arrays: the `prior` and the `likelihood`, under those names. What the fit stores prevails.
#' @noRd
density_parts <- function(fit, prior_name, lik_name) {
  draws <- read_fit(fit)$draws
  parts <- lapply(c(prior = prior_name, likelihood = lik_name), function(name) {
    is_own <- startsWith(dimnames(draws)$variable, name)
    if (any(is_own)) draws[, , is_own, drop = FALSE]
  })
  if (any(lengths(parts) == 0)) {
    otherwise <- paste0("You may store `", prior_name, "` and `", lik_name, "` with `derived`.")
    marked <- with_observed(fit, list(), "priorsense", marked_parts, otherwise)
    as_array <- function(values, labels) array(values, c(dim(draws)[1:2], length(labels)), list(NULL, NULL, labels))
    parts$prior <- parts$prior %||% as_array(marked$prior, prior_name)
    parts$likelihood <- parts$likelihood %||% as_array(marked$values, sprintf("%s[%d]", lik_name, marked$numbers))
  }
  lapply(parts, posterior::as_draws_array)
}

marked_parts <- function(model) {
  check_is_posterior(model)
  model <- number_observations(model)
  check_is_additive(model)
  check_room(count_draws(model$fit), length(model$numbers))
  values <- checked_log_lik(model, seq_len(count_draws(model$fit)))
  list(prior = c(model$fit$log_density) - rowSums(values), values = values, numbers = model$numbers)
}
