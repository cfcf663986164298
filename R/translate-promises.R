# Lazy arguments. R evaluates an argument once, when it is first used, and that may depend on the parameters.
#
# A promise's `state` is an environment: its `code` and `frame`, the flag `is_default`, and the step at which it was
# `born`. Once it has been used it also has its `value`, the last `path` that used it, and the condition `is_forced`,
# which holds on all such paths.

#' @param code Expression of an argument, or a constant.
#' @param is_default Flag: whether it is the default of an argument that was not given.
#' @return What a frame holds for that argument until it is used.
#' @noRd
new_promise <- function(code, frame, is_default = FALSE) {
  if (!is.language(code) && !is_default) {
    return(import_value(code) %||% null_value)
  }
  if (is_empty_argument(code)) {
    return(missing_value)
  }
  state <- list2env(list(code = code, frame = frame, is_default = is_default, born = tracer$steps), parent = emptyenv())
  if (!is.language(code)) {
    list2env(list(value = import_value(code), path = root_path()), state)
  }
  new_special("promise", state = state)
}

is_empty_argument <- function(code) is.symbol(code) && !nzchar(as.character(code))

#' @param promise Environment: the state of a promise.
#' @noRd
force_promise <- function(promise) {
  if (isTRUE(promise$path$active)) {
    return(promise$value)
  }
  if (isTRUE(promise$is_forcing)) {
    refuse("an argument's default refers to itself")
  }
  note_promise(promise)
  call <- tracer$call
  promise$is_forcing <- TRUE
  on.exit(promise$is_forcing <- FALSE)
  value <- if (is.null(promise$path)) {
    interpret(promise$code, promise$frame)
  } else {
    branch(as_literal(promise$is_forced), promise$value, interpret(promise$code, promise$frame))
  }
  if (tracer$alive) {
    promise$is_forced <- either(promise$is_forced %||% FALSE, tracer$path$condition)
    promise$value <- value
    promise$path <- tracer$path
    # Whatever goes wrong next is not this argument's fault.
    tracer$call <- call
  }
  value
}

#' @param held What a variable holds.
#' @return Flag: whether it is still that of an argument which was not given.
#' @noRd
is_not_given <- function(held) is_special(held, "missing") || is_special(held, "promise") && held$state$is_default

#' Translate `missing()`
#'
#' @param is_passed_on Flag: whether the question comes from a function that was given this argument. To that
#'   function, an argument with a default is not missing.
#' @return Flag.
#' @noRd
is_missing_argument <- function(name, frame, is_passed_on = FALSE) {
  if (!is_passed_on && !name %in% names(formals(frame$fun))) {
    refuse()
  }
  if (name == "...") {
    return(length(frame$dots) == 0)
  }
  if (name %in% frame$reassigned || is_dots_element(name)) {
    refuse("whether an argument is missing depends on a parameter")
  }
  held <- frame$variables[[name]]
  is_special(held, "missing") || !is_passed_on && is_not_given(held) || names_missing_argument(held)
}

names_missing_argument <- function(held) {
  is_special(held, "promise") && is.symbol(held$state$code) && is.null(held$state$path) &&
    is_missing_argument(as.character(held$state$code), held$state$frame, is_passed_on = TRUE)
}

is_dots_element <- function(name) grepl("^[.][.][0-9]+$", name)
