# The rules for functions that summarise or accumulate a vector.

#' @param neutral Number that leaves the summary as it is.
#' @return The values of `x`, with `neutral` in place of those that do not count.
#' @noRd
fill_uncounted <- function(x, na_rm, neutral) {
  counted <- counted_values(x, as_option(na_rm))
  select(counted$mask, counted$values, neutral)
}

#' Summarise each argument, and combine the results
#'
#' @param each,combine Functions: of a vector, and of two single values.
#' @noRd
summarise_arguments <- function(arguments, na_rm, neutral, each, combine) {
  vectors <- Filter(length, lapply(arguments, fill_uncounted, na_rm, neutral))
  Reduce(combine, lapply(vectors, function(x) if (length(x) == 1) x else each(x))) %||% neutral
}

summary_type <- function(arguments) {
  max(integer_type, type_of(lapply(arguments, function(x) if (is_masked(x)) x$values else x)))
}

sum_rule <- function(..., na.rm = FALSE) {
  total <- summarise_arguments(list(...), na.rm, 0L, function(x) emit("sum", x), traced_functions[["+"]])
  if (summary_type(list(...)) == double_type) with_double_type(total) else as_integer_rule(total)
}

prod_rule <- function(..., na.rm = FALSE) {
  with_double_type(summarise_arguments(list(...), na.rm, 1, function(x) emit("product", x), traced_functions[["*"]]))
}

#' @param sign Number: 1 for the maximum, or -1 for the minimum.
#' @noRd
extreme_rule <- function(arguments, na_rm, sign) {
  each <- function(x) if (sign > 0) emit("maximum", x) else traced(-emit("maximum", -x))
  combine <- function(a, b) emit(if (sign > 0) "larger" else "smaller", a, b)
  with_type(summarise_arguments(arguments, na_rm, -sign * Inf, each, combine), summary_type(arguments))
}

range_of_values_rule <- function(..., na.rm = FALSE, finite = FALSE) {
  if (as_option(finite)) {
    refuse()
  }
  ends <- lapply(c(-1, 1), extreme_rule, arguments = list(...), na_rm = na.rm)
  rearranged(unlist(ends), ends)
}

any_rule <- function(..., na.rm = FALSE) {
  as_logical_rule(summarise_arguments(list(...), na.rm, FALSE, function(x) emit_test("any", x), either))
}

all_rule <- function(..., na.rm = FALSE) {
  as_logical_rule(summarise_arguments(list(...), na.rm, TRUE, function(x) traced(!emit_test("any", !x)), both))
}

as_logical_rule <- function(x) if (type_of(x) == logical_type) without_attributes(x) else traced(x != 0)

count_of <- function(counted) {
  if (isTRUE(counted$mask)) length(counted$values) else emit("sum", counted$mask, type = integer_type)
}

mean_of <- function(counted) traced(emit("sum", ifelse(counted$mask, counted$values, 0)) / count_of(counted))

mean_rule <- function(x, trim = 0, na.rm = FALSE, ...) {
  if (!identical(trim, 0)) {
    refuse("it trims")
  }
  mean_of(counted_values(x, as_option(na.rm)))
}

var_rule <- function(x, y = NULL, na.rm = FALSE, ...) {
  if (any(...length() > 0, is.matrix(x), is.matrix(y), !is.null(y) & as_option(na.rm))) {
    refuse()
  }
  first <- counted_values(x, as_option(na.rm))
  second <- if (is.null(y)) first else counted_values(y, FALSE)
  if (!identical(first$mask, second$mask) || length(first$values) != length(second$values)) {
    refuse_variable_length()
  }
  n <- count_of(first)
  products <- traced((first$values - mean_of(first)) * (second$values - mean_of(second)))
  traced(ifelse(n > 1, emit("sum", ifelse(first$mask, products, 0)) / (n - 1), NA_real_))
}

sd_rule <- function(x, na.rm = FALSE) emit("sqrt", var_rule(if (is.expression(x)) x else c(x), na.rm = na.rm))

#' @return The rule for a cumulative function, whose result keeps the names of its argument.
#' @noRd
running_rule <- function(f, keeps_integers) {
  force(f)
  force(keeps_integers)
  function(x) {
    value <- f(x)
    if (keeps_integers && type_of(x) != double_type) {
      # R gives NA from an overflow on.
      defer_if(traced(abs(value) > .Machine$integer.max))
      value <- with_type(value, integer_type)
    }
    `names<-`(value, names(x))
  }
}

#' @param sign Number: 1 for `which.max()`, or -1 for `which.min()`.
#' @noRd
which_extreme_rule <- function(x, sign) {
  place <- emit("which_max", if (sign > 0) x else traced(-x), type = integer_type)
  defer_if(traced(is.na(place)))
  `names<-`(place, unknown_names(names(x)[1]))
}

order_rule <- function(..., decreasing = FALSE) {
  if (...length() != 1 || !is.complex(..1)) {
    refuse()
  }
  emit("order", if (as_option(decreasing)) emit("multiply", -1, ..1) else ..1, type = integer_type)
}

sorted_values <- function(x, decreasing = FALSE) {
  emit("take", x, order_rule(x, decreasing = decreasing), type = type_of(x), sizes = c(length(x), length(x), 1L))
}

