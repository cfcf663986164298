#' Variables with bounds or constraints
#'
#' Use these as elements of a named list given to [tmcmc()] as `init`. The target gets each as a plain number,
#' vector or matrix that keeps its constraint, so it needs no check and no Jacobian.
#'
#' | Function | The variable is | Its free elements are |
#' |---|---|---|
#' | `param_real()` | Between its bounds | All |
#' | `param_integer()` | A whole number between its bounds, which it may equal | All |
#' | `param_fixed()` | Always `x` | None |
#' | `param_simplex()` | Positive, with a sum of 1; for a matrix, in each row | All but the last, or the last column |
#' | `param_sum_to_zero()` | A vector with a sum of 0 | All but the last |
#' | `param_ordered()` | Strictly increasing, between its bounds | All |
#' | `param_circular()` | An angle in radians, from `-pi` to `pi` | All |
#' | `param_covariance()` | A positive definite matrix | The lower triangle, with the diagonal |
#' | `param_correlation()` | A correlation matrix | The lower triangle, without the diagonal |
#'
#' Write the density with respect to the free elements, as the Dirichlet, Wishart and LKJ densities are written.
#' The draws hold all elements, with names such as `w[3]` and `S[2,1]`, or `S[hp,wt]` if `x` has names.
#'
#' @section Integers:
#' The target gets an integer as a whole number of type double, and its density is a probability. To tie integers by a
#' known total or a table's margins, return `-Inf` where the constraint fails, and start where it holds. [kernel_auto()]
#' says how integers are moved by default.
#'
#' @section Angles:
#' A chain passes freely from `pi` to `-pi`, so the density must have the period `2 * pi`. `as.array()`, `as.matrix()`,
#' `as.data.frame()` and [predict()][predict.tmcmc_fit] give angles in that range. Summaries, plots and other
#' conversions cut the circle opposite the mean direction instead, so an interval may reach beyond `pi`.
#'
#' @section With a kernel of your choice:
#' A kernel's `sd`, `cov` and `blocks` refer to one unconstrained coordinate for each free element. Those are
#' stick-breaking log odds for a simplex, log gaps for an ordered vector, orthonormal contrasts for a sum to zero, and
#' for a matrix the log standard deviations and the inverse tanh of the partial correlations.
#'
#' Such a kernel moves an integer as a rounded real number. Each iteration then also steps one or a few integers, by up
#' to the range between their bounds, or 32 without two bounds. Tied integers and change points keep their own moves.
#' Integers rule out `morph`.
#'
#' [kernel_multiplicative()] and [kernel_transform()] work on the variables' own scale, so they cannot move a
#' constrained variable or an integer. Give those to another kernel with [kernel_blocks()].
#'
#' @section Further bounds:
#' `lower` and `upper` of [tmcmc()] apply as well, so `lower = c(mu = 0)` keeps an ordered `mu` positive. On a simplex
#' or a sum to zero they act by rejection. They cannot apply to a symmetric matrix or an angle, and they leave a
#' `param_fixed()` alone.
#'
#' @param x The start: a numeric vector, matrix or array. Its names and dimensions reach the target.
#' @param lower,upper Numeric vectors with one value, or one for each element. Equal bounds fix an element, unless it is
#'   ordered.
#' @return A `tmcmc_param`.
#' @examples
#' # Three probabilities with a uniform prior, and a covariance matrix with an inverse Wishart prior
#' y <- scale(as.matrix(cars), scale = FALSE)
#' log_post <- function(w, S, df) {
#'   sum(table(mtcars$gear) * log(w)) -
#'     (nrow(y) + df + 3) / 2 * log(det(S)) - sum(diag(solve(S, crossprod(y) + diag(2)))) / 2
#' }
#' init <- list(w = param_simplex(rep(1 / 3, 3)), S = param_covariance(diag(2)), df = param_fixed(4))
#' tmcmc(log_post, init, seed = 1)
#'
#' # The year after which the Nile's flow changed
#' change <- function(year, level, sd) {
#'   sum(dnorm(Nile, level[1 + (1871:1970 > year)], sd, log = TRUE)) - log(sd)
#' }
#' init <- list(
#'   year = param_integer(1920, 1871, 1969), level = c(900, 900), sd = param_real(100, lower = 0)
#' )
#' table(as.matrix(tmcmc(change, init, seed = 1))[, "year"])
#' @export
param_real <- function(x, lower = -Inf, upper = Inf) {
  bounded_param("real", check_param_value(if (!missing(x)) x, "x"), lower, upper)
}

#' @rdname param_real
#' @export
param_integer <- function(x, lower = -Inf, upper = Inf) {
  x <- check_param_value(if (!missing(x)) x, "x")
  if (length(x) > 0) {
    check_numbers(x, "x", "whole numbers of size up to 1e12", function(x) x == round(x) & abs(x) <= 1e12)
  }
  bounded_param("integer", x, lower, upper)
}

#' @rdname param_real
#' @export
param_fixed <- function(x) {
  x <- check_param_value(if (!missing(x)) x, "x")
  new_param("fixed", x, x, x)
}

