# Lazy arguments. R evaluates an argument once, when it is first used, and that may depend on the parameters.

#' @param code Expression of an argument, or a constant.
#' @return What a frame holds for that argument until it is used.
#' @noRd
new_promise <- function(code, frame) {
  if (!is.language(code)) {
    return(import_value(code) %||% null_value)
  }
  if (is_empty_argument(code)) {
    return(missing_value)
  }
  new_special("promise", state = list2env(list(code = code, frame = frame), parent = emptyenv()))
}

is_empty_argument <- function(code) is.symbol(code) && !nzchar(as.character(code))

#' @param promise Environment: `code` and `frame`, and once forced its `value` on a `path`.
#' @noRd
force_promise <- function(promise) {
  if (isTRUE(promise$path$active)) {
    return(promise$value)
  }
  if (isTRUE(promise$is_forcing)) {
    refuse("an argument's default refers to itself")
  }
  path <- tracer$path
  promise$is_forcing <- TRUE
  value <- interpret(promise$code, promise$frame)
  promise$is_forcing <- FALSE
  if (tracer$alive) {
    # R keeps the first value wherever the promise was forced before.
    if (!is.null(promise$path) && !identical(value, promise$value)) {
      value <- merge_values(promise$path, promise$value, value)
    }
    promise$value <- value
    promise$path <- path
  }
  value
}

#' @return Flag: whether an argument is missing, also by way of a caller's own missing argument.
#' @noRd
is_missing_argument <- function(name, frame) {
  held <- frame$variables[[name]]
  if (is_choice(held) || !name %in% names(formals(frame$fun))) {
    refuse()
  }
  if (!name %in% frame$given) {
    # An assignment to the argument ends its being missing.
    return(name == "..." || identical(held, new_default(name, frame, held)))
  }
  code <- if (is_special(held, "promise")) held$state$code
  passed_on <- is.symbol(code) && as.character(code) %in% names(formals(held$state$frame$fun %||% identity))
  is_special(held, "missing") || passed_on && is_missing_argument(as.character(code), held$state$frame)
}

# Returns `held` itself if that is the promise of the argument's default.
new_default <- function(name, frame, held) {
  if (is_special(held, "promise")) held else new_promise(formals(frame$fun)[[name]], frame)
}
