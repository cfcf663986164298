# Evaluates the user's code on the values of translate-values.R. A *callee* is a function's entry in the table of
# translate-table.R, with the function itself in `fun`. Any other closure is followed into its body.

interpret <- function(code, frame) {
  if (is.symbol(code)) {
    return(read_variable(as.character(code), frame))
  }
  if (!is.call(code)) {
    return(if (is.double(code)) code else import_value(code))
  }
  if ((tracer$steps <- tracer$steps + 1) > tracer$next_check) {
    check_work()
  }
  note_call(code, frame)
  if (is_left_call(code, frame)) {
    return(leave_call())
  }
  callee <- find_callee(code[[1]], frame)
  if (is.call(code[[1]])) note_call(code, frame)
  if (is.null(callee$special)) interpret_call(callee, code, frame) else callee$special(code, frame)
}

interpret_call <- function(callee, code, frame) {
  if (is.null(callee)) {
    return(NULL)
  }
  if (!callee$is_strict || !is.null(callee$lazy)) {
    callee$is_direct <- TRUE
    return(call_with_promises(callee, promise_arguments(code, frame), frame))
  }
  arguments <- if (is.primitive(callee$fun)) evaluate_arguments(code, frame) else evaluate_eagerly(callee, code, frame)
  note_call(code, frame)
  if (tracer$alive) call_builtin(callee, arguments, frame)
}

#' Evaluate the arguments of a closure of the table, from left to right
#'
#' R evaluates them as the closure needs them. That matters only if one assigns to a variable, or leaves the call.
#'
#' @return List of values.
#' @noRd
evaluate_eagerly <- function(callee, code, frame) {
  start <- tracer$steps
  earlier <- tracer$oldest_assigned
  tracer$oldest_assigned <- Inf
  on.exit(tracer$oldest_assigned <- min(earlier, tracer$oldest_assigned))
  pending <- tracer$pending
  arguments <- with_ordered_draws(callee, function(after_each) {
    on.exit(note_call(code, frame))
    evaluate_arguments(code, frame, after_each = after_each)
  })
  if (tracer$oldest_assigned < start && tracer$alive && !keeps_order(callee, code, arguments)) {
    refuse("an argument assigns to a variable")
  }
  if (tracer$pending != pending && may_ignore_arguments(callee, arguments)) {
    refuse("an argument that may never be used raises an error")
  }
  arguments
}

# A function such as `lapply()` only passes its `...` on.
may_ignore_arguments <- function(callee, arguments) {
  names(formals(callee$fun))[1] != "..." && length(match_arguments(callee$fun, arguments)[["..."]]) > 0
}

#' @return Flag: whether R is sure to evaluate the arguments in the order of the call.
#' @noRd
keeps_order <- function(callee, code, arguments) {
  is_only_one <- length(arguments) == length(code) - 1 && !any(vapply(as.list(code)[-(1:2)], is.language, NA))
  is_only_one || callee$is_elementwise && !is.unsorted(unlist(match_arguments(callee$fun, arguments)))
}

#' @param head The first element of a call.
#' @return Callee, or `NULL` if the current path has ended.
#' @noRd
find_callee <- function(head, frame) {
  if (!is.symbol(head) && !is.character(head)) {
    fun <- interpret(head, frame)
    return(if (tracer$alive) as_callee(fun))
  }
  name <- as.character(head)
  home <- frame
  while (!is.null(home)) {
    if (!is.null(home$variables[[name]]) && !is.null(callee <- local_callee(name, home))) {
      return(callee)
    }
    home <- home$parent
  }
  frame$scope$callees[[name]] %||% outside_callee(name, frame$scope)
}

local_callee <- function(name, home) {
  value <- if (!is_special(home$variables[[name]], "missing")) read_variable(name, home)
  if (is.function(value) || is_choice(value)) as_callee(value, name)
}

outside_callee <- function(name, scope) {
  fun <- read_outside(name, scope$env, functions_only = TRUE)
  if (is.null(fun)) raise_error("no such function") else assign(name, as_callee(fun), scope$callees)
}

#' @param code Call.
#' @param from Count: the place in the call of the first argument that is wanted.
#' @return List of promises, with any `...` expanded.
#' @noRd
promise_arguments <- function(code, frame, from = 2) {
  codes <- as.list(code)[-seq_len(from - 1)]
  promises <- lapply(codes, new_promise, frame)
  for (i in rev(which(vapply(codes, identical, NA, quote(...))))) {
    promises <- append(promises[-i], find_dots(frame), i - 1)
  }
  promises
}

