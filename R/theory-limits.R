# The limiting acceptance rate and diffusion speed on a standard normal target, to which every set-up
# reduces. `s` is a numeric vector of scales. `step` is a step object, or NULL for random-walk Metropolis,
# whose move has a constant length in the limit.

is_half_normal <- function(step) identical(step$m, 0)

standard_acceptance <- function(s, step) {
  if (is_half_normal(step)) atan(2 / s) / (pi / 2) else pmin(accepted_moment(s, step, 0), 1)
}

standard_speed <- function(s, step) {
  if (!is_half_normal(step)) {
    return(accepted_moment(s, step, 2))
  }
  # Use a series in 2 / s at large scales, where the closed form loses precision by cancellation.
  k <- 1:12
  series <- drop(outer(2 / s, 2 * k - 1, "^") %*% ((-1)^(k + 1) * 2 * k / (2 * k + 1))) * 8 / pi
  ifelse(s > 10, series, 2 * s^2 / pi * (atan(2 / s) - 2 * s / (4 + s^2)))
}

#' Compute the mean of `length^power` times the acceptance probability, over the lengths of a move
#'
#' @param power Number: 0 or 2.
#' @noRd
accepted_moment <- function(s, step, power) {
  rule <- step_rule(step, max(s[s < Inf], 1))
  vapply(s, FUN.VALUE = 0, function(s) {
    length <- pmin(s * rule$eps, 1e4)
    if (s == Inf) 0 else sum(rule$weight * length^power * 2 * stats::pnorm(-length / 2))
  })
}

#' Make quadrature nodes and weights for the mean of a smooth function of `s * eps`
#'
#' The trapezium rule on a log or logit scale, where it converges exponentially fast.
#'
#' @param largest Number: the largest `s`.
#' @return List of two numeric vectors: `eps` and `weight`.
#' @noRd
step_rule <- function(step, largest) {
  if (is.null(step)) {
    return(list(eps = 1, weight = 1))
  }
  if (step$type == "table") {
    return(list(eps = step$quantiles, weight = table_weights()))
  }
  spread <- sqrt(1 - step$m^2)
  ends <- c(max(step$m - 39 * spread, 1e-15 / largest), step$m + 10 * spread)
  spacing <- min(0.02, spread / 4)
  eps <- exp(seq(log(ends[1]), log(ends[2]), by = spacing))
  list(eps = eps, weight = spacing * eps * (stats::dnorm(eps, step$m, spread) + stats::dnorm(-eps, step$m, spread)))
}

known_optima <- new.env(parent = emptyenv())

#' Find the scale that maximises the diffusion speed
#'
#' @return List of numbers: `ell`, `acceptance` and `speed`.
#' @noRd
step_optimum <- function(step) {
  key <- sprintf("%.17g", step$m %||% 1)
  if (identical(step$type, "table")) {
    return(find_optimum(step, stats::median(step$quantiles[step$quantiles > 0])))
  }
  known_optima[[key]] <- known_optima[[key]] %||% find_optimum(step, 1)
  known_optima[[key]]
}

#' @param typical Positive number: a typical length of the step, which centres the search.
#' @noRd
find_optimum <- function(step, typical) {
  speed <- function(log_s) standard_speed(exp(log_s), step)
  # Search a grid first, because the speed of a custom step may have several local maxima.
  grid <- seq(-6, 8, by = 0.5) - log(typical)
  s <- exp(stats::optimize(speed, grid[which.max(speed(grid))] + c(-0.5, 0.5), maximum = TRUE, tol = 1e-9)$maximum)
  list(ell = s, acceptance = standard_acceptance(s, step), speed = standard_speed(s, step))
}