#' @rdname param_real
#' @export
param_simplex <- function(x) {
  has_rows <- !missing(x) && length(dim(x)) == 2 && min(dim(x)) > 1
  x <- if (has_rows) check_param_value(x, "x") else check_param_vector(if (!missing(x)) x)
  totals <- if (has_rows) rowSums(x) else sum(x)
  if (any(x <= 0, abs(totals - 1) > 1e-6)) {
    hint <- if (has_rows) "For equal weights, use `matrix(1 / k, n, k)`." else "For equal weights, use `rep(1 / k, k)`."
    stop_argument("x", paste0("positive numbers that sum to 1", if (has_rows) " in each row"), x, hint)
  }
  if (length(x) == 1) param_fixed(x / x) else new_param(if (has_rows) "simplexes" else "simplex", x / totals)
}

#' @rdname param_real
#' @export
param_sum_to_zero <- function(x) {
  x <- check_param_vector(if (!missing(x)) x)
  if (abs(sum(x)) > 1e-6 * sum(abs(x))) {
    stop_argument("x", "numbers that sum to 0", x, "Use `numeric(k)`, or `x - mean(x)`.")
  }
  if (length(x) == 1) param_fixed(x) else new_param("sum_to_zero", x - mean(x))
}

#' @rdname param_real
#' @export
param_ordered <- function(x, lower = -Inf, upper = Inf) {
  x <- check_param_vector(if (!missing(x)) x)
  if (is.unsorted(x, strictly = TRUE)) {
    stop_argument("x", "strictly increasing numbers", x)
  }
  bounded_param("ordered", x, lower, upper, may_meet = FALSE)
}

#' @rdname param_real
#' @export
param_circular <- function(x) {
  x <- check_param_value(if (!missing(x)) x, "x")
  if (any(abs(x) > 4 * pi)) {
    stop_argument("x", "angles in radians", x, "Multiply degrees by `pi / 180`.")
  }
  new_param(if (length(x) > 0) "circular" else "real", wrap_angles(x))
}

#' @rdname param_real
#' @export
param_covariance <- function(x) new_param("covariance", check_param_matrix(if (!missing(x)) x))

#' @rdname param_real
#' @export
param_correlation <- function(x) {
  x <- check_param_matrix(if (!missing(x)) x)
  if (any(abs(diag(x) - 1) > 1e-6)) {
    stop_argument("x", "a matrix with ones on its diagonal", x, "`cov2cor()` converts a covariance matrix.")
  }
  on_diagonal <- row(x) == col(x)
  new_param("correlation", replace(x, on_diagonal, 1), ifelse(on_diagonal, 1, -Inf), ifelse(on_diagonal, 1, Inf))
}

#' @param kind String.
#' @param value Double array from `check_param_value()`.
#' @param lower,upper Double vectors of length one, or that of `value`.
#' @noRd
new_param <- function(kind, value, lower = -Inf, upper = Inf) {
  expand <- function(bound) rep_len(as.double(bound), length(value))
  structure(list(kind = kind, value = value, lower = expand(lower), upper = expand(upper)), class = "tmcmc_param")
}

bounded_param <- function(kind, x, lower, upper, may_meet = TRUE) {
  if (length(x) == 0) {
    return(new_param(kind, x))
  }
  elements <- variable_names(names(x), length(x))
  bounds <- expand_bounds(lower, upper, elements, may_meet)
  at <- which(x < bounds$lower | x > bounds$upper)[1]
  if (!is.na(at)) {
    stop_tmcmc(
      "start", "The start ", format_point(x[at], elements[at]), " is not between `lower` = ", bounds$lower[at],
      " and `upper` = ", bounds$upper[at], "."
    )
  }
  new_param(kind, x, bounds$lower, bounds$upper)
}

#' @param x Any object: an element of a named start.
#' @param name String: what the user calls it.
#' @return A `tmcmc_param`.
#' @noRd
as_param <- function(x, name) if (inherits(x, "tmcmc_param")) x else new_param("real", check_param_value(x, name))

#' @return Double array, perhaps empty, with no attributes but its names and dimensions.
#' @noRd
check_param_value <- function(x, name) {
  if (inherits(x, "Matrix")) {
    x <- as.matrix(x)
  }
  if (is.list(x)) {
    stop_argument(name, "a numeric vector, matrix or array", x, "Lists cannot be nested, except in an unnamed `init`.")
  }
  check_variable_count(length(x), name)
  values <- if (is.numeric(x) && length(x) == 0) numeric() else check_numbers(x, name)
  `attributes<-`(values, attributes(x)[intersect(c("dim", "dimnames", "names"), names(attributes(x)))])
}

check_param_vector <- function(x) {
  if (sum(dim(x) > 1) > 1) {
    stop_argument("x", "a vector", x, "Give each row or column a name of its own in `init`.")
  }
  check_numbers(x, "x")
}

check_param_matrix <- function(x) {
  if (!inherits(x, "Matrix") && !(is.numeric(x) && length(x) > 0 && NROW(x) == NCOL(x) && length(dim(x)) < 3)) {
    stop_argument("x", "a square numeric matrix", x, "For k variables, `diag(k)` will do.")
  }
  check_param_value(check_covariance(x, "x"), "x")
}

#' @export
print.tmcmc_param <- function(x, ...) {
  has_bounds <- x$kind %in% c("real", "integer", "ordered") && any(is.finite(c(x$lower, x$upper)))
  ends <- function(bound) enumerate(if (all(bound == bound[1])) bound[1] else bound, 4)
  cat("<tmcmc variable: ", x$kind, if (has_bounds) c(", from ", ends(x$lower), " to ", ends(x$upper)), ">\n", sep = "")
  print(x$value, ...)
  invisible(x)
}
