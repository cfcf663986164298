# Long arrays of which each step of a copied loop assigns a few elements, as in `h[t] <- a * h[t - 1]`.
#
# An ordinary assignment at an index that is not known yet would make a choice for every element. So a *stored* array
# keeps its `values` from before the step, and lists the `places` that the step has `written`. C assigns just those.

# A shorter array is carried whole, which also allows any other use of it.
shortest_stored <- 33

# Each read of the array makes a choice for each of these.
most_stored_writes <- 200

is_stored <- function(value) is_special(value, "stored")

#' @param value Dependent value, or `NULL`.
#' @return What a variable holds for it.
#' @noRd
as_stored <- function(value) {
  if (length(value) < shortest_stored || is.object(value) || type_of(value) != double_type) {
    return(value %||% stale_value)
  }
  new_special("stored", values = value, places = numeric(), written = numeric())
}

#' @param code Expression.
#' @return The stored array that it names, or `NULL`.
#' @noRd
find_stored <- function(code, frame) {
  name <- if (is.symbol(code) && !is.null(tracer$section)) as.character(code) else return(NULL)
  while (!is.null(frame) && is.null(frame$variables[[name]])) {
    frame <- frame$parent
  }
  if (is_stored(frame$variables[[name]])) frame$variables[[name]]
}

#' @param operator String: `"["` or `"[["`.
#' @return The places that the indices select, with the attributes that the elements would have.
#' @noRd
stored_places <- function(stored, operator, indices, frame) {
  numbered <- `attributes<-`(as.double(seq_along(stored$values)), attributes(stored$values))
  places <- call_builtin(as_callee(get(operator, baseenv()), operator), c(list(numbered), indices), frame)
  if (is_numbers(places) && length(places) > 0) places else refuse()
}

read_stored <- function(stored, places = `attributes<-`(seq_along(stored$values), attributes(stored$values))) {
  bare <- without_attributes(places)
  values <- emit("take", stored$values, bare, sizes = c(length(bare), length(stored$values), 1L))
  for (k in seq_along(stored$places)) {
    is_written <- emit_test("is_true", traced(bare == with_double_type(stored$places[k])))
    values <- select(is_written, with_double_type(stored$written[k]), values)
  }
  `attributes<-`(values, attributes(places))
}

#' @param code Call of `[` or `[[` on a stored array.
#' @noRd
index_stored <- function(code, operator, frame) {
  indices <- evaluate_arguments(code, frame, from = 3)
  stored <- find_stored(code[[2]], frame)
  if (tracer$alive) read_stored(stored, stored_places(stored, operator, indices, frame))
}

#' @param setter Callee.
#' @param home The frame of the variable.
#' @noRd
write_stored <- function(name, setter, indices, value, home) {
  stored <- home$variables[[name]]
  operator <- if (isTRUE(setter$name %in% c("[<-", "[[<-"))) sub("<-", "", setter$name) else refuse()
  places <- without_attributes(stored_places(stored, operator, indices, home))
  n <- length(places)
  if (!is_numbers(value) || !length(value) %in% c(1, n) || length(stored$places) + n > most_stored_writes) {
    refuse()
  }
  # R would lengthen the array.
  defer_if(traced(is.na(places)))
  value <- with_double_type(rep_len(without_attributes(value), n))
  if (!identical(tracer$path, home$entry)) {
    value <- select(tracer$path$condition, value, read_stored(stored, places))
  }
  check_assignable(name, home)
  stored[c("places", "written")] <- list(c(stored$places, places), c(stored$written, value))
  assign(name, stored, home$variables)
}
