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
    given <- if (is.null(places[[name]])) default else arguments[[places[[name]]]]
    callee <- match_callee(given, frame)
    arguments <- as_r_converts(fun, arguments, places, given)
    results <- new.env()
    arguments[[places[[name]] %||% name]] <- translating_callback(callee, frame, results)
    template <- places$FUN.VALUE
    value <- if (is.null(template)) do.call(fun, arguments) else call_vapply(arguments, template, results)
    if (!tracer$alive || !results$is_dependent) value else settle(rearranged(value, placeholder(1, results$type)))
  }
}

#' Convert arguments as `apply()` and `outer()` do before they call anything
#'
#' @param given The function to call, or its name.
#' @return `arguments`.
#' @noRd
as_r_converts <- function(fun, arguments, places, given) {
  if (identical(fun, apply) && is.data.frame(arguments[[places$X]]) && is_dependent(arguments[[places$X]])) {
    arguments[[places$X]] <- rearrange(as.matrix, arguments[places$X], NULL)
  }
  if (identical(fun, outer) && identical(given, "*")) {
    at <- c(places$X, places$Y)
    arguments[at] <- lapply(arguments[at], function(x) if (is.complex(x)) with_double_type(x) else x + 0)
  }
  arguments
}

#' @param results Environment, which gets the highest `type` of the values, and whether any `is_dependent`.
#' @return Function that R may call in place of the user's.
#' @noRd
translating_callback <- function(callee, frame, results) {
  call <- tracer$call
  list2env(list(type = logical_type, is_dependent = FALSE), results)
  function(...) {
    value <- if (tracer$alive) call_function(callee, lapply(list(...), function(x) settle(with_type(x))), frame)
    tracer$call <- call
    if (is.expression(value)) {
      refuse("the form of a result depends on a parameter")
    }
    results$type <- max(results$type, type_of(value))
    results$is_dependent <- results$is_dependent || is_dependent(value)
    value
  }
}

#' Call `vapply()` with a template that admits dependent values
#'
#' @param at Count: the place of the template among the arguments.
#' @noRd
call_vapply <- function(arguments, at, results) {
  template <- arguments[[at]]
  if (is_numbers(template)) {
    storage.mode(arguments[[at]]) <- "complex"
  }
  value <- do.call(vapply, arguments)
  if (is_numbers(template)) {
    if (results$type > type_of(template)) stop("the values do not have the type of `FUN.VALUE`")
    results$type <- type_of(template)
  }
  with_type(value, type_of(template))
}

do_call_rule <- function(fun, arguments, frame) {
  given <- lapply(match_arguments(function(what, args) NULL, arguments), function(i) arguments[[i]])
  if (!is.list(given$args) || any(vapply(given$args, is.language, NA))) {
    refuse()
  }
  check_form_is_known(given$args)
  call_function(c(match_callee(given$what, frame), is_direct = TRUE), lapply(given$args, with_type), frame)
}

#' Translate `Vectorize()`, whose function asks for its own call
#'
#' @return R's own result, which `vectorized_entry()` recognises. Making it calls nothing.
#' @noRd
vectorize_rule <- function(fun, arguments, frame) {
  if (is_dependent(arguments)) {
    refuse()
  }
  do.call(Vectorize, arguments)
}

vectorized_entry <- function(fun) {
  if (typeof(fun) == "closure" && identical(body(fun), body(Vectorize(identity)))) {
    c(new_entry(), list(lazy = call_vectorized))
  }
}

call_vectorized <- function(callee, promises, frame) {
  made <- environment(callee$fun)
  given <- matched_values(callee$fun, force_eagerly(callee, promises, frame))
  given <- c(given[names(given) != "..."], given[["..."]])
  is_mapped <- names(given) %in% made$vectorize.args
  options <- list(MoreArgs = given[!is_mapped], SIMPLIFY = made$SIMPLIFY, USE.NAMES = made$USE.NAMES)
  arguments <- c(list(FUN = made$FUN), given[is_mapped], options)
  if (tracer$alive) call_function(as_callee(mapply, "mapply"), arguments, frame)
}

#' Translate `replicate()` as R defines it: `sapply()` of a function whose body is the expression
#' @noRd
call_replicate <- function(callee, promises, frame) {
  call <- tracer$call
  given <- attempt(matched_values(callee$fun, promises))
  n <- resolve_value(given$n %||% missing_value, "n", frame)
  simplify <- if (tracer$alive) without_draws(resolve_value(given$simplify %||% "array", "simplify", frame))
  tracer$call <- call
  if (!tracer$alive) {
    return(NULL)
  }
  if (!is.numeric(n) || is.null(given$expr) || !isTRUE(callee$is_direct)) {
    refuse(if (!is.numeric(n)) "the number of repeats depends on a parameter")
  }
  body <- if (is_special(given$expr, "promise")) given$expr$state$code else given$expr
  repeated <- interpret_function(call("function", formals(function(...) NULL), body), frame)
  call_function(as_callee(sapply, "sapply"), list(attempt(integer(n)), repeated, simplify = simplify), frame)
}

higher_order_rules <- c(
  sapply(c("lapply", "sapply", "vapply", "mapply", "apply", "tapply"), function(name) calling_rule()),
  list(
    Map = calling_rule("f"), outer = calling_rule(default = "*"), sweep = calling_rule(default = "-"),
    do.call = do_call_rule, Vectorize = vectorize_rule,
    # R looks a name up from the caller of the function that calls match.fun().
    match.fun = function(fun, arguments, frame) match_callee(arguments[[1]], frame$caller)$fun,
    forceAndCall = function(fun, arguments, frame) call_function(as_callee(arguments[[2]]), arguments[-(1:2)], frame)
  )
)
