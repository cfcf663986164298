# `integrate()` and `uniroot()`, whose function becomes an inner program.

# The points of one rule of src/program/integral.c.
quadrature_points <- 21

# This far out, a NaN in an infinite range counts as zero. It comes from a product such as `exp(x) * dnorm(x)`, which
# R's coarser search seldom meets.
far_tail <- 200

integrate_rule <- function(fun, arguments, frame) {
  given <- matched_values(fun, arguments)
  if (!as_option(given$stop.on.error %||% TRUE)) {
    refuse("it goes on after an error")
  }
  callee <- match_callee(given[["f"]], frame)
  integrand <- function(x) as_solver_values(call_function(callee, c(list(x), given[["..."]]), frame), length(x))
  limits <- lapply(given[c("lower", "upper")], as_solver_values, 1)
  relative <- solver_option(given, "rel.tol", .Machine$double.eps^0.25)
  settings <- list(
    method = "integral", label = "Gauss-Kronrod quadrature for `integrate()`", relative = relative,
    absolute = solver_option(given, "abs.tol", relative)
  )
  inner <- inner_program(quadrature_points, function(u) on_unit_range(integrand, limits[[1]], limits[[2]], u))
  parts <- list(abs.error = unavailable_value, subdivisions = unavailable_value, message = "OK")
  value <- solve_with(settings, inner, NULL, 1)
  structure(c(list(value = value), parts, list(call = unavailable_value)), class = "integrate")
}

#' Change the variable of an integral, so that it runs from 0 to 1
#'
#' An infinite range is split 1 from its end. Both the end and infinity then lie at 0, where numbers are densest.
#'
#' @param u The new variable.
#' @return The new integrand there. For an infinite range, one more number says whether a NaN has become zero.
#' @noRd
on_unit_range <- function(integrand, lower, upper, u) {
  signs <- c(if (identical(lower, -Inf)) -1, if (identical(upper, Inf)) 1)
  if (length(signs) == 0) {
    width <- traced(upper - lower)
    defer_if(traced(abs(width) == Inf))
    values <- integrand(traced(lower + width * u))
    return(if (tracer$alive) traced(width * values))
  }
  end <- if (length(signs) == 2) 0 else if (signs > 0) lower else upper
  defer_if(traced(abs(end) == Inf))
  far <- traced(1 / u)
  values <- integrand(traced(end + rep(signs, each = 2 * length(u)) * c(u, far)))
  part <- function(k) with_double_type(values[(k - 1) * length(u) + seq_along(u)])
  side <- function(k) traced(part(k) + ifelse(is.na(part(k + 1)) & far > far_tail, 0, part(k + 1)) * far * far)
  if (tracer$alive) {
    total <- if (length(signs) == 2) traced(side(1) + side(3)) else side(1)
    with_double_type(c(total, emit("any", traced(is.na(values)))))
  }
}

# With fewer iterations than this, R may stop short of the root, at a place that only its own steps lead to.
fewest_root_iterations <- 50

# As in src/program/root.c. An end has overflowed long before.
most_root_extensions <- 2200

uniroot_rule <- function(fun, arguments, frame) {
  given <- matched_values(fun, arguments)
  iterations <- solver_option(given, "maxiter", 1000)
  if (iterations < fewest_root_iterations) {
    refuse(paste("its `maxiter` is below", fewest_root_iterations))
  }
  if (as_option(given[["trace"]] %||% FALSE)) {
    refuse("it prints")
  }
  callee <- match_callee(given[["f"]], frame)
  call_at <- function(x) call_function(callee, c(list(x), given[["..."]]), frame)
  f <- function(x) as_solver_values(call_at(x), 1)
  interval <- if (!is.null(given$interval)) as_solver_values(given$interval, 2)
  end <- function(name, sign) as_solver_values(given[[name]] %||% extreme_rule(list(interval), FALSE, sign), 1)
  ends <- list(end("lower", -1), end("upper", 1))
  # R believes these, and does not call the function there.
  known <- given[c("f.lower", "f.upper")]
  at_ends <- if (any(lengths(known) > 0)) Map(function(y, x) as_solver_values(y %||% call_at(x), 1), known, ends)
  extension <- match.arg(given$extendInt, c("no", "yes", "downX", "upX"))
  settings <- list(
    method = "root", label = "Brent's method for `uniroot()`",
    tolerance = solver_option(given, "tol", .Machine$double.eps^0.25), extends = extension != "no",
    slope_sign = (extension == "upX") - (extension == "downX"), most_extensions = min(iterations, most_root_extensions)
  )
  root <- solve_with(settings, inner_program(1, f), with_double_type(unlist(c(ends, at_ends), use.names = FALSE)), 1)
  list(
    root = root, f.root = if (tracer$alive) call_at(root), iter = unavailable_value, init.it = unavailable_value,
    estim.prec = unavailable_value
  )
}

solver_rules <- list(integrate = integrate_rule, uniroot = uniroot_rule)
