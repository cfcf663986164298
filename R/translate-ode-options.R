# Reads a call of one of deSolve's solvers. All that control their error become the solver of src/program/ode.c. Those
# with fixed steps give results of their own, and are followed step by step.

# The function of deSolve that each `method` of `ode()` ends in.
ode_methods <- c(
  lsoda = "lsoda", lsode = "lsode", lsodes = "lsodes", lsodar = "lsodar", vode = "vode", daspk = "daspk", euler = "rk",
  rk4 = "rk", ode23 = "rk", ode45 = "rk", radau = "radau", bdf = "lsode", bdf_d = "lsode", adams = "lsode",
  impAdams = "lsode", impAdams_d = "lsode", iteration = "iteration"
)

fixed_orders <- c(euler = 1L, rk4 = 4L)

uncovered_ode_options <- c(
  rootfunc = "roots", lags = "delays", dllname = "compiled derivatives", forcings = "forcings for compiled code",
  mass = "mass matrices", res = "algebraic equations"
)

# At tight tolerances, our methods of order 4 and 5 take up to this many steps for each of deSolve's.
steps_for_each <- 4

#' @param fun The function of deSolve that is called.
#' @return List from `matched_values()`, for the function that does the work. It has that function's `solver`, and
#'   the `order` of a method with fixed steps, or 0.
#' @noRd
read_ode_call <- function(fun, arguments) {
  solver <- sub(".*::", "", as_callee(fun)$name)
  given <- matched_values(fun, arguments)
  method <- given[["method"]]
  if (solver == "ode") {
    method <- if (is.function(method) || is.list(method)) method else match.arg(method, names(ode_methods))
    solver <- ode_solver_of(method)
    first <- unname(given[c("y", "times", "func", "parms")])
    passed <- c(first, if (solver == "rk") list(method = method), given[["..."]])
    given <- matched_values(getExportedValue("deSolve", solver), passed)
  }
  uncovered <- Filter(function(name) !is.null(given[[name]]), names(uncovered_ode_options))
  if (length(uncovered) > 0) {
    refuse(paste0(uncovered_ode_options[[uncovered[1]]], " are not covered: it has ", backtick(uncovered[1])))
  }
  if (as_option(given[["verbose"]] %||% FALSE)) {
    refuse("it prints")
  }
  c(given, list(solver = solver, order = fixed_order(solver, given[["method"]])))
}

ode_solver_of <- function(method) {
  solver <- if (is.list(method)) "rk" else if (is.function(method)) as_callee(method)$name else ode_methods[[method]]
  solver <- sub("^deSolve::", "", solver %||% "")
  if (solver %in% ode_solvers) solver else refuse("its method is not covered")
}

fixed_order <- function(solver, method) {
  if (solver != "rk") {
    return(c(fixed_orders, 0L)[[match(solver, names(fixed_orders), length(fixed_orders) + 1)]])
  }
  if (is.null(method)) {
    return(0L)
  }
  method <- if (is_string(method)) deSolve::rkMethod(method) else method
  if (isTRUE(method$varstep)) {
    0L
  } else if (isTRUE(method$ID %in% names(fixed_orders)) && identical(method, deSolve::rkMethod(method$ID))) {
    fixed_orders[[method$ID]]
  } else {
    refuse("of the methods with fixed steps, only \"euler\" and \"rk4\" are covered")
  }
}

#' @param given List from `read_ode_call()`.
#' @param n Count of states.
#' @return List for `solve_with()`.
#' @noRd
ode_settings <- function(given, n) {
  tolerance <- function(name) rep_len(solver_option(given, name, 1e-6, c(1, n)), n)
  longest <- solver_option(given, "hmax", 0)
  steps <- c("Dormand-Prince steps, or RODAS where stiff,", "Euler steps", "Runge-Kutta steps")
  label <- paste0(steps[match(given$order, c(0, fixed_orders))], " for deSolve's `", given$solver, "()`")
  list(
    method = "ode", label = label, relative = tolerance("rtol"), absolute = tolerance("atol"),
    fixed_order = given$order, longest_step = if (longest > 0) longest else Inf,
    has_varying_times = is.complex(given$times),
    most_steps = clamp(steps_for_each * solver_option(given, "maxsteps", 5000), 1, 1e10)
  )
}

#' @return The times with those at which `rk()` ends its fixed steps between them.
#' @noRd
with_fixed_steps <- function(times, given) {
  step <- if (given$solver == "rk" && given$order > 0) solver_option(given, "hini", 0) else 0
  if (step == 0) {
    return(times)
  }
  if (is.complex(times)) {
    refuse("it has `hini`, and its times depend on a parameter")
  }
  between <- Map(function(from, to) seq(from, to, by = sign(to - from) * step), times[-length(times)], times[-1])
  sort(union(times, unlist(between)), decreasing = times[1] > times[length(times)])
}

#' Read `events`
#'
#' @param labels Character vector or `NULL`: the names of the states.
#' @return List: the `times` of the events in order, and a function `apply(state, time)` that makes those at a time.
#' @noRd
read_ode_events <- function(given, labels, frame) {
  events <- given[["events"]]
  if (is.null(events$data) && is.null(events$func)) {
    return(list(times = numeric()))
  }
  if (given$solver %in% names(fixed_orders) || is.complex(given$times) || is.unsorted(given$times)) {
    refuse("it has events, which need constant times that rise, and a solver that takes them")
  }
  if (is.null(events$func)) {
    return(read_event_table(as.data.frame(events$data), labels, range(given$times), identical(events$ties, "ordered")))
  }
  callee <- as_callee(events$func)
  list(times = constant_event_times(events$time), apply = function(state, time) {
    arguments <- c(list(time, state, given[["parms"]]), given[["..."]])
    as_solver_values(call_function(callee, arguments, frame), length(state))
  })
}

constant_event_times <- function(times) {
  if (is.numeric(times)) sort(unique(as.double(times))) else refuse("the time of an event is not a constant")
}

read_event_table <- function(table, labels, span, may_repeat) {
  times <- constant_event_times(table[["time"]])
  code_of <- function(x, choices, f) if (is.numeric(x)) x else f(as.character(x), choices)
  state <- code_of(table[["var"]], labels, match)
  method <- code_of(table[["method"]], c("replace", "add", "multiply"), charmatch)
  if (!all(length(method) == nrow(table), method %in% 1:3, !is.na(state), is_numbers(table[["value"]]))) {
    stop("its table of events is not valid")
  }
  if (!may_repeat && anyDuplicated(cbind(state, table$time))) {
    refuse("two events change one state at one time, which deSolve would average")
  }
  list(times = times[times >= span[1] & times <= span[2]], apply = function(y, time) {
    for (i in which(table$time == time)) {
      old <- with_double_type(y[[state[i]]])
      value <- with_double_type(table$value[i])
      y[[state[i]]] <- switch(method[i], value, traced(old + value), traced(old * value))
    }
    y
  })
}

# As deSolve does, this adds the times of events, in place of any that differ from one only by rounding.
with_event_times <- function(times, event_times) {
  if (all(event_times %in% times)) times else sort(c(deSolve::cleanEventTimes(times, event_times), event_times))
}
