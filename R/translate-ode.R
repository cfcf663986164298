# Differential equations, as deSolve's functions take and return them. The derivative becomes an inner program. Events
# split the time into spans, with a `solve` instruction for each.

ode_solvers <- c("lsoda", "lsode", "lsodes", "lsodar", "vode", "daspk", "radau", "rk", "rk4", "euler")

# As in src/program/ode.c.
most_ode_states <- 2000

ode_rule <- function(fun, arguments, frame) {
  given <- read_ode_call(fun, arguments)
  has_numbers <- function(x, least) is_numbers(x) && length(x) >= least
  if (!all(has_numbers(given$y, 1), has_numbers(given$times, 2), is.function(given[["func"]]))) {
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
  check_ode_times(given, times)
  derivative <- trace_derivative(given, labels, is.numeric(times) && times[1] > times[length(times)], frame)
  states <- solve_spans(given, derivative, times, events, labels)
  # These two report each time as the last one plus the step, which can differ by rounding.
  if (given$solver %in% names(fixed_orders) && is.numeric(times)) {
    times[-1] <- times[-length(times)] + diff(times)
  }
  extras <- if (tracer$alive && derivative$n_extras > 0) {
    passed <- list(given$func, times, states, labels, given$times[1], given$y, given[["parms"]])
    call_function(as_callee(extra_outputs), c(passed, given[["..."]]), frame)
  }
  tracer$call <- call
  if (tracer$alive) as_ode_result(times, states, extras, given)
}

#' @param is_backwards Flag. The solver only goes forwards, so the time then changes its sign.
#' @return List: the `inner` program, the `sign` of the time, and `n_extras`: how many numbers the function returns
#'   besides the derivative.
#' @noRd
trace_derivative <- function(given, labels, is_backwards, frame) {
  n <- length(given$y)
  signed <- function(x) if (is_backwards) traced(-x) else x
  n_extras <- 0
  read_result <- function(result) {
    if (is_choice(result)) {
      return(split_choice(result, read_result))
    }
    if (!is.list(result) || length(result) == 0 || any(vapply(result, is.expression, NA))) {
      return(leave_to_r("its function does not return a list of numbers"))
    }
    n_extras <<- length(unlist(result[-1]))
    as_solver_values(unlist(result[[1]]), n)
  }
  inner <- inner_program(n + 1, function(arguments) {
    first <- list(signed(arguments[1]), stats::setNames(arguments[-1], labels), given[["parms"]])
    result <- call_function(as_callee(given$func), c(first, given[["..."]]), frame)
    slopes <- if (tracer$alive) read_result(result)
    if (tracer$alive) signed(slopes)
  })
  list(inner = inner, sign = if (is_backwards) -1 else 1, n_extras = n_extras)
}

#' @return Matrix with a column for each time. As in deSolve, one at an event has the state before it.
#' @noRd
solve_spans <- function(given, derivative, times, events, labels) {
  n <- length(given$y)
  settings <- ode_settings(given, n, times)
  state <- with_double_type(without_attributes(given$y))
  spans <- list(state)
  ends <- unique(c(1, match(events$times, times, 1), length(times)))
  for (k in seq_along(ends)[-1]) {
    wanted <- with_double_type(times[ends[k - 1]:ends[k]])
    if (isTRUE(wanted[1] %in% events$times)) {
      state <- events$apply(stats::setNames(state, labels), wanted[1])
    }
    if (!tracer$alive) break
    signed <- if (derivative$sign < 0) -wanted else wanted
    spans[[k]] <- solve_with(settings, derivative$inner, c(state, signed), n * (length(wanted) - 1))
    state <- utils::tail(spans[[k]], n)
  }
  if (tracer$alive) with_double_type(matrix(unlist(spans), n))
}

# Plain R for the translator to read. As in deSolve, the names come from a call on the user's own first time and state.
extra_outputs <- function(.func, .times, .states, .labels, .first_time, .first_state, ...) {
  first <- unlist(.func(.first_time, .first_state, ...)[-1])
  extras <- matrix(0, length(first), length(.times), dimnames = list(names(first), NULL))
  for (k in seq_along(.times)) {
    extras[, k] <- unlist(.func(.times[k], stats::setNames(.states[, k], .labels), ...)[-1])
  }
  extras
}

as_ode_result <- function(times, states, extras, given) {
  n <- nrow(states)
  labels <- c("time", names(given$y) %||% seq_len(n), rownames(extras) %||% (n + seq_len(NROW(extras))))
  values <- with_double_type(t(rbind(times, states, extras)))
  structure(values, dimnames = list(NULL, labels), istate = success_code(given$solver), class = c("deSolve", "matrix"))
}

# Code may look at the first number of `istate` for a failure, which here ends the program instead.
success_code <- function(solver) if (solver %in% c("rk", names(fixed_orders))) 0L else if (solver == "radau") 1L else 2L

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
