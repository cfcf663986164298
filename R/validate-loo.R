#' Cross-validate a fit
#'
#' Methods for `loo::loo()`, `loo::kfold()` and `loo::waic()`, which estimate how well a model predicts each observation
#' that it has not seen. Mark the observations with [observed()]. The results go into `loo::loo_compare()`.
#'
#' @section Leaving one out:
#' `loo()` uses Pareto-smoothed importance sampling, and repairs the observations for which that would fail.
#' 1. If an observation has one or two latent variables of its own, such as a study's effect or a class label, they are
#'    integrated out at each of about 1,000 draws, or 400 if the density is not translated.
#' 2. So are those that an influential observation shares with fewer than 20 others.
#' 3. If the estimate is still unreliable, or the observation alone bounds a parameter, the model is fitted again
#'    without it. Bridge sampling between the fits gives the estimate, whose Pareto k is shown as 0.
#'
#' The attributes `integrated` and `refitted` of the result have the numbers of those observations. `waic()` takes the
#' first step alone. Missing observations have no row in any result.
#'
#' @section Folds:
#' `kfold()` fits the model again without each fold, and predicts each of its observations by itself. With groups as
#' `folds`, that judges the prediction of a new group. The default folds are the same for any model of as many
#' observations. A prediction that few draws support is repaired as in `loo()`.
#'
#' @section Options:
#' With `observed()`, `loo()` and `kfold()` take these in `...`. `waic()` takes the first two.
#' * `draws`: about how many draws to use. `NULL` is all that the limit on memory has room for.
#' * `progress`: as in [tmcmc()].
#' * `cores`: how many fits may run at once. The result does not depend on it.
#' * `seconds`: how long the repairs may take, by default 600. `loo()` stops with an error of class `tmcmc_error_refits`
#'   as soon as it is clear that more is needed, and `kfold()` warns.
#'
#' @section Without observed():
#' Return the log likelihoods from the target, as in `list(log_posterior, log_lik = ...)`, or from `derived`, or give a
#' function as `log_lik`. Then nothing can be repaired, and a high Pareto k gets a warning of class `tmcmc_warning_loo`.
#' The function gets its data as that of [predict()][predict.tmcmc_fit] does, with a warning if it still reads other
#' data under a name that the fit knows.
#'
#' @param x A `tmcmc_fit`. Unless the log likelihoods are stored, it must have kept the variables that they read.
#' @param log_lik `NULL` is what `observed()` marks, or else the stored block `log_lik`. Or the names of stored
#'   variables; or a function of a draw, called as `derived` is, that returns a numeric vector.
#' @param K Whole number: how many folds. `folds` overrides the default.
#' @param folds Vector with a number or label for each observation, with or without the missing ones. Or `NULL`.
#' @param ... The options below, and those of loo's method for an array, such as `save_psis`, but not `moment_match`.
#'   For a function as `log_lik`, its arguments and other data; none can be called `x`. Any other is an error.
#' @return An object of loo.
#' @examplesIf requireNamespace("loo", quietly = TRUE)
#' y <- c(28, 8, -3, 7, -1, 1, 18, 12) # the eight schools of Rubin (1981)
#' se <- c(15, 10, 16, 11, 9, 11, 10, 18)
#' log_post <- function(mu, tau, effect) {
#'   observed(dnorm(y, effect, se, log = TRUE)) +
#'     sum(dnorm(effect, mu, tau, log = TRUE), dexp(tau, 0.1, log = TRUE))
#' }
#' fit <- tmcmc(log_post, list(mu = 0, tau = param_real(1, lower = 0), effect = numeric(8)), seed = 1)
#' loo::loo(fit)
#' loo::kfold(fit, K = 2)
#' @exportS3Method loo::loo
loo.tmcmc_fit <- function(x, log_lik = NULL, ...) {
  given <- list(...)
  is_option <- dots_names(...) %in% c(setdiff(names(formals(loo::loo.array)), "x"), "moment_match")
  if (!uses_observed(x, log_lik)) {
    values <- quote(pointwise_log_lik(x, log_lik %||% "log_lik", given[!is_option]))
    return(do.call(cross_validate, c(values, given[is_option])))
  }
  options <- validation_options(given[!is_option | dots_names(...) == "cores"])
  with_validated_model(x, "`loo()`", options, function(model) {
    leave_each_out(model, given[is_option & dots_names(...) != "cores"])
  })
}

