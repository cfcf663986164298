#' Evaluate a target, or get the log density of a fit's draws
#'
#' `log_density(target, x)` evaluates a target at points of your choice, and `log_density(fit)` gives its value at each
#' kept draw.
#'
#' With `target_r(translate = TRUE)`, the translated function runs, and is compared with R at a sample of the points
#' that includes the extremes. A difference is an error, unless rounding or a solver's error explains it.
#'
#' @param target A function, a `target_*()` object, or a `tmcmc_fit`.
#' @param x One point: a numeric vector or a named list, which the target gets as it would from [tmcmc()]. Or a
#'   numeric matrix with a point in each row.
#' @param ... Further arguments for a target that is a function.
#' @return For a target, a numeric vector with a value for each point. For a fit, an iteration x
#'   chain matrix: what the target returned at each kept draw, with no term for the bounds.
#' @examples
#' log_density(target_normal(2), c(0, 1))
#' log_density(target_t(2, df = 4), rbind(c(0, 1), c(5, 5)))
#'
#' fit <- tmcmc(target_normal(2), c(0, 0), n_iter = 1000, chains = 2, seed = 1)
#' head(log_density(fit))
#' @export
log_density <- function(target, x, ...) {
  if (inherits(target, "tmcmc_fit")) {
    if (missing(x)) {
      check_no_dots(...)
      return(read_fit(target, whole = TRUE)$log_density)
    }
    stop_tmcmc("argument", "`x` cannot be given with a fit.\nPass the target itself to evaluate it.")
  }
  if (...length() > 0 || !inherits(target, "tmcmc_target")) {
    check_routing(typed_names(), dots_names(...), names(formals()), target)
  }
  given <- read_points(as_target(target, list(...)), x, function(target) isTRUE(target$translate))
  with_checked_program(given, values_at_points)
}

#' Read the points at which a user evaluates a target
#'
#' @param x Any object.
#' @param translates Function of the target: whether to run its program.
#' @return List: the `model`, the `points` (a column each), their `labels`, and what the checks of a run need of a
#'   `config`.
#' @noRd
read_points <- function(target, x, translates) {
  if (is.data.frame(x)) {
    x <- as.matrix(x)
  }
  start <- if (is.list(x)) read_start(x, "x")
  x <- start$point %||% x
  points <- if (is.matrix(x)) t(x) else x
  values <- check_numbers(points, "x", "numbers", is_given)
  labels <- if (is.matrix(x)) colnames(x) else names(x)
  target <- with_target_fields(with_signature(target, labels, block_places(start$blocks)), on_list = invisible)
  model <- new_model(target, NROW(points), labels, source = "x")
  points <- matrix(values, NROW(points))
  translation <- if (translates(target)) translate_target(target, nrow(points), labels, points = points)
  config <- if (!is.null(translation)) {
    list(
      target = target, variables = fill_names(labels, NROW(points)), named = !is.null(labels), repeated_names = labels,
      translation = list(target = translation)
    )
  }
  model <- with_program(model, translation$program)
  list(model = model, config = config, points = points, labels = labels)
}

#' @param given List from `read_points()`.
#' @param ... Any `values` for `checked_values()`.
#' @return Double vector.
#' @noRd
values_at_points <- function(given, ...) {
  if (is.null(given$model$in_r)) {
    return(evaluate_target(given$model, given$points))
  }
  values <- checked_values(given, given$points, ...)
  # R raises the function's own error where its program has left a point to R.
  with_r_values(values, which(values == Inf), role_in_r(given$config, "target"), given$points)
}

#' The gradient of a log density
#'
#' The exact gradient of a [translated][target_r] function, by automatic differentiation, or of [target_normal()] or
#' [target_t()]. For any other function, give a gradient to [target_r()]. The translation is checked as in
#' [log_density()], at the points and beside them.
#'
#' At a kink or a jump the result is the slope of the branch that the function took. Slopes by the parameters of some
#' distribution functions and noncentral densities come from finite differences. So do those whose chain rule overflows,
#' and those at a point that only R can evaluate.
#'
#' @param target A function, or a `target_*()` object.
#' @inheritParams log_density
#' @return For one point, a numeric vector with the derivative by each of its elements, named as in a fit. For a matrix,
#'   a matrix with a row for each point. It is `NaN` where the log density is not finite. Bounds and constraints in `x`
#'   play no part.
#' @examples
#' log_gradient(function(p) sum(dnorm(precip, p["mu"], p["sd"], log = TRUE)), c(mu = 30, sd = 10))
#' log_gradient(target_t(2, df = 4), rbind(c(0, 1), c(5, 5)))
#' @export
log_gradient <- function(target, x, ...) {
  if (...length() > 0 || !inherits(target, "tmcmc_target")) {
    check_routing(typed_names(), dots_names(...), names(formals()), target)
  }
  target <- as_target(target, list(...))
  given <- read_points(target, x, function(target) isTRUE(target$translate) || is.null(target$gradient))
  if (is.null(given$model$in_r) && !has_own_gradient(target)) {
    stop_no_gradient(given$config$translation$target$reason)
  }
  gradients <- with_checked_program(given, gradients_at_points)
  rownames(gradients) <- if (!is.null(given$labels)) variable_names(given$labels, nrow(gradients))
  if (is.matrix(x) || is.data.frame(x)) t(gradients) else gradients[, 1]
}

#' @param given List from `read_points()`.
#' @return Double matrix with a column for each point.
#' @noRd
gradients_at_points <- function(given) {
  found <- position_gradients(given$model, given$points)
  values <- found[1, ]
  if (!is.null(given$model$in_r)) {
    values <- values_at_points(given, values)
    check_beside(given, values)
  }
  gradients <- found[-1, , drop = FALSE]
  gradients[, !is.finite(values)] <- NaN
  for (j in which(is.finite(values) & !is.finite(found[1, ]))) {
    gradients[, j] <- central_differences(given$model$in_r, given$points[, j])
  }
  gradients
}

#' @param point Double vector.
#' @return Double vector: the gradient of a model without bounds, from its values.
#' @noRd
central_differences <- function(model, point) {
  # The cube root of the machine's precision balances rounding against curvature.
  steps <- .Machine$double.eps^(1 / 3) * ifelse(point == 0, 1, abs(point))
  at <- function(sign) {
    vapply(seq_along(point), function(j) evaluate_target(model, replace(point, j, point[j] + sign * steps[j])), 0)
  }
  suppressWarnings(at(1) - at(-1)) / (2 * steps)
}
