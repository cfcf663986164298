# Finds where an R target reads its variables in ways that R allows, but that suggest other variables than it gets. It
# is called once on *marked* values. Their class survives arithmetic and indexing, and signals each such reading.

#' @param config List from `new_config()`.
#' @param point Double vector.
#' @return Named character vector: a sentence for each kind of reading. An element is `"absent"` from a list, or
#'   `"beyond"` a vector. The variables are `"recycled"` over other values, those are `"repeated"` over the
#'   variables, or the two lengths are `"uneven"`.
#' @noRd
reading_faults <- function(config, point) {
  target <- config$target
  if (!is_closure_target(target)) {
    return(character())
  }
  arguments <- point_arguments(point, target$signature, seen_names(config))
  whole <- names(open_arguments(target$fun, target$args))[1] %||% "x"
  arguments <- Map(marked, arguments, names(arguments) %||% whole)
  faults <- character()
  note <- function(found) faults[names(found$fault)] <<- found$fault
  withCallingHandlers(tmcmc_misreading = note, {
    fun <- with_replaced_functions(target$fun, watching_lengths)
    # An error is the plain call's to report, since here the marks may have caused it.
    try(silent = TRUE, with_fixed_seed(suppressWarnings(suppressMessages(
      do.call(fun, c(arguments, target$args), quote = TRUE)
    ))))
  })
  faults
}

#' @param x Numeric array or vector, or a named list of them.
#' @param label String: the variable that it comes from.
#' @noRd
marked <- function(x, label) {
  if (is.list(x)) {
    x[] <- Map(marked, x, names(x))
  }
  structure(x, marked_as = label, class = c("tmcmc_marked", .class2(unclass(x))))
}

# A single number fits any length. Without its mark, a loop over numbers runs at its usual speed.
unmarked <- function(x) `oldClass<-`(`attr<-`(x, "marked_as", NULL), NULL)

is_marked_vector <- function(x) length(x) > 1 && inherits(x, "tmcmc_marked")

signal_misreading <- function(kind, ...) {
  fault <- stats::setNames(paste0("The target ", ..., "."), kind)
  signalCondition(structure(list(fault = fault), class = c("tmcmc_misreading", "condition")))
}

note_index <- function(x, i) {
  delayedAssign("source", backtick(attr(x, "marked_as")))
  if (is.character(i) && !all(i %in% names(x))) {
    lacking <- enumerate(backtick(setdiff(i, names(x))))
    signal_misreading(if (is.list(x)) "absent" else "beyond", "reads ", lacking, ", which ", source, " lacks")
  } else if (is.numeric(i) && isTRUE(any(i > length(x)))) {
    furthest <- max(unclass(i), na.rm = TRUE)
    signal_misreading("beyond", "reads element ", furthest, ", but has only ", length(x), " from ", source)
  }
}

#' @export
`[.tmcmc_marked` <- function(x, i, ...) {
  if (!missing(i) && nargs() == 2 && !is.matrix(i)) {
    note_index(x, if (is.factor(i)) as.integer(i) else i)
  }
  part <- unmarked(NextMethod())
  if (length(part) > 1) marked(part, attr(x, "marked_as")) else part
}

#' @export
`[[.tmcmc_marked` <- function(x, i, ...) {
  if (nargs() == 2) {
    note_index(x, i)
  }
  NextMethod()
}

#' @export
`$.tmcmc_marked` <- function(x, name) {
  # `$` matches a part of a name.
  if (is.na(pmatch(name, names(x)))) {
    note_index(x, name)
  }
  NextMethod()
}

#' @export
Ops.tmcmc_marked <- function(e1, e2) {
  if (missing(e2)) {
    return(NextMethod())
  }
  if (!is_marked_vector(e1) && !is_marked_vector(e2)) {
    return(unmarked(NextMethod()))
  }
  note_lengths(list(e1, e2))
  NextMethod()
}

#' @param operands List: the arguments of a function that recycles them.
#' @noRd
note_lengths <- function(operands) {
  for (x in Filter(is_marked_vector, operands)) {
    n <- length(x)
    # One value for each row of a matrix is recycled on purpose.
    is_other <- function(y) !length(y) %in% c(0, 1, n, nrow(x)) && !n %in% nrow(y)
    for (m in lengths(Filter(is_other, operands))) {
      kind <- if (m %% n == 0) "recycled" else if (n %% m == 0) "repeated" else "uneven"
      signal_misreading(kind, "combines ", n, " values that come from `", attr(x, "marked_as"), "` with ", m, " others")
    }
  }
}

# The densities and distribution functions of stats recycle without dispatch, and without a warning.
watching_lengths <- function(fun) {
  if (environmentName(environment(fun)) == "stats" && any(c("log", "log.p") %in% names(formals(fun)))) {
    function(...) {
      note_lengths(list(...))
      fun(...)
    }
  }
}
