# Code that handles its own variables or other code as values: `assign()`, `rm()`, `environment()`, `eval()` and their
# kin. They may touch only the frames of the call that is being translated.

#' Evaluate the arguments of such a call
#'
#' @param signature Function with the arguments that are covered.
#' @return Named list of values, or `NULL` if the current path has ended.
#' @noRd
covered_arguments <- function(signature, code, frame) {
  arguments <- evaluate_arguments(code, frame)
  note_call(code, frame)
  if (tracer$alive) {
    tryCatch(matched_values(signature, arguments), error = function(e) refuse("it has an argument that is not covered"))
  }
}

#' @param envir A value, or `NULL` for the default.
#' @return Frame.
#' @noRd
frame_of <- function(envir, frame) {
  if (!is.null(envir) && !is_special(envir, "environment")) {
    refuse("it reaches outside the function")
  }
  envir$frame %||% own_frame(frame)
}

# Which environment `%>%` evaluates its right side in differs between its versions.
own_frame <- function(frame) if (isTRUE(frame$is_pipe)) refuse("it asks for the environment of a pipe") else frame

as_environment_value <- function(frame) {
  note_closure(frame)
  new_special("environment", frame = own_frame(frame))
}

variable_names_in <- function(names) {
  if (is.character(names) && !anyNA(names)) names else refuse("a name is not a constant")
}

#' @param values Named list.
#' @param home Frame.
#' @noRd
assign_variables <- function(values, home) {
  if (any(names(values) %in% home$indexed)) {
    refuse("an index assigns to the variable that it is an index of")
  }
  tracer$oldest_assigned <- min(tracer$oldest_assigned, home$born)
  for (i in seq_along(values)) {
    assign_variable(names(values)[i], .subset2(values, i), home)
  }
}

interpret_assign <- function(code, frame) {
  given <- covered_arguments(function(x, value, pos, envir) NULL, code, frame)
  if (tracer$alive) {
    home <- frame_of(given$envir %||% given$pos, frame)
    assign_variables(stats::setNames(given["value"], variable_names_in(given$x)[1]), home)
  }
  given$value
}

interpret_list2env <- function(code, frame) {
  given <- covered_arguments(function(x, envir) NULL, code, frame)
  if (tracer$alive) {
    check_form_is_known(given$x)
    variable_names_in(if (is.list(given$x)) names(given$x))
    assign_variables(given$x, frame_of(given$envir %||% refuse(), frame))
  }
  given$envir
}

interpret_rm <- function(code, frame) {
  code <- match.call(function(..., list) NULL, code, expand.dots = FALSE)
  if (!is.null(names(code$...)) || any(vapply(code$..., is.call, NA))) {
    refuse()
  }
  names <- c(as.character(code$...), if (!is.null(code$list)) variable_names_in(interpret(code$list, frame)))
  names <- intersect(names, names(frame$variables))
  assign_variables(sapply(names, function(name) undefined_value, simplify = FALSE), frame)
  if (identical(tracer$path, frame$entry) && is.null(tracer$section)) {
    rm(list = names, envir = frame$variables)
  }
  NULL
}

interpret_environment <- function(code, frame) {
  if (length(code) > 1) refuse() else as_environment_value(frame)
}

#' @param given Character vector: the variables that the frame began with.
#' @return Named list of its variables in R's order: the newest first, and then those that it began with.
#' @noRd
frame_as_list <- function(frame, given) {
  wanted <- names(frame$variables)
  names <- c(setdiff(wanted, given), intersect(given, wanted))
  held <- mget(names, frame$variables, ifnotfound = list(undefined_value))
  is_sure <- function(x) !is_special(x, "missing") && !may_be_undefined(x)
  if (!all(vapply(held, is_sure, NA)) || !is.null(tracer$section) && frame$born < tracer$section$born) {
    refuse("a variable may be missing")
  }
  values <- sapply(names, function(name) if (tracer$alive) read_variable(name, frame), simplify = FALSE)
  if (any(vapply(values, is.expression, NA))) refuse("the form of a variable depends on a parameter") else values
}

