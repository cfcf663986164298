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
#   oldest_assigned  the step at which the oldest frame was made that the current arguments have assigned in
#   has_unknown_names, has_merged_na, lowest_merged_type  what merging paths has made uncertain
tracer <- new.env(parent = emptyenv())

max_interpreted_calls <- 1e7
max_call_depth <- 50
too_deep <- "calls are nested too deeply"

# The translator needs far more stack for a call than R does, so an overflow is never the user's own error.
is_stack_overflow <- function(condition) inherits(condition, "stackOverflowError")

# The cause of a deferral that C counts as a rejection, without asking R.
rejected_error_cause <- -1

#' Translate a function of a point
#'
#' @param fun Function.
#' @param d Count: the number of variables.
#' @param arguments Function of a point that returns the list of all arguments of `fun`. It must pass the
#'   user's own values through `import_value()`.
#' @param as_outputs Function that turns what `fun` returns into a vector, or into `NULL` if it is unusable.
#' @param rejects_errors Flag: whether an error in `fun` counts as a rejection.
#' @return List: the `program` and the `causes` of its deferrals, or else the string `reason` why there is none.
#' @noRd
translate_function <- function(fun, d, arguments, as_outputs, rejects_errors = FALSE) {
  # Reading a variable may force a promise that itself runs a sampler.
  outer <- as.list(tracer)
  on.exit({
    rm(list = names(tracer), envir = tracer)
    list2env(outer, tracer)
  })
  start_tracer(d, as_outputs)
  tracer$rejects <- rejects_errors
  unexpected <- function(e) {
    if (is_time_limit(e)) stop(e)
    list(reason = refusal_reason(if (is_stack_overflow(e)) too_deep else first_line(e)))
  }
  # The same warnings come from R's own evaluation at the start of each chain.
  suppressWarnings(tryCatch(tmcmc_refusal = function(e) list(reason = e$message), error = unexpected, {
    arguments <- arguments(complex(real = seq_len(d) - 1, imaginary = double_type))
    value <- call_function(as_callee(fun), arguments, new_frame(baseenv(), NULL))
    if (tracer$alive) {
      return_from_program(value)
    }
    list(program = .Call(ffi_builder_finish, tracer$builder), causes = vapply(tracer$causes, quote_code, ""))
  }))
}

start_tracer <- function(d, as_outputs) {
  list2env(envir = tracer, list(
    builder = .Call(ffi_builder_new, as.integer(d)), as_outputs = as_outputs, path = root_path(), alive = TRUE,
    pending = 0, catchers = list(), call = NULL, causes = list(), cause_numbers = utils::hashtab("address"),
    facts = new.env(), literals = new.env(), negations = new.env(), scopes = utils::hashtab("address"),
    callees = utils::hashtab("address"), s4_methods = utils::hashtab(), steps = 0, depth = 0, oldest_assigned = Inf,
    has_unknown_names = FALSE, has_merged_na = FALSE, lowest_merged_type = double_type
  ))
}

#' Give up on the translation
#'
#' @param why String or `NULL`: what is wrong with the current expression, if naming it does not say.
#' @noRd
refuse <- function(why = NULL) {
  # Not an error, so that no handler for the errors of the user's code catches it.
  stop(structure(list(message = refusal_reason(why), call = NULL), class = c("tmcmc_refusal", "condition")))
}

refusal_reason <- function(why) paste0(quote_code(tracer$call), if (!is.null(why)) paste0(" (", why, ")"))

#' @param code Language object or `NULL`.
#' @return String: its beginning, in backticks.
#' @noRd
quote_code <- function(code) {
  if (is.null(code)) {
    return("the function itself")
  }
  lines <- deparse(code, width.cutoff = 200, nlines = 2)
  backtick(paste0(strtrim(lines[1], 40), if (length(lines) > 1 || nchar(lines[1]) > 40) "..."))
}

#' End the program on the current path, with this value of the function
#' @noRd
return_from_program <- function(value) {
  if (is_choice(value)) {
    return(split_choice(value, return_from_program))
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
#' @noRd
defer_if <- function(condition) {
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
  emit("defer_if", condition, number)
}

#' End the current path, on which only R can go on
#'
#' @param why String or `NULL`, for the refusal if every call takes this path.
#' @noRd
leave_to_r <- function(why = NULL) {
  if (is.null(tracer$path$parent)) {
    refuse(why)
  }
  defer_if(TRUE)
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
    return(leave_to_r(why))
  }
  emit("defer_if", tracer$path$condition, rejected_error_cause)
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
    if (is_users_error) raise_error(conditionMessage(e)) else leave_to_r(conditionMessage(e))
  })
}
