# R's control flow, and the functions that do not evaluate their arguments in the usual way. Each takes a call and
# its frame.

interpret_block <- function(code, frame) {
  value <- NULL
  for (i in seq_len(length(code) - 1)) {
    # Let go of the last value first, or a vector that the next statement changes would be copied.
    value <- NULL
    value <- interpret(code[[i + 1]], frame)
    if (!tracer$alive) break
  }
  value
}

#' Translate two alternatives on a value, as `if` tests it
#'
#' @param if_true,if_false Expressions.
#' @noRd
branch_on <- function(condition, if_true, if_false) {
  if (is_choice(condition)) {
    condition <- split_choice(condition, function(value) branch_on(value, TRUE, FALSE))
  }
  if (!tracer$alive) {
    return(NULL)
  }
  if (is.complex(condition) && length(condition) == 1) {
    return(branch(condition_literal(condition), if_true, if_false))
  }
  truth <- constant_truth(condition)
  if (is.na(truth)) raise_error("a condition is not one TRUE or FALSE") else if (truth) if_true else if_false
}

constant_truth <- function(condition) {
  if (is.expression(condition)) {
    refuse("its length depends on a parameter")
  }
  if (is.atomic(condition) && length(condition) == 1) as.logical(unclass(condition)) else NA
}

interpret_if <- function(code, frame) {
  condition <- interpret(code[[2]], frame)
  note_call(code, frame)
  was_entry <- identical(tracer$path, frame$entry)
  other_jumps <- tracer$pending - length(frame$ends)
  value <- branch_on(condition, interpret(code[[3]], frame), if (length(code) > 3) interpret(code[[4]], frame))
  # On paths that have returned, the frame's variables are never read again, so later assignments need no choice.
  if (was_entry && is.null(frame$has_closures) && tracer$pending - length(frame$ends) == other_jumps) {
    frame$entry <- tracer$path
  }
  value
}

#' Translate `&&` or `||`
#'
#' @param decisive Flag: the value on the left for which the right is not evaluated.
#' @noRd
short_circuit <- function(code, frame, decisive) {
  combine <- if (decisive) either else both
  go_on <- function(left) {
    right <- as_condition(interpret(code[[3]], frame))
    if (tracer$alive) combine(left, right)
  }
  left <- as_condition(interpret(code[[2]], frame))
  if (!tracer$alive || identical(left, decisive)) {
    return(left)
  }
  if (!is.complex(left)) {
    return(go_on(left))
  }
  literal <- known_literal(left)
  if (is.null(literal)) {
    branch(as_literal(emit_test("is_true", traced(left == decisive))), decisive, go_on(left))
  } else {
    branch(if (decisive) literal else -literal, decisive, go_on(!decisive))
  }
}

#' @return A bare logical value of length one.
#' @noRd
as_condition <- function(value) {
  if (is_choice(value)) {
    return(split_choice(value, as_condition))
  }
  if (!tracer$alive) {
    return(NULL)
  }
  # Versions of R differ on other lengths.
  if (!is_numbers(value) || length(value) != 1) {
    return(leave_to_r("a condition is not of length one"))
  }
  if (is_dependent_mask(value) || is.logical(value)) without_attributes(value) else traced(value != 0)
}

interpret_return <- function(code, frame) {
  value <- if (length(code) > 1) interpret(code[[2]], frame)
  note_call(code, frame)
  if (!tracer$alive) {
    NULL
  } else if (is.null(frame$caller$caller)) {
    return_from_program(value)
  } else {
    jump_to(frame, value)
  }
}

interpret_switch <- function(code, frame) {
  selector <- interpret(code[[2]], frame)
  arms <- as.list(code)[-(1:2)]
  if (is_dependent(selector) && length(selector) == 1) {
    place <- emit("trunc", selector)
    from <- function(i) if (i <= length(arms)) branch_on(traced(place == i), interpret(arms[[i]], frame), from(i + 1))
    return(from(1))
  }
  if (is.expression(selector)) {
    refuse()
  }
  # R's own switch() picks among the arms' places, with its rules for defaults and for falling through.
  given <- !vapply(arms, is_empty_argument, NA)
  place <- if (tracer$alive) attempt(do.call(switch, c(list(selector), replace(arms, given, which(given)))), TRUE)
  if (!is.null(place)) interpret(arms[[place]], frame)
}

