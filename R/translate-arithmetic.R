# The rules for arithmetic, logic and mathematical functions. They see bare vectors; see apply_elementwise().

# `type` stays unevaluated here, because the file that defines the types is loaded later.
unary_rule <- function(operation, type = double_type) {
  force(operation)
  function(x) emit(operation, x, type = type)
}

#' @return The rule for an operator whose result is an integer if both operands are, and then NA if it overflows.
#' @noRd
integer_preserving_rule <- function(operation) {
  force(operation)
  function(e1, e2) {
    value <- emit(operation, e1, e2)
    if (type_of(e1) == double_type || type_of(e2) == double_type) value else as_integer_rule(value)
  }
}

as_integer_rule <- unary_rule("as_integer", integer_type)

sum_of_two <- integer_preserving_rule("add")
difference_of_two <- integer_preserving_rule("subtract")
product_of_two <- integer_preserving_rule("multiply")

not_rule <- function(x) {
  literal <- if (is.complex(x) && length(x) == 1) known_literal(x)
  if (is.null(literal)) emit_test("is_zero", x) else literal_value(-literal)
}

#' @param decisive Flag: the value of one operand that settles the result, so that code behind it is not read.
#' @noRd
logic_rule <- function(operation, decisive) {
  force(operation)
  force(decisive)
  settles <- function(x) !is.complex(x) && isTRUE(all(as.logical(x) == decisive))
  function(e1, e2) if (settles(e1) || settles(e2)) decisive else emit_test(operation, e1, e2)
}

#' @param sign Number: the function is the scaled one times `exp(sign * x)`.
#' @noRd
bessel_rule <- function(operation, sign) {
  force(operation)
  force(sign)
  function(x, nu, expon.scaled = FALSE) {
    if (sign > 0) defer_if(traced(nu < 0))
    scaled <- emit(operation, x, nu)
    # R's besselI() overflows where exp() does.
    if (as_option(expon.scaled)) scaled else traced(ifelse(sign > 0 & x > 709, Inf, scaled * exp(sign * x)))
  }
}

#' @param operation String: `"smaller"` or `"larger"`.
#' @return The rule for `pmin()` or `pmax()`.
#' @noRd
parallel_extreme_rule <- function(operation) {
  force(operation)
  function(..., na.rm = FALSE) {
    na_rm <- as_option(na.rm)
    if (...length() == 1) {
      return(..1)
    }
    pair <- function(a, b) {
      value <- emit(operation, a, b)
      if (na_rm) traced(ifelse(is.na(a), b, ifelse(is.na(b), a, value))) else value
    }
    with_type(Reduce(pair, list(...)), max(type_of(list(...)), integer_type))
  }
}

# R is exact at the powers of 10 and of 2.
log_to_base <- function(x, base) {
  value <- traced(log(x) / log(base))
  for (exact in c(2, 10)) {
    logs <- emit(paste0("log", exact), x)
    if (is.complex(base)) {
      # The last factor is one, and carries the slope by the base.
      value <- traced(ifelse(base == exact, logs * (log(exact) / log(base)), value))
    } else {
      value <- select(base %in% exact, logs, value)
    }
  }
  value
}

# These have the same names as R's functions.
unary_operations <- c(
  "sqrt", "exp", "expm1", "log1p", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh",
  "tanh", "asinh", "acosh", "atanh", "gamma", "lgamma", "digamma", "trigamma", "floor", "ceiling", "trunc", "sign"
)

arithmetic_rules <- c(
  sapply(unary_operations, unary_rule),
  lapply(
    c(is.na = "is_na", is.nan = "is_nan", is.finite = "is_finite", is.infinite = "is_infinite"),
    unary_rule, logical_type
  ),
  list(
    `+` = function(e1, e2) if (missing(e2)) product_of_two(1L, e1) else sum_of_two(e1, e2),
    `-` = function(e1, e2) if (missing(e2)) note_negation(product_of_two(-1L, e1)) else difference_of_two(e1, e2),
    `*` = product_of_two, `%%` = integer_preserving_rule("modulo"), `%/%` = integer_preserving_rule("floor_divide"),
    `/` = function(e1, e2) traced_functions[["/"]](e1, e2), `^` = function(e1, e2) traced_functions[["^"]](e1, e2),
    `<` = function(e1, e2) emit_test("less", e1, e2), `<=` = function(e1, e2) emit_test("less_equal", e1, e2),
    `>` = function(e1, e2) emit_test("less", e2, e1), `>=` = function(e1, e2) emit_test("less_equal", e2, e1),
    `==` = function(e1, e2) emit_test("equal", e1, e2), `!=` = function(e1, e2) emit_test("not_equal", e1, e2),
    `&` = logic_rule("both", FALSE), `|` = logic_rule("either", TRUE),
    besselK = bessel_rule("bessel_k", -1), besselI = bessel_rule("bessel_i", 1),
    `!` = not_rule, abs = function(x) emit("abs", x, type = max(type_of(x), integer_type)),
    log = function(x, base) if (missing(base)) emit("log", x) else log_to_base(x, base),
    round = function(x, digits = 0) {
      if (is.numeric(digits) && identical(digits == 0, TRUE)) emit("round", x) else refuse("it rounds to digits")
    },
    atan2 = function(y, x) emit("atan2", y, x), lbeta = function(a, b) emit("lbeta", a, b),
    beta = function(a, b) traced(exp(lbeta(a, b))), choose = function(n, k) emit("choose", n, k),
    lchoose = function(n, k) emit("lchoose", n, k),
    pmin = parallel_extreme_rule("smaller"), pmax = parallel_extreme_rule("larger"),
    pmin.int = parallel_extreme_rule("smaller"), pmax.int = parallel_extreme_rule("larger")
  )
)
