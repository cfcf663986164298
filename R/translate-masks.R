# Vectors whose length depends on the parameters, such as `y[y > theta]` or `y[1:k]`.
#
# A *masked* vector holds all the `values` that it might have, and a `mask`, never NA, of those that it has. It
# may be combined with single values and with vectors of the same mask, be summarised, and be assigned.
# A *range* is `from:to` with an end that depends on the parameters. It can serve only as an index.
# The *rows* that such an index selects from a matrix can only be multiplied by a vector.

#' @param is_ascending Flag: whether the values are increasing places, as from `which()`.
#' @noRd
new_masked <- function(values, mask, is_ascending = FALSE) {
  check_may_vary_in_length()
  new_special("masked", values = without_attributes(values), mask = mask, is_ascending = is_ascending)
}

# In a copied loop, a length that only differs between the steps would make each step as slow as the longest can be.
check_may_vary_in_length <- function() if (is_in_loop_section()) refuse()

is_masked <- function(value) is_special(value, "masked")

refuse_variable_length <- function() refuse("a length depends on a parameter")

range_rule <- function(from, to) {
  if (length(from) != 1 || length(to) != 1) {
    refuse()
  }
  distance <- traced(to - from)
  defer_if(traced(!is.finite(distance)))
  # R's `:` allows this much rounding in its last step.
  steps <- traced(floor(abs(distance) + 1.1920928955078125e-07))
  first <- emit("trunc", from)
  last <- traced(ifelse(distance < 0, first - steps, first + steps))
  new_range(emit("smaller", first, last), emit("larger", first, last))
}

new_range <- function(low, high) {
  check_may_vary_in_length()
  new_special("range", low = low, high = high, is_negative = FALSE)
}

seq_len_rule <- function(length.out) {
  defer_if(traced(!is.finite(length.out) | length.out < 0))
  new_range(1, emit("trunc", length.out))
}

which_rule <- function(x, arr.ind = FALSE, useNames = TRUE) {
  if (as_option(arr.ind) || !is_dependent_mask(x)) {
    refuse_variable_length()
  }
  new_masked(seq_along(x), emit_test("is_true", x), is_ascending = TRUE)
}

call_with_masks <- function(callee, arguments, frame) {
  if (all(identical(callee$name, "-"), length(arguments) == 1, is_special(arguments[[1]], "range"))) {
    return(replace(arguments[[1]], "is_negative", list(!arguments[[1]]$is_negative)))
  }
  if (all(callee$is_elementwise, any(vapply(arguments, is_runs, NA)))) {
    apply_to_runs(callee, arguments, frame)
  } else if (identical(callee$name, "nrow") && is_masked_table(arguments[[1]])) {
    emit("sum", arguments[[1]]$mask, type = integer_type)
  } else if (identical(callee$name, "%*%") && is_special(arguments[[1]], "rows")) {
    attempt(multiply_selected_rows(arguments[[1]], arguments[[2]]))
  } else if (callee$is_elementwise || identical(callee$name, "ifelse")) {
    attempt(apply_to_masked(callee, arguments))
  } else if (callee$takes_masks) {
    attempt(do.call(callee$rule, arguments))
  } else if (is.null(c(callee$rule, callee$higher_order))) {
    call_closure(callee, arguments, frame)
  } else {
    refuse_variable_length()
  }
}

apply_to_masked <- function(callee, arguments) {
  mask <- Find(is_masked, if (callee$is_elementwise) arguments else arguments[1])$mask
  values <- lapply(arguments, values_under, mask %||% refuse_variable_length())
  new_masked(recycle_result(do.call(callee$rule, values), length(mask)), mask)
}

#' @return The values of a vector with this mask, or a single value that holds for all elements.
#' @noRd
values_under <- function(value, mask) {
  if (is_masked(value) && identical(value$mask, mask)) {
    value$values
  } else if (is_numbers(value) && length(value) == 1 && !is.object(value)) {
    without_attributes(value)
  } else {
    refuse_variable_length()
  }
}

#' Work out what an index selects from a vector of length `n`
#'
#' @return List: the constant `places` that it might select, and the `mask` of those that it does. A logical index
#'   is also kept as `test`, because its missing values select an NA.
#' @noRd
selection_of <- function(index, n) {
  if (is_dependent_mask(index) && length(index) <= n) {
    check_form_is_known(index)
    test <- rep_len(without_attributes(index), n)
    list(places = seq_len(n), mask = traced(is.na(test) | test), test = test)
  } else if (is_special(index, "range")) {
    range_selection(index, n)
  } else if (is_masked(index) && is.numeric(index$values) && isTRUE(all(index$values >= 1))) {
    list(places = index$values, mask = index$mask)
  } else if (is_masked(index) && identical(index$values, -seq_len(n))) {
    # The negative of an empty vector selects nothing.
    list(places = seq_len(n), mask = traced(!index$mask & emit_test("any", index$mask)))
  } else {
    refuse_variable_length()
  }
}

