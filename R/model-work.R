# Estimates the work of evaluating a target, without reading a clock, so that choices that rest on it are the same on
# every machine. The unit is about a nanosecond of a current processor.

# For each element. The operations that are not listed call a special function.
element_work <- c(
  add = 0.25, subtract = 0.25, multiply = 0.25, square = 0.25, divide = 0.4, sum = 0.15, sum_products = 0.2,
  sum_dnorm = 0.4, exp = 1.5, log = 1.5, log1p = 1.5, gather = 0.6, dnorm = 2, select = 1, smaller = 1, larger = 1,
  less = 1, less_equal = 1, both = 1, either = 1, is_finite = 1, is_na = 1, abs = 1, sqrt = 2, running_sum = 1,
  dpois = 0.4, dbinom = 0.4, dlnorm = 0.4, dgamma = 0.4, dbeta = 0.4, dt = 0.4, dcauchy = 0.4, dexp = 0.4
)

#' @param program List: a translated function.
#' @return Number.
#' @noRd
program_work <- function(program) {
  code <- matrix(as.double(program$code), 9)
  names <- program$operations[code[1, ] + 1]
  n <- code[2, ]
  work <- n * replace(element_work[names], !names %in% names(element_work), 10)
  work <- ifelse(names %in% c("matrix_product", "cross_product"), 0.15 * n * code[3, ] * code[4, ], work)
  work <- ifelse(names %in% c("solve_upper", "solve_transposed"), 0.3 * n^2 * code[3, ], work)
  sum(2 + ifelse(names %in% c("cholesky", "inverse", "determinant"), 0.2 * n^3 + 5 * n^2, work))
}

#' @param config List from `new_config()`.
#' @return Number: the work of one evaluation. Code that cannot be looked into gets a typical figure.
#' @noRd
value_work <- function(config) {
  d <- config$d
  target <- config$target
  own <- if (has_program(config, "target")) {
    program_work(config$translation$target$program)
  } else if (inherits(target, "tmcmc_target_location_scale")) {
    d * if (is.null(target$form$factor)) 0.5 else 0.1 * d
  } else {
    100 * d + if (target$thread_safe) 1000 else 30000
  }
  own + 10 * sum(is.finite(config$bounds$lower) | is.finite(config$bounds$upper))
}

gradient_work <- function(config) 2.5 * value_work(config)

#' @return Flag: whether the target has a gradient.
#' @noRd
has_gradient <- function(config) has_program(config, "target") || has_own_gradient(config$target)
