# Conditions on the parameters. The program has no jumps, so both arms of an `if` are translated, and their
# results are merged.
#
# A *literal* is a condition that is never NA: the address of its value, with a minus sign for its negation.
# A *path* is an environment for the code under a literal and under all the literals of its `parent`. It holds
# their conjunction as a `condition`. It is `active` while the current code lies inside it, and its `facts`
# are then known to be true.

root_path <- function() list2env(list(condition = TRUE, active = TRUE), parent = emptyenv())

new_path <- function(parent, literal) {
  list2env(parent = emptyenv(), list(
    parent = parent, literal = literal, facts = literal, active = FALSE,
    condition = both(parent$condition, literal_value(literal))
  ))
}

address_key <- function(value) as.character(Re(.subset2(value, 1)))

#' @param value Dependent value of length one.
#' @return The literal that it is the value of, or `NULL`.
#' @noRd
known_literal <- function(value) tracer$literals[[address_key(value)]]

#' @param value Dependent logical value of length one that is never NA.
#' @return Literal.
#' @noRd
as_literal <- function(value) {
  known_literal(value) %||% {
    literal <- Re(.subset2(value, 1))
    tracer$literals[[address_key(value)]] <- literal
    tracer$literals[[address_key(emit_test("is_zero", value))]] <- -literal
    literal
  }
}

#' @param value Dependent value of length one, which `if` tests. R raises an error if it is NA.
#' @return Literal.
#' @noRd
condition_literal <- function(value) {
  known_literal(value) %||% {
    defer_if(emit_test("is_na", value), is_error = length(tracer$catchers) == 0)
    as_literal(emit_test("is_true", value))
  }
}

literal_value <- function(literal) {
  value <- complex(real = abs(literal), imaginary = logical_type)
  if (literal > 0) value else emit_test("is_zero", value)
}

#' @return Flag: whether a literal holds on the current path. `NA` if that is not known.
#' @noRd
literal_truth <- function(literal) {
  fact <- tracer$facts[[as.character(abs(literal))]]
  if (is.null(fact)) NA else fact == literal
}

#' @return The literal that tells, from the current path, whether a path is taken.
#' @noRd
path_literal <- function(path) if (path$parent$active) path$literal else as_literal(path$condition)

#' @return Flag: whether a path is taken whenever the current one is, or never. `NA` if that is not known.
#' @noRd
path_truth <- function(path) {
  truth <- TRUE
  inner <- path
  while (!inner$active && !isFALSE(truth)) {
    truth <- truth && literal_truth(inner$literal)
    inner <- inner$parent
  }
  if (is.na(truth)) literal_truth(path_literal(path)) else truth
}

set_facts <- function(literals, hold) {
  for (literal in literals) {
    tracer$facts[[as.character(abs(literal))]] <- if (hold) literal
  }
}

#' Make a path the current one
#' @noRd
enter_path <- function(path) {
  entering <- list()
  shared <- path
  while (!shared$active) {
    entering[[length(entering) + 1]] <- shared
    shared <- shared$parent
  }
  leaving <- tracer$path
  while (!identical(leaving, shared)) {
    leaving$active <- FALSE
    set_facts(leaving$facts, FALSE)
    leaving <- leaving$parent
  }
  for (inner in entering) {
    inner$active <- TRUE
    set_facts(inner$facts, TRUE)
  }
  tracer$path <- path
  tracer$alive <- TRUE
}

#' Translate two alternatives, and merge their values
#'
#' @param if_true,if_false Expressions. One that the current path rules out is not evaluated.
#' @noRd
branch <- function(literal, if_true, if_false) {
  truth <- literal_truth(literal)
  if (!is.na(truth)) {
    return(if (truth) if_true else if_false)
  }
  start <- tracer$path
  pending <- tracer$pending
  enter_path(new_path(start, literal))
  ends <- end_of_path(if_true)
  enter_path(new_path(start, -literal))
  ends <- c(ends, end_of_path(if_false))
  rejoin(start, ends, tracer$pending == pending)
}

#' @return List with one *end*, the current path and its value, or `NULL` if the code has jumped elsewhere.
#' @noRd
end_of_path <- function(value) {
  force(value)
  if (tracer$alive) list(list(path = tracer$path, value = value))
}

#' Go on from the paths that reach the same place in the code
#'
#' @param start The path that they all came from.
#' @param ends List from `end_of_path()`.
#' @param complete Flag: whether every other way from `start` has ended the program.
#' @return Their merged value.
#' @noRd
rejoin <- function(start, ends, complete) {
  if (length(ends) == 0) {
    tracer$alive <- FALSE
    return(NULL)
  }
  enter_path(start)
  value <- ends[[length(ends)]]$value
  for (end in rev(ends)[-1]) {
    value <- merge_values(end$path, end$value, value)
  }
  if (length(ends) == 1) {
    if (complete) assume_path(ends[[1]]$path) else enter_path(ends[[1]]$path)
  } else if (!complete) {
    reached <- Reduce(either, lapply(ends, function(end) end$path$condition))
    enter_path(new_path(start, as_literal(reached)))
  }
  value
}

#' Note that the program goes on from the current path only by way of an inner one
#' @noRd
assume_path <- function(inner) {
  path <- tracer$path
  while (!inner$active) {
    path$facts[length(path$facts) + seq_along(inner$facts)] <- inner$facts
    set_facts(inner$facts, TRUE)
    inner <- inner$parent
  }
}

#' Leave the current code, as `return()`, `break`, `next` and a caught error do
#'
#' @param landing Environment that was given to `with_landing()`.
#' @noRd
jump_to <- function(landing, value) {
  if (!identical(landing$section, tracer$section)) {
    refuse("it jumps out of a function that a solver calls")
  }
  landing$ends[[length(landing$ends) + 1]] <- list(path = tracer$path, value = value)
  tracer$pending <- tracer$pending + 1
  tracer$alive <- FALSE
  NULL
}

#' Translate code, and then take up the jumps to its end
#'
#' @param landing Environment, in which `jump_to()` collects `ends`.
#' @param code Expression.
#' @noRd
with_landing <- function(landing, code) {
  start <- tracer$path
  pending <- tracer$pending
  landing$section <- tracer$section
  force(code)
  if (is.null(landing$ends)) {
    return(code)
  }
  ends <- c(take_jumps(landing), end_of_path(code))
  rejoin(start, ends, tracer$pending == pending)
}

take_jumps <- function(landing) {
  ends <- landing$ends
  landing$ends <- NULL
  tracer$pending <- tracer$pending - length(ends)
  ends
}
