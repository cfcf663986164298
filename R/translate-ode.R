# Differential equations, as deSolve's functions take and return them. The derivative becomes an inner program. Events
# split the time into spans, with a `solve` instruction for each.

ode_solvers <- c("lsoda", "lsode", "lsodes", "lsodar", "vode", "daspk", "radau", "rk", "rk4", "euler")

# As in src/program/ode.c.
most_ode_states <- 2000

ode_rule <- function(fun, arguments, frame) {
  given <- read_ode_call(fun, arguments)
  if (!all(is_numbers(given$y), is_numbers(given$times), length(given$times) > 1, is.function(given[["func"]]))) {
    refuse("it needs numbers for `y` and `times`, and an R function for `func`")
  }
  if (length(given$y) > most_ode_states) {
    refuse(paste("it has over", most_ode_states, "states"))
  }
  check_form_is_known(given$y)
  labels <- if (as_option(given[["ynames"]] %||% TRUE)) names(given$y)
  call <- tracer$call
  tracer$equations <- tracer$equations + 1
  events <- read_ode_events(given, names(given$y), frame)
  times <- with_event_times(with_double_type(without_attributes(given$times)), events$times)
  derivative <- trace_derivative(given, labels, is.numeric(times) && times[1] > times[length(times)], frame)
  states <- solve_spans(given, derivative, times, events, labels)
  extras <- if (tracer$alive && length(derivative$extras) > 0) {
    passed <- c(list(given$func, times, states, labels, length(derivative$extras), given[["parms"]]), given[["..."]])
    call_function(as_callee(extra_outputs), passed, frame)
  }
  tracer$call <- call
  if (tracer$alive) as_ode_result(times, states, extras, given, names(derivative$extras))
}

#' @param is_backwards Flag. The solver only goes forwards, so the time then changes its sign.
#' @return List: the `inner` program, the `sign` of the time, and a vector with the form of any `extras` that the
#'   function returns besides the derivative.
#' @noRd
trace_derivative <- function(given, labels, is_backwards, frame) {
  n <- length(given$y)
  signed <- function(x) if (is_backwards) traced(-x) else x
  extras <- NULL
  read_result <- function(result) {
    if (is_choice(result)) {
      return(split_choice(result, read_result))
    }
    if (!is.list(result) || length(result) == 0 || any(vapply(result, is.expression, NA))) {
      return(leave_to_r("its function does not return a list of numbers"))
    }
    extras <<- unlist(result[-1])
    as_solver_values(unlist(result[[1]]), n)
  }
  inner <- inner_program(n + 1, function(arguments) {
    first <- list(signed(arguments[1]), stats::setNames(arguments[-1], labels), given[["parms"]])
    result <- call_function(as_callee(given$func), c(first, given[["..."]]), frame)
    slopes <- if (tracer$alive) read_result(result)
    if (tracer$alive) signed(slopes)
  })
  list(inner = inner, sign = if (is_backwards) -1 else 1, extras = extras)
}

#' @return Matrix with a column for each time. As in deSolve, one at an event has the state before it.
#' @noRd
solve_spans <- function(given, derivative, times, events, labels) {
  n <- length(given$y)
  settings <- ode_settings(given, n)
  state <- with_double_type(without_attributes(given$y))
  spans <- list(state)
  ends <- unique(c(1, match(events$times, times, 1), length(times)))
  for (k in seq_along(ends)[-1]) {
    wanted <- with_double_type(times[ends[k - 1]:ends[k]])
    if (isTRUE(wanted[1] %in% events$times)) {
      state <- events$apply(stats::setNames(state, labels), wanted[1])
    }
    if (!tracer$alive) break
    steps <- with_fixed_steps(wanted, given)
    signed <- if (derivative$sign < 0) -steps else steps
    values <- matrix(solve_with(settings, derivative$inner, c(state, signed), n * (length(steps) - 1)), n)
    spans[[k]] <- if (identical(steps, wanted)) values else values[, match(wanted[-1], steps[-1])]
    state <- values[, ncol(values)]
  }
  if (tracer$alive) with_double_type(matrix(unlist(spans), n))
}

# Plain R for the translator to read.
extra_outputs <- function(.func, .times, .states, .labels, .n, ...) {
  extras <- matrix(0, .n, length(.times))
  for (k in seq_along(.times)) {
    extras[, k] <- unlist(.func(.times[k], stats::setNames(.states[, k], .labels), ...)[-1])
  }
  extras
}

as_ode_result <- function(times, states, extras, given, extra_names) {
  n <- nrow(states)
  labels <- c("time", names(given$y) %||% seq_len(n), extra_names %||% (n + seq_len(NROW(extras))))
  values <- with_double_type(t(rbind(times, states, extras)))
  # Code may look at the first number of `istate` for a failure, which here ends the program instead.
  success <- if (given$solver %in% c("rk", names(fixed_orders))) 0L else if (given$solver == "radau") 1L else 2L
  structure(values, dimnames = list(NULL, labels), istate = success, class = c("deSolve", "matrix"))
}

refusing_rule <- function(why) {
  force(why)
  function(fun, arguments, frame) refuse(why)
}

ode_rules <- c(
  sapply(paste0("deSolve::", c("ode", ode_solvers)), function(name) ode_rule),
  `deSolve::dede` = refusing_rule("delays are not covered"),
  sapply(paste0("deSolve::", c("ode.1D", "ode.2D", "ode.3D", "ode.band")), function(name) {
    refusing_rule("the solvers for grids are not covered; `ode()` is")
  })
)
