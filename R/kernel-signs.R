# The probabilities `p` and `q` that a coordinate moves forward and back.

#' Check `p` and `q` as far as is possible before the variables are known
#'
#' @param p,q Any objects, or `NULL`.
#' @param default Number: the value of both, if neither is given.
#' @return List: `p`, `q` and `default`.
#' @noRd
check_signs <- function(p, q, default = 0.5) {
  signs <- list(p = check_probabilities(p, "p"), q = check_probabilities(q, "q"), default = default)
  if (length(p) == 1 && length(q) == 1 && is.null(c(names(p), names(q)))) {
    sign_probabilities(signs, "any variable", 1L)
  }
  signs
}

check_probabilities <- function(x, name) {
  if (!is.null(x)) check_numbers(x, name, "probabilities strictly between 0 and 1", function(x) x > 0 & x < 1)
}

#' Expand `p` and `q` to the moved variables, and fill in missing values
#'
#' @param signs List from `check_signs()`.
#' @param index Integer vector: the variables that the kernel moves.
#' @return List of two vectors, `p` and `q`, with a value for each moved variable.
#' @noRd
sign_probabilities <- function(signs, variables, index) {
  p <- expand_to_moved(signs$p %||% NA, "p", NA, variables, index)
  q <- expand_to_moved(signs$q %||% NA, "q", NA, variables, index)
  # A missing `p` or `q` keeps `p + q` at its default. If the given one is too large for that, it gets half the rest.
  partner <- function(given) ifelse(given < 2 * signs$default, 2 * signs$default - given, (1 - given) / 2)
  p[is.na(p) & is.na(q)] <- signs$default
  p[is.na(p)] <- partner(q[is.na(p)])
  q[is.na(q)] <- partner(p[is.na(q)])
  over <- which(p + q > 1 + 1e-13)[1]
  if (!is.na(over)) {
    stop_tmcmc(
      "argument", "`p + q` must be at most 1, but for ", variables[index[over]], " it is ", p[over], " + ", q[over], "."
    )
  }
  list(p = as.double(p), q = as.double(q))
}

#' Expand an argument to one value for each variable that a kernel moves
#'
#' The user may have given values for the moved variables, or for all variables.
#'
#' @inheritParams expand_to_variables
#' @noRd
expand_to_moved <- function(values, name, default, variables, index) {
  named <- find_variables(as.character(names(values)), variables)
  if (length(values) == length(variables) || !all(named %in% c(index, NA))) {
    expand_to_variables(values, name, default, variables)[index]
  } else {
    expand_to_variables(values, name, default, variables[index])
  }
}
