# Translates `observed()`. Without weights or missing responses it is just `sum()`, so the program is the same.
#
# `tracer$weights` are those of `under_weights()`, and may be inputs of the program. To find each observation's own, the
# observations so far are counted in a hidden variable of the frame `tracer$counter`.

count_name <- "<observations>"

#' @param weights As for `under_weights()`, or `NULL`.
#' @noRd
start_weights <- function(weights) {
  tracer$weights <- weights
  tracer$counter <- if (is_numbers(weights) && !isFALSE(weights)) frame_with_count()
}

frame_with_count <- function() {
  frame <- new_frame(baseenv(), NULL)
  assign_variable(count_name, 0, frame)
  frame
}

#' Keep the count in a loop's frame while its steps are copied, so that it is carried from each to the next
#'
#' @param code Expression.
#' @noRd
with_count_in <- function(frame, code) {
  outer <- tracer$counter
  if (is.null(outer) || identical(outer, frame)) {
    return(code)
  }
  assign(count_name, read_variable(count_name, outer), frame$variables)
  tracer$counter <- frame
  on.exit({
    tracer$counter <- outer
    rm(list = count_name, envir = frame$variables)
  })
  value <- code
  if (tracer$alive) assign_variable(count_name, read_variable(count_name, frame), outer)
  value
}

call_observed <- function(callee, promises, frame) {
  if (length(promises) != 1) {
    return(raise_error("`observed()` takes one argument"))
  }
  if (isFALSE(tracer$weights)) {
    return(0)
  }
  is_missing <- without_draws(traced_missing(promises[[1]]))
  if (tracer$alive) branch_on(all_rule(is_missing), 0, sum_observed(promises, is_missing, frame))
}

#' @param promise The argument of `observed()`, or its value.
#' @return Logical value, as from `missing_responses()`.
#' @noRd
traced_missing <- function(promise) {
  state <- if (is_special(promise, "promise")) promise$state
  density <- density_call(state$code, function(head) find_callee(head, state$frame)$fun)
  response <- if (!is.null(density) && tracer$alive) interpret(density$response, state$frame)
  if (!is.complex(response)) {
    return(missing_responses(response))
  }
  # A residual, or the response of a loop's step, is NA only if some data are.
  if (!.Call(ffi_builder_has_missing, tracer$builder)) {
    return(FALSE)
  }
  values <- without_attributes(response)
  `dim<-`(traced(is.na(values) & !emit_test("is_nan", values)), dim(response))
}

sum_observed <- function(promises, is_missing, frame) {
  x <- force_arguments(promises, frame)[[1]]
  if (!tracer$alive) {
    return(NULL)
  }
  if (isFALSE(is_missing) && is.null(tracer$counter)) {
    return(call_function(as_callee(sum, "sum"), list(x), frame))
  }
  if (!is_numbers(x)) {
    refuse("the number of observations depends on a parameter")
  }
  if (length(x) == 0) {
    return(0)
  }
  is_present <- traced(!without_attributes(call_function(as_callee(missing_rows), list(is_missing, length(x)), frame)))
  weights <- if (is.null(tracer$counter)) is_present else next_weights(is_present)
  weighted_sum(with_double_type(without_attributes(x)), weights)
}

#' @param is_present Logical value.
#' @return The weights of those observations, with 0 for the others.
#' @noRd
next_weights <- function(is_present) {
  places <- traced(read_variable(count_name, tracer$counter) + emit("running_sum", is_present))
  assign_variable(count_name, with_double_type(places[length(places)]), tracer$counter)
  places <- emit("larger", places, 1)
  weights <- if (is.complex(places)) {
    emit("take", tracer$weights, places, sizes = c(length(places), length(tracer$weights), 1L))
  } else {
    with_double_type(tracer$weights[places])
  }
  if (is.logical(is_present)) with_double_type(replace(weights, !is_present, 0)) else select(is_present, weights, 0)
}

# A weight of zero also hides a log likelihood that is not finite.
weighted_sum <- function(x, weights) {
  if (is.complex(weights)) {
    return(sum_rule(traced(ifelse(weights == 0, 0, if (is_dependent_mask(weights)) x else weights * x))))
  }
  if (anyNA(weights)) {
    refuse("the number of observations depends on a parameter")
  }
  is_part <- weights > 0 & weights < 1
  parts <- if (any(is_part)) traced(weights[is_part] * with_double_type(x[is_part]))
  sum_rule(with_double_type(x[weights == 1]), parts)
}
