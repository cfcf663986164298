# The *bounds* of a model are a list, or `NULL` if position and point are the same:
#   lower, upper  for each element of a point; both hold the value of a fixed one
#   morph         any morph
#   declared      the user's `lower` and `upper`, if run-support.R has narrowed them
# Unless all elements are real, it also has:
#   kinds         for each element, a code from `element_kinds`
#   free          for each coordinate of the position, its element
#   constraints   a list for `constraint_new()` in C

element_kinds <- c(real = 0L, integer = 1L, fixed = 2L, constrained = 3L)

#' Check the bounds and any morph, and expand them to one value for each variable
#'
#' @param lower,upper,morph Any objects.
#' @param variables Character vector.
#' @param blocks List from `read_blocks()`, or `NULL`.
#' @return Bounds.
#' @noRd
new_bounds <- function(lower, upper, variables, morph = NULL, blocks = NULL) {
  bounds <- expand_bounds(lower, upper, variables, may_meet = TRUE)
  bounds <- fix_elements(if (is.null(blocks)) bounds else add_block_bounds(bounds, blocks, variables))
  free <- free_elements(bounds, length(variables))
  if (length(free) == 0) {
    stop_tmcmc("bounds", "Every variable is fixed, so there is nothing to sample.")
  }
  if (!is.null(morph) && length(integer_coordinates(bounds)) > 0) {
    stop_tmcmc(
      "combination", "`morph` cannot be used with integers: it mixes all coordinates, so none could take a ",
      "whole-number step.\nA bound puts an integer on a log scale, which also lightens its tail."
    )
  }
  bounds$morph <- if (!is.null(morph)) morph_spec(morph, variables[free])
  if (any(is.finite(bounds$lower), is.finite(bounds$upper), length(bounds) > 2)) bounds
}

#' @param may_meet Flag: whether a variable's bounds may be equal.
#' @return List of two double vectors: `lower` and `upper`.
#' @noRd
expand_bounds <- function(lower, upper, variables, may_meet = FALSE) {
  bounds <- list(
    lower = expand_bound(lower, "lower", -Inf, variables), upper = expand_bound(upper, "upper", Inf, variables)
  )
  check_bounds_order(bounds, variables, may_meet)
}

expand_bound <- function(bound, name, open, variables) {
  check <- function(bound, name) check_numbers(bound, name, paste0("numbers (", open, " for no bound)"), is_given)
  by_block <- is.list(bound) && !is.object(bound) && !is.null(names(bound))
  bound <- if (by_block) Map(check, bound, paste0(name, "$", names(bound))) else check(bound, name)
  expand_to_variables(bound, name, open, variables)
}

#' @param may_meet Logical vector: one flag, or one for each variable.
#' @return `bounds`.
#' @noRd
check_bounds_order <- function(bounds, variables, may_meet) {
  crossed <- which(bounds$lower >= bounds$upper & !(may_meet & (bounds$lower - bounds$upper) %in% 0))[1]
  if (!is.na(crossed)) {
    stop_tmcmc(
      "bounds", "`lower` must be below `upper`, but for ", variables[crossed], " they are ",
      bounds$lower[crossed], " and ", bounds$upper[crossed], "."
    )
  }
  bounds
}

#' Take the elements whose bounds are equal out of the position
#'
#' @return Bounds.
#' @noRd
fix_elements <- function(bounds) {
  fixed <- bounds$lower == bounds$upper
  if (any(fixed)) {
    bounds[c("kinds", "free", "constraints")] <- list(
      replace(bounds$kinds %||% integer(length(fixed)), fixed, element_kinds[["fixed"]]),
      setdiff(free_elements(bounds, length(fixed)), which(fixed)), as.list(bounds$constraints)
    )
  }
  bounds
}

#' @return Bounds in which some elements, by default the integers, are fixed at their values in a point.
#' @noRd
fix_at <- function(bounds, point, elements = elements_of_kind(bounds, "integer")) {
  bounds$lower[elements] <- bounds$upper[elements] <- point[elements]
  fix_elements(bounds)
}

#' @param size Count: the elements of a point.
#' @return Integer vector: the element that belongs to each coordinate of the position.
#' @noRd
free_elements <- function(bounds, size) bounds$free %||% seq_len(size)

#' @param kinds Character vector of names from `element_kinds`.
#' @return Integer vector: the elements of those kinds. There is none if all are real.
#' @noRd
elements_of_kind <- function(bounds, kinds) which(bounds$kinds %in% element_kinds[kinds])

