# The values of the user's code during translation.
#
# A *constant* is any ordinary R value. A *dependent* value, one that depends on the parameters, is a complex
# array of addresses, as src/bridge/translated_value.h describes. R's own `[`, `c()` and `matrix()` rearrange it,
# and mix it with constants, so its names and dimensions come out as R's would.
#
# A value that has no fixed form is an expression vector with a `kind`. Neither complex numbers nor
# expression vectors are taken from the user's code, so the three never get confused.

logical_type <- 1L
integer_type <- 2L
double_type <- 3L

type_of <- function(value) .Call(ffi_type_of, value)

#' Set the type of a dependent value, and turn it into a constant if nothing in it depends on the parameters
#' @noRd
with_type <- function(value, type = type_of(value)) .Call(ffi_with_type, value, type)

#' Turn all that has ceased to depend on the parameters into constants, also inside a list
#' @noRd
settle <- function(value) .Call(ffi_settle, value)

is_dependent <- function(value) .Call(ffi_holds_complex, value)

is_numbers <- function(value) is.complex(value) || is.numeric(value) || is.logical(value)

is_dependent_mask <- function(value) is.complex(value) && type_of(value) == logical_type

#' @param kind String.
#' @param ... Its fields.
#' @noRd
new_special <- function(kind, ...) as.expression(list(kind = kind, ...))

# Stands for what only R has, such as its solver's count of iterations. Code may hold it, but not use it.
unavailable_value <- as.expression(list(kind = "unavailable"))

is_special <- function(value, kind) is.expression(value) && value$kind == kind

#' Let in a value that R has made or stored
#' @noRd
import_value <- function(value) {
  if (is.expression(value) || is_dependent(value)) {
    refuse("it uses complex numbers or expression vectors")
  }
  value
}

without_attributes <- function(value) if (is.null(attributes(value))) value else `attributes<-`(value, NULL)

#' Stand in for a value with ones, from which R's own function works out the form of a result
#' @noRd
placeholder <- function(value, type = type_of(value)) {
  if (!is_numbers(value)) {
    return(value)
  }
  `attributes<-`(rep_len(switch(type, TRUE, 1L, 1), length(value)), attributes(value))
}

#' Put placeholders for the dependent values alone, also inside a list
#' @noRd
placeholder_if_dependent <- function(value) {
  if (is.list(value) && is_dependent(value)) {
    `attributes<-`(lapply(unclass(value), placeholder_if_dependent), exact_attributes(value))
  } else if (is.complex(value)) {
    placeholder(value)
  } else {
    value
  }
}

# `attributes()` writes out a data frame's automatic row names, after which they count as given.
exact_attributes <- function(value) {
  kept <- attributes(value)
  if (is.data.frame(value)) replace(kept, "row.names", list(.row_names_info(value, 0L))) else kept
}

# Names a value whose names or dimensions differ between the arms of an `if`. Code may compute with such a
# value, but must not ask about its form.
unknown_name <- "<depends on the parameters>"

#' @param labels Character vector or `NULL`.
#' @return The same number of unknown names, or `NULL`.
#' @noRd
unknown_names <- function(labels) {
  if (!is.null(labels)) {
    tracer$has_unknown_names <- TRUE
    rep(unknown_name, length(labels))
  }
}

check_form_is_known <- function(value) {
  labels <- if (tracer$has_unknown_names) c(names(value), unlist(dimnames(value)))
  if (!is.null(labels) && any(grepl(unknown_name, labels, fixed = TRUE, useBytes = TRUE))) {
    refuse("a name or a dimension depends on a parameter")
  }
}

#' Note that one value will stand for two, so that it has the higher of their types on all paths
#'
#' @param yes,no Numbers.
#' @noRd
note_merged_types <- function(yes, no) {
  if (type_of(yes) == type_of(no)) {
    return(invisible())
  }
  # A bare NA is logical. It is a common guard, whose type seldom matters, so it is dealt with where it does.
  if (identical(yes, NA) || identical(no, NA)) {
    tracer$has_merged_na <- TRUE
  } else {
    tracer$lowest_merged_type <- min(tracer$lowest_merged_type, type_of(yes), type_of(no))
  }
}

