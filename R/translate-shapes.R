# The rules for functions that rearrange values or ask about their form. R's own function does the work, on the
# addresses. Each maker takes the name of that function.

r_function <- function(name) get0(name, asNamespace("utils"), inherits = FALSE) %||% get(name, asNamespace("stats"))

#' @return The rule for a function that combines all its arguments.
#' @noRd
combining_rule <- function(name) {
  force(name)
  function(...) {
    arguments <- list(...)
    if (any(vapply(arguments, is_runs, NA))) {
      return(concatenate_runs(arguments))
    }
    if (any(vapply(arguments, is.expression, NA))) {
      return(concatenate_masked(...))
    }
    is_option <- names(arguments) %in% c("deparse.level", "recursive", "use.names")
    lapply(arguments[is_option], function(option) if (is_dependent(option)) as_option(option))
    rearrange(r_function(name), arguments, if (any(is_option)) arguments[!is_option] else arguments)
  }
}

# The attributes that R itself reads. Any other is only carried along, and so may hold anything.
form_attributes <- c("names", "dim", "dimnames", "class", "levels", "tsp", "row.names", ".Dim", ".Dimnames", ".Names")

#' @param first String: the name of the function's first argument.
#' @return The rule for a function that rearranges its first argument, as its other arguments say.
#' @noRd
reshaping_rule <- function(name, first = "x") {
  force(name)
  force(first)
  function(...) {
    arguments <- list(...)
    labels <- names(arguments) %||% character(length(arguments))
    at <- c(which(nzchar(labels) & startsWith(first, labels)), which(labels == ""))[1]
    is_carried <- name == "structure" & !labels %in% c("", form_attributes) |
      name == "attr<-" & labels == "value" & !any(Filter(is_string, arguments) %in% form_attributes)
    if (is.na(at) || is_dependent(arguments[-c(at, which(is_carried))])) {
      refuse("its form depends on a parameter")
    }
    if (name == "class<-" && "complex" %in% unlist(arguments[-at])) {
      refuse()
    }
    rearrange(r_function(name), arguments, arguments[at])
  }
}

#' @param asks_form Flag: whether the answer depends on names or dimensions.
#' @param asks_type Flag: whether it depends on the type.
#' @return The rule for a function that does not look at the values.
#' @noRd
inspecting_rule <- function(name, asks_form = TRUE, asks_type = FALSE) {
  force(name)
  force(asks_form)
  force(asks_type)
  function(x, ...) {
    if (is_dependent(list(...)) || is.expression(x) && !is_masked(x)) {
      refuse()
    }
    if (is_masked(x)) {
      x <- x$values
    }
    if (asks_form) {
      check_form_is_known(x)
    }
    if (!asks_type || !is.complex(x)) {
      return(r_function(name)(x, ...))
    }
    ask_about_type(x, function(type) r_function(name)(placeholder(x, type), ...))
  }
}

#' @param x Dependent value.
#' @param answer Function of a type.
#' @noRd
ask_about_type <- function(x, answer) {
  answers <- unique(lapply(possible_types(x), answer))
  if (length(answers) > 1) {
    refuse("the type of a value depends on a parameter")
  }
  if (!identical(answer(logical_type), answers[[1]])) {
    defer_if_logical_na(x)
  }
  answers[[1]]
}

length_rule <- function(x) if (is.expression(x)) count_of(counted_values(x, FALSE)) else length(x)

#' @param convert Function of a bare dependent vector.
#' @return The rule for `as.numeric()` or one of its kin.
#' @noRd
coercion_rule <- function(convert) {
  force(convert)
  function(x) {
    if (is_masked(x)) {
      return(new_masked(convert(x$values), x$mask))
    }
    if (is.list(x) && all(lengths(x) == 1, vapply(x, is.atomic, NA))) {
      x <- rearranged(unlist(x), x)
    }
    if (is.complex(x)) convert(without_attributes(x)) else refuse()
  }
}

as_double_rule <- coercion_rule(function(x) with_double_type(x))

as_vector_rule <- function(x, mode = "any") {
  switch(mode, any = if (is.expression(x)) x else as.vector(x), numeric = , double = as_double_rule(x), refuse())
}