#' @rdname loo.tmcmc_fit
#' @exportS3Method loo::waic
waic.tmcmc_fit <- function(x, log_lik = NULL, ...) {
  if (!uses_observed(x, log_lik)) {
    return(loo::waic(pointwise_log_lik(x, log_lik %||% "log_lik", list(...))))
  }
  stop_if_unknown(setdiff(dots_names(...), c("draws", "progress")))
  with_validated_model(x, "`waic()`", validation_options(list(...)), function(model) {
    own <- own_latent_rows(model)
    chosen <- if (length(own) > 0) integrated_draws(model) else model$chosen
    values <- checked_log_lik(model, chosen)
    values[, own] <- with_failures_kept(integrate_latents(model, own, points_of(model, chosen)), values[, own])
    loo::waic(values)
  })
}

with_failures_kept <- function(integrated, plain) {
  ifelse(rep(is.na(colSums(integrated)), each = NROW(plain)), plain, integrated)
}

#' @return Flag. A target that stores its log likelihoods is not run, since it may need code that is no longer loaded.
#' @noRd
uses_observed <- function(fit, log_lik) {
  fit <- read_fit(fit, whole = TRUE)
  is_stored <- any(sub("\\[.*", "", fit_variables(fit)) == "log_lik")
  is_marked <- function() with_globals(fit$config, "observed" %in% users_reach(list(fit$config$target))$mentioned)
  is.null(log_lik) && (!is_stored || is_closure_target(fit$config$target) && is_marked())
}

#' @param values Iteration x chain x observation array of log likelihoods.
#' @param ... The user's options for loo.
#' @return What `loo::loo()` does, with a warning of our own in place of loo's.
#' @noRd
cross_validate <- function(values, ...) {
  result <- importance_sample(values, ...)
  high <- which(result$diagnostics$pareto_k > highest_pareto_k(result))
  if (length(high) > 0) {
    warn_tmcmc(
      "loo", "This estimate cannot be relied on, and is probably too high: the Pareto k is high for ",
      describe_observations(high), ".\nIf the target marks its data with `observed()`, `loo(fit)` mends that. For any ",
      "such fit, or a spatial one, there is also `loo::kfold(fit)`.",
      fields = list(observations = high)
    )
  }
  result
}

importance_sample <- function(values, ..., r_eff = relative_efficiency(values), moment_match = FALSE) {
  check_arguments_of(loo::loo.array, dots_names(...))
  if (check_flag(moment_match, "moment_match")) {
    stop_tmcmc(
      "argument", "`moment_match` is not available for this fit.\nWith `observed()` in the target, `loo(fit)` mends a ",
      "high Pareto k by itself.",
      fields = list(argument = "moment_match")
    )
  }
  withCallingHandlers(loo::loo(values, ..., r_eff = r_eff), warning = function(w) {
    if (grepl("Pareto", conditionMessage(w))) tryInvokeRestart("muffleWarning")
  })
}

relative_efficiency <- function(values) {
  # The efficiency does not depend on each likelihood's scale, so remove that before exp() can underflow.
  r_eff <- loo::relative_eff(exp(sweep(values, 3, apply(values, 3, max))))
  replace(r_eff, !is.finite(r_eff), 1)
}

# The limit of Vehtari, Simpson, Gelman, Yao and Gabry (2024).
highest_pareto_k <- function(result) min(1 - 1 / log10(attr(result, "dims")[1]), 0.7)

# Above this k the weights have no variance. Each estimate is then a little too high, which adds up if they are many.
strict_pareto <- list(k = 0.5, share = 0.1)

