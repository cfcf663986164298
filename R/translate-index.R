# Indexing. With constant indices, R's own functions index the addresses. An index that depends on the
# parameters needs instructions.

# Stands for the gap in `x[, 1]`. Like `TRUE` it takes everything, but a data frame or an empty array tells them apart.
empty_index <- structure(TRUE, is_empty_index = TRUE)

is_empty_index <- function(index) identical(index, empty_index)

#' @param arguments List of values.
#' @return The list for `do.call()`.
#' @noRd
with_empty_indices <- function(arguments) {
  for (i in seq_along(arguments)) {
    if (is.logical(arguments[[i]]) && is_empty_index(arguments[[i]])) arguments[i] <- as.list(formals(identity))
  }
  arguments
}

#' @param x Any value.
#' @param indices List of values.
#' @return Count of the elements that the indices select, if `x` is a plain array and they are plain places inside
#'   it. Otherwise `NA`. Such indexing cannot fail.
#' @noRd
count_indexed <- function(x, indices) {
  extents <- if (length(indices) == 1) length(x) else dim(x)
  is_plain <- (is.atomic(x) || is.list(x)) && !is.object(x) && is.null(names(indices))
  count <- if (is_plain && length(indices) == max(length(extents), 1)) 1 else return(NA)
  for (j in seq_along(indices)) {
    count <- count * count_places(indices[[j]], extents[j])
  }
  count
}

count_places <- function(index, extent) {
  is_place <- is.numeric(index) && is.null(attributes(index)) && !anyNA(index) && all(index >= 1 & index <= extent)
  count <- if (is_place) length(index) else if (isTRUE(index)) extent else 0
  if (count > 0) count else NA
}

# The usual cases bypass call_builtin(), which is slower, and whose list of arguments would keep a reference to the
# vector. See assign_in_place().
interpret_index <- function(code, frame) {
  if (!is.null(find_stored(code[[2]], frame))) {
    return(index_stored(code, "[", frame))
  }
  x <- interpret(code[[2]], frame)
  indices <- if (tracer$alive) evaluate_arguments(code, frame, from = 3)
  if (!tracer$alive) {
    return(NULL)
  }
  if (is.atomic(x) && length(indices) <= 2 && !is.na(count_indexed(x, indices))) {
    return(read_plain_places(x, indices))
  }
  note_call(code, frame)
  call_builtin(as_callee(`[`, "["), c(list(x), indices), frame)
}

read_plain_places <- function(x, indices) {
  first <- indices[[1]]
  value <- if (length(indices) == 2) x[first, indices[[2]]] else if (is_empty_index(first)) x else x[first]
  if (is.complex(value)) with_type(value, type_of(x)) else value
}

interpret_element <- function(code, frame) {
  if (!is.null(find_stored(code[[2]], frame))) {
    return(index_stored(code, "[[", frame))
  }
  x <- interpret(code[[2]], frame)
  indices <- if (tracer$alive) evaluate_arguments(code, frame, from = 3)
  note_call(code, frame)
  if (tracer$alive) read_element(x, indices, "[[", frame)
}

interpret_dollar <- function(code, frame) {
  x <- interpret(code[[2]], frame)
  note_call(code, frame)
  if (tracer$alive) read_element(x, list(as.character(code[[3]])), "$", frame)
}

#' @param operator String: `"[["` or `"$"`.
#' @noRd
read_element <- function(x, indices, operator, frame) {
  index <- if (identical(unname(lengths(indices)), 1L)) indices[[1]]
  if (all(is.environment(x), !is.object(x), is.character(index))) {
    return(resolve_value(read_outside(index, x, inherits = FALSE), index, frame))
  }
  if (is_masked_table(x) && has_element(x$values, index)) {
    return(masked_columns(x)[[index]])
  }
  if (has_element(x, index)) {
    element <- .subset2(x, index)
    return(if (is.expression(element)) refuse("only R has that value") else with_type(element))
  }
  call_builtin(as_callee(get(operator, baseenv()), operator), c(list(x), indices), frame)
}

#' @return Flag: whether `x[[index]]` exists, and no method could give anything else.
#' @noRd
has_element <- function(x, index) {
  if (is.character(index)) {
    is.list(x) && all(oldClass(x) %in% c("data.frame", "integrate")) && index %in% names(x)
  } else {
    is.numeric(index) && !is.na(count_indexed(x, list(index)))
  }
}

is_variable_index <- function(index) is.complex(index) || is.expression(index)

#' @param fun `[`, `[[` or `$`.
#' @return The rule for that function.
#' @noRd
index_rule <- function(fun) {
  function(x, ...) {
    indices <- list(...)
    if (is.expression(x) || any(vapply(indices, is_variable_index, NA))) {
      return(read_at_variable_index(fun, x, indices))
    }
    if (any(vapply(indices, is.character, NA))) {
      check_form_is_known(x)
    }
    if (is.list(x) && !is.data.frame(x)) {
      return(do.call(fun, with_empty_indices(c(list(x), indices))))
    }
    rearrange(fun, c(list(x), indices), list(x))
  }
}