diag_rule <- function(...) {
  arguments <- list(...)
  at <- match_arguments(diag, arguments)$x
  if (!is.null(at) && is_list_of_numbers(arguments[[at]])) {
    numbers <- with_double_type(unlist(arguments[[at]], use.names = FALSE))
    arguments[[at]] <- stats::setNames(numbers, names(arguments[[at]]))
  }
  if (any(vapply(arguments, is.list, NA))) {
    refuse()
  }
  if (...length() == 1 && length(..1) == 1 && !is.matrix(..1)) {
    refuse("its size depends on a parameter")
  }
  do.call(reshaping_rule("diag"), arguments)
}

is_list_of_numbers <- function(x) {
  is.list(x) && is.vector(x) && length(x) > 0 && all(lengths(x) == 1, vapply(x, is_numbers, NA))
}

#' Compute as R's `seq()` does, whose ends are exact
#' @noRd
evenly_spaced <- function(from, to, n) {
  if (length(from) != 1 || length(to) != 1) {
    refuse()
  }
  distance <- traced(to - from)
  defer_if(traced(!is.finite(distance)))
  inner <- if (n > 2) traced(from + seq_len(n - 2) * (distance / (n - 1)))
  note_merged_types(from, 1)
  with_double_type(unname(c(from, inner, to)))
}

seq_rule <- function(from, to, by, length.out) {
  if (all(!missing(from), !missing(to), missing(by))) {
    if (missing(length.out)) {
      return(range_rule(from, to))
    }
    if (is.numeric(length.out) && length.out >= 2) {
      return(evenly_spaced(from, to, ceiling(length.out)))
    }
  }
  if (nargs() == 1 && length(from) > 1) seq_along(from) else refuse_variable_length()
}

# These also take masked vectors.
masked_shape_rules <- c(
  list(
    c = combining_rule("c"), length = length_rule, as.vector = as_vector_rule, as.numeric = as_double_rule,
    as.double = as_double_rule, as.integer = coercion_rule(function(x) as_integer_rule(x)),
    as.logical = coercion_rule(function(x) as_logical_rule(x)), data.frame = function(...) data_frame_rule(...)
  ),
  sapply(c("is.null", "is.list", "is.atomic", "is.function"), inspecting_rule, FALSE),
  sapply(c("is.numeric", "is.character", "is.factor", "is.data.frame", "is.complex"), inspecting_rule, FALSE, TRUE)
)

shape_rules <- c(
  sapply(c("cbind", "rbind", "unlist"), combining_rule),
  sapply(FUN = reshaping_rule, c(
    "rep_len", "rep.int", "rev", "t", "drop", "as.matrix", "as.array", "as.list", "split", "embed", "toeplitz", "head",
    "tail", "unclass", "I", "as.data.frame", "dim<-", "names<-", "dimnames<-", "colnames<-", "rownames<-", "attr<-",
    "class<-", "length<-"
  )),
  Map(reshaping_rule, c(matrix = "matrix", array = "array"), "data"),
  mapply(
    reshaping_rule, c("aperm", "unname", "setNames", "structure", "relist"), c("a", "obj", "object", ".Data", "flesh")
  ),
  sapply(c("seq_along", "lengths", "is.object", "oldClass"), inspecting_rule, FALSE),
  sapply(FUN = inspecting_rule, c(
    "names", "dim", "dimnames", "nrow", "ncol", "NROW", "NCOL", "rownames", "colnames", "is.matrix", "is.array", "attr",
    "attributes", "row", "col", "lower.tri", "upper.tri"
  )),
  sapply(
    c("is.vector", "is.logical", "is.integer", "is.double", "class", "inherits", "typeof", "mode"), inspecting_rule,
    TRUE, TRUE
  ),
  list(
    rep = rep_rule, list = list, diag = diag_rule, seq = window_rule(seq, seq_rule),
    seq.int = window_rule(seq.int, seq_rule), `:` = window_rule(`:`, range_rule),
    seq_len = function(length.out) seq_len_rule(length.out),
    which = function(...) which_rule(...), rowsum = function(...) rowsum_rule(...),
    `attributes<-` = function(x, value) {
      if (is_dependent(value[names(value) %in% form_attributes])) refuse("its form depends on a parameter")
      rearrange(`attributes<-`, list(x, value), list(x))
    },
    `diag<-` = function(x, value) rearrange(`diag<-`, list(x, value), list(x, value))
  )
)
