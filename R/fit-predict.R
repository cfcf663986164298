#' Predict from a fit
#'
#' Calls a function of yours at each draw. Let it return a mean at new data for a prediction, or simulated data for a
#' posterior predictive check. The result goes as it is into bayesplot's `ppc_*()` functions, and into
#' `posterior::as_draws()` and its kin.
#'
#' @param object A `tmcmc_fit`.
#' @param fun Function of a draw, which returns numbers or a named list of them. It is called as `derived` is in
#'   [tmcmc()]: it may name just some of the blocks, and any of the data that the target had in `...`.
#' @param ... Further arguments for `fun`, such as new data. They take the place of the target's data of the same name.
#' @param draws Whole number: the most draws to use, evenly spaced. `NULL` is all.
#' @param seed Whole number, which leaves R's generator as it was; or `NULL` to use that.
#' @return A matrix with a row for each draw, one chain after another. Its columns are named as `fun` names its results,
#'   or else `y[1]`, `y[2]` and so on.
#' @examples
#' log_post <- function(b, sigma, x, y) sum(dnorm(y, b[1] + b[2] * x, sigma, log = TRUE)) - log(sigma)
#' init <- list(b = c(0, 0), sigma = param_real(1, lower = 0))
#' fit <- tmcmc(log_post, init, 2000, x = cars$speed, y = cars$dist, kernel = kernel_auto(), seed = 1)
#'
#' distance <- function(b, sigma, x) rnorm(length(x), b[1] + b[2] * x, sigma)
#' apply(predict(fit, distance, x = c(10, 30)), 2, quantile, c(0.05, 0.95))
#' simulated <- predict(fit, distance, draws = 50, seed = 1)
#' if (requireNamespace("bayesplot")) bayesplot::ppc_dens_overlay(cars$dist, simulated)
#' @importFrom stats predict
#' @export
predict.tmcmc_fit <- function(object, fun, ..., draws = NULL, seed = NULL) {
  fit <- read_fit(object)
  if (missing(fun) || !is.function(fun)) {
    hint <- "Write the prediction as a function, with new data after it: `predict(fit, function(b, x) b * x, x = 2)`."
    stop_argument("fun", "a function of a draw", if (!missing(fun)) fun, hint)
  }
  config <- fit$config
  config[c("derived", "isolates_streams")] <- list(new_draw_function(fun, config, "fun", list(...)), NULL)
  signature <- config$derived$signature
  needed <- if (is.null(signature)) seq_along(config$variables) else unlist(lapply(signature$blocks, c))
  chosen <- spaced_draws(fit, if (is.null(draws)) Inf else check_count(draws, "draws"))
  points <- whole_points(fit, "`fun`", needed)[, chosen, drop = FALSE]
  env <- derived_spec(config)$env
  if (is.null(seed)) predict_at(env, points) else on_stream(check_r_seed(seed), predict_at(env, points))$value
}

#' @param env Environment from `derived_spec()`.
#' @param points Matrix with a column for each draw.
#' @return Matrix with a row for each.
#' @noRd
predict_at <- function(env, points) {
  j <- 1
  failed <- function(e) {
    if (!is_time_limit(e)) stop_tmcmc("predict", "`fun` failed at draw ", format_count(j), ".\n", conditionMessage(e))
  }
  withCallingHandlers(error = failed, {
    first <- call_derived(env, points[, 1])
    # Row numbers come with the result of a design matrix, and say nothing.
    is_numbered <- !is.list(first) && all(grepl("^[0-9]*$", names(first)))
    env$labels <- derived_labels(if (is_numbered) unname(first) else first, "y")
    env$outline <- names_and_lengths(first)
    values <- matrix(NA_real_, ncol(points), length(env$labels), dimnames = list(draw = NULL, variable = env$labels))
    values[1, ] <- unlist(first, use.names = FALSE)
    for (j in seq_len(ncol(points))[-1]) {
      values[j, ] <- derive_draw(env, points[, j])
    }
    values
  })
}
