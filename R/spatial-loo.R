#' Cross-validate a spatial fit
#'
#' Estimates how well the model predicts each row of the survey from all the others, by [loo::loo()]. Compare models of
#' the same rows with [loo::loo_compare()].
#'
#' The field at a site follows that site's counts, so reweighting its draws would fail. It is integrated out instead,
#' given the other sites (Vehtari, Mononen, Tolvanen, Sivula and Winther 2016). A row's own site stays in the survey if
#' it has other rows.
#'
#' @param x The result of [spatial_glm()].
#' @param log_lik `NULL`, or the name of log likelihoods that `derived` stored, as in [loo.tmcmc_fit()].
#' @param ... Further arguments for [loo::loo()].
#' @param draws Whole number: about how many draws to use, evenly spaced.
#' @return What [loo::loo()] does.
#' @examplesIf requireNamespace("loo", quietly = TRUE)
#' set.seed(1)
#' fit <- spatial_glm(count ~ offset(log(time)), rongelap, ~ x + y, n_iter = 1000, chains = 1)
#' loo::loo(fit)
#' @exportS3Method loo::loo
loo.tmcmc_spatial <- function(x, log_lik = NULL, ..., draws = 2000) {
  if (!is.null(log_lik)) {
    return(loo.tmcmc_fit(x, log_lik, ...))
  }
  fit <- read_fit(x)
  size <- dim(fit$log_density)
  each <- min(size[1], ceiling(check_count(draws, "draws", min = 10) / size[2]))
  chosen <- outer(round(seq(1, size[1], length.out = each)), size[1] * (seq_len(size[2]) - 1), "+")
  cross_validate(array(t(held_out_log_likelihoods(fit, c(chosen))), c(dim(chosen), nobs(fit))), ...)
}

#' @param chosen Numeric vector: the numbers of some draws.
#' @return Row x draw matrix: each count's log probability, given all but the field at its site.
#' @noRd
held_out_log_likelihoods <- function(fit, chosen) {
  config <- fit$config
  survey <- config$survey
  gains <- unset_matrix(length(survey$site), length(chosen))
  .Call(ffi_held_out, list(
    target = target_spec(config$target, config$d, NULL), d = as.integer(config$d), simd = simd_path(),
    points = chosen_points(fit, chosen)[order(config$keep), , drop = FALSE], gains = gains
  ))
  drawn <- survey_links(survey, spatial_draws(fit, chosen))
  in_target <- order(order(match(survey$site, config$target$order)))
  gains[in_target, , drop = FALSE] + count_log_probabilities(survey, count_moments(survey, drawn$link)$mean, drawn$size)
}