#' @param after_each Function without arguments, or `NULL`.
#' @return List of the values of a call's arguments. It is incomplete if the current path has ended.
#' @noRd
evaluate_arguments <- function(code, frame, from = 2, after_each = NULL) {
  arguments <- as.list(code)[-seq_len(from - 1)]
  for (i in seq_along(arguments)) {
    if (is.symbol(arguments[[i]]) && as.character(arguments[[i]]) %in% c("...", "")) {
      rest <- promise_arguments(code, frame, from + i - 1)
      return(c(arguments[seq_len(i - 1)], force_arguments(rest, frame, code[[1]], after_each)))
    }
    arguments[i] <- list(interpret(arguments[[i]], frame))
    if (!is.null(after_each)) after_each()
    if (!tracer$alive) break
  }
  arguments
}

force_arguments <- function(promises, frame, head = NULL, after_each = NULL) {
  lapply(promises, function(promise) {
    if (!is.null(after_each)) on.exit(after_each())
    if (!is_special(promise, "missing")) {
      return(if (tracer$alive) resolve_value(promise, "", frame))
    }
    if (identical(head, quote(`[`))) empty_index else refuse("an argument is empty")
  })
}

force_eagerly <- function(callee, promises, frame) {
  with_ordered_draws(callee, function(after_each) force_arguments(promises, frame, after_each = after_each))
}

#' @param promises List of promises or values.
#' @noRd
call_with_promises <- function(callee, promises, frame) {
  if (!is.null(callee$lazy)) {
    return(callee$lazy(callee, promises, frame))
  }
  call <- tracer$call
  arguments <- if (callee$is_strict) force_eagerly(callee, promises, frame) else promises
  tracer$call <- call
  if (tracer$alive) call_function(callee, arguments, frame)
}

#' Call a function with arguments that are already values
#' @noRd
call_function <- function(callee, arguments, frame) {
  if (callee$is_strict) {
    call_builtin(callee, arguments, frame)
  } else if (!is.null(callee$lazy)) {
    callee$lazy(callee, arguments, frame)
  } else if (is.null(callee$special)) {
    call_closure(callee, arguments, frame)
  } else {
    refuse()
  }
}

#' Translate the body of a function that is not in the table, or that has no rule for dependent values
#'
#' @param arguments List of promises or values.
#' @noRd
call_closure <- function(callee, arguments, caller) {
  if (!is.null(callee$stand_in)) {
    return(call_stand_in(callee, arguments, caller))
  }
  fun <- callee$fun
  if (is_s4_generic(fun)) {
    return(call_s4_generic(fun, arguments, caller))
  }
  if (typeof(fun) != "closure" || isS4(fun)) {
    refuse_function(callee, caller)
  }
  if ((tracer$depth <- tracer$depth + 1) > max_call_depth) {
    refuse(too_deep)
  }
  on.exit(tracer$depth <- tracer$depth - 1)
  frame <- new_frame(environment(fun), caller)
  frame$fun <- fun
  frame$arguments <- arguments
  frame$is_direct <- callee$is_direct
  on.exit(frame$is_direct <- FALSE, add = TRUE)
  frame$label <- callee$label %||% frame$label
  call <- tracer$call
  attempt(bind_arguments(frame, fun, arguments))
  value <- if (tracer$alive) with_landing(frame, interpret(body(fun), frame))
  if (tracer$alive && !is.null(call)) tracer$call <- call
  value
}

bind_arguments <- function(frame, fun, arguments) {
  defaults <- formals(fun)
  places <- match_arguments(fun, arguments)
  variables <- frame$variables
  for (name in names(defaults)) {
    if (name == "...") {
      frame$dots <- lapply(places[["..."]], function(i) arguments[[i]] %||% null_value)
    } else if (is.null(places[[name]])) {
      variables[[name]] <- new_promise(defaults[[name]], frame, is_default = TRUE)
    } else {
      variables[[name]] <- arguments[[places[[name]]]] %||% null_value
    }
  }
}

#' Match arguments as R does
#'
#' @return Named list: for each formal argument that is given, its place in `arguments`. `...` has a list of places.
#' @noRd
match_arguments <- function(fun, arguments) {
  places <- as.list(seq_along(arguments))
  formal <- names(formals(fun))[seq_along(arguments)]
  if (is.null(names(arguments)) && !any(formal %in% c("...", NA))) {
    return(`names<-`(places, formal))
  }
  names(places) <- names(arguments)
  as.list(match.call(fun, as.call(c(quote(fun), places)), expand.dots = FALSE))[-1]
}
