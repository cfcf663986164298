#' @param positions Double vector, or matrix with a column for each position.
#' @return Double matrix with a column for each: the log density with its Jacobian, and then the gradient of that.
#' @noRd
position_gradients <- function(model, positions) {
  matrix(.Call(ffi_gradient, list(model = model, positions = positions)), 1 + model$d)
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
