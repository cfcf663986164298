# Translates an R function into a program for the C side. docs/translation.md describes the method.

# The state of the translation in progress:
#   builder   collects the instructions, in C
#   path      the conditions under which the current code runs; see translate-paths.R
#   alive     FALSE after a jump such as return() or stop(), until the place where that jump lands
#   pending   the number of jumps that have not landed
#   catchers  a stack of the enclosing calls of tryCatch() and try()
#   rejects   whether an error that nothing catches counts as a rejection
#   call      the user's expression that is being translated
#   causes    the expressions at which the program may defer to R
#   open_causes  the numbers of those at which R may return a value, and not raise an error
#   left_calls, left_causes  see translate-left-calls.R
#   solvers   the solvers that the program runs, with their inner programs
#   equations the calls of a solver of differential equations so far
#   home      the top environment of the function, whose code counts as the user's even in a package
#   section   see translate-sections.R
#   stream, draws  see translate-draws.R
#   weights, counter  see translate-observed.R
#   steps     the calls that have been interpreted, which `effort` limits
#   oldest_assigned  the step at which the oldest frame was made that the current arguments have assigned in
#   has_unknown_names, has_merged_na, lowest_merged_type  what merging paths has made uncertain
tracer <- new.env(parent = emptyenv())

max_call_depth <- 50

# The translator needs far more stack for a call than R does, so an overflow is never the user's own error.
is_stack_overflow <- function(condition) inherits(condition, "stackOverflowError")

# The causes of a deferral that C counts as a rejection, without asking R. See src/program/program.h.
rejecting_causes <- c(error = -1, unsolved = -2)

#' Translate a function of a point
#'
#' @param fun Function.
#' @param d Count: the number of variables.
#' @param arguments Function of a point that returns the list of all arguments of `fun`. It must pass the
#'   user's own values through `import_value()`.
#' @param as_outputs Function that turns what `fun` returns into a vector, or into `NULL` if it is unusable.
#' @param rejects_errors Flag: whether an error in `fun` counts as a rejection.
#' @param effort List from `new_effort()`.
#' @param simplifies Flag: whether to make the program stable, and add a `simplified` one. Only a target has those.
#' @param weights As for `under_weights()`, or `NULL`. If they are `NA`, they are the program's last inputs.
#' @inheritParams with_left_calls
#' @return List: the `program` and the `causes` of its deferrals, or else the string `reason` why there is none.
#' @noRd
translate_function <- function(fun, d, arguments, as_outputs, rejects_errors = FALSE, effort = new_effort(),
                               simplifies = FALSE, weights = NULL, is_seldom = NULL) {
  # Reading a variable may force a promise that itself runs a sampler.
  outer <- as.list(tracer)
  on.exit({
    rm(list = names(tracer), envir = tracer)
    list2env(outer, tracer)
  })
  settings <- list(
    as_outputs = as_outputs, rejects = rejects_errors, effort = effort, stand_ins = users_stand_ins(),
    home = topenv(environment(fun) %||% baseenv())
  )
  translate <- function(copies_loops, left_calls) {
    inputs <- complex(real = seq_len(d + sum(is.na(weights))) - 1, imaginary = double_type)
    start_tracer(length(inputs), c(settings, list(copies_loops = copies_loops, left_calls = left_calls)))
    start_weights(if (anyNA(weights)) inputs[-seq_len(d)] else weights)
    given <- arguments(inputs[seq_len(d)])
    value <- call_function(as_callee(fun), given, new_frame(baseenv(), NULL))
    if (tracer$alive) {
      return_from_program(value)
    }
    program <- finished_program(is_stable = simplifies)
    causes <- vapply(tracer$causes, describe_call, "")
    kinds <- mget(c("open_causes", if (length(left_calls) > 0) "left_causes"), tracer)
    program$simplified <- if (simplifies && is.null(program$solvers)) second_program(program)
    c(list(program = program, causes = causes), kinds)
  }
  unexpected <- function(e) {
    if (is_time_limit(e)) stop(e)
    list(reason = refusal_reason(if (is_stack_overflow(e)) too_deep else first_line(e)))
  }
  # The same warnings come from R's own evaluation at the start of each chain.
  suppressWarnings(with_left_calls(fun = fun, is_seldom = is_seldom, function(left_calls) {
    tryCatch(tmcmc_refusal = function(e) list(reason = e$message, obstacle = e$obstacle), error = unexpected, {
      tryCatch(translate(copies_loops = TRUE, left_calls), tmcmc_stale = function(e) translate(FALSE, left_calls))
    })
  }))
}