range_selection <- function(range, n) {
  # `(k + 1):n` counts down from n + 1 when k is n, so there is a place for one element beyond the end.
  places <- seq_len(if (range$is_negative) n else n + 1)
  defer_if(traced(range$low < 0 | !range$is_negative & range$high > n + 1))
  inside <- traced(places >= range$low & places <= range$high)
  # The negative of an empty range, or of 0, selects nothing.
  list(places = places, mask = if (range$is_negative) traced(!inside & range$high >= 1) else inside)
}

read_selection <- function(x, index) {
  if (is.expression(x)) {
    return(read_from_masked(x, index))
  }
  check_indexable(x)
  if (is_runs(index) && is.numeric(index$values) && isTRUE(all(index$values >= 1))) {
    return(new_runs(with_type(x[index$values], type_of(x)), index$counts))
  }
  chosen <- selection_of(index, length(x))
  values <- with_type(without_attributes(x)[chosen$places], type_of(x))
  new_masked(if (is.null(chosen$test)) values else select(chosen$test, values, values), chosen$mask)
}

#' Translate `x[rows, columns]`, where only the rows depend on the parameters
#' @noRd
read_selected_rows <- function(x, rows, columns) {
  if (is.data.frame(x) && !identical(class(x), "data.frame")) {
    refuse()
  }
  part <- with_type(x[, columns])
  # Unlike a vector, a matrix has no place beyond its end.
  if (is_special(rows, "range")) {
    defer_if(traced(rows$high > nrow(x)))
  } else if (is_masked(rows) && !isTRUE(all(abs(rows$values) <= nrow(x)))) {
    refuse()
  }
  if (is.data.frame(part)) {
    do.call(data_frame_rule, lapply(part, function(column) read_selection(column, rows)))
  } else if (is.matrix(part)) {
    new_special("rows", values = part, index = rows)
  } else if (nrow(x) > 1) {
    read_selection(part, rows)
  } else {
    refuse()
  }
}

multiply_selected_rows <- function(rows, y) {
  if (!is_numbers(y) || length(y) != ncol(rows$values) || NCOL(y) != 1) {
    refuse_variable_length()
  }
  read_selection(c(multiply_matrices(rows$values, y, matrix(0, nrow(rows$values)))), rows$index)
}

read_from_masked <- function(x, index) {
  if (isTRUE(x$is_ascending) && (identical(index, 1) || identical(index, 1L))) {
    first <- extreme_rule(list(x), FALSE, sign = -1)
    return(emit("as_integer", first, type = integer_type))
  }
  test <- if (is_masked(x) && is_masked(index)) values_under(index, x$mask)
  if (!is.logical(test) && !is_dependent_mask(test)) {
    refuse_variable_length()
  }
  new_masked(select(test, x$values, x$values), traced(x$mask & (is.na(test) | test)))
}

write_selection <- function(x, index, value) {
  chosen <- selection_of(index, length(x))
  values <- rep_len(values_under(value, chosen$mask), length(chosen$places))
  if (anyDuplicated(chosen$places)) {
    refuse()
  }
  # R refuses missing indices with several values, and lengthens the vector for a place beyond its end.
  if (!is.null(chosen$test) && is_masked(value)) {
    defer_if(traced(is.na(chosen$test)))
  }
  inside <- chosen$places <= length(x)
  mask <- if (is.null(chosen$test)) chosen$mask else emit_test("is_true", chosen$test)
  defer_if(with_type(mask[!inside], logical_type))
  places <- chosen$places[inside]
  changed <- without_attributes(x)
  changed[places] <- select(mask[inside], values[inside], changed[places])
  `attributes<-`(with_type(changed, max(type_of(x), type_of(values))), attributes(x))
}

#' Split a vector into all its values and the mask of those that count
#'
#' @param na_rm Flag: whether missing values do not count.
#' @return List: `values`, and a `mask`, which is `TRUE` if all count.
#' @noRd
counted_values <- function(x, na_rm) {
  if (is.expression(x) && !is_masked(x)) {
    refuse_variable_length()
  }
  values <- if (is_masked(x)) x$values else without_attributes(x)
  if (!is.null(x) && !is_numbers(if (is_masked(x)) values else x)) {
    refuse(paste("it is given", describe_value(x)))
  }
  mask <- if (is_masked(x)) x$mask else TRUE
  list(values = values, mask = if (na_rm && length(values) > 0) traced(mask & !is.na(values)) else mask)
}

concatenate_masked <- function(...) {
  parts <- lapply(list(...), counted_values, FALSE)
  values <- lapply(parts, `[[`, "values")
  masks <- lapply(parts, function(part) rep_len(part$mask, length(part$values)))
  new_masked(rearranged(unlist(values), values), with_type(unname(unlist(masks)), logical_type))
}
