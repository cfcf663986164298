# A call that cannot be translated need not keep the whole function in R, if few points reach it. It is then *left*:
# the function is read again from the start, and the program defers where it would make that call.

# Each takes another reading of the function.
most_left_calls <- 8

#' @return The user's current call, if some points end before it or pass it by. Otherwise `NULL`.
#' @noRd
avoidable_call <- function() if (length(tracer$path$facts) > 0) tracer$call

#' Translate a function, and leave the calls that are in the way if they are seldom reached
#'
#' @param translate Function of a list of calls to leave. It returns a translation, with the `obstacle` of any refusal.
#' @param is_seldom Function of a translation that returns a flag, or `NULL` to leave no call.
#' @return Translation. A refusal has the reason of the first reading.
#' @noRd
with_left_calls <- function(translate, fun, is_seldom) {
  left <- list()
  translation <- translate(left)
  refusal <- list(reason = translation$reason)
  work <- tracer$steps
  while (!is.null(is_seldom) && may_leave(translation$obstacle, left, fun) && work < tracer$effort$most_calls) {
    left <- c(left, translation$obstacle)
    translation <- translate(left)
    work <- work + tracer$steps
  }
  if (!is.null(translation$program) && (length(left) == 0 || is_seldom(translation))) translation else refusal
}

may_leave <- function(code, left, fun) {
  # An assignment outside the function may change what the program has taken for a constant.
  is.call(code) && length(left) < most_left_calls && !is_among(code, left) &&
    !"<<-" %in% c(all.names(code), all.names(body(fun)))
}

is_among <- function(code, calls) any(vapply(calls, identical, NA, code))

is_left_call <- function(code, frame) {
  length(tracer$left_calls) > 0 && frame$is_users && is_among(code, tracer$left_calls)
}

#' End the current path at a call that is left
#' @noRd
leave_call <- function() {
  path <- tracer$path
  # After `if (is_usual) return(value)` the path is the root, and what it knows is the condition.
  if (is.null(path$parent) && length(path$facts) > 0) {
    enter_path(new_path(path, path$facts[length(path$facts)]))
  }
  leave_to_r()
  tracer$left_causes <- union(tracer$left_causes, utils::gethash(tracer$cause_numbers, tracer$call))
  NULL
}
