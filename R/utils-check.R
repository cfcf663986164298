# Each check takes a value and the name (a string) that the user knows it by. It returns the value
# in its plain form, or raises an error.

is_number <- function(x) is.numeric(x) && length(x) == 1 && !is.na(x)

is_string <- function(x) is.character(x) && length(x) == 1 && !is.na(x)

is_given <- function(x) !is.na(x)

check_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) {
    stop_argument(name, "TRUE or FALSE", x)
  }
  isTRUE(x)
}

#' @param wanted String: the valid numbers, in words.
#' @param valid Function of a number that returns a flag.
#' @noRd
check_number <- function(x, name, wanted, valid) {
  if (!is_number(x) || !valid(x)) {
    stop_argument(name, wanted, x)
  }
  as.double(x)
}

check_positive <- function(x, name) {
  check_number(x, name, "a positive number", function(x) x > 0 && x < Inf)
}

#' @param min,max Numbers. Counts are doubles, which are exact up to 2^53.
#' @noRd
check_count <- function(x, name, min = 1, max = 2^53) {
  delayedAssign("wanted", if (is_number(x) && x > max) {
    paste("a whole number of at most", format_count(max))
  } else {
    paste("a whole number of at least", format_count(min))
  })
  # Allow rounding error, so that a value such as 0.1 * 3 * 1000 counts as whole.
  is_whole <- function(x) abs(x - round(x)) <= 4 * .Machine$double.eps * abs(x)
  round(check_number(x, name, wanted, function(x) x >= min && x <= max && is_whole(x)))
}

#' @param choices Character vector.
#' @noRd
check_choice <- function(x, name, choices) {
  if (!is_string(x) || !x %in% choices) {
    stop_argument(name, paste("one of", enumerate(dQuote(choices, FALSE))), x)
  }
  x
}

#' @param class String.
#' @param example String: a call that makes such an object.
#' @noRd
check_class <- function(x, name, class, example) {
  if (!inherits(x, class)) {
    hint <- if (is.function(x)) "Call the constructor: add `()` after its name."
    stop_argument(name, paste0("an object such as `", example, "` returns"), x, hint)
  }
  x
}

#' @param wanted String: the valid elements, in words.
#' @param valid Vectorised function that returns a flag for each element.
#' @return Double vector, with its names.
#' @noRd
check_numbers <- function(x, name, wanted = "finite numbers", valid = is.finite) {
  if (!(is.numeric(x) || is.logical(x) && anyNA(x)) || length(x) == 0) {
    stop_argument(name, paste("a vector of", wanted), x)
  }
  bad <- which(is.na(x) | !valid(x))
  if (length(bad) > 0) {
    stop_tmcmc(
      "argument", "`", name, "` must hold ", wanted, ", but element ", bad[1], " is ", x[bad[1]],
      ".",
      fields = list(argument = name)
    )
  }
  stats::setNames(as.double(x), names(x))
}

check_scales <- function(x, name) {
  check_numbers(x, name, "positive finite numbers", function(x) x > 0 & x < Inf)
}

#' Check a numeric vector as `check_numbers()` does, but allow an empty one, and only warn about `NA`
#' @noRd
check_numbers_or_na <- function(x, name, wanted, valid) {
  if (!is.numeric(x) && !(is.logical(x) && all(is.na(x)))) {
    stop_argument(name, paste("a vector of", wanted), x)
  }
  check_numbers(c(replace(as.double(x), is.na(x), 1), 1), name, wanted, valid)
  if (anyNA(x)) {
    warn_tmcmc("missing", "`", name, "` has missing values, for which the result is NA.")
  }
  as.double(x)
}

#' @param given Named list of vectors.
#' @return The list, with all of one length.
#' @noRd
recycle_together <- function(given) {
  n <- if (min(lengths(given)) == 0) 0 else max(lengths(given))
  odd <- !lengths(given) %in% c(1, n)
  if (any(odd)) {
    stop_tmcmc(
      "length", "`", names(given)[odd][1], "` has length ", lengths(given)[odd][1], ", but another argument has ", n,
      ".\nGive each one value, or the same number."
    )
  }
  lapply(given, rep_len, n)
}

#' @param n Count: the number of variables.
#' @return Unnamed vector of length `n`.
#' @noRd
recycle <- function(x, name, n) {
  if (length(x) != 1 && length(x) != n) {
    stop_tmcmc(
      "length", "`", name, "` has length ", length(x), ", but it applies to ",
      counted(n, "variable"), ".\nGive one value, or one for each."
    )
  }
  rep_len(unname(x), n)
}

check_no_dots <- function(...) stop_if_unknown(dots_names(...))

#' @param given Character vector: the names of arguments that nothing takes, with `""` for an unnamed one.
#' @param hint String or `NULL`: what to do.
#' @noRd
stop_if_unknown <- function(given, hint = NULL) {
  if (length(given) > 0) {
    named <- setdiff(given, "")
    what <- if (length(named) > 0) enumerate(backtick(named)) else "one without a name"
    stop_tmcmc(
      "unknown_argument", "Unknown argument: ", what, ".", if (!is.null(hint)) "\n", hint,
      fields = list(argument = named)
    )
  }
}

#' Refuse the arguments that another package's method would drop into its `...`
#'
#' @param given Character vector from `dots_names()`: the arguments after the method's first.
#' @noRd
check_arguments_of <- function(method, given) {
  call <- as.call(c(quote(method), NA, stats::setNames(as.list(seq_along(given)), given)))
  stop_if_unknown(given[unlist(match.call(method, call, expand.dots = FALSE)$...)])
}

method_of <- function(package, generic, class) utils::getS3method(generic, class, TRUE, asNamespace(package))

is_count <- function(x, min = 0) is.double(x) && is_number(x) && x >= min && x <= 2^53 && x == round(x)

#' The argument names in the caller's call before partial matching, including those passed on through `...`
#'
#' @param frame Count: the caller's frame number.
#' @return Character vector.
#' @noRd
typed_names <- function(frame = sys.parent()) {
  calling <- do.call(parent.frame, list(), envir = sys.frame(frame))
  names(match.call(function(...) NULL, sys.call(frame), envir = calling)) %||% character()
}

dots_names <- function(...) {
  given <- ...names() %||% character(...length())
  replace(given, is.na(given), "")
}
