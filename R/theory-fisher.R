#' The Fisher information of a density, for its location
#'
#' The mean of the squared derivative of the log density, by quadrature and finite differences. It
#' measures how rough the target is: the best scale is inversely proportional to its root.
#'
#' The density must be continuous and fall to zero at the edges of its support, or the theory does
#' not apply. The function raises an error if the density jumps at an edge, or if the information is
#' infinite. A narrow mode far from the highest one may be missed.
#'
#' @param density Function of one number: a density or its log, up to a constant.
#' @param ... Further arguments for `density`.
#' @param lower,upper Numbers: the ends of the support. They are found numerically if not given, but
#'   giving them helps to locate a narrow density far from zero.
#' @param log Flag: whether `density` returns the log. `NULL` assumes so if it is ever negative.
#' @return A number, good to about five digits.
#' @examples
#' fisher_information(dnorm, sd = 2)
#' fisher_information(function(x) -3 * log(1 + x^2 / 5))
#' @export
fisher_information <- function(density, ..., lower = -Inf, upper = Inf, log = NULL) {
  if (!is.function(density)) {
    stop_argument("density", "a function", density)
  }
  ends <- c(check_number(lower, "lower", "a number", is_given), check_number(upper, "upper", "a number", is_given))
  expand_bounds(lower, upper, "x")
  given <- function(x) vapply(x, function(x) as_log_density(suppressWarnings(density(x, ...))), 0)
  grid <- search_grid(ends)
  values <- given(grid)
  logged <- check_flag(log %||% any(values < 0, na.rm = TRUE), "log")
  as_log <- function(values) {
    values <- if (logged) values else suppressWarnings(base::log(values))
    replace(values, is.na(values), -Inf)
  }
  centred <- locate_peak(function(x) as_log(given(x)), grid, as_log(values))
  sides <- lapply(1:2, function(i) integrate_side(centred, c(-1, 1)[i], ends[i]))
  totals <- rowSums(do.call(cbind, sides))
  for (side in sides) {
    check_integral_tail(side[, ncol(side)] / totals)
  }
  totals[[2]] / totals[[1]]
}

#' @param ends Two numbers.
#' @return Sorted points between them, at every order of magnitude.
#' @noRd
search_grid <- function(ends) {
  offsets <- 10^seq(-12, 12, by = 0.01)
  points <- c(0, -offsets, offsets, ends[1] + offsets, ends[2] - offsets, ends[1] + diff(ends) * 1:999 / 1000)
  sort(unique(points[which(points > ends[1] & points < ends[2])]))
}

#' @param f Vectorised log density.
#' @return List: the `mode`, and `f` shifted to be zero at the mode.
#' @noRd
locate_peak <- function(f, grid, values) {
  top <- which.max(values)
  if (!is.finite(values[top])) {
    stop_tmcmc(
      "density", "`density` is ", if (values[top] > 0) "infinite at a point" else "zero at every point",
      " that was tried.\nGive `lower` and `upper` around its bulk."
    )
  }
  around <- grid[clamp(top + c(-1, 1), 1, length(grid))] - grid[top]
  best <- stats::optimize(function(x) max(f(grid[top] + x), -1e300), around, maximum = TRUE, tol = 1e-10 * diff(around))
  mode <- grid[top] + if (best$objective > values[top]) best$maximum else 0
  peak <- f(mode)
  list(mode = mode, f = function(x) f(x) - peak)
}

#' @return The last number from `inside` towards `outside` at which `holds()` is true.
#' @noRd
bisect <- function(holds, inside, outside) {
  for (i in 1:1200) {
    middle <- inside / 2 + outside / 2
    if (middle == inside || middle == outside) break
    if (holds(middle)) inside <- middle else outside <- middle
  }
  inside
}

#' Integrate the density and the squared score on one side of the mode
#'
#' The intervals double in length away from the mode, and halve towards a finite edge of the support.
#'
#' @param direction Number: -1 or 1.
#' @param end Number: the bound on that side.
#' @return Matrix with a column for each interval: the integrals of the density, and of it times the squared score.
#' @noRd
integrate_side <- function(centred, direction, end) {
  f <- centred$f
  far <- if (is.finite(end)) end else centred$mode + direction * 1e100
  width <- abs(bisect(function(x) f(x) > -1, centred$mode, far) - centred$mode)
  edge <- bisect(function(x) f(x) > -700, centred$mode, far)
  if (f(edge) > log(1e-6)) {
    stop_tmcmc(
      "density", "`density` does not fall to zero at ", if (abs(edge) < 1e99) round(edge, 8) else end,
      ", so it has no Fisher information.\nChange the variable, to its log for instance."
    )
  }
  span <- abs(edge - centred$mode)
  outward <- width * 2^(0:400)
  inward <- if (abs(edge) < 1e99) span * 2^-(1:150)
  breaks <- c(
    centred$mode + direction * c(0, outward[outward < span / 2]), edge - direction * inward[inward > 1e-9 * abs(edge)]
  )
  squared_score <- function(x) {
    h <- pmax(1e-5 * pmin(pmax(width, abs(x - centred$mode)), abs(edge - x)), 1e-15 * abs(x))
    ((f(x + h) - f(x - h)) / ((x + h) - (x - h)))^2
  }
  vapply(seq_along(breaks[-1]), FUN.VALUE = c(0, 0), function(i) {
    piece <- function(g, size) {
      finite <- function(x) replace(values <- g(x) * exp(f(x)), !is.finite(values), 0)
      limits <- sort(breaks[i + 0:1])
      stats::integrate(
        finite, limits[1], limits[2],
        rel.tol = 1e-7, abs.tol = 1e-10 * size, stop.on.error = FALSE
      )$value
    }
    c(piece(function(x) 1, width), piece(squared_score, 1 / width))
  })
}

#' Raise an error if the integral of the density or of the information appears to diverge
#'
#' @param shares Two numbers: the fractions of the mass and of the information in the outermost interval.
#' @noRd
check_integral_tail <- function(shares) {
  if (!isTRUE(shares[1] < 1e-8)) {
    stop_tmcmc("density", "`density` does not have a finite integral.")
  }
  if (shares[2] > 1e-5) {
    stop_tmcmc("density", "The Fisher information is infinite, or nearly: `density` falls too steeply at an edge.")
  }
}
