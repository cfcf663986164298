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

# deSolve's default, and the limit of src/program/ode.c.
default_maxsteps <- 5000
most_steps <- 1e10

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
    passed <- c(first, if (solver == "rk" && !is.function(method)) list(method = method), given[["..."]])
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
#' @param times Numbers, with those of any events.
#' @return List for `solve_with()`.
#' @noRd
ode_settings <- function(given, n, times) {
  tolerance <- function(name) rep_len(solver_option(given, name, 1e-6, c(1, n)), n)
  longest <- length_option(given, "hmax")
  if (given$solver == "daspk" && isTRUE(given[["hmax"]] == 0)) {
    refuse("`daspk()` takes no step if `hmax` is 0")
  }
  steps <- c("Dormand-Prince steps, or RODAS where stiff,", "Euler steps", "Runge-Kutta steps")
  label <- paste0(steps[match(given$order, c(0, fixed_orders))], " for deSolve's `", given$solver, "()`")
  list(
    method = "ode", label = label, relative = tolerance("rtol"), absolute = tolerance("atol"),
    fixed_order = given$order, fixed_length = rk_step_length(given), longest_step = longest,
    has_varying_times = is.complex(times), most_steps = clamp(steps_for_each * step_limit(given, times), 1, most_steps)
  )
}

# deSolve takes 0 for no limit.
length_option <- function(given, name) {
  length <- solver_option(given, name, 0)
  if (length > 0) length else Inf
}

#' @return Number: the length of the first step of `rk()`, which is that of all if they are fixed. `Inf` if it has none.
#' @noRd
rk_step_length <- function(given) {
  if (given$solver == "rk") length_option(given, if ("hini" %in% names(given)) "hini" else "hmax") else Inf
}

#' @return Number: the most steps that deSolve may take between two times.
#' @noRd
step_limit <- function(given, times) {
  limit <- solver_option(given, "maxsteps", default_maxsteps)
  if (!given$solver %in% c("rk", "radau")) {
    return(limit)
  }
  # These two have one pool of steps for all times.
  max(limit * length(times), if (is.numeric(times)) max(diff(times)) / rk_step_length(given) + 1)
}

#' Refuse times at which deSolve fails, or returns other numbers than the solution
#'
#' @param times Numbers, with those of any events.
#' @noRd
check_ode_times <- function(given, times) {
  step <- if (given$order > 0) rk_step_length(given) else Inf
  if (is.complex(times)) {
    if (step < Inf || !is.null(given[["tcrit"]])) {
      refuse("it has `tcrit` or steps of a given length, and its times depend on a parameter")
    }
    return(invisible())
  }
  gaps <- diff(times)
  is_rk <- given$solver == "rk"
  tcrit <- given[["tcrit"]] %||% if (is_rk) max(given$times) else Inf
  is_strict <- given$solver %in% c("daspk", "radau")
  misses <- abs(times[-length(times)] + gaps - times[-1]) > 100 * .Machine$double.eps
  faults <- c(
    "its times are not finite and in order" = !all(is.finite(times)) | any(gaps < 0) & any(gaps > 0),
    "deSolve would stop before its last time or event, as at a `tcrit`" = tcrit[1] < max(times),
    "its times fall, which this method does not allow" = any(gaps < 0) & (is_strict | is_rk & given$order == 0),
    "it repeats a time, which this method does not allow" = any(gaps == 0) & (is_strict | step < Inf),
    "its fixed steps are more than `maxsteps` allows" = sum(ceiling(abs(gaps) / step)) > step_limit(given, times),
    "rounding would make deSolve step past one of its times" = is_rk & given$order > 0 & step == Inf & any(misses)
  )
  if (any(faults, na.rm = TRUE)) {
    refuse(names(which(faults))[1])
  }
}

#' Read `events`
#'
#' @param labels Character vector or `NULL`: the names of the states.
#' @return List: the `times` of the events in order, with repeats, and a function `apply(state, time)` that makes those
#'   at a time.
#' @noRd
read_ode_events <- function(given, labels, frame) {
  events <- given[["events"]]
  if (is.null(events$data) && is.null(events$func)) {
    return(list(times = numeric()))
  }
  check_events_are_covered(given, events)
  if (is.null(events$func)) {
    return(read_event_table(as.data.frame(events$data), labels, range(given$times), identical(events$ties, "ordered")))
  }
  times <- constant_event_times(events$time)
  if (anyDuplicated(times)) {
    refuse("its function of events has a time twice, after which deSolve may skip the later events")
  }
  callee <- as_callee(events$func)
  list(times = times, apply = function(state, time) {
    arguments <- c(list(time, state, given[["parms"]]), given[["..."]])
    as_solver_values(call_function(callee, arguments, frame), length(state))
  })
}

check_events_are_covered <- function(given, events) {
  if (given$solver %in% names(fixed_orders) || is.complex(given$times) || is.unsorted(given$times)) {
    refuse("it has events, which need constant times that rise, and a solver that takes them")
  }
  if (given$solver == "radau") {
    refuse("it has events, near which the rows of `radau()` depend on its own steps")
  }
  if (isTRUE(as.logical(events$root)) || !is.null(events$terminalroot)) {
    refuse("roots are not covered: its events have one")
  }
}

constant_event_times <- function(times) {
  if (is.numeric(times)) sort(as.double(times)) else refuse("the time of an event is not a constant")
}

read_event_table <- function(table, labels, span, may_repeat) {
  times <- constant_event_times(table[["time"]])
  code_of <- function(x, choices, f) if (is.numeric(x)) x else f(as.character(x), choices)
  state <- code_of(table[["var"]], labels, match)
  method <- code_of(table[["method"]], c("replace", "add", "multiply"), charmatch)
  is_known <- c(length(method) == nrow(table), method %in% 1:3, state %in% seq_along(labels))
  if (!all(is_known, is_numbers(table[["value"]]))) {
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

# If the time of any event is missing, deSolve adds one for each event, in place of any that is equal up to rounding.
with_event_times <- function(times, event_times) {
  if (all(event_times %in% times)) times else sort(c(deSolve::cleanEventTimes(times, event_times), event_times))
}
