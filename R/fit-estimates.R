#' Posterior means, covariances and intervals
#'
#' `coef()` gives the posterior means, `vcov()` the posterior covariance matrix, and `confint()` credible intervals with
#' equal tails. They pool the chains, and do not check them: see [summary()][summary.tmcmc_fit] for that. They do not
#' apply to [ttmcmc()], whose variables change their meaning with the dimension.
#'
#' @param object A `tmcmc_fit`.
#' @param variables,parm Character or numeric vector: names, blocks or positions among the stored variables. `NULL` is
#'   all but the derived ones, or for [spatial_glm()] the coefficients.
#' @param level Number between 0 and 1: the probability of each interval.
#' @param ... Must be empty.
#' @return A named vector; a square matrix; a matrix with a row for each variable and a column for each end.
#' @examples
#' line <- function(a, b) sum(dnorm(cars$dist, a + b * cars$speed, 15, log = TRUE))
#' fit <- tmcmc(line, c(a = 0, b = 0), seed = 1)
#' coef(fit)
#' vcov(fit)
#' confint(fit, "b", level = 0.9)
#' @importFrom stats coef
#' @export
coef.tmcmc_fit <- function(object, variables = NULL, ...) {
  check_no_dots(...)
  colMeans(pooled_draws(object, variables, "variables"))
}

#' @rdname coef.tmcmc_fit
#' @importFrom stats vcov
#' @export
vcov.tmcmc_fit <- function(object, variables = NULL, ...) {
  check_no_dots(...)
  stats::cov(pooled_draws(object, variables, "variables"))
}

#' @rdname coef.tmcmc_fit
#' @importFrom stats confint
#' @export
confint.tmcmc_fit <- function(object, parm = NULL, level = 0.95, ...) {
  check_no_dots(...)
  level <- check_number(level, "level", "a number between 0 and 1", function(x) x > 0 && x < 1)
  probs <- c(1 - level, 1 + level) / 2
  draws <- pooled_draws(object, parm, "parm")
  ends <- t(vapply(asplit(draws, 2), stats::quantile, c(0, 0), probs, names = FALSE, na.rm = TRUE))
  colnames(ends) <- paste(number_text(signif(100 * probs, 12)), "%")
  ends
}

#' @param fit Any object.
#' @param variables,name The user's selection, and the name of its argument.
#' @return Draw x variable matrix.
#' @noRd
pooled_draws <- function(fit, variables, name) {
  fit <- read_fit(fit)
  if (inherits(fit, "tmcmc_varying")) {
    stop_tmcmc(
      "argument", "The variables of a `ttmcmc()` fit change their meaning with the dimension.\n",
      "Use `summary(fit, dimension = )`."
    )
  }
  warn_if_stuck(fit)
  index <- if (is.null(variables)) estimated_variables(fit) else select_variables(variables, name, stored_choices(fit))
  matrix(fit$draws[, , index], prod(dim(fit$log_density)), dimnames = list(NULL, fit_variables(fit)[index]))
}

#' @return Integer vector: the stored variables that `coef()` covers by default.
#' @noRd
estimated_variables <- function(fit) UseMethod("estimated_variables")

#' @export
estimated_variables.default <- function(fit) seq_along(fit$config$keep)