#' @param is_stable Flag: whether to rewrite its logarithms, as src/program/stable.h describes.
#' @return The tracer's program. If it was rewritten, its field `literal` is the one that rounds as R does.
#' @noRd
finished_program <- function(is_stable) {
  builder <- tracer$builder
  forms <- if (is_stable) .Call(ffi_builder_finish_stably, builder) else list(.Call(ffi_builder_finish, builder))
  forms <- lapply(Filter(length, forms), function(program) `$<-`(program, "solvers", tracer$solvers))
  if (length(forms) == 1) {
    return(forms[[1]])
  }
  # The constants are mostly data, of which one copy is enough.
  if (identical(forms[[1]]$constants, forms[[2]]$constants, num.eq = FALSE, single.NA = FALSE)) {
    forms[[1]]$constants <- forms[[2]]$constants
  }
  c(forms[[2]], list(literal = forms[[1]]))
}

#' @param settings Named list of further fields.
#' @noRd
start_tracer <- function(d, settings) {
  list2env(settings, tracer)
  list2env(envir = tracer, list(
    builder = .Call(ffi_builder_new, as.integer(d)), path = root_path(), alive = TRUE, pending = 0, catchers = list(),
    call = NULL, causes = list(), solvers = NULL, equations = 0, section = NULL, steps = 0, next_check = 0,
    depth = 0, facts = new.env(), literals = new.env(), negations = new.env(), s4_methods = utils::hashtab(),
    solver_numbers = utils::hashtab(), oldest_assigned = Inf, stream = NULL, draws = 0, left_causes = integer(),
    open_causes = integer(), has_unknown_names = FALSE, has_merged_na = FALSE, lowest_merged_type = double_type
  ))
  for (name in c("cause_numbers", "scopes", "callees", "holders", "uncopied")) {
    tracer[[name]] <- utils::hashtab("address")
  }
}

#' End the program on the current path, with this value of the function
#' @noRd
return_from_program <- function(value) {
  if (is_choice(value)) {
    return(split_choice(value, return_from_program))
  }
  if (!is.null(tracer$section) && !is_in_loop_section()) {
    refuse()
  }
  outputs <- if (!is.expression(value)) tracer$as_outputs(value)
  if (is.null(outputs)) {
    return(leave_to_r("its value is unusable"))
  }
  emit("return_if", tracer$path$condition, outputs, sizes = c(length(outputs), 1L, 1L))
  tracer$alive <- FALSE
  NULL
}

#' Make the program stop and leave the point to R, if it is on the current path and a condition holds
#'
#' @param condition Logical value, of any length. `NA` counts as false.
#' @param is_error Flag: whether R is sure to end with an error there.
#' @noRd
defer_if <- function(condition, is_error = FALSE) {
  if (!is.complex(condition) && !any(condition, na.rm = TRUE)) {
    return(invisible())
  }
  if (length(condition) > 1) {
    condition <- emit("any", condition, type = logical_type)
  }
  condition <- both(tracer$path$condition, condition)
  if (!is.complex(condition)) {
    refuse()
  }
  number <- utils::gethash(tracer$cause_numbers, tracer$call)
  if (is.null(number)) {
    tracer$causes <- c(tracer$causes, list(tracer$call))
    number <- utils::sethash(tracer$cause_numbers, tracer$call, length(tracer$causes))
  }
  tracer$open_causes <- union(tracer$open_causes, number[!is_error])
  emit("defer_if", condition, number)
}

#' End the current path, on which only R can go on
#'
#' @param why String or `NULL`, for the refusal if every call takes this path.
#' @noRd
leave_to_r <- function(why = NULL, is_error = FALSE) {
  if (is.null(tracer$path$parent)) {
    refuse(why)
  }
  defer_if(TRUE, is_error)
  tracer$alive <- FALSE
  NULL
}

#' Follow an error of the user's code: jump to the innermost handler, reject the point, or let R raise it
#' @noRd
raise_error <- function(why = NULL) {
  n <- length(tracer$catchers)
  if (n > 0) {
    return(jump_to(tracer$catchers[[n]], NULL))
  }
  if (!isTRUE(tracer$rejects) || is.null(tracer$path$parent)) {
    return(leave_to_r(why, is_error = TRUE))
  }
  emit("defer_if", tracer$path$condition, rejecting_causes[["error"]])
  tracer$alive <- FALSE
  NULL
}

#' Run a step of translation that may fail as the user's code would
#'
#' The failure ends the current path only. It may well be on a path that no chain takes.
#'
#' @param code Expression.
#' @param is_users_error Flag: whether R would certainly raise the same error, so that a handler may catch it.
#' @noRd
attempt <- function(code, is_users_error = FALSE) {
  path <- tracer$path
  if (is.null(path$parent) && length(tracer$catchers) == 0) {
    return(code)
  }
  tryCatch(code, error = function(e) {
    if (is_time_limit(e) || is_stack_overflow(e)) stop(e)
    enter_path(path)
    # With the step's own values in place of a section's arguments, the same code may well work.
    if (!is_users_error && is_in_loop_section()) refuse()
    if (is_users_error) raise_error(conditionMessage(e)) else leave_to_r(conditionMessage(e))
  })
}