#' @param options Named list: the user's for loo.
#' @return What `loo::loo()` does.
#' @noRd
leave_each_out <- function(model, options) {
  values <- checked_log_lik(model, model$chosen)
  result <- do.call(importance_sample, c(quote(array(values, c(dim(model$chosen), ncol(values)))), options))
  fitted <- apply(values, 2, log_mean_exp)
  rm(values)
  own <- own_latent_rows(model)
  result <- with_integrated_rows(result, model, own)
  limiting <- setdiff(limiting_rows(model), attr(result, "integrated"))
  sizes <- lengths(model$latents$elements)
  influential <- which(sizes == 1 & result$pointwise[, "p_loo"] > latent_settings$influence)
  shared <- setdiff(c(influential, intersect(which(sizes > 0), unreliable_rows(result))), c(own, limiting))
  result <- with_integrated_rows(result, model, shared)
  result <- with_refitted_rows(result, model, sort(union(unreliable_rows(result), limiting)))
  elpd <- result$pointwise[, "elpd_loo"]
  result$pointwise[, c("p_loo", "looic")] <- c(fitted - elpd, -2 * elpd)
  for (name in c("integrated", "refitted")) {
    attr(result, name) <- model$numbers[sort(as.integer(attr(result, name)))]
  }
  with_totals(result)
}

unreliable_rows <- function(result) {
  k <- result$diagnostics$pareto_k
  limit <- highest_pareto_k(result)
  which(k > if (mean(k > limit) > strict_pareto$share) min(strict_pareto$k, limit) else limit)
}

#' @param rows Integer vector.
#' @return The result, in which those rows come from their integrated likelihoods, wherever there are any.
#' @noRd
with_integrated_rows <- function(result, model, rows) {
  chosen <- integrated_draws(model)
  values <- integrate_latents(model, rows, points_of(model, chosen))
  is_sound <- is.finite(colSums(values))
  if (!any(is_sound)) {
    return(result)
  }
  rows <- rows[is_sound]
  found <- importance_sample(array(values[, is_sound], c(dim(chosen), length(rows))))
  result$pointwise[rows, 1:2] <- found$pointwise[, 1:2]
  for (name in names(found$diagnostics)) {
    result$diagnostics[[name]][rows] <- found$diagnostics[[name]]
  }
  `attr<-`(result, "integrated", c(attr(result, "integrated"), rows))
}

with_refitted_rows <- function(result, model, rows) {
  all_in <- rep(1, length(model$numbers))
  found <- run_refits(model, rows, function(row, cores) {
    bridge_row(model, row, all_in, cores, with = spaced_points(model, bridged_draws))
  })
  if (length(found) < length(rows)) {
    stop_tmcmc(
      "refits", "Importance sampling is unreliable for ", counted(length(rows), "observation"), ", and a fit without ",
      "each would take about ", format_seconds(attr(found, "seconds")), " in all.\nUse `loo::kfold(fit)`, which makes ",
      "only 10 fits. Or give more `cores`, or allow the time with `seconds = Inf`.",
      fields = list(observations = model$numbers[rows])
    )
  }
  part <- function(name) vapply(found, `[[`, 0, name)
  result$pointwise[rows, 1:2] <- c(part("elpd"), 1 / sqrt(part("overlap")))
  result$diagnostics$pareto_k[rows] <- ifelse(part("overlap") >= least_overlap, 0, Inf)
  result$diagnostics$n_eff[rows] <- part("overlap")
  warn_if_unsupported(model, rows[part("overlap") < least_overlap])
  `attr<-`(result, "refitted", rows)
}

#' @param result An object of loo, whose `pointwise` values have changed.
#' @return The same, with the totals of those and their standard errors.
#' @noRd
with_totals <- function(result) {
  names <- rownames(result$estimates)
  pointwise <- result$pointwise[, names, drop = FALSE]
  result$estimates[] <- c(colSums(pointwise), sqrt(nrow(pointwise) * apply(pointwise, 2, stats::var)))
  # loo keeps a second copy of each.
  copies <- stats::setNames(as.list(result$estimates), c(names, paste0("se_", names)))
  copies <- copies[names(copies) %in% names(result)]
  `attributes<-`(replace(unclass(result), names(copies), copies), attributes(result))
}
