# What the form of some code shows, without a look at any variable that it reads.

#' @return Character vector: the variables that a statement is sure to assign.
#' @noRd
bound_names <- function(code) {
  if (is_call_of(code, c("<-", "=", "for"))) {
    c(if (is.name(code[[2]])) as.character(code[[2]]), if (length(code) == 3) bound_names(code[[3]]))
  } else if (is_call_of(code, "if") && length(code) == 4) {
    intersect(bound_names(code[[3]]), bound_names(code[[4]]))
  } else if (inherits(code, "{")) {
    unlist(lapply(as.list(code), bound_names))
  }
}

#' @return List: the code and all its parts, at any depth. Generated code may be too deep for a recursion.
#' @noRd
code_nodes <- function(code) {
  levels <- list()
  level <- list(code)
  while (length(level) > 0) {
    levels[[length(levels) + 1]] <- level
    calls <- level[vapply(level, is.call, NA)]
    level <- unlist(lapply(calls, function(call) as.list(unclass(call))), recursive = FALSE, use.names = FALSE)
  }
  unlist(levels, recursive = FALSE)
}

#' @param calls List.
#' @return Character vector: the variables that they assign, and the arguments of the functions that they make.
#' @noRd
local_names <- function(calls) {
  unlist(lapply(calls, function(code) {
    if (is_call_of(code, "function")) names(code[[2]]) else if (is_call_of(code, assigners)) assigned_name(code[[2]])
  }))
}

assigners <- c("<-", "=", "<<-", "for")

#' @inheritParams local_names
#' @return Character vector: the targets of `<<-`, and the environments that they assign in, as by `cache$n <- 1`.
#' @noRd
written_names <- function(calls, env) {
  unlist(lapply(calls, function(code) {
    name <- if (is_call_of(code, assigners)) assigned_name(code[[2]])
    is_written <- is_call_of(code, "<<-") ||
      is_string(name) && is.call(code[[2]]) && is.environment(try(get0(name, env), silent = TRUE))
    if (is_written) name
  }))
}

calls_compiled_code <- function(code) {
  # Rcpp and inline put `.Call` itself into a function's body, not its name.
  any(all.names(code) %in% c(".Call", ".C", ".Fortran", ".External"), vapply(code_nodes(code), is.primitive, NA))
}
