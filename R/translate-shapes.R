# The rules for functions that rearrange values or ask about their form. R's own function does the work, on the
# addresses. Each maker takes the name of that function.

r_function <- function(name) get(name, asNamespace("stats"))

#' Restore the types in what R has made of some dependent values
#'
#' @param sources List of those values, and of the constants that were combined with them.
#' @noRd
rearranged <- function(value, sources) {
  if (is.list(value) || is.null(value)) {
    return(value)
  }
  if (!is_numbers(value)) {
    refuse("it mixes numbers with other values")
  }
  with_type(value, type_of(sources))
}

#' Let one of R's functions rearrange the addresses in its arguments
#'
#' Some also convert values, as `class<-` and the methods for data frames do. That would take addresses for numbers.
#'
#' @inheritParams rearranged
#' @noRd
rearrange <- function(fun, arguments, sources) {
  converted <- function(...) refuse("it converts a value that depends on a parameter")
  call <- function(arguments) do.call(fun, with_empty_indices(arguments))
  has_objects <- any(vapply(arguments, is.object, NA))
  value <- if (has_objects) withCallingHandlers(call(arguments), warning = converted) else call(arguments)
  if (has_objects || is.data.frame(value)) {
    return(conform(value, call(lapply(arguments, placeholder_if_dependent)), converted))
  }
  if (is.numeric(value) || is.logical(value)) {
    if (length(value) > 0 && any(vapply(sources, is.complex, NA))) converted()
  }
  rearranged(value, sources)
}

#' Give each dependent part of a value the type that it has in R
#'
#' @param form What R's function made of placeholders. All else must be the same in both.
#' @param differs Function, called if it is not.
#' @noRd
conform <- function(value, form, differs) {
  if (!is_dependent(value)) {
    return(if (identical(value, form)) value else differs())
  }
  if (is.data.frame(value) && length(value) == length(form)) {
    # A column without a name is named after its values.
    varies <- which(names(value) != names(form))
    names(value)[varies] <- names(form)[varies] <- if (length(varies) > 0) unknown_names(varies) else character()
  }
  if (!identical(attributes(value), attributes(form)) || length(value) != length(form)) {
    differs()
  }
  if (is.list(value)) {
    `attributes<-`(Map(conform, unclass(value), unclass(form), list(differs)), exact_attributes(value))
  } else {
    if (is_numbers(form)) with_type(value, type_of(form)) else differs()
  }
}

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

gradient_names <- c("grad", "gradient", "hessian")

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
    # A density may return its gradient as an attribute, which changes no form.
    is_gradient <- name == "structure" & labels %in% gradient_names |
      name == "attr<-" & labels == "value" & any(Filter(is_string, arguments) %in% gradient_names)
    if (is.na(at) || is_dependent(arguments[-c(at, which(is_gradient))])) {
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
    answers <- unique(lapply(possible_types(x), function(type) r_function(name)(placeholder(x, type), ...)))
    if (length(answers) == 1) answers[[1]] else refuse("the type of a value depends on a parameter")
  }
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
  if (...length() == 1 && length(..1) == 1 && !is.matrix(..1)) {
    refuse("its size depends on a parameter")
  }
  reshaping_rule("diag")(...)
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

#' Translate a call of a function that names its columns after the expressions in the call
#' @noRd
call_naming_function <- function(callee, promises, frame) {
  call <- tracer$call
  arguments <- force_arguments(promises, frame)
  labels <- names(arguments) %||% character(length(arguments))
  if ("deparse.level" %in% labels) {
    refuse()
  }
  unnamed <- which(labels == "")
  labels[unnamed] <- as.character(Map(column_label, promises[unnamed], arguments[unnamed], callee$name))
  if (callee$name == "as.data.frame") {
    arguments$nm <- if (identical(unnamed, 1L) && nzchar(labels[1]) && !is.object(arguments[[1]])) labels[1]
  } else if (any(nzchar(labels))) {
    names(arguments) <- labels
  }
  tracer$call <- call
  if (tracer$alive) call_builtin(callee, arguments, frame)
}

#' @param name String: the function.
#' @return String: the name that it gives to the column from an argument without one, or `""`.
#' @noRd
column_label <- function(promise, value, name) {
  code <- if (is_special(promise, "promise")) promise$state$code
  is_bare_column <- all(name == "data.frame", identical(dim(value)[-1], 1L), is.null(colnames(value)))
  if (name == "data.frame" && identical(as.list(code)[1], list(quote(I)))) {
    code <- code[[2]]
  }
  is_column <- is.atomic(value) && (length(dim(value)) < 2 || is_bare_column)
  is_named <- if (endsWith(name, "data.frame")) is.language(code) else is.symbol(code)
  if (is_column && is_named) deparse1(code) else ""
}

# These also take masked vectors.
masked_shape_rules <- c(
  list(
    c = combining_rule("c"), length = length_rule, as.vector = as_vector_rule, as.numeric = as_double_rule,
    as.double = as_double_rule, as.integer = coercion_rule(function(x) as_integer_rule(x)),
    as.logical = coercion_rule(function(x) as_logical_rule(x))
  ),
  sapply(c("is.null", "is.list", "is.atomic", "is.function"), inspecting_rule, FALSE),
  sapply(c("is.numeric", "is.character", "is.factor", "is.data.frame", "is.complex"), inspecting_rule, FALSE, TRUE)
)

shape_rules <- c(
  sapply(c("cbind", "rbind", "unlist"), combining_rule),
  sapply(FUN = reshaping_rule, c(
    "rep_len", "rep.int", "rev", "t", "drop", "as.matrix", "as.array", "as.list", "split", "embed", "toeplitz",
    "unclass", "I", "as.data.frame", "dim<-", "names<-", "dimnames<-", "colnames<-", "rownames<-", "attr<-", "class<-",
    "length<-"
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
    rep = rep_rule, list = list, diag = diag_rule, seq = seq_rule, seq.int = seq_rule,
    data.frame = function(...) rearrange(data.frame, list(...), NULL),
    `:` = function(from, to) range_rule(from, to), seq_len = function(length.out) seq_len_rule(length.out),
    which = function(...) which_rule(...), rowsum = function(...) rowsum_rule(...),
    `diag<-` = function(x, value) rearrange(`diag<-`, list(x, value), list(x, value))
  )
)

naming_functions <- c("cbind", "rbind", "data.frame", "as.data.frame", "table")
