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
    rearranged(do.call(r_function(name), arguments), if (any(is_option)) arguments[!is_option] else arguments)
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
    rearranged(do.call(r_function(name), arguments), arguments[at])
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
    if (asks_form && !is.list(x)) {
      check_form_is_known(x)
    }
    r_function(name)(if (asks_type) placeholder(x) else x, ...)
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
    if (is.list(x) && all(lengths(x) == 1)) {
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

seq_rule <- function(from, to, by, length.out) {
  if (all(!missing(from), !missing(to), missing(by))) {
    if (missing(length.out)) {
      return(range_rule(from, to))
    }
    if (is.numeric(length.out) && length.out >= 2) {
      return(traced(from + seq(0, 1, length.out = length.out) * (to - from)))
    }
  }
  if (nargs() == 1 && length(from) > 1) seq_along(from) else refuse_variable_length()
}

#' Translate a call of a function that names its columns after the expressions in the call
#' @noRd
interpret_naming_call <- function(code, frame) {
  callee <- find_callee(code[[1]], frame)
  promises <- promise_arguments(code, frame)
  arguments <- force_arguments(promises, frame)
  labels <- names(arguments) %||% character(length(arguments))
  if ("deparse.level" %in% labels) {
    refuse()
  }
  for (i in which(labels == "" & vapply(arguments, is.atomic, NA) & lengths(lapply(arguments, dim)) < 2)) {
    argument <- if (is_special(promises[[i]], "promise")) promises[[i]]$state$code
    if (is.symbol(argument) || is.call(argument) && callee$name == "data.frame") {
      labels[i] <- deparse1(argument)
    }
  }
  note_call(code, frame)
  if (tracer$alive) call_builtin(callee, `names<-`(arguments, if (any(nzchar(labels))) labels), frame)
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
    "unclass", "I", "as.data.frame", "dim<-", "names<-", "dimnames<-", "colnames<-", "rownames<-", "attr<-", "class<-"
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
    rep = rep_rule, list = list,
    data.frame = function(...) data.frame(...), diag = diag_rule, seq = seq_rule, seq.int = seq_rule,
    `:` = function(from, to) range_rule(from, to), seq_len = function(length.out) seq_len_rule(length.out),
    which = function(...) which_rule(...), rowsum = function(...) rowsum_rule(...),
    `diag<-` = function(x, value) rearranged(`diag<-`(x, value), list(x, value))
  )
)

shape_specials <- sapply(c("cbind", "rbind", "data.frame", "table"), function(name) interpret_naming_call)