#' Translate a function of the table that is given `environment()`
#' @noRd
call_on_environment <- function(callee, arguments) {
  frame <- arguments[[1]]$frame
  if (isTRUE(callee$name %in% c("$", "[[", "$<-", "[[<-"))) {
    return(index_frame(arguments, is_assignment = endsWith(callee$name, "<-")))
  }
  if (!identical(callee$name, "as.list") || length(arguments) > 1 || is.null(frame$fun)) {
    refuse("it is given an environment")
  }
  values <- frame_as_list(frame, names(formals(frame$fun)))
  values[!startsWith(as.character(names(values)), ".")]
}

#' @param arguments List of values: an environment, a name, and any value to assign.
#' @noRd
index_frame <- function(arguments, is_assignment) {
  name <- if (length(arguments) == 2 + is_assignment) arguments[[2]]
  if (!is_string(name) || startsWith(name, "..")) {
    refuse("a name is not a constant")
  }
  frame <- arguments[[1]]$frame
  if (!is_assignment) {
    return(look_up(name, frame, function(held) resolve_value(held, name, frame), function() NULL))
  }
  assign_variables(stats::setNames(arguments[3], name), frame)
  arguments[[1]]
}

interpret_parse <- function(code, frame) {
  text <- covered_arguments(function(file, n, text, keep.source) NULL, code, frame)$text
  if (tracer$alive) {
    text <- if (is.character(text)) text else refuse("its text is not a constant")
    new_special("code", calls = attempt(as.list(parse(text = text, keep.source = FALSE)), is_users_error = TRUE))
  }
}

interpret_eval <- function(code, frame) {
  given <- covered_arguments(function(expr, envir) NULL, code, frame)
  expr <- given$expr
  calls <- if (is_special(expr, "code")) expr$calls else if (is.call(expr) || is.symbol(expr)) list(expr)
  block <- as.call(c(`{`, calls))
  if (!tracer$alive || is.null(calls) && !is.expression(expr)) {
    return(expr)
  }
  # Within eval(), these would leave only that.
  if (is.null(calls) || any(c("return", "break", "next") %in% all.names(as.expression(calls)))) {
    refuse()
  }
  envir <- given$envir
  if (is.list(envir)) interpret_in_new_frame(block, envir, frame) else evaluate_in(block, frame_of(envir, frame))
}

evaluate_in <- function(code, frame) {
  before <- mget(c("is_direct", "is_evaluating"), frame, ifnotfound = list(NULL))
  on.exit(list2env(before, frame))
  list2env(list(is_direct = FALSE, is_evaluating = TRUE), frame)
  interpret(code, frame)
}

#' Translate `%>%`, which evaluates its left side when the right side needs it
#' @noRd
interpret_pipe <- function(code, frame) {
  right <- code[[3]]
  head <- if (is.call(right)) deparse1(right[[1]])
  if (identical(code[[2]], quote(.)) && !is_defined(".", frame) || identical(head, "return")) {
    refuse()
  }
  if (is.null(head) || head == "(") {
    right <- as.call(list(right))
  }
  if (!identical(head, "{") && !any(vapply(as.list(right)[-1], identical, NA, quote(.)))) {
    right <- as.call(append(as.list(right), quote(.), 1))
  }
  inner <- frame_with(list(. = new_promise(code[[2]], frame)), frame)
  inner$is_pipe <- TRUE
  with_landing(inner, interpret(right, inner))
}

environment_specials <- list(
  assign = interpret_assign, list2env = interpret_list2env, rm = interpret_rm,
  environment = interpret_environment, parse = interpret_parse, eval = interpret_eval,
  quote = function(code, frame) if (length(code) == 2) code[[2]] else refuse(), `magrittr::%>%` = interpret_pipe
)
