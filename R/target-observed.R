#' Mark the data's terms in a density
#'
#' Write `observed(dnorm(y, mu, sigma, log = TRUE))` in place of `sum(dnorm(y, mu, sigma, log = TRUE))`. It returns the
#' same sum, and marks the terms as the log likelihoods of the observations. It may be called several times, or in a
#' loop; all else in the density is the prior. The marks allow these, which `vignette("workflow", "tmcmc")` shows:
#'
#' | Call | Gives |
#' |---|---|
#' | `tmcmc(target_prior(f), init)` | Draws from the prior, and with `predict()` its predictions |
#' | [`predict(fit)`][predict.tmcmc_fit], `bayesplot::pp_check(fit)` | Replicates of the data |
#' | [`loo::loo(fit)`][loo.tmcmc_fit], `loo::waic(fit)`, `loo::kfold(fit)` | Cross-validation |
#' | `rstantools::log_lik(fit)` | The log likelihoods, which the fit does not store |
#' | `priorsense::powerscale_sensitivity(fit)` | How much each variable owes to the prior, and to the data |
#'
#' Observations are numbered in the order in which `observed()` gets them, missing ones included.
#'
#' @section The response:
#' If `x` is a call of a density, such as `dpois(y, rate, log = TRUE)` or `log(dtruncnorm(y, 0))`, its first argument is
#' the *response*. A density is any function outside base R whose name begins with `d`. Any other `x`, such as a
#' censored or mixed likelihood, serves for everything but replicates and missing responses.
#'
#' An observation whose response is `NA` adds nothing, and is still predicted. The density still gets that `NA`, unless
#' all its responses are missing. A row of a multivariate response is left out only if all of it is missing.
#'
#' @section The prior:
#' In `target_prior()`, each `observed()` counts as zero. The prior must be proper. A test of the data outside
#' `observed()`, or a bound that comes from them, is part of the prior. So is the distribution of any latent variables,
#' which priorsense then scales too.
#'
#' @param x Numeric vector or array.
#' @param target A function that calls `observed()`, or the result of [target_r()].
#' @return `observed()` returns a number, and `target_prior()` a `tmcmc_target`.
#' @examples
#' log_post <- function(rate) {
#'   observed(dpois(discoveries, rate, log = TRUE)) + dexp(rate, 0.2, log = TRUE)
#' }
#' init <- list(rate = param_real(1, lower = 0))
#' prior <- tmcmc(target_prior(log_post), init, seed = 1)
#' quantile(predict(prior, draws = 200), c(0.05, 0.5, 0.95))
#'
#' fit <- tmcmc(log_post, init, seed = 1)
#' if (requireNamespace("loo")) loo::loo(fit)
#' @export
observed <- function(x) {
  code <- substitute(x)
  frame <- parent.frame()
  listener <- observer$listener
  known <- if (is.null(listener) && !is.null(observer$responses)) utils::gethash(observer$responses, code)
  if (!is.null(known) && !anyNA(eval(known[[1]], frame)) && is.numeric(x)) {
    return(sum(x))
  }
  term <- read_term(code, frame)
  if (is.null(listener)) sum(present_values(x, term)) else with_listener(NULL, listener(x, term))
}

# Reading a call takes longer than many a density does, so the responses of up to this many calls are remembered.
remembered_calls <- 1000

read_term <- function(code, frame) {
  density <- density_call(code, function(head) {
    if (is.name(head)) get0(as.character(head), frame, mode = "function") else eval(head, frame)
  })
  if (is.null(observer$responses) || utils::numhash(observer$responses) > remembered_calls) {
    observer$responses <- utils::hashtab("address")
  }
  if (is.language(code)) utils::sethash(observer$responses, code, list(density$response))
  list(code = code, frame = frame, density = density)
}

# Holds any *listener*: a function that `observed()` calls in its place, with `x` unevaluated and its *term*. That is a
# list of the `code`, its `frame`, and any `density` from `density_call()`.
observer <- new.env(parent = emptyenv())

#' @param listener Function or `NULL`.
#' @param code Expression.
#' @noRd
with_listener <- function(listener, code) {
  outer <- observer$listener
  on.exit(observer$listener <- outer)
  observer$listener <- listener
  code
}

response_of <- function(term) if (!is.null(term$density)) eval(term$density$response, term$frame)

#' @return Numeric vector or array: the log likelihoods of the observations that are not missing.
#' @noRd
present_values <- function(x, term) {
  is_missing <- missing_responses(response_of(term))
  if (all(is_missing)) {
    return(numeric())
  }
  if (!is.numeric(x) && !inherits(x, "Matrix")) {
    stop_tmcmc("observed", "`observed()` needs log likelihoods, not ", describe_value(x), ".")
  }
  if (any(is_missing)) x[!missing_rows(is_missing, length(x))] else x
}

#' Evaluate a density with each log likelihood multiplied by a weight
#'
#' @param weights Numeric vector, for the observations that are not missing. Or `FALSE`, which leaves all unevaluated.
#' @param code Expression.
#' @noRd
under_weights <- function(weights, code) {
  count <- 0
  weigh <- function(x, term) {
    values <- present_values(x, term)
    own <- weights[count + seq_along(values)]
    count <<- count + length(values)
    sum((own * values)[own != 0])
  }
  with_listener(if (isFALSE(weights)) function(...) 0 else weigh, code)
}

#' @param target Closure target. Its field `observed_weights` is as for `under_weights()`, or `NULL`.
#' @return Its function, under those weights.
#' @noRd
weighted_function <- function(target) {
  weights <- target[["observed_weights"]]
  if (is.null(weights)) target$fun else function(...) under_weights(weights, target$fun(...))
}

#' @rdname observed
#' @export
target_prior <- function(target) {
  if (missing(target) || !is.function(target) && !is_closure_target(target)) {
    stop_argument("target", "a function or the result of `target_r()`", if (!missing(target)) target)
  }
  with_observed_weights(as_target(target), FALSE)
}

# A user's gradient is that of the whole density.
with_observed_weights <- function(target, weights) {
  with_target_fields(target, observed_weights = weights, gradient = NULL)
}

is_prior <- function(target) isFALSE(innermost_target(target)[["observed_weights"]])