#' @return Integer vector: the coordinates of the position that are integers.
#' @noRd
integer_coordinates <- function(bounds) which(bounds$free %in% elements_of_kind(bounds, "integer"))

#' Refuse a start outside the bounds, and move one that is on a bound just inside
#'
#' @param point Double vector.
#' @param id Count: the chain's number.
#' @param config List from `new_config()`.
#' @return The point.
#' @noRd
start_in_bounds <- function(point, id, config) {
  lower <- config$bounds$lower
  upper <- config$bounds$upper
  at <- which(point < lower | point > upper)[1]
  if (!is.na(at)) {
    stop_tmcmc(
      "start", "Chain ", id, " starts at ", format_point(point[at], config$variables[at]), ", which is not between ",
      "its bounds `lower` = ", lower[at], " and `upper` = ", upper[at], ".\nMove `init` inside them.",
      fields = list(chain = id, point = point)
    )
  }
  is_open <- (config$bounds$kinds %||% 0) == element_kinds[["real"]] |
    seq_along(point) %in% constrained_elements(config$bounds, "ordered")
  at <- which((point == lower | point == upper) & is_open)
  if (length(at) == 0) {
    return(point)
  }
  size <- abs(point[at])
  step <- pmax(1e-6 * pmin(ifelse(size == 0, 1, size), (upper - lower)[at]), 2 * .Machine$double.eps * size)
  replace(point, at, point[at] + ifelse(point[at] == lower[at], step, -step))
}

#' Map a point (what the target sees) to its position (what kernels move)
#'
#' @param point Double vector, or a matrix with a column for each point.
#' @return Double vector.
#' @noRd
unconstrain <- function(point, bounds) {
  if (is.null(bounds)) {
    return(point)
  }
  .Call(ffi_unconstrain, list(d = length(free_elements(bounds, NROW(point))), points = point, bounds = bounds))
}

#' Map a position to its point
#'
#' @param position Double vector.
#' @param is_exact Flag: whether the log Jacobian must include its constant. That needs bounds without a morph.
#' @return List: `position`, `point` and `log_jacobian`.
#' @noRd
constrain <- function(position, bounds, is_exact = FALSE) {
  if (is.null(bounds)) {
    return(list(position = position, point = position, log_jacobian = 0))
  }
  values <- .Call(ffi_constrain, list(d = length(position), position = position, bounds = bounds))
  size <- length(values) - 2
  log_jacobian <- values[size + 1] + if (is_exact) values[size + 2] else 0
  list(position = position, point = values[seq_len(size)], log_jacobian = log_jacobian)
}

#' Convert standard deviations from the scale of positions to that of points
#'
#' @param centre,sd Numeric vectors: a position, and the spread of positions around it.
#' @return Numeric vector: roughly the spread of their points.
#' @noRd
point_widths <- function(centre, sd, bounds) {
  width <- function(sd) abs(constrain(centre + sd, bounds)$point - constrain(centre - sd, bounds)$point) / 2
  # Under a constraint, the effects of several coordinates on one element may cancel. So take them one at a time.
  tied <- which(bounds$free %in% elements_of_kind(bounds, "constrained"))
  widths <- Reduce(function(sum, i) sum + width(replace(0 * sd, i, sd[i])), tied, width(replace(sd, tied, 0)))
  # Rounding may hide a move of up to one.
  whole <- elements_of_kind(bounds, "integer")
  widths[whole] <- widths[whole] + 1
  replace(widths, is.na(widths), Inf)
}

#' @return Numeric vector: the number of finite bounds of each of the `d` coordinates.
#' @noRd
count_bounds <- function(bounds, d) {
  elements <- free_elements(bounds, d)
  if (is.null(bounds)) numeric(d) else is.finite(bounds$lower[elements]) + is.finite(bounds$upper[elements])
}

#' @return Bounds: those that the user gave.
#' @noRd
declared_bounds <- function(bounds) {
  if (is.null(bounds$declared)) {
    return(bounds)
  }
  bounds <- replace(bounds[names(bounds) != "declared"], c("lower", "upper"), bounds$declared)
  if (any(is.finite(bounds$lower), is.finite(bounds$upper), length(bounds) > 2)) bounds
}

#' @return Integer vector: the elements that have a wall as a bound.
#' @noRd
walled_elements <- function(bounds) which(bounds$lower > bounds$declared$lower | bounds$upper < bounds$declared$upper)
