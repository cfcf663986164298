# Raising and catching errors. An error that nothing catches makes the program defer, so that R raises it itself.

interpret_stop <- function(code, frame) {
  # A handler is followed only if making the message could have no effect, and it is no condition of another class.
  is_plain <- all(vapply(as.list(code)[-1], is.atomic, NA))
  is_rejected <- isTRUE(tracer$rejects) && length(tracer$catchers) == 0 && only_formats(code)
  if (is_plain || is_rejected) raise_error() else leave_to_r()
}

#' @param code Language object.
#' @return Flag: whether it calls only functions that make the text of a message.
#' @noRd
only_formats <- function(code) {
  formatting <- c(
    "stop", "paste", "paste0", "sprintf", "gettextf", "format", "toString", "round", "signif", "c", "[", "[[", "$"
  )
  !is.call(code) || is.name(code[[1]]) && as.character(code[[1]]) %in% formatting &&
    all(vapply(as.list(code)[-1], only_formats, NA))
}

interpret_stopifnot <- function(code, frame) {
  if (any(names(code) %in% c("exprs", "exprObject", "local"))) {
    refuse()
  }
  for (promise in promise_arguments(code, frame)) {
    value <- if (tracer$alive) resolve_value(promise, "", frame)
    note_call(code, frame)
    if (tracer$alive) stop_unless_all(value)
  }
  NULL
}

stop_unless_all <- function(value) {
  if (is_choice(value)) {
    return(split_choice(value, stop_unless_all))
  }
  values <- if (is_special(value, "masked")) value$values else value
  is_logical <- is.logical(values) || is_dependent_mask(values)
  raise_if(if (is_logical) traced(!emit_test("is_true", all_rule(value))) else TRUE)
}

#' Raise an error where a condition holds
#'
#' @param condition Logical value of length one. `NA` counts as false.
#' @noRd
raise_if <- function(condition) {
  if (is.complex(condition)) {
    branch(as_literal(emit_test("is_true", condition)), raise_error(), NULL)
  } else if (isTRUE(condition)) {
    raise_error()
  }
}

#' Translate code, and then a handler for the paths on which it raised an error
#'
#' @param code,handler Expressions.
#' @noRd
with_handler <- function(code, handler) {
  start <- tracer$path
  pending <- tracer$pending
  catcher <- new.env()
  catcher$section <- tracer$section
  outer <- tracer$catchers
  on.exit(tracer$catchers <- outer)
  tracer$catchers <- c(outer, catcher)
  ends <- end_of_path(code)
  tracer$catchers <- outer
  if (!is.null(catcher$ends)) {
    rejoin(start, take_jumps(catcher), complete = FALSE)
    ends <- c(end_of_path(handler), ends)
  }
  rejoin(start, ends, tracer$pending == pending)
}

interpret_try_catch <- function(code, frame) {
  code <- match.call(function(expr, ...) NULL, code)
  handlers <- setdiff(names(code)[-1], "expr")
  only_errors <- "only a handler for errors is translated"
  if (is.null(code$expr) || length(code) != length(handlers) + 2 || !all(handlers %in% c("error", "warning"))) {
    refuse(only_errors)
  }
  # A handler for warnings is there for a solver's failure, at which the program rejects the point itself.
  guarded <- function() {
    call <- tracer$call
    solved <- tracer$equations
    value <- interpret(code$expr, frame)
    if ("warning" %in% handlers && tracer$equations == solved) {
      tracer$call <- call
      refuse(only_errors)
    }
    value
  }
  if (is.null(code$error)) {
    return(guarded())
  }
  # Code may ask for the class of the error, but not for its message.
  error <- structure(list(), class = c("simpleError", "error", "condition"))
  handler <- interpret(code$error, frame)
  if (tracer$alive) with_handler(guarded(), call_function(as_callee(handler), list(error), frame))
}

interpret_try <- function(code, frame) {
  code <- match.call(try, code)
  # Without `silent`, R prints the error.
  handle <- function() {
    if (as_option(interpret(code$silent %||% FALSE, frame))) structure("", class = "try-error") else leave_to_r()
  }
  with_handler(interpret(code$expr, frame), handle())
}

error_specials <- list(
  stop = interpret_stop, stopifnot = interpret_stopifnot, tryCatch = interpret_try_catch, try = interpret_try,
  # Packages warn about arguments that a chain may never propose, so such a warning need not prevent translation.
  warning = function(code, frame) leave_to_r()
)
