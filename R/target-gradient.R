#' The gradient of a log density
#'
#' This is the gradient that [kernel_leapfrog()] follows. An R function is translated, as in [tmcmc()], and its program
#' is differentiated exactly, by one pass backwards. [target_normal()] and [target_t()] have gradients of their own.
#' For a function that cannot be translated, give one to [target_r()].
#'
#' At a kink or a jump the result is the slope of the branch that the function took, and a branch that it did not take
#' has no effect. Slopes by the parameters of some distribution functions and noncentral densities come from finite
#' differences. So do those whose chain rule overflows, and those at a point that the program leaves to R.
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
    stop_no_gradient(given$reason)
  }
  # R raises the function's own error where its program has left a point to R.
  values <- evaluate_target(given$model, given$points)
  found <- position_gradients(given$model, given$points)
  gradients <- found[-1, , drop = FALSE]
  for (j in which(is.finite(values) & found[1, ] == Inf)) {
    gradients[, j] <- central_differences(given$model$in_r, matrix(given$points, nrow(gradients))[, j])
  }
  rownames(gradients) <- if (!is.null(given$labels)) variable_names(given$labels, nrow(gradients))
  if (is.matrix(x) || is.data.frame(x)) t(gradients) else gradients[, 1]
}

#' @param positions Double vector, or matrix with a column for each position.
#' @return Double matrix with a column for each: the log density with its Jacobian, and then the gradient of that.
#' @noRd
position_gradients <- function(model, positions) {
  matrix(.Call(ffi_gradient, list(model = model, positions = positions)), 1 + model$d)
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

has_own_gradient <- function(target) !is.null(target[["gradient"]]) || inherits(target, "tmcmc_target_location_scale")

#' @param reason String or `NULL`: why an R function was not translated.
#' @noRd
stop_no_gradient <- function(reason) {
  stop_tmcmc(
    "gradient", "The target has no gradient: ",
    if (is.null(reason)) "it is compiled code" else paste("it is not translated, because of", reason), ".\n",
    "Write it in plain R that can be translated, or give one with `target_r(f, gradient = )`. ",
    "`kernel_auto()` needs none."
  )
}

check_gradient_function <- function(gradient) {
  if (!is.null(gradient) && !is.function(gradient)) {
    stop_argument("gradient", "a function or NULL", gradient)
  }
  gradient
}

#' Wrap the user's gradient, so that C gets one double for each element
#'
#' @param size Count: the elements of a point.
#' @return Function, or `NULL` without a gradient.
#' @noRd
gradient_reader <- function(target, size) {
  gradient <- target[["gradient"]]
  if (is.null(gradient)) {
    return(NULL)
  }
  blocks <- names(target$signature$blocks)
  function(...) {
    value <- if (rejects_errors(target)) returning_errors(gradient)(...) else gradient(...)
    if (inherits(value, "try-error")) {
      # A trajectory may go on without a force, and the target itself says whether the point is rejected.
      return(if (rejects_errors(target)) rep(NaN, size) else read_error(value, FALSE))
    }
    is_by_block <- is.list(value) && !is.null(blocks) && setequal(names(value), blocks)
    numbers <- unlist(if (is_by_block) value[blocks] else value, use.names = FALSE)
    if (!is.numeric(numbers) || length(numbers) != size) {
      stop_tmcmc(
        "return_value", "`gradient` must return ", counted(size, "number"), ", one for each element of the point, not ",
        describe_value(value), "."
      )
    }
    as.double(numbers)
  }
}
