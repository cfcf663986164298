# Reads a function, or the body of a loop, on arguments that have no values yet. src/program/section.h describes what
# C makes of such a *section*.
#
# `tracer$section` is an environment for the innermost one, or NULL:
#   outer     the one around it
#   born      the translation's step at which it began
#   frame     for a loop, its frame, and the `names` that it may assign there
#   items     for a loop, the values of its counter, which is the first of its `arguments`
#   promises  the older promises that it has used, with their earlier states

#' @param n Count of arguments.
#' @param read Function of the arguments. It must end the section in C.
#' @param frame,names For a loop; otherwise `NULL`.
#' @return What `read` returns.
#' @noRd
with_section <- function(n, read, frame = NULL, names = NULL) {
  arguments <- .Call(ffi_section_open, tracer$builder, as.integer(n)) %||% refuse(too_large)
  before <- mget(c("section", "path", "pending", "call"), tracer)
  facts <- before$path$facts
  tracer$steps <- tracer$steps + 1
  section <- list2env(list(outer = before$section, born = tracer$steps, frame = frame, names = names), NULL, emptyenv())
  tracer$section <- section
  is_done <- FALSE
  # What the code has learned or computed holds only within the section.
  on.exit({
    if (!is_done) .Call(ffi_section_close, tracer$builder, arguments)
    for (used in rev(section$promises)) list2env(used$state, used$promise)
    enter_path(before$path)
    set_facts(setdiff(before$path$facts, facts), FALSE)
    before$path$facts <- facts
    list2env(before[c("section", "pending")], tracer)
  })
  value <- read(arguments)
  is_done <- TRUE
  tracer$call <- before$call
  value
}

is_in_loop_section <- function() !is.null(tracer$section$frame)

#' Refuse an assignment whose effect would outlast the current section
#' @noRd
check_assignable <- function(name, frame) {
  section <- tracer$section
  if (!is.null(section) && frame$born < section$born && !(identical(frame, section$frame) && name %in% section$names)) {
    refuse("it assigns outside a function that a solver calls")
  }
}

#' Note that the current section is about to use a promise
#'
#' @param promise Environment: its state.
#' @noRd
note_promise <- function(promise) {
  section <- tracer$section
  if (!is.null(section) && promise$born < section$born) {
    # Its value would depend on the step that first needs it.
    if (identical(promise$frame, section$frame)) refuse()
    state <- mget(c("value", "path", "is_forced"), promise, ifnotfound = list(NULL))
    section$promises <- c(section$promises, list(list(promise = promise, state = state)))
  }
}

#' Translate a function of some numbers into an inner program
#'
#' @param outputs_of Function of the arguments, which returns numbers.
#' @return List: the `program`, its counts of `arguments` and `outputs`, and the values that it has `captured`.
#' @noRd
inner_program <- function(n, outputs_of) {
  # An error ends the inner program, and the solver reports it.
  outer <- mget(c("catchers", "rejects"), tracer)
  on.exit(list2env(outer, tracer))
  list2env(list(catchers = list(), rejects = TRUE), tracer)
  call <- tracer$call
  with_section(n, function(arguments) {
    outputs <- outputs_of(arguments)
    inner <- if (tracer$alive) .Call(ffi_section_extract, tracer$builder, arguments, without_attributes(outputs))
    if (is.null(inner)) {
      refuse(if (tracer$alive) too_large else paste("it always fails, in", quote_code(call)))
    }
    .Call(ffi_section_close, tracer$builder, arguments)
    c(inner, list(arguments = length(arguments), outputs = length(outputs)))
  })
}

#' Add an instruction that runs a solver of src/program/solver.h
#'
#' @param solver List: its settings.
#' @param given,captured Numbers or `NULL`.
#' @param n Count of the values.
#' @return The status, and then the values.
#' @noRd
run_solver <- function(solver, given, captured, n) {
  solver <- c(solver, list(captured = length(captured), given = length(given), values = as.integer(n)))
  number <- utils::gethash(tracer$solver_numbers, solver) %||% {
    tracer$solvers <- c(tracer$solvers, list(solver))
    utils::sethash(tracer$solver_numbers, solver, length(tracer$solvers))
  }
  operand <- c(tracer$path$condition, without_attributes(given), captured)
  emit("solve", operand, sizes = as.integer(c(length(operand), n + 1, number)))
}

#' Run a solver that has an inner program
#'
#' @param settings List: the `method`, its options, and a `label` for the printed fit.
#' @param inner List from `inner_program()`.
#' @param given Numbers or `NULL`.
#' @param n Count of the values.
#' @return The values.
#' @noRd
solve_with <- function(settings, inner, given, n) {
  result <- run_solver(c(settings, inner[c("program", "arguments", "outputs")]), given, inner$captured, n)
  status <- result[1]
  emit("defer_if", traced(status != 0 & status != rejecting_causes[["error"]]), status)
  raise_if(traced(status == rejecting_causes[["error"]]))
  result[-1]
}

#' @param value What a function has returned to a solver.
#' @return Its `n` numbers, or `NULL` if the current path has ended.
#' @noRd
as_solver_values <- function(value, n) {
  if (is_choice(value)) {
    return(split_choice(value, function(value) as_solver_values(value, n)))
  }
  if (!tracer$alive) {
    NULL
  } else if (is.expression(value)) {
    refuse_variable_length()
  } else if (is_numbers(value) && length(value) == n) {
    with_double_type(without_attributes(value))
  } else {
    leave_to_r(paste("its function does not return", counted(n, "number")))
  }
}

#' @param arguments List of values.
#' @return List: those for the formal arguments of `fun`, by name, with a list of the others as `...`.
#' @noRd
matched_values <- function(fun, arguments) {
  places <- match_arguments(fun, arguments)
  named <- places[names(places) != "..."]
  c(stats::setNames(arguments[unlist(named)], names(named)), list(... = arguments[unlist(places[["..."]])]))
}

#' Read an option of a solver
#'
#' @param given List from `matched_values()`.
#' @param lengths Integer vector: those that it may have.
#' @return Double vector.
#' @noRd
solver_option <- function(given, name, default, lengths = 1) {
  value <- given[[name]] %||% default
  if (!is.numeric(value) || !length(value) %in% lengths || !isTRUE(all(value >= 0))) {
    refuse(paste(backtick(name), "is not a constant number of 0 or more"))
  }
  as.double(value)
}
