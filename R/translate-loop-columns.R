# Runs all steps of a loop side by side, as its vector form would, if no step needs another's result. Running totals
# are allowed, and become sums.
#
# The body is an inner program, whose every cell becomes a *column*: a list of its `values` in all steps, or one value
# for all, and its `origin`. That is `independent`; or the number of a carried value, to which the column's values are
# added; or one of the two below.

independent <- 0
# Either new in this step, or left from an earlier one.
left_over <- -1
recursive <- -2

# Each cell takes a few calls of R.
most_column_cells <- 3000

# A lookup in a table that differs between the steps takes a pass for each entry.
most_column_choices <- 16

new_column <- function(values, origin = independent) list(values = values, origin = origin)

origins_of <- function(columns) vapply(columns, `[[`, 0, "origin")

#' @param body List from `ffi_section_extract()` in C. Its outputs are the places that a step assigns, then the values.
#' @param first Vector: the section's arguments before the first step.
#' @param whole Integer vector: the places among those that every step assigns.
#' @return `NULL`, or a function that adds the deferrals, and returns a list: the arguments' last `values`, and the
#'   places of those that are `stale`.
#' @noRd
steps_side_by_side <- function(body, items, first, whole) {
  program <- body$program
  names <- program$operations[program$code[1, ] + 1]
  cells <- program$cells - program$inputs - length(program$constants)
  # If a step may return, whether a later one may fail depends on their order.
  if (cells > most_column_cells || sum(names == "return_if") > 1) {
    return(NULL)
  }
  source <- column_source(body, items, length(first), whole)
  exits <- which(names %in% c("defer_if", "return_if"))
  if (!add_columns(source, setdiff(seq_along(names), exits))) {
    return(NULL)
  }
  operands <- lapply(exits, function(i) lapply(operand_addresses(source, i), columns_at, source))
  last <- last_values(operands[[length(exits)]][[2]], first, length(items))
  deferrals <- lapply(operands[-length(exits)], function(exit) unlist(exit, FALSE))
  if (!is.null(last) && all(vapply(deferrals, can_defer_at_once, NA))) {
    function() {
      lapply(deferrals, defer_at_once)
      last
    }
  }
}

#' @inheritParams steps_side_by_side
#' @param n_arguments Count of the section's arguments.
#' @return Environment from `new_source()`, which has no `columns` yet.
#' @noRd
column_source <- function(body, items, n_arguments, whole) {
  program <- body$program
  source <- new_source(program, program$operations[program$code[1, ] + 1])
  source$pieces[[1]][n_arguments + seq_along(body$captured)] <- body$captured
  list2env(list(items = items, n_arguments = n_arguments, whole = whole, columns = list()), source)
}

#' @param instructions Increasing integer vector.
#' @return Flag: whether they all have a form on columns.
#' @noRd
add_columns <- function(source, instructions) {
  for (i in instructions) {
    columns <- column_results(source, i) %||% return(FALSE)
    source$columns[source$starts[i] - source$starts[1] + seq_along(columns)] <- columns
  }
  TRUE
}

columns_at <- function(addresses, source) {
  lapply(addresses, function(address) {
    if (address >= source$starts[1]) {
      source$columns[[address - source$starts[1] + 1]]
    } else if (address == 0) {
      new_column(source$items)
    } else if (address < source$n_arguments) {
      new_column(0, if ((address + 1) %in% source$whole) address + 1 else recursive)
    } else {
      new_column(read_cells(source, address))
    }
  })
}

#' @return List of the columns of instruction `i`'s result, or `NULL` if it has no form on columns.
#' @noRd
column_results <- function(source, i) {
  name <- source$names[i]
  addresses <- unname(operand_addresses(source, i))
  if (name == "take") {
    return(lapply(columns_at(addresses[[2]], source), column_lookup, addresses[[1]], source))
  }
  operands <- if (all(lengths(addresses) <= most_column_cells)) lapply(addresses, columns_at, source) else return(NULL)
  record <- operation_record(name)
  if (record$is_elementwise) {
    map_columns(name, operands)
  } else if (name == "gather") {
    operands[[1]]
  } else if (!is.null(record$folded) && source$lengths["result", i] == 1) {
    fold_columns(record, operands)
  }
}

map_columns <- function(name, operands) do.call(Map, c(function(...) column_operation(name, list(...)), operands))

#' @param record List from `operation_record()`, of an operation with one result.
#' @return List of that result's column.
#' @noRd
fold_columns <- function(record, operands) {
  is_mapped <- !is.null(record$mapped)
  factors <- if (!is_mapped) factors_of(operands[[1]]) else if (record$mapped == "multiply") operands
  dot <- if (record$folded == "add") column_dot(factors)
  fold <- function(columns) Reduce(function(a, b) column_operation(record$folded, list(a, b)), columns)
  dot %||% list(fold(if (is_mapped) map_columns(record$mapped, operands) else operands[[1]]))
}

column_lookup <- function(index, table, source) {
  is_shared <- all(table >= source$n_arguments & table < source$starts[1])
  rows <- if (!is_shared && length(table) <= most_column_choices) columns_at(table, source)
  if (index$origin != independent || !is_shared && !identical(unique(origins_of(rows)), independent)) {
    return(new_column(0, recursive))
  }
  places <- index$values
  if (!is_shared) {
    return(new_column(own_lookups(lapply(rows, `[[`, "values"), places)))
  }
  values <- read_cells(source, table)
  new_column(if (is.complex(places)) {
    emit("take", values, places, sizes = c(length(places), length(values), 1L))
  } else {
    with_double_type(values[replace(places, !(places >= 1) %in% TRUE, NA)])
  })
}