sort_rule <- function(x, decreasing = FALSE) {
  # R drops missing values.
  defer_if(traced(is.na(x)))
  `names<-`(sorted_values(x, decreasing), unknown_names(names(x)))
}

median_rule <- function(x, na.rm = FALSE) {
  has_missing <- emit_test("any", traced(is.na(x)))
  if (as_option(na.rm)) {
    defer_if(has_missing)
  }
  at <- unique(c(floor((length(x) + 1) / 2), ceiling((length(x) + 1) / 2)))
  places <- emit("middle_order", x, type = integer_type)[at]
  middle <- emit("take", x, places, type = type_of(x), sizes = c(length(at), length(x), 1L))
  select(has_missing, NA_real_, mean_rule(middle))
}

is_unsorted_rule <- function(x, na.rm = FALSE, strictly = FALSE) {
  if (length(x) < 2 || as_option(na.rm)) {
    return(if (length(x) < 2) FALSE else refuse())
  }
  earlier <- without_attributes(x)[-length(x)]
  later <- without_attributes(x)[-1]
  falls <- if (as_option(strictly)) traced(later <= earlier) else traced(later < earlier)
  select(emit_test("any", traced(is.na(x))), NA, any_rule(falls))
}

find_interval_rule <- function(x, vec) {
  defer_if(traced(emit_test("any", is.na(vec)) | is_unsorted_rule(vec)))
  emit("find_interval", vec, x, type = integer_type, sizes = c(length(x), length(vec), 1L))
}

is_element_rule <- function(x, table) {
  if (is.complex(table) || !is.numeric(table) || anyNA(table) || length(table) == 0) {
    refuse()
  }
  emit_test("is_true", Reduce(either, lapply(unique(c(table)), function(value) traced(x == value))))
}

rowsum_rule <- function(x, group, reorder = TRUE, na.rm = FALSE) {
  if (is.complex(group) || !is.complex(x) || anyNA(group)) {
    refuse("its groups depend on a parameter")
  }
  reorder <- as_option(reorder)
  # Summing the rows' own numbers over unique groups shows the order of R's result.
  firsts <- !duplicated(group)
  order <- rowsum(seq_len(sum(firsts)), group[firsts], reorder)
  members <- split(seq_along(group), match(group, group[firsts]))[order]
  columns <- matrix(x, length(group))
  sums <- lapply(seq_len(ncol(columns)), function(j) {
    lapply(members, function(rows) sum_rule(with_type(columns[rows, j], type_of(x)), na.rm = na.rm))
  })
  form <- rowsum(placeholder(x), group, reorder)
  `attributes<-`(rearranged(unlist(sums, use.names = FALSE), sums), attributes(form))
}

#' The rule for `all.equal()` on numbers, which returns `TRUE` or a message
#' @noRd
all_equal_rule <- function(target, current, tolerance = sqrt(.Machine$double.eps), check.attributes = TRUE) {
  same_form <- !as_option(check.attributes) || identical(attributes(target), attributes(current))
  same_mode <- (type_of(target) == logical_type) == (type_of(current) == logical_type)
  if (!all(is_numbers(target), is_numbers(current), length(target) == length(current), same_form, same_mode)) {
    refuse()
  }
  branch_on(are_nearly_equal(target, current, tolerance), TRUE, "Mean relative difference")
}

# R compares the mean absolute difference of the unequal elements, relative to their size unless that is tiny.
are_nearly_equal <- function(target, current, tolerance) {
  unequal <- emit_test("is_true", traced(target < current | target > current))
  n <- emit("sum", unequal)
  size <- traced(emit("sum", ifelse(unequal, abs(target), 0)) / n)
  difference <- traced(emit("sum", ifelse(unequal, abs(target - current), 0)) / n)
  close <- traced(ifelse(is.finite(size) & size > tolerance, difference / size, difference) <= tolerance)
  emit_test("is_true", traced((n < 1 | close) & !emit_test("any", is.na(target) - is.na(current))))
}

# These also take masked vectors.
masked_summary_rules <- list(
  sum = sum_rule, prod = prod_rule, any = any_rule, all = all_rule, range = range_of_values_rule,
  max = function(..., na.rm = FALSE) extreme_rule(list(...), na.rm, 1),
  min = function(..., na.rm = FALSE) extreme_rule(list(...), na.rm, -1),
  mean = mean_rule, var = var_rule, sd = sd_rule, cov = function(x, y) var_rule(x, y),
  cor = function(x, y) traced(var_rule(x, y) / sqrt(var_rule(x) * var_rule(y)))
)

summary_rules <- list(
  cumsum = running_rule(function(x) emit("running_sum", x), TRUE),
  cumprod = running_rule(function(x) emit("running_product", x), FALSE),
  cummax = running_rule(function(x) emit("running_maximum", x), TRUE),
  cummin = running_rule(function(x) traced(-emit("running_maximum", -x)), TRUE),
  which.max = function(x) which_extreme_rule(x, 1), which.min = function(x) which_extreme_rule(x, -1),
  order = order_rule, sort = sort_rule, median = median_rule, is.unsorted = is_unsorted_rule,
  findInterval = find_interval_rule, `%in%` = is_element_rule, all.equal = all_equal_rule,
  anyNA = function(x) emit_test("any", traced(is.na(x)))
)
