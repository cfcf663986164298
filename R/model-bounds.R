#' Check the bounds and any morph, and expand them to one value for each variable
#'
#' @param lower,upper,morph Any objects.
#' @param variables Character vector.
#' @return List: `lower`, `upper` and any `morph`. `NULL` if there is no finite bound and no morph.
#' @noRd
new_bounds <- function(lower, upper, variables, morph = NULL) {
  lower <- expand_bound(lower, "lower", -Inf, variables)
  upper <- expand_bound(upper, "upper", Inf, variables)
  crossed <- which(lower >= upper)[1]
  if (!is.na(crossed)) {
    stop_tmcmc(
      "bounds", "`lower` must be below `upper`, but for ", variables[crossed], " they are ",
      lower[crossed], " and ", upper[crossed], ".",
      if (lower[crossed] == upper[crossed]) "\nTo fix a variable, leave it out of `init`."
    )
  }
  if (any(is.finite(lower), is.finite(upper), !is.null(morph))) {
    c(list(lower = lower, upper = upper), if (!is.null(morph)) list(morph = morph_spec(morph, variables)))
  }
}

expand_bound <- function(bound, name, open, variables) {
  bound <- check_numbers(bound, name, paste0("numbers (", open, " for no bound)"), is_given)
  expand_to_variables(bound, name, open, variables)
}

#' Refuse a start that is not strictly between the bounds
#'
#' @param point Double vector.
#' @param id Count: the chain's number.
#' @param config List from `new_config()`.
#' @noRd
check_start_in_bounds <- function(point, id, config) {
  at <- which(point <= config$bounds$lower | point >= config$bounds$upper)[1]
  if (!is.na(at)) {
    stop_tmcmc(
      "start", "Chain ", id, " starts at ", format_point(point[at], config$variables[at]),
      ", which is not strictly between its bounds `lower` = ", config$bounds$lower[at],
      " and `upper` = ", config$bounds$upper[at], ".\nMove `init` inside them.",
      fields = list(chain = id, point = point)
    )
  }
}

#' Map a point (what the target sees) to its position (what kernels move)
#'
#' @param point Double vector, or a matrix with a column for each point.
#' @param bounds List from `new_bounds()`, or `NULL`.
#' @return Double vector.
#' @noRd
unconstrain <- function(point, bounds) {
  if (is.null(bounds)) point else .Call(ffi_unconstrain, list(d = NROW(point), points = point, bounds = bounds))
}

#' Map a position to its point
#'
#' @param position Double vector.
#' @return List: `position`, `point` and `log_jacobian`.
#' @noRd
constrain <- function(position, bounds) {
  if (is.null(bounds)) {
    return(list(position = position, point = position, log_jacobian = 0))
  }
  both <- .Call(ffi_constrain, list(position = position, bounds = bounds))
  list(position = position, point = both[seq_along(position)], log_jacobian = both[length(both)])
}

#' Convert standard deviations from the scale of positions to that of points
#'
#' @param centre,sd Numeric vectors: a position, and the spread of positions around it.
#' @return Numeric vector: roughly the spread of their points.
#' @noRd
point_widths <- function(centre, sd, bounds) {
  abs(constrain(centre + sd, bounds)$point - constrain(centre - sd, bounds)$point) / 2
}
