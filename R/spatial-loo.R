#' Cross-validate a spatial fit
#'
#' Estimates how well the model predicts each row of the survey from all the others, by [loo::loo()]. Compare models of
#' the same rows with [loo::loo_compare()]. `waic()` takes the same log likelihoods.
#'
#' The field at a site depends too much on that site's counts for reweighting to work, so it is integrated out given the
#' other sites (Vehtari, Mononen, Tolvanen, Sivula and Winther 2016). So is the effect of a group that is just one site
#' or row. Only the row is left out, and not the other rows of its site.
#'
#' @section Folds:
#' `kfold()` fits the model again without each fold, with the same sites, design, prior and length of run. It needs only
#' the fit. With regions as `folds`, it judges predictions far from any count. Each row is predicted by itself, with the
#' field at a site that has no counts left integrated out, and also the effect of any group that has none.
#'
#' If few draws support a prediction, the field is integrated out further: given the site's other rows, or with
#' `neighbours` by kriging as `predict()` does. Failing that, one more fit includes the row, and bridge sampling joins
#' the two. What is still unreliable gets a warning of class `tmcmc_warning_loo`.
#'
#' @param x The result of [spatial_glm()].
#' @param log_lik `NULL`, or the name of log likelihoods that `derived` stored, as in [loo.tmcmc_fit()].
#' @param K Whole number: how many folds. `folds` overrides the default.
#' @param folds Vector with a number or label for each row, with or without those that `na.action` left out. Or `NULL`.
#' @param ... Further arguments for [loo::loo()]. For `kfold()`, the options `progress`, `cores` and `seconds` of
#'   [loo.tmcmc_fit()].
#' @param draws Whole number: about how many draws to use, evenly spaced. `kfold()` takes more where few will not do.
#' @return What [loo::loo()], [loo::waic()] or [loo::kfold()] does.
#' @examplesIf requireNamespace("loo", quietly = TRUE)
#' set.seed(1)
#' fit <- spatial_glm(count ~ offset(log(time)), rongelap, ~ x + y, n_iter = 1000, chains = 1)
#' loo::loo(fit)
#' loo::kfold(fit, folds = rongelap$x > -3000)
#' @exportS3Method loo::loo
loo.tmcmc_spatial <- function(x, log_lik = NULL, ..., draws = 2000) {
  if (is.null(log_lik)) {
    return(cross_validate(check_log_lik(held_out_array(x, draws)), ...))
  }
  refuse_unused(!missing(draws), "draws", "with `log_lik`")
  loo.tmcmc_fit(x, log_lik, ...)
}

#' @rdname loo.tmcmc_spatial
#' @exportS3Method loo::waic
waic.tmcmc_spatial <- function(x, log_lik = NULL, ..., draws = 2000) {
  check_no_dots(...)
  if (is.null(log_lik)) {
    return(loo::waic(check_log_lik(held_out_array(x, draws))))
  }
  refuse_unused(!missing(draws), "draws", "with `log_lik`")
  waic.tmcmc_fit(x, log_lik)
}

#' @param draws As the user gave it.
#' @return Iteration x chain x row array of log likelihoods.
#' @noRd
held_out_array <- function(fit, draws) {
  fit <- read_fit(fit)
  chosen <- spaced_in_chains(fit, check_count(draws, "draws", min = 10))
  array(t(held_out_log_likelihoods(fit, c(chosen))), c(dim(chosen), nobs(fit)))
}

#' @param chosen Numeric vector: the numbers of some draws.
#' @return Row x draw matrix: each count's log probability, given all but the latent values that follow it closely.
#' @noRd
held_out_log_likelihoods <- function(fit, chosen) {
  survey <- fit$config$survey
  draws <- spatial_draws(fit, chosen)
  links <- survey_links(survey, draws)$link
  plain <- log_lik_of_links(survey, links, draws$size)
  sites <- site_conditionals(count_model(fit), draws)
  effects <- effect_places(survey)
  if (is.null(sites) && ncol(effects) == 0) {
    return(plain)
  }
  # Without values at the sites, the units are the groups of the finest grouping.
  unit <- if (is.null(sites)) effects[, 1] else survey$site
  gains <- held_out_gains(survey, links, draws, seq_along(unit), unit, sites)
  is_alone <- rowSums(matrix(tabulate(effects)[effects] == 1, length(unit))) > 0
  alone <- which(is_alone & tabulate(unit)[unit] > 1)
  if (length(alone) > 0) {
    gains[alone, ] <- held_out_gains(survey, links, draws, alone, seq_along(alone))
  }
  gains + plain
}

#' @param draws List from `spatial_draws()`.
#' @return List of site x draw matrices: the `value` of `S`, and its `mean` and `variance` given the other sites. `NULL`
#'   if the model has no `S`.
#' @noRd
site_conditionals <- function(model, draws) {
  values <- draws$field
  if (!has_field(model)) {
    variance <- outer(rep(1, NROW(values)), draws$tau2)
    return(if (model$nugget) list(value = values, mean = 0 * values, variance = variance))
  }
  found <- list(mean = unset_matrix(nrow(values), ncol(values)), variance = unset_matrix(nrow(values), ncol(values)))
  .Call(ffi_field_conditionals, c(draws[c("sigma2", "alpha", "tau2")], found, list(
    field = field_spec(model), simd = simd_path(), values = values[model$order, , drop = FALSE]
  )))
  c(list(value = values), lapply(found, function(x) x[order(model$order), , drop = FALSE]))
}

#' Integrate out the latent value that the rows of each unit share, as src/spatial/held_out.h describes
#'
#' That value is the sum of any `latent` one, and of the effects of all groups that have just the unit's rows.
#'
#' @param links Row x draw matrix, for the whole survey.
#' @param rows,unit Integer vectors: the rows that are wanted, and their units.
#' @param latent List from `site_conditionals()`, or `NULL`.
#' @return Matrix with a row for each of `rows`.
#' @noRd
held_out_gains <- function(survey, links, draws, rows, unit, latent = NULL) {
  units <- max(unit)
  zeros <- matrix(0, units, ncol(links))
  latent <- latent %||% list(value = zeros, mean = zeros, variance = zeros)
  effects <- effect_places(survey)
  for (j in seq_len(ncol(effects))) {
    first <- effects[rows[match(seq_len(units), unit)], j]
    is_own <- tabulate(effects)[first] == tabulate(unit) & tabulate(unit[effects[rows, j] != first[unit]], units) == 0
    latent$value <- latent$value + is_own * draws$effects[first, , drop = FALSE]
    latent$variance <- latent$variance + outer(is_own, draws$sd[j, ]^2)
  }
  unit_gains(survey, rows, unit, links[rows, , drop = FALSE], latent, draws$size)
}

#' @param links Matrix with a row for each of `rows`, at the units' values.
#' @param latent List of unit x draw matrices: the `value`, and its `mean` and `variance` before the unit's counts.
#' @param size Numeric vector, for each draw.
#' @inherit held_out_gains params return
#' @noRd
unit_gains <- function(survey, rows, unit, links, latent, size) {
  sorted <- order(unit)
  gains <- unset_matrix(length(rows), ncol(links))
  .Call(ffi_held_out, c(latent, list(
    units = max(unit), unit = unit[sorted], count = survey$count[rows[sorted]], trials = survey$trials[rows[sorted]],
    fixed = links[sorted, , drop = FALSE] - latent$value[unit[sorted], , drop = FALSE], size = size, gains = gains
  )))
  gains[order(sorted), , drop = FALSE]
}
