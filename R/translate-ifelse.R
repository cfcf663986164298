# `ifelse()`, which evaluates an arm only if some element of the test needs it.

#' @param promises List of promises or values.
#' @noRd
call_ifelse <- function(callee, promises, frame) {
  call <- tracer$call
  places <- attempt(match_arguments(ifelse, promises))
  force_argument <- function(name) {
    resolve_value(if (is.null(places[[name]])) missing_value else promises[[places[[name]]]], name, frame)
  }
  with_test <- function(test) {
    if (is_choice(test)) {
      return(split_choice(test, with_test))
    }
    if (!is_masked(test) && !is_numbers(test)) {
      refuse()
    }
    yes <- if_needed(test, TRUE, force_argument("yes"))
    no <- if (tracer$alive) if_needed(test, FALSE, force_argument("no"))
    tracer$call <- call
    if (tracer$alive) chosen_function(test, yes, no) %||% call_builtin(callee, list(test, yes, no), frame)
  }
  test <- if (tracer$alive) force_argument("test")
  if (tracer$alive) with_test(test)
}

#' @return The function that a single bare test selects, which R returns as it is. Otherwise `NULL`.
#' @noRd
chosen_function <- function(test, yes, no) {
  is_single <- is.null(attributes(test)) && !is.complex(test) && length(test) == 1 && !is.na(test)
  chosen <- if (is_single) if (test) yes else no
  if (is.function(chosen) && all(names(attributes(chosen)) == "srcref")) chosen
}

#' Translate an arm on the paths where some element of the test selects it
#'
#' @param side Flag: the value of the test that selects the arm.
#' @param arm Expression.
#' @return Its value, which means nothing on the other paths; or `NA` if no path has one.
#' @noRd
if_needed <- function(test, side, arm) {
  counted <- counted_values(test, FALSE)
  if (length(counted$values) == 0) {
    return(NA)
  }
  selects <- both(counted$mask, if (side) as_logical_rule(counted$values) else traced(!counted$values))
  is_needed <- emit_test("is_true", if (length(selects) > 1) emit_test("any", selects) else selects)
  value <- NA
  keep <- function() {
    value <<- if (!is.null(arm) || tracer$alive) arm else NA
    NULL
  }
  if (is.complex(is_needed)) branch(as_literal(is_needed), keep(), NULL) else if (is_needed) keep()
  value
}

# Unlike that of an elementwise rule, the result has the form of the first argument alone.
ifelse_rule <- function(test, yes, no) {
  if (length(test) == 0) {
    return(ifelse(test, NA, NA))
  }
  if (!is.complex(test)) {
    return(rearranged(ifelse(test, without_attributes(yes), without_attributes(no)), list(yes, no)))
  }
  note_merged_types(yes, no)
  along <- function(x) if (length(x) == 1) x else rep_len(without_attributes(x), length(test))
  `attributes<-`(select(test, along(yes), along(no)), attributes(test))
}
