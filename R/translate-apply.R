# The functions that call other functions. R's own function makes the loop and assembles the results, and each of
# its calls comes back to the translator. A rule here takes the function, its arguments and the calling frame.

#' @param fun A function or its name, as `match.fun()` takes it.
#' @return Callee.
#' @noRd
match_callee <- function(fun, frame) if (is_string(fun)) find_callee(fun, frame) %||% refuse() else as_callee(fun)

#' @param name String: the formal argument that holds the function.
#' @param default String or `NULL`: its default.
#' @noRd
calling_rule <- function(name = "FUN", default = NULL) {
  force(name)
  force(default)
  function(fun, arguments, frame) {
    places <- match_arguments(fun, arguments)
    if (is_dependent(arguments[unlist(places[c("INDEX", "MARGIN")])])) {
      refuse("its groups depend on a parameter")
    }
    callee <- match_callee(if (is.null(places[[name]])) default else arguments[[places[[name]]]], frame)
    results <- new.env()
    arguments[[places[[name]] %||% name]] <- translating_callback(callee, frame, results)
    value <- if (is.null(places$FUN.VALUE)) do.call(fun, arguments) else call_vapply(arguments, places$FUN.VALUE)
    if (!tracer$alive || is.null(results$type)) value else rearranged(value, switch(results$type, TRUE, 1L, 1))
  }
}

#' @param results Environment, which gets the highest `type` of the values if any depends on the parameters.
#' @return Function that R may call in place of the user's.
#' @noRd
translating_callback <- function(callee, frame, results) {
  call <- tracer$call
  highest <- logical_type
  function(...) {
    value <- if (tracer$alive) call_function(callee, lapply(list(...), with_type), frame)
    tracer$call <- call
    if (is.expression(value)) {
      refuse("the form of a result depends on a parameter")
    }
    highest <<- max(highest, type_of(value))
    results$type <- if (!is.null(results$type) || is_dependent(value)) highest
    value
  }
}

#' Call `vapply()` with a template that admits dependent values
#'
#' @param at Count: the place of the template among the arguments.
#' @noRd
call_vapply <- function(arguments, at) {
  template <- arguments[[at]]
  if (is_numbers(template)) {
    storage.mode(arguments[[at]]) <- "complex"
  }
  with_type(do.call(vapply, arguments), type_of(template))
}

do_call_rule <- function(fun, arguments, frame) {
  given <- lapply(match_arguments(function(what, args) NULL, arguments), function(i) arguments[[i]])
  if (!is.list(given$args) || any(vapply(given$args, is.language, NA))) {
    refuse()
  }
  call_function(match_callee(given$what, frame), lapply(given$args, with_type), frame)
}

higher_order_rules <- c(
  sapply(c("lapply", "sapply", "vapply", "mapply", "apply", "tapply"), function(name) calling_rule()),
  list(
    Map = calling_rule("f"), outer = calling_rule(default = "*"), sweep = calling_rule(default = "-"),
    do.call = do_call_rule,
    # R looks a name up from the caller of the function that calls match.fun().
    match.fun = function(fun, arguments, frame) match_callee(arguments[[1]], frame$caller)$fun,
    forceAndCall = function(fun, arguments, frame) call_function(as_callee(arguments[[2]]), arguments[-(1:2)], frame)
  )
)
