# Columns with a unit, from the units package or as a `difftime`. They keep it while a formula is evaluated, so that
# metres and kilometres add up rightly. New data are first converted to the survey's units.

has_unit <- function(x) inherits(x, c("units", "difftime"))

unit_label <- function(x) if (has_unit(x)) as.character(units(x)) else ""

#' @param table Data frame.
#' @return It, with plain numbers in the columns of the units package, on which most of R's functions fail.
#' @noRd
without_units <- function(table) {
  for (j in which(vapply(table, inherits, NA, "units"))) {
    table[[j]] <- structure(unclass(table[[j]]), units = NULL)
  }
  table
}

# Without its package, a column that was read from a file would lose its unit in silence.
need_units <- function(columns) {
  if (any(vapply(columns, inherits, NA, "units")) && !requireNamespace("units", quietly = TRUE)) {
    stop_tmcmc("package", "A column with units needs the units package.\nInstall it, or give plain numbers.")
  }
}

#' @param x A column. Plain numbers are taken to be in that unit already.
#' @param like Vector with a unit.
#' @param name String: the column.
#' @return `x`, in the unit of `like`.
#' @noRd
in_unit_of <- function(x, like, name) {
  refuse <- function(e) {
    stop_tmcmc(
      "data", "`", name, "` is in ", unit_label(x), ", which cannot be converted to ", unit_label(like), ".",
      fields = list(column = name)
    )
  }
  if (has_unit(x)) {
    tryCatch(`units<-`(x, value = units(like)), error = refuse)
  } else if (is.numeric(x)) {
    structure(x, units = attr(like, "units"), class = class(like))
  } else {
    x
  }
}

#' @param table Data frame.
#' @param units Named list from `column_units()`.
#' @return `table`.
#' @noRd
in_units <- function(table, units) {
  need_units(units)
  for (name in intersect(names(units), names(table))) {
    table[[name]] <- in_unit_of(table[[name]], units[[name]], name)
  }
  table
}

#' @param names Character vector: the variables that a model reads.
#' @return Named list with an empty vector for each of those columns that has a unit, or `NULL`.
#' @noRd
column_units <- function(data, names) {
  columns <- Filter(has_unit, as.list(data)[intersect(names, names(data))])
  if (length(columns) > 0) lapply(columns, function(x) unname(x[0]))
}

#' @param coords Formula.
#' @return `data`, with the second coordinate in the unit of the first.
#' @noRd
with_one_unit <- function(data, coords) {
  units <- column_units(data, coordinate_labels(coords))
  if (length(units) == 2) in_units(data, stats::setNames(units[1], names(units)[2])) else data
}

#' Let terms such as `poly(dist, 2)` or `log(dist + 1)`, which fail on a unit, have plain numbers
#'
#' @param data Data frame.
#' @return `terms`.
#' @noRd
with_needed_units_only <- function(terms, data) {
  if (!is.null(column_units(data, all.vars(terms)))) {
    pieces <- lapply(term_pieces(terms), drop_units_where_needed, data, environment(terms))
    attr(terms, "predvars") <- as.call(c(quote(list), pieces))
  }
  terms
}

drop_units_where_needed <- function(piece, data, env) {
  value_of <- function(piece) evaluate_quietly(piece, data, env)
  if (!is.call(piece) || !is.null(value_of(piece))) {
    return(piece)
  }
  piece <- as.call(c(piece[[1]], lapply(as.list(piece)[-1], drop_units_where_needed, data, env)))
  at <- 1 + which(vapply(as.list(piece)[-1], function(argument) has_unit(value_of(argument)), NA))
  # Two units that do not go together are a real error.
  if (length(at) == 1 && is.null(value_of(piece))) {
    piece[[at]] <- call("as.vector", piece[[at]])
  }
  piece
}
