# Generic functions, whose method is chosen as R would choose it. Packages such as Matrix hide many of base R's
# functions behind S4 generics, which on plain numbers still end in those functions.

#' Translate `UseMethod()`: call the method with the generic's arguments, and return its value
#' @noRd
interpret_use_method <- function(code, frame) {
  formal <- names(formals(frame$fun))[1]
  object <- if (formal == "...") resolve_value(frame$dots[[1]], "", frame) else read_variable(formal, frame)
  if (!tracer$alive) {
    return(NULL)
  }
  if (length(code) != 2 || isS4(object) || is_matrix_object(object)) {
    refuse()
  }
  classes <- c(.class2(dispatch_object(object)), "default")
  method <- find_method(interpret(code[[2]], frame), classes, frame$caller, topenv(frame$scope$env))
  value <- if (is.null(method)) raise_error("no method") else call_method(method, frame$arguments, frame)
  if (tracer$alive) jump_to(frame, value)
}

#' @return An ordinary value of the class that R would see.
#' @noRd
dispatch_object <- function(value) {
  if (is_masked(value) || is_runs(value)) {
    value <- value$values
  }
  if (is.expression(value)) refuse() else if (is.complex(value)) placeholder(value) else value
}

#' @param arguments List of promises or values.
#' @noRd
call_method <- function(method, arguments, frame) call_with_promises(as_callee(method), arguments, frame)

is_s4_generic <- function(fun) identical(c(class(fun)), "standardGeneric")

#' Translate the call of an S4 generic
#'
#' @inheritParams call_method
#' @noRd
call_s4_generic <- function(generic, arguments, frame) {
  places <- attempt(match_arguments(generic, arguments))
  # R evaluates only as many arguments as the longest signature among the methods has.
  used <- utils::head(generic@signature, environment(generic)$.SigLength %||% Inf)
  is_on_dots <- identical(used, "...")
  at <- if (is_on_dots) places[["..."]] else lapply(used, function(name) places[[name]])
  dispatch <- function(classes) {
    if ("Matrix" %in% classes) {
      values <- force_arguments(arguments, frame)
      return(if (tracer$alive) call_with_matrices(c(generic@generic), as_callee(generic), values, frame))
    }
    if (length(classes) == length(at)) {
      return(call_s4_method(generic, if (is_on_dots) as.list(classes) else list(classes), arguments, frame))
    }
    place <- at[[length(classes) + 1]]
    with_s4_class(if (is.null(place)) missing_value else arguments[[place]], frame, function(class) {
      dispatch(c(classes, class))
    })
  }
  if (tracer$alive) dispatch(character())
}

#' @param argument Promise or value.
#' @param f Function of a string: the class on which R dispatches.
#' @noRd
with_s4_class <- function(argument, frame, f) {
  if (is_special(argument, "missing") || names_missing_argument(argument)) {
    return(f("missing"))
  }
  of_value <- function(value) {
    if (is_choice(value)) {
      return(split_choice(value, of_value))
    }
    if (is_matrix_object(value)) {
      return(f("Matrix"))
    }
    if (isS4(value)) refuse(paste("it is given", describe_value(value))) else f(class(dispatch_object(value))[1])
  }
  value <- resolve_value(argument, "", frame)
  if (tracer$alive) of_value(value)
}

#' @param signatures List of character vectors, which must all select the same method.
#' @noRd
call_s4_method <- function(generic, signatures, arguments, frame) {
  select_method <- function(classes) suppressMessages(methods::selectMethod(generic, classes, optional = TRUE))
  key <- list(environment(generic), signatures)
  selected <- utils::gethash(tracer$s4_methods, key) %||%
    utils::sethash(tracer$s4_methods, key, unique(lapply(lapply(signatures, select_method), plain_function)))
  if (length(selected) != 1 || is.null(selected[[1]])) leave_to_r() else call_method(selected[[1]], arguments, frame)
}

# Without its slots, a default method is identical to the function that the generic was made from.
plain_function <- function(method) {
  if (isS4(method)) as.function(c(formals(method), list(body(method))), environment(method)) else method
}
