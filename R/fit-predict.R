#' Predict from a fit, and check it against the data
#'
#' `predict(fit)` draws replicates of the data that [observed()] marks, also at new data. `bayesplot::pp_check(fit)`
#' plots them beside the data, and `rstantools::log_lik(fit)` gives the log likelihoods. With `fun`, `predict()` calls a
#' function of yours at each draw instead, which may return a mean or anything else.
#'
#' @section Replicates:
#' Each density in `observed()` needs a random generator of the matching name, as `dpois()` has `rpois()`. For a
#' package's density it comes from that package. For your own `dzip(x, lambda, p, log)`, write `rzip(n, lambda, p)`;
#' arguments are matched by name, or else by position. Without one there is an error of class `tmcmc_error_twin`.
#'
#' Replicates are conditional on the drawn latent variables, such as the effects of the fitted groups. If the mean of a
#' series reads earlier responses, they are predictions one step ahead.
#'
#' @section Data:
#' Give new data by name in `...`, as in `predict(fit, x = c(10, 30))`. Each replaces an argument of the target, or a
#' variable that it reads from outside itself. If the number of rows changes, other data of the old length become `NA`,
#' so the response need not be given, and a forgotten covariate is an error.
#'
#' Assigning new values to your own variables has no effect but a message, because the fit has its own copies. `fun`
#' gets those too, for an argument without a default or a variable that it reads from outside itself. It finds a
#' variable in the usual way if the fit lacks it, or if it is local to another function than the one that made the
#' target.
#'
#' @param object A `tmcmc_fit`.
#' @param fun `NULL`, or a function of a draw, which returns numbers or a named list of them. It is called as `derived`
#'   is in [tmcmc()] or [ttmcmc()], so it may name just some of the variables.
#' @param ... New values for data of the fit, or further arguments for `fun`. Any other is an error. For `pp_check()`,
#'   further arguments for the plot, such as `stat` or `group`.
#' @param draws Whole number: the most draws to use, evenly spaced. `NULL` is all, or as many as suit the plot.
#' @param seed Whole number, which leaves R's generator as it was; or `NULL` to use that.
#' @param type String: one of `bayesplot::available_ppc()`, without its prefix, but none for cross-validation.
#' @param response String: which response to plot, if there are several. `NULL` is the first.
#' @return `predict()` returns a matrix with a row for each draw, one chain after another. It goes as it is into
#'   bayesplot's `ppc_*()` functions, and into `posterior::as_draws()`. Its columns are named after the response or as
#'   `fun` names its results, or else `y[1]`, `y[2]` and so on. `log_lik()` returns such a matrix with a column for each
#'   observation that is not missing, and `pp_check()` a ggplot.
#' @examples
#' log_post <- function(b, sigma, x, y) {
#'   observed(dnorm(y, b[1] + b[2] * x, sigma, log = TRUE)) - log(sigma)
#' }
#' init <- list(b = c(0, 0), sigma = param_real(1, lower = 0))
#' fit <- tmcmc(log_post, init, x = cars$speed, y = cars$dist, seed = 1)
#'
#' apply(predict(fit, x = c(10, 30)), 2, quantile, c(0.05, 0.95))
#' colMeans(predict(fit, function(b, x) b[1] + b[2] * x, x = c(10, 30)))
#' if (requireNamespace("bayesplot")) bayesplot::pp_check(fit)
#' @importFrom stats predict
#' @export
predict.tmcmc_fit <- function(object, fun = NULL, ..., draws = NULL, seed = NULL) {
  hint <- "Write the prediction as a function, with new data after it: `predict(fit, function(b, x) b * x, x = 2)`."
  if (!is.null(fun) && !is.function(fun)) {
    stop_argument("fun", "a function of a draw", fun, paste(hint, "New data need their names."))
  }
  fit <- read_fit(object)
  chosen <- spaced_draws(fit, if (is.null(draws)) Inf else check_count(draws, "draws"))
  if (is.null(fun)) {
    otherwise <- paste("You may give `fun`, a function of a draw.", hint)
    return(with_observed(object, list(...), "`predict()`", otherwise = otherwise, function(model) {
      with_optional_seed(seed, replicate_observed(model, chosen)$replicates)
    }))
  }
  with_fit_data(fit$config, fun, "fun", list(...), function(config, namesakes) {
    mention_namesakes(namesakes)
    points <- points_for(fit, config$derived, "`fun`")[, chosen, drop = FALSE]
    with_optional_seed(seed, predict_at(derived_spec(config)$env, points))
  })
}

#' Say that a prediction reads other data than the fit's, unless they were plainly passed to it as new ones
#'
#' @param records List from `namesakes()`.
#' @noRd
mention_namesakes <- function(records) {
  frames <- c(globalenv(), sys.frames())
  is_assigned <- function(name, value, env) {
    frame <- Position(function(frame) identical(frame, env), frames) - 1
    !is.na(frame) && (frame == 0 || !name %in% names(formals(sys.function(frame))))
  }
  names <- names_in_records(lapply(records, keep_values, is_assigned))
  if (length(names) > 0) {
    text <- paste0("`fun` reads your ", enumerate(backtick(names)), ", and not the fit's data of that name.\n")
    message(new_condition("message", "changed", text, list(names = names)))
  }
}

#' @param draw_function Draw function.
#' @inheritParams whole_points
#' @return Matrix with a column for each draw, which has all that the function reads.
#' @noRd
points_for <- function(fit, draw_function, purpose) {
  layout <- fit$config$target$layout
  points <- whole_points(fit, purpose, if (is.null(layout)) {
    unlist(lapply(draw_function$signature$blocks, c)) %||% seq_along(fit$config$variables)
  })
  # The length of a varying draw is not stored, but shows in its missing elements.
  if (!is.null(layout)) {
    points[nrow(points), ] <- colSums(!is.na(points[seq_len(layout$longest), , drop = FALSE]))
  }
  points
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
