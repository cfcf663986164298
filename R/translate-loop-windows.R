# A *window* is a sequence that moves with the counter of a copied loop and keeps its length, such as `(i - 5):(i - 1)`.
# Its ends are worked out for all steps in advance, so it does not matter how the code computes them.

#' @param fun `:`, `seq` or `seq.int`.
#' @param rule Its rule for any other sequence.
#' @return A rule.
#' @noRd
window_rule <- function(fun, rule) {
  force(fun)
  force(rule)
  function(...) (if (is_in_loop_section()) as_window(fun, list(...))) %||% rule(...)
}

#' @param arguments List of values.
#' @return The sequence, or `NULL` if it is no window.
#' @noRd
as_window <- function(fun, arguments) {
  given <- Filter(length, matched_values(seq.default, arguments))
  is_end <- names(given) %in% c("from", "to")
  is_plain <- all(length(given) == length(arguments), lengths(given) == 1, vapply(given, is_numbers, NA))
  # Otherwise one end is R's default, and stays where it is.
  is_anchored <- sum(is_end, names(given) == "length.out") >= 2
  if (!all(is_plain, is_anchored, !is_dependent(given[!is_end]))) {
    return(NULL)
  }
  ends <- lapply(given[is_end], whole_in_all_steps)
  if (any(lengths(ends) == 0) || length(unique(ends[[1]] - ends[[length(ends)]])) > 1) {
    return(NULL)
  }
  in_first_step <- Map(function(end, value) end[1] * placeholder(value), ends, given[is_end])
  first <- do.call(fun, replace(given, is_end, in_first_step))
  # Only whole numbers move without rounding.
  if (length(first) > 0 && all(first == round(first))) {
    emit("add", given[is_end][[1]], as.double(first) - ends[[1]][1], type = type_of(first))
  }
}

# Below this, the distance between two ends is an integer too.
largest_window_end <- .Machine$integer.max / 2

#' @param value Value of length one.
#' @return Integer vector: its values in the steps of the loop, or one for all. `NULL` unless those are whole numbers
#'   that the counter and constants settle.
#' @noRd
whole_in_all_steps <- function(value) {
  values <- if (is.complex(value)) in_all_steps(value) else value
  if (is.numeric(values) && isTRUE(all(values == round(values) & abs(values) < largest_window_end))) as.integer(values)
}

#' @param value Dependent value of length one.
#' @return The `values` of its column, as in translate-loop-columns.R, or `NULL` if it needs an earlier step.
#' @noRd
in_all_steps <- function(value) {
  section <- tracer$section
  body <- .Call(ffi_section_extract, tracer$builder, section$arguments, without_attributes(value)) %||% return(NULL)
  source <- column_source(body, section$items, length(section$arguments), integer())
  output <- operand_addresses(source, length(source$names))[[2]]
  if (add_columns(source, instructions_behind(source, output))) {
    column <- columns_at(output, source)[[1]]
    if (column$origin == independent) column$values
  }
}

#' @param addresses Integer vector.
#' @return Integer vector: the instructions that lead to those cells, in their order.
#' @noRd
instructions_behind <- function(source, addresses) {
  found <- integer()
  while (length(new <- setdiff(findInterval(addresses, source$starts), c(0, found))) > 0) {
    found <- c(found, new)
    addresses <- unlist(lapply(new, function(i) operand_addresses(source, i)))
  }
  sort(found)
}
