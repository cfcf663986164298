# Log likelihoods that the user has stored, or gives as a function. Nothing can be left out of such a model.

#' @param given List: the user's further arguments.
#' @return Iteration x chain x observation array.
#' @noRd
pointwise_log_lik <- function(fit, log_lik, given) {
  fit <- read_fit(fit)
  values <- if (is.function(log_lik)) compute_log_lik(fit, log_lik, given) else stored_log_lik(fit, log_lik, given)
  check_log_lik(values, log_densities = if (length(given) == 0) fit$log_density)
}

stored_log_lik <- function(fit, log_lik, given) {
  stop_if_unknown(names(given) %||% character(length(given)), "Other data need a function as `log_lik`.")
  index <- tryCatch(select_variables(log_lik, "log_lik", stored_choices(fit)), tmcmc_error_variable = function(e) {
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

warn_of_namesakes <- function(names) {
  if (length(names) > 0) {
    warn_tmcmc(
      "changed", "`log_lik` reads ", enumerate(backtick(names)), ", but the fit was made with other data of that ",
      "name.\nIf they have changed, restore them. An argument of that name gets the fit's own.",
      fields = list(names = names)
    )
  }
}