#' Leave a point to R if a value there may be a logical NA in place of numbers
#' @noRd
defer_if_logical_na <- function(value) {
  if (tracer$has_merged_na) {
    defer_if(all_rule(traced(is.na(value) & !emit_test("is_nan", value))))
  }
}

#' @return Integer vector: the types that a value may have in R.
#' @noRd
possible_types <- function(value) min(tracer$lowest_merged_type, type_of(value)):type_of(value)

#' Read an argument that selects a behaviour, such as `log` or `na.rm`
#'
#' @return Flag.
#' @noRd
as_option <- function(value) {
  if (is.complex(value) || is.expression(value) || length(value) != 1 || is.na(as.logical(value))) {
    refuse("an option is not a constant TRUE or FALSE")
  }
  as.logical(value)
}

#' Add an instruction to the program
#'
#' @param operation String: a name in the tables of src/program.
#' @param ... Its operands, which an elementwise operation recycles.
#' @param sizes Integer vector of `n`, `m` and `k`, for an operation on matrices.
#' @return Its result, without attributes. That is a constant if all operands are.
#' @noRd
emit <- function(operation, ..., type = double_type, sizes = NULL) {
  result <- .Call(ffi_builder_add, tracer$builder, operation, list(...), type, sizes)
  if (is.null(result)) refuse(too_large) else result
}

emit_test <- function(operation, ...) emit(operation, ..., type = logical_type)

# These two take logical values, and add no instruction for an operand that changes nothing.
both <- function(a, b) if (isTRUE(a)) b else if (isTRUE(b)) a else emit_test("both", a, b)

either <- function(a, b) if (isFALSE(a)) b else if (isFALSE(b)) a else emit_test("either", a, b)

#' Choose element by element. `test` may be a single constant, and then only one arm is evaluated.
#' @noRd
select <- function(test, yes, no) {
  if (isTRUE(test)) {
    yes
  } else if (isFALSE(test)) {
    no
  } else {
    emit("select", test, yes, no, type = max(type_of(yes), type_of(no)))
  }
}

#' Evaluate a formula with operators that add instructions, so that rules can be written as mathematics
#'
#' @param formula Expression, on values without attributes whose lengths are one or equal.
#' @noRd
traced <- function(formula) eval(substitute(formula), traced_functions, parent.frame())

traced_functions <- c(
  list(
    `+` = function(a, b) emit("add", a, b), `*` = function(a, b) emit("multiply", a, b),
    `-` = function(a, b) if (missing(b)) emit("multiply", -1, a) else emit("subtract", a, b),
    `/` = function(a, b) if (identical(b, 1)) with_double_type(a) else emit("divide", a, b),
    `^` = function(a, b) if (identical(b, 2) || identical(b, 2L)) emit("square", a) else emit("power", a, b),
    `<` = function(a, b) emit_test("less", a, b), `<=` = function(a, b) emit_test("less_equal", a, b),
    `>` = function(a, b) emit_test("less", b, a), `>=` = function(a, b) emit_test("less_equal", b, a),
    `==` = function(a, b) emit_test("equal", a, b), `!=` = function(a, b) emit_test("not_equal", a, b),
    `&` = both, `|` = either, `!` = function(a) emit_test("is_zero", a), ifelse = select,
    is.na = function(a) emit_test("is_na", a), is.finite = function(a) emit_test("is_finite", a)
  ),
  sapply(c("abs", "exp", "floor", "lbeta", "lchoose", "lgamma", "log", "log1p", "sqrt"), function(operation) {
    function(...) emit(operation, ...)
  })
)

with_double_type <- function(value) if (is.complex(value)) with_type(value, double_type) else as.double(value)
