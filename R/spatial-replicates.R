#' Replicates and log likelihoods of a spatial fit
#'
#' `pp_check()` plots the counts beside new ones for the same rows. `log_lik()` gives the log probability of each count.
#'
#' Both condition on the drawn field and group effects, which were fitted to the same counts. So with one large count at
#' each site, almost any model passes. [`plot(fit, type = "check")`][plot.tmcmc_prediction] is a harder test, and
#' [loo()][loo.tmcmc_spatial] needs the fit itself, not these log likelihoods.
#'
#' @param object The result of [spatial_glm()].
#' @param type String: the name of a `ppc_*()` function of bayesplot, with or without that prefix.
#' @param ... For `pp_check()`, arguments of that function. A `group` or `x` may include the rows that `na.action` left
#'   out. Otherwise not used.
#' @param response Must be `NULL`, because there is only one. That of a binomial is its number of successes.
#' @param draws Whole number: how many draws to use, evenly spaced. `NULL` suits the plot, or is all for `log_lik()`.
#' @param seed Whole number, or `NULL` to use R's generator.
#' @return A ggplot; or a draw x row matrix, whose columns have the rows' numbers in the data.
#' @examplesIf requireNamespace("bayesplot", quietly = TRUE)
#' fit <- spatial_glm(count ~ offset(log(time)), rongelap, ~ x + y, n_iter = 1000, seed = 1)
#' bayesplot::pp_check(fit, "stat", stat = "max")
#' @exportS3Method bayesplot::pp_check
pp_check.tmcmc_spatial <- function(object, type = "dens_overlay", ..., response = NULL, draws = NULL, seed = NULL) {
  plot <- predictive_plot(type)
  refuse_unused(!is.null(response), "response", "to a spatial fit, which has only one")
  fit <- read_fit(object)
  survey <- fit$config$survey
  drawn <- survey_links(survey, draws_with_room(fit, draws %||% usual_plotted_draws(type)))
  replicates <- with_optional_seed(seed, draw_counts(survey, drawn$link, drawn$size))
  at <- match(seq_len(count_data_rows(survey)), survey$rows)
  draw_predictive_plot(plot, survey$count[at], t(replicates)[, at, drop = FALSE], list(...))
}

#' @rdname pp_check.tmcmc_spatial
#' @exportS3Method rstantools::log_lik
log_lik.tmcmc_spatial <- function(object, ..., draws = NULL) {
  check_no_dots(...)
  fit <- read_fit(object)
  survey <- fit$config$survey
  values <- survey_log_lik(survey, draws_with_room(fit, draws %||% count_draws(fit)))
  `dimnames<-`(t(values), list(draw = NULL, variable = sprintf("log_lik[%d]", survey$rows)))
}

#' @param draws As the user gave it.
#' @return List from `spatial_draws()`, unless a value for each of them and each row would take too much memory.
#' @noRd
draws_with_room <- function(fit, draws) {
  chosen <- spaced_draws(fit, check_count(draws, "draws"))
  check_room(length(chosen), length(fit$config$survey$site))
  spatial_draws(fit, chosen)
}

survey_log_lik <- function(survey, draws) log_lik_of_links(survey, survey_links(survey, draws)$link, draws$size)

# Those that `na.action` left out count too.
count_data_rows <- function(survey) max(survey$rows, survey$dropped)