interpret_function <- function(code, frame) {
  note_closure(frame)
  as.function(c(as.list(code[[2]]), list(code[[3]])), frame)
}

# A closure can read its frame and the enclosing ones. Through a promise, it can also read those of their callers.
note_closure <- function(frame) {
  if (!is.null(frame) && is.null(frame$has_closures)) {
    frame$has_closures <- TRUE
    note_closure(frame$parent)
    note_closure(frame$caller)
  }
}

#' Translate code in a frame of its own, as `with()` and `local()` do
#'
#' @param values Named list of the frame's variables.
#' @noRd
interpret_in_new_frame <- function(code, values, frame) {
  inner <- frame_with(values, frame)
  with_landing(inner, interpret(code, inner))
}

frame_with <- function(values, frame) {
  check_form_is_known(values)
  inner <- new_frame(frame, frame)
  for (name in setdiff(names(values), c("", NA))) {
    assign_variable(name, .subset2(values, name), inner)
  }
  inner
}

interpret_with <- function(code, frame) {
  code <- match.call(function(data, expr) NULL, code)
  data <- interpret(code$data, frame)
  data <- if (is_masked_table(data)) masked_columns(data) else data
  if (tracer$alive && (!is.list(data) || !is.null(find_method("with", class(data), frame)))) {
    refuse()
  }
  if (tracer$alive) interpret_in_new_frame(code$expr, data, frame)
}

interpret_match_arg <- function(code, frame) {
  code <- match.call(match.arg, code)
  if (is.null(code$choices)) {
    code$choices <- formals(frame$fun)[[as.character(code$arg)]]
  }
  arguments <- evaluate_arguments(code, frame)
  if (!all(vapply(arguments, function(x) is.null(x) || is.character(x) || is.logical(x), NA))) {
    refuse()
  }
  if (tracer$alive) attempt(do.call(match.arg, arguments), is_users_error = TRUE)
}

interpret_namespace <- function(code, frame) {
  package <- as.character(code[[2]])
  # Loading a package is an effect, which only a call that is certain to be made may have.
  if (!isNamespaceLoaded(package) && !is.null(tracer$path$parent)) {
    refuse("the package is not loaded")
  }
  value <- attempt(eval(code, baseenv()), is_users_error = TRUE)
  if (!is.null(value)) import_variable(value, as.character(code[[3]]))
}

# Attaching a package that is attached already does nothing.
interpret_attach <- function(code, frame) {
  attached <- length(code) == 2 && !is.call(code[[2]]) && as.character(code[[2]]) %in% .packages()
  if (attached) TRUE else refuse()
}

interpret_first_argument <- function(code, frame) if (length(code) == 2) interpret(code[[2]], frame) else refuse()

# Translated code prints nothing, so this serves only to silence a solver.
interpret_capture_output <- function(code, frame) {
  if (!all(names(code) %in% c("", "type"))) {
    refuse()
  }
  evaluate_arguments(code, frame)
  unavailable_value
}

control_specials <- list(
  `{` = interpret_block, `(` = interpret_first_argument, suppressWarnings = interpret_first_argument,
  suppressMessages = interpret_first_argument, capture.output = interpret_capture_output,
  invisible = function(code, frame) if (length(code) > 1) interpret_first_argument(code, frame),
  `if` = interpret_if, switch = interpret_switch, return = interpret_return, `function` = interpret_function,
  `&&` = function(code, frame) short_circuit(code, frame, FALSE),
  `||` = function(code, frame) short_circuit(code, frame, TRUE),
  with = interpret_with,
  local = function(code, frame) if (length(code) == 2) interpret_in_new_frame(code[[2]], NULL, frame) else refuse(),
  missing = function(code, frame) is_missing_argument(as.character(code[[2]]), frame),
  ...length = function(code, frame) length(find_dots(frame)), match.arg = interpret_match_arg,
  UseMethod = function(code, frame) interpret_use_method(code, frame),
  `::` = interpret_namespace, `:::` = interpret_namespace, library = interpret_attach, require = interpret_attach,
  `~` = function(code, frame) structure(code, class = "formula", .Environment = frame)
)