#' Look up each step's place in a table of its own
#'
#' A lookup in all the tables at once would seem to link every step to the others.
#'
#' @param tables List with the values of each entry, in all steps.
#' @return The values in all steps.
#' @noRd
own_lookups <- function(tables, places) {
  n <- max(lengths(tables), length(places))
  places <- rep_len(places, n)
  is_open <- (Im(places) > 0) %in% TRUE
  found <- rep(NA_real_, n)
  for (k in seq_along(tables)) {
    entries <- with_double_type(rep_len(tables[[k]], n))
    is_known <- !is_open & Re(places) %in% k
    found[is_known] <- entries[is_known]
    if (any(is_open)) {
      is_here <- emit_test("equal", with_double_type(places[is_open]), k)
      found[is_open] <- emit("select", is_here, with_double_type(entries[is_open]), with_double_type(found[is_open]))
    }
  }
  with_double_type(found)
}

#' @return List: the first factors of some columns, and their second ones. `NULL` unless all are products.
#' @noRd
factors_of <- function(columns) {
  factors <- lapply(columns, `[[`, "factors")
  if (all(lengths(factors) == 2)) list(lapply(factors, `[[`, 1), lapply(factors, `[[`, 2))
}

# Rows of data times coefficients are one matrix product.
column_dot <- function(operands) {
  values <- lapply(operands, lapply, `[[`, "values")
  is_data <- !vapply(values, is_dependent, NA)
  are_independent <- all(origins_of(unlist(operands, FALSE)) == independent)
  if (sum(is_data) == 1 && are_independent && all(lengths(values[[which(!is_data)]]) == 1)) {
    list(new_column(matrix_times(do.call(cbind, values[[which(is_data)]]), unlist(values[[which(!is_data)]]))))
  }
}

column_operation <- function(name, columns) {
  origins <- origins_of(columns)
  values <- lapply(columns, `[[`, "values")
  if (name == "select" && origins[1] == independent) {
    return(column_choice(values[[1]], columns[2:3]))
  }
  carried <- which(origins != independent)
  is_total <- identical(operation_record(name)$signs[carried], 1) && origins[carried] > 0
  if (!is_total && length(carried) > 0) {
    return(new_column(0, recursive))
  }
  is_first_term <- is_total && name == "add" && identical(values[[which.max(origins)]], 0)
  result <- if (is_first_term) values[[which.min(origins)]] else do.call(emit, c(name, values))
  c(new_column(result, max(origins)), if (name == "multiply") list(factors = columns))
}

column_choice <- function(test, arms) {
  origins <- origins_of(arms)
  if (!is.complex(test) && !anyNA(test) && length(unique(test != 0)) == 1) {
    return(arms[[2 - (test[1] != 0)]])
  }
  if (origins[1] != origins[2] || origins[1] < 0) {
    return(new_column(0, if (recursive %in% origins) recursive else left_over))
  }
  yes <- arms[[1]]$values
  no <- arms[[2]]$values
  chosen <- if (is.complex(test)) emit("select", test, yes, no) else where(test != 0, yes, no)
  new_column(with_double_type(chosen), origins[1])
}

#' @param outputs List of columns: the places that a step assigns, and then their values.
#' @param n Count of steps.
#' @return As for the function that `steps_side_by_side()` returns, or `NULL` if the steps depend on each other.
#' @noRd
last_values <- function(outputs, first, n) {
  places <- utils::head(outputs, length(outputs) / 2)
  written <- utils::tail(outputs, length(outputs) / 2)
  at <- lapply(places, `[[`, "values")
  origins <- origins_of(written)
  is_own_total <- origins > 0 & mapply(identical, at, origins)
  is_left_over <- origins == left_over & lengths(at) == 1
  is_known <- origins == independent | is_own_total | is_left_over
  if (is_dependent(at) || !all(origins_of(places) == independent, is_known)) {
    return(NULL)
  }
  # The steps assign in turn, so each one's places must be together.
  by_step <- function(columns) c(do.call(rbind, lapply(columns, rep_len, n)))
  is_new <- origins == independent & !vapply(at, function(place) all(is.na(place)), NA)
  for (k in which(is_new & lengths(at) == 1)) {
    written[[k]]$values <- written[[k]]$values[length(written[[k]]$values)]
  }
  targets <- by_step(at[is_new])
  first[targets[!is.na(targets)]] <- by_step(lapply(written[is_new], `[[`, "values"))[!is.na(targets)]
  for (k in which(is_own_total)) {
    first[at[[k]]] <- traced(with_double_type(first[at[[k]]]) + emit("sum", rep_len(written[[k]]$values, n)))
  }
  list(values = first, stale = unlist(at[is_left_over]))
}

#' @param columns List: a deferral's test and its cause.
#' @noRd
can_defer_at_once <- function(columns) {
  test <- columns[[1]]$values
  is_sure <- any(!(Im(test) > 0) %in% TRUE & Re(test) %in% 1)
  all(origins_of(columns) == independent, !is_sure, length(columns[[2]]$values) == 1)
}

defer_at_once <- function(columns) {
  if (is.complex(columns[[1]]$values)) emit("defer_if", emit_test("any", columns[[1]]$values), columns[[2]]$values)
}
