#' @rdname tmcmc_evidence
#' @exportS3Method loo::loo
loo.tmcmc_fit <- function(x, log_lik = "log_lik", ...) {
  fit <- read_fit(x)
  cross_validate(if (is.function(log_lik)) compute_log_lik(fit, log_lik) else stored_log_lik(fit, log_lik), ...)
}

#' @param values Iteration x chain x observation array of log likelihoods.
#' @return What `loo::loo()` does.
#' @noRd
cross_validate <- function(values, ...) {
  if (!all(is.finite(values))) {
    stop_tmcmc("argument", "`log_lik` must be finite at every draw, but it holds ", values[!is.finite(values)][1], ".")
  }
  if ("r_eff" %in% ...names()) {
    return(loo::loo(values, ...))
  }
  # The efficiency does not depend on each likelihood's scale, so remove that before exp() can underflow.
  likelihoods <- exp(sweep(values, 3, apply(values, 3, max)))
  r_eff <- loo::relative_eff(likelihoods)
  loo::loo(values, ..., r_eff = replace(r_eff, !is.finite(r_eff), 1))
}

#' @return Iteration x chain x observation array.
#' @noRd
stored_log_lik <- function(fit, log_lik) {
  index <- tryCatch(select_variables(log_lik, "log_lik", fit_variables(fit)), tmcmc_error_variable = function(e) {
    stop_tmcmc(
      "variable", conditionMessage(e), "\nGive `log_lik` a function of a draw that returns the log likelihood of each ",
      "observation, or store these with `derived`."
    )
  })
  fit$draws[, , index, drop = FALSE]
}

#' @inherit stored_log_lik return
#' @noRd
compute_log_lik <- function(fit, log_lik) {
  if (!is.null(fit$config$class)) {
    stop_tmcmc("argument", "For this kind of fit, store the log likelihoods with `derived`, and give their name.")
  }
  config <- fit$config
  points <- whole_points(fit, "A function as `log_lik`")
  labels <- seen_names(config)
  signature <- new_signature(log_lik, list(), labels, block_places(config$blocks))
  values <- lapply(seq_len(ncol(points)), function(j) do.call(log_lik, point_arguments(points[, j], signature, labels)))
  odd <- Position(function(value) !is.numeric(value) || length(value) != max(length(values[[1]]), 1), values)
  if (!is.na(odd)) {
    stop_tmcmc(
      "argument", "`log_lik` must return one number for each observation, but at draw ", odd, " it returned ",
      describe_value(values[[odd]]), "."
    )
  }
  array(t(matrix(unlist(values), ncol = ncol(points))), c(dim(fit$log_density), length(values[[1]])))
}
