#' @rdname tmcmc_evidence
#' @exportS3Method loo::loo
loo.tmcmc_fit <- function(x, log_lik = "log_lik", ...) {
  given <- list(...)
  is_option <- dots_names(...) %in% c(setdiff(names(formals(loo::loo.array)), "x"), "moment_match")
  do.call(cross_validate, c(list(quote(pointwise_log_lik(x, log_lik, given[!is_option]))), given[is_option]))
}

#' @rdname tmcmc_evidence
#' @exportS3Method loo::waic
waic.tmcmc_fit <- function(x, log_lik = "log_lik", ...) {
  loo::waic(check_log_lik(pointwise_log_lik(x, log_lik, list(...))))
}

#' @param values Iteration x chain x observation array of log likelihoods.
#' @return What `loo::loo()` does.
#' @noRd
cross_validate <- function(values, ..., moment_match = FALSE) {
  check_arguments_of(loo::loo.array, dots_names(...))
  if (check_flag(moment_match, "moment_match")) {
    stop_tmcmc(
      "argument", "`moment_match` is not available for this fit.\nFor an observation with a high Pareto k, fit the ",
      "model again without it.",
      fields = list(argument = "moment_match")
    )
  }
  check_log_lik(values)
  if ("r_eff" %in% ...names()) {
    return(loo::loo(values, ...))
  }
  # The efficiency does not depend on each likelihood's scale, so remove that before exp() can underflow.
  likelihoods <- exp(sweep(values, 3, apply(values, 3, max)))
  r_eff <- loo::relative_eff(likelihoods)
  loo::loo(values, ..., r_eff = replace(r_eff, !is.finite(r_eff), 1))
}

check_log_lik <- function(values) {
  if (!all(is.finite(values))) {
    stop_tmcmc("argument", "`log_lik` must be finite at every draw, but it holds ", values[!is.finite(values)][1], ".")
  }
  values
}

#' @param given List: the user's further arguments.
#' @return Iteration x chain x observation array.
#' @noRd
pointwise_log_lik <- function(fit, log_lik, given) {
  fit <- read_fit(fit)
  if (is.function(log_lik)) {
    return(compute_log_lik(fit, log_lik, given))
  }
  stop_if_unknown(names(given) %||% character(length(given)), "Other data need a function as `log_lik`.")
  index <- tryCatch(select_variables(log_lik, "log_lik", fit_variables(fit)), tmcmc_error_variable = function(e) {
    stop_tmcmc(
      "variable", conditionMessage(e), "\nGive `log_lik` a function of a draw that returns the log likelihood of each ",
      "observation, or store these with `derived`."
    )
  })
  fit$draws[, , index, drop = FALSE]
}

#' @inherit pointwise_log_lik params return
#' @noRd
compute_log_lik <- function(fit, log_lik, given) {
  if (inherits(fit, "tmcmc_spatial")) {
    stop_tmcmc("argument", "For this kind of fit, store the log likelihoods with `derived`, and give their name.")
  }
  force(given)
  check_target_is_unchanged(fit)
  values <- with_fit_data(fit$config, log_lik, "log_lik", given, function(config, namesakes) {
    warn_of_namesakes(names_in_records(namesakes))
    env <- derived_spec(config)$env
    at_draw <- function(point) do.call(log_lik, c(env$arguments(point), env$args), quote = TRUE)
    apply(points_for(fit, config$derived, "A function as `log_lik`"), 2, at_draw, simplify = FALSE)
  })
  odd <- Position(function(value) !is.numeric(value) || length(value) != max(length(values[[1]]), 1), values)
  if (!is.na(odd)) {
    stop_tmcmc(
      "argument", "`log_lik` must return one number for each observation, but at draw ", odd, " it returned ",
      describe_value(values[[odd]]), "."
    )
  }
  array(t(matrix(unlist(values), ncol = length(values))), c(dim(fit$log_density), length(values[[1]])))
}

# Data may hide where the fit has no copy of them, as in a file.
check_target_is_unchanged <- function(fit) {
  config <- replace(fit$config, "translation", list(NULL))
  if (is_closure_target(config$target)) {
    with_saved_globals(config, function(changed) {
      # The target is not needed here, so it is no fault if it cannot run, as without its compiled code.
      tryCatch(
        with_old_values(changed, check_same_target(fit$chains[[1]], config, config_model(config))),
        tmcmc_error_target = function(e) NULL
      )
    })
  }
}

warn_of_namesakes <- function(names) {
  if (length(names) > 0) {
    warn_tmcmc(
      "changed", "`log_lik` reads ", enumerate(backtick(names)), ", but the fit was made with other data of that ",
      "name.\nIf they have changed, restore them. An argument of that name gets the fit's own.",
      fields = list(names = names)
    )
  }
}
