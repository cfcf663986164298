#' Predict from a fit
#'
#' Calls a function of yours at each draw. Let it return a mean at new data for a prediction, or simulated data for a
#' posterior predictive check. The result goes as it is into bayesplot's `ppc_*()` functions, and into
#' `posterior::as_draws()` and its kin.
#'
#' @section Data:
#' `fun` gets the data that the fit was made with, also in a later session. That holds for an argument without a
#' default, and for a variable that `fun` reads from outside itself. If yours has changed since, the fit's own copy is
#' used and a message says so. So give new data in `...`, and do not assign them to the old names. A variable that the
#' fit does not know, or that belongs to another function than the one that made the target, is read as R reads it.
#'
#' @param object A `tmcmc_fit`.
#' @param fun Function of a draw, which returns numbers or a named list of them. It is called as `derived` is in
#'   [tmcmc()] or [ttmcmc()], so it may name just some of the variables.
#' @param ... Further arguments for `fun`, or new values for data of the fit that it reads. They take the place of the
#'   fit's data of the same name. Any other is an error.
#' @param draws Whole number: the most draws to use, evenly spaced. `NULL` is all.
#' @param seed Whole number, which leaves R's generator as it was; or `NULL` to use that.
#' @return A matrix with a row for each draw, one chain after another. Its columns are named as `fun` names its results,
#'   or else `y[1]`, `y[2]` and so on.
#' @examples
#' log_post <- function(b, sigma, x, y) sum(dnorm(y, b[1] + b[2] * x, sigma, log = TRUE)) - log(sigma)
#' init <- list(b = c(0, 0), sigma = param_real(1, lower = 0))
#' fit <- tmcmc(log_post, init, x = cars$speed, y = cars$dist, seed = 1)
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
  chosen <- spaced_draws(fit, if (is.null(draws)) Inf else check_count(draws, "draws"))
  stream <- if (!is.null(seed)) check_r_seed(seed)
  with_fit_data(fit$config, fun, "fun", list(...), function(config, namesakes) {
    mention_namesakes(namesakes)
    points <- points_for(fit, config$derived, "`fun`")[, chosen, drop = FALSE]
    env <- derived_spec(config)$env
    if (is.null(stream)) predict_at(env, points) else on_stream(stream, predict_at(env, points))$value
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
