#' Fitted values, residuals and other parts of a spatial fit
#'
#' These work as they do for [glm()], at the posterior mean. [coef()][coef.tmcmc_fit], `vcov()` and `confint()` cover
#' the coefficients, unless you name other variables. `update()` evaluates the fit's call again with your changes, but
#' without its `checkpoint`.
#'
#' The fitted values include the field, which was fitted to the counts. So with one row at each site, the residuals are
#' smaller than those of a model without a field. To judge the model, see [loo()][loo.tmcmc_spatial] and
#' [`plot(fit, type = "check")`][plot.tmcmc_prediction].
#'
#' @param object,x The result of [spatial_glm()].
#' @param type String: `"deviance"`, `"pearson"` or `"response"`. The negative binomial's `size` is at its median.
#' @param use.fallback,env Ignored. [nobs()] and [as.formula()] pass them.
#' @param formula.,evaluate As in [update()].
#' @param ... For `update()`, named arguments of [spatial_glm()]; `NULL` restores a default. Otherwise not used.
#' @return `fitted()` gives the posterior mean of each row's expected count, offset included, or of its probability. It
#'   and `residuals()` return a vector that is named by the rows' numbers, and padded as `na.action` asks.
#' @examples
#' set.seed(1)
#' fit <- spatial_glm(count ~ offset(log(time)), rongelap, ~ x + y, n_iter = 500, chains = 1)
#' plot(fitted(fit), residuals(fit, "pearson"))
#' coef(update(fit, . ~ . + I(x / 1000)))
#' @importFrom stats fitted
#' @export
fitted.tmcmc_spatial <- function(object, ...) {
  check_no_dots(...)
  fit <- read_fit(object)
  survey <- fit$config$survey
  by_row(expected_counts(fit) / (survey$trials %||% 1), survey)
}

expected_counts <- function(fit) {
  survey <- fit$config$survey
  total <- 0
  for (chosen in in_batches(seq_len(count_draws(fit)), length(survey$site))) {
    total <- total + rowSums(count_moments(survey, survey_links(survey, spatial_draws(fit, chosen))$link)$mean)
  }
  total / count_draws(fit)
}

by_row <- function(values, survey) {
  padded <- stats::naresid(survey$dropped, unname(values))
  stats::setNames(padded, if (length(padded) > length(values)) seq_along(padded) else survey$rows)
}

#' @rdname fitted.tmcmc_spatial
#' @importFrom stats residuals
#' @export
residuals.tmcmc_spatial <- function(object, type = "deviance", ...) {
  check_no_dots(...)
  type <- check_choice(type, "type", c("deviance", "pearson", "response"))
  fit <- read_fit(object)
  survey <- fit$config$survey
  mean <- expected_counts(fit)
  gap <- survey$count - mean
  size <- if (count_model(fit)$dispersed) stats::median(fit$draws[, , "size"]) else Inf
  link <- if (is.null(survey$trials)) log(mean) else stats::qlogis(mean / survey$trials)
  shortfall <- count_log_probabilities(survey, survey$count, size) - count_log_probabilities(survey, mean, size)
  by_row(survey = survey, switch(type,
    deviance = sign(gap) * sqrt(2 * pmax(shortfall, 0)),
    pearson = gap / sqrt(count_moments(survey, link, size)$variance),
    response = gap / (survey$trials %||% 1)
  ))
}

#' @rdname fitted.tmcmc_spatial
#' @importFrom stats nobs
#' @export
nobs.tmcmc_spatial <- function(object, use.fallback = FALSE, ...) {
  check_no_dots(...)
  length(read_fit(object, whole = TRUE)$config$survey$site)
}

#' @rdname fitted.tmcmc_spatial
#' @importFrom stats formula
#' @export
formula.tmcmc_spatial <- function(x, env = NULL, ...) {
  check_no_dots(...)
  read_fit(x, whole = TRUE)$config$survey$formula
}

#' @rdname fitted.tmcmc_spatial
#' @importFrom stats getCall
#' @export
getCall.tmcmc_spatial <- function(x, ...) {
  check_no_dots(...)
  read_fit(x, whole = TRUE)$config$call
}

#' @export
estimated_variables.tmcmc_spatial <- function(fit) seq_len(ncol(fit$config$survey$design))

#' @param is_given Flag.
#' @param name,when Strings: an argument, and the circumstance in which it can have no effect.
#' @noRd
refuse_unused <- function(is_given, name, when) {
  if (is_given) {
    stop_tmcmc("argument", "`", name, "` does not apply ", when, ".\nLeave it out.", fields = list(argument = name))
  }
}
