`%||%` <- function(x, fallback) if (is.null(x)) fallback else x

# pmin() and pmax() spend most of their time on attributes.
clamp <- function(x, low, high) {
  if (is.null(attributes(x))) pmin.int(pmax.int(x, low), high) else pmin(pmax(x, low), high)
}

#' @param n,most Counts.
#' @return Double vector: at most `most` evenly spaced indices from 1 to `n`, with both ends.
#' @noRd
spaced_indices <- function(n, most) round(seq.int(1, n, length.out = min(n, most)))

is_package_environment <- function(env) {
  name <- environmentName(env)
  name == "base" || any(startsWith(name, c("package:", "imports:"))) || isNamespace(env)
}

#' Compare objects that were made in different sessions
#'
#' @return Flag: whether they are identical but for environments, pointers and the formatting of code.
#' @noRd
is_same_code <- function(a, b) {
  if (is.function(a) || is.language(a)) {
    identical(deparse(a, control = "digits17"), deparse(b, control = "digits17"))
  } else if (is.list(a) && is.list(b)) {
    identical(names(a), names(b)) && identical(class(a), class(b)) && length(a) == length(b) &&
      all(unlist(Map(is_same_code, unclass(a), unclass(b))))
  } else {
    if (typeof(a) %in% c("environment", "externalptr")) typeof(b) == typeof(a) else identical(a, b)
  }
}

#' @return String: the function that a call names, without its package. Otherwise `""`.
#' @noRd
called_name <- function(code) {
  head <- if (is.call(code)) code[[1]]
  head <- if (is_call_of(head, c("::", ":::"))) head[[3]] else head
  if (is.name(head)) as.character(head) else ""
}

is_call_of <- function(code, names) {
  is.call(code) && length(code) > 2 && is.name(code[[1]]) && as.character(code[[1]]) %in% names
}

#' @param index Numeric vector.
#' @param width Count: the numbers that each element will need.
#' @return List of parts of `index`, each of which needs about 2 million numbers.
#' @noRd
in_batches <- function(index, width) unname(split(index, ceiling(seq_along(index) / max(16, 2e6 %/% width))))