#' @param fun `[<-`, `[[<-` or `$<-`.
#' @noRd
replacement_rule <- function(fun) {
  function(x, ..., value) {
    indices <- list(...)
    if (identical(fun, `$<-`) && !is.character(indices[[1]])) {
      refuse()
    }
    # To `[[<-`, a logical index is no mask, and a long one reaches into a list.
    if (identical(fun, `[[<-`) && any(lengths(indices) > 1, vapply(indices, is_selection, NA))) {
      refuse()
    }
    if (any(is.expression(x), is.expression(value), vapply(indices, is_variable_index, NA))) {
      return(write_at_variable_index(x, if (identical(fun, `[<-`)) without_exclusions(x, indices) else indices, value))
    }
    if (any(vapply(indices, is.character, NA))) {
      check_form_is_known(x)
    }
    rearrange(fun, c(list(x), indices, list(value = value)), list(x, value))
  }
}

check_indexable <- function(x) {
  if (!is_numbers(x) || is.object(x) || length(x) == 0) {
    refuse("its index depends on a parameter")
  }
}

is_index_option <- function(indices) (names(indices) %||% character(length(indices))) %in% c("drop", "exact")

is_selection <- function(index) is.expression(index) || is_dependent_mask(index)

selects_rows <- function(x, indices) {
  all(length(indices) == 2, length(dim(x)) == 2, is.null(names(indices))) &&
    is_selection(indices[[1]]) && !is_variable_index(indices[[2]])
}

read_at_variable_index <- function(fun, x, indices) {
  if (!identical(fun, `[`)) {
    return(read_at_places(fun, x, indices))
  }
  if (is_numbers(x)) {
    indices <- without_exclusions(x, indices)
  }
  subscripts <- indices[!is_index_option(indices)]
  if (length(subscripts) == 1 && (is.expression(x) || is_selection(subscripts[[1]]))) {
    return(read_selection(x, subscripts[[1]]))
  }
  if (selects_rows(x, indices)) {
    return(read_selected_rows(x, indices[[1]], indices[[2]]))
  }
  read_at_places(fun, x, indices)
}

read_at_places <- function(fun, x, indices) {
  check_indexable(x)
  places <- linear_places(x, indices[!is_index_option(indices)], beyond_end = identical(fun, `[`))
  form <- do.call(fun, c(list(placeholder(x)), lapply(indices, function(i) if (is.complex(i)) placeholder(i) else i)))
  value <- emit("take", x, places, type = type_of(x), sizes = c(length(places), length(x), 1L))
  attributes(value) <- attributes(form)
  # A row keeps the names of the columns, whichever row it is.
  if (length(value) > 1 && is.null(dim(value)) && all(lengths(Filter(is.complex, indices)) == 1)) {
    value
  } else if (is.null(dim(value))) {
    `names<-`(value, unknown_names(names(value)))
  } else {
    `dimnames<-`(value, lapply(dimnames(value), unknown_names))
  }
}

#' Turn numeric indices into places in the array as one vector
#'
#' Indices from 0 down change the length of the result, and so are left to R.
#'
#' @param beyond_end Flag: whether a single index may be NA or too large, as when `[` reads.
#' @noRd
linear_places <- function(x, indices, beyond_end = FALSE) {
  if (any(vapply(indices, is_selection, NA))) {
    refuse("the rows or columns that it selects depend on a parameter")
  }
  first <- indices[[1]]
  by_row <- length(indices) == 1 && is.matrix(first) && ncol(first) == length(dim(x))
  if (by_row) {
    indices <- lapply(seq_len(ncol(first)), function(j) with_type(first[, j]))
  }
  extents <- if (length(indices) == 1) length(x) else dim(x)
  each <- Map(indices, extents, seq_along(indices), f = function(index, extent, j) {
    places_along(index, extent, dimnames(x)[[j]], beyond_end && length(indices) == 1)
  })
  places <- each[[1]]
  for (j in seq_along(each)[-1]) {
    stride <- prod(extents[seq_len(j - 1)])
    offsets <- traced((each[[j]] - 1) * stride)
    places <- emit("add", places, if (by_row) offsets else rep(offsets, each = length(places)))
  }
  places
}

places_along <- function(index, extent, labels, beyond_end) {
  if (!is.complex(index)) {
    check_form_is_known(stats::setNames(nm = if (is.character(index)) labels))
    return(unname(stats::setNames(seq_len(extent), labels)[index]))
  }
  if (logical_type %in% possible_types(index)) {
    refuse("the type of an index depends on a parameter")
  }
  defer_if_logical_na(index)
  places <- emit("trunc", index)
  defer_if(if (beyond_end) traced(places < 1) else traced(is.na(places) | places < 1 | places > extent))
  places
}

write_at_variable_index <- function(x, indices, value) {
  check_indexable(x)
  if (length(indices) == 1 && is_selection(indices[[1]])) {
    return(write_selection(x, indices[[1]], value))
  }
  places <- linear_places(x, indices)
  if (!is_numbers(value) || !length(value) %in% c(1, length(places))) {
    refuse()
  }
  # Each place takes a pass over the whole vector, which would soon be slower than R.
  if (length(places) > 8 && length(places) * length(x) > 1e4) {
    refuse("it assigns at many places that depend on a parameter")
  }
  value <- rep_len(without_attributes(value), length(places))
  changed <- without_attributes(x)
  for (j in seq_along(places)) {
    changed <- select(traced(seq_along(x) == places[j]), with_type(value[j], type_of(value)), changed)
  }
  `attributes<-`(changed, attributes(x))
}

index_specials <- list(`[` = interpret_index, `[[` = interpret_element, `$` = interpret_dollar)

index_rules <- c(
  sapply(c("[", "[[", "$"), function(name) index_rule(get(name, baseenv()))),
  sapply(c("[<-", "[[<-", "$<-"), function(name) replacement_rule(get(name, baseenv())))
)
