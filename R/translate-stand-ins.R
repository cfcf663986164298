# A *stand-in* is a few lines of plain R that the translator reads in place of a function that hides compiled code.
# R still calls the function itself on constants, and wherever a run checks its program.

#' @return Named list of functions. The names are those of translate-table.R.
#' @noRd
own_stand_ins <- function() {
  in_package <- function(package, functions) stats::setNames(functions, paste0(package, "::", names(functions)))
  elementwise <- c(
    in_package("truncnorm", truncnorm_stand_ins), in_package("extraDistr", extradistr_stand_ins),
    in_package("VGAM", vgam_stand_ins)
  )
  c(
    lapply(elementwise, structure, is_elementwise = TRUE), base_stand_ins, bivariate_stand_ins,
    in_package("extraDistr", extradistr_row_stand_ins), in_package("matrixStats", matrixstats_stand_ins),
    in_package("expm", expm_stand_ins), `tmcmc::is_parameter_free` = function(x) FALSE
  )
}

#' @return Named list of functions.
#' @noRd
users_stand_ins <- function() {
  given <- getOption("tmcmc.stand_ins", list())
  is_named <- length(given) == 0 || all(grepl("^([^:]+::)?[^:]+$", names(given) %||% ""))
  if (!is.list(given) || !is_named || !all(vapply(given, typeof, "") == "closure")) {
    wanted <- "a list of functions, with names such as \"package::name\" or \"name\""
    stop_argument("options(tmcmc.stand_ins)", wanted, given)
  }
  given
}

#' @param fun Function.
#' @return Its entry for the table if the user has given it a stand-in, or `NULL`.
#' @noRd
users_entry <- function(fun) {
  for (name in names(tracer$stand_ins)) {
    parts <- strsplit(name, "::", fixed = TRUE)[[1]]
    home <- if (length(parts) == 1) globalenv() else if (isNamespaceLoaded(parts[1])) asNamespace(parts[1])
    if (!is.null(home) && identical(fun, get0(parts[length(parts)], home, mode = "function"))) {
      return(c(new_entry(), list(stand_in = tracer$stand_ins[[name]])))
    }
  }
}

not_covered <- "its stand-in does not cover these arguments"

#' Translate a call by the function's stand-in
#'
#' The package's own stand-ins give only the numbers. The real function checks the arguments, and gives the form of the
#' result, which may differ between its versions. If it accepts only certain values, the stand-in's attribute `form_of`
#' makes that call.
#'
#' @param arguments List of promises or values. Those for the package's own stand-ins are values.
#' @noRd
call_stand_in <- function(callee, arguments, caller) {
  arguments <- attempt(match_stand_in(callee$stand_in, callee$fun, arguments))
  stand_in <- list(fun = callee$stand_in, label = callee$label)
  if (!callee$is_strict || !tracer$alive) {
    return(if (tracer$alive) call_closure(stand_in, arguments, caller))
  }
  arguments <- lapply(arguments, with_known_classes, callee, caller)
  examples <- lapply(arguments, example_of)
  form_of <- attr(stand_in$fun, "form_of") %||% do.call
  form <- if (!any(vapply(examples, is.expression, NA))) attempt(form_of(callee$fun, examples))
  # An error on every path is then the stand-in's own, so the user's handlers must not get it.
  rule <- function(...) call_closure(stand_in, list(...), caller) %||% refuse(not_covered)
  if (!tracer$alive) {
    NULL
  } else if (isTRUE(attr(stand_in$fun, "is_elementwise"))) {
    callee[c("stand_in", "rule", "is_elementwise")] <- list(NULL, rule, TRUE)
    with_form(call_builtin(callee, arguments, caller), form)
  } else {
    with_form(do.call(rule, arguments), form)
  }
}

#' Name the arguments as the real function reads them, whatever their order in its stand-in
#'
#' @param stand_in,fun Functions.
#' @return The arguments. It is an error if one would mean something else to the stand-in.
#' @noRd
match_stand_in <- function(stand_in, fun, arguments) {
  real <- args(fun) %||% stand_in
  meant <- receiving_formals(real, arguments)
  is_shared <- meant %in% named_formals(stand_in)
  names(arguments) <- ifelse(is_shared, meant, names(arguments) %||% "")
  # A user's stand-in may have names of its own, which it then takes by position.
  taken <- tryCatch(receiving_formals(stand_in, arguments), error = function(e) NULL)
  is_lacking <- !is_shared & if (is.null(taken)) TRUE else taken %in% named_formals(real)
  if (any(is_lacking)) {
    stop("its stand-in has no argument ", backtick(meant[is_lacking][1]))
  }
  arguments
}

named_formals <- function(fun) setdiff(names(formals(fun)), "...")

#' @return Character vector: the formal argument that each of `arguments` goes to.
#' @noRd
receiving_formals <- function(fun, arguments) {
  places <- match_arguments(fun, arguments)
  rep(names(places), lengths(places))[order(as.integer(unlist(places)))]
}

# The real function must not reach a method that the translator has not read. A class without one changes nothing.
with_known_classes <- function(value, callee, caller) {
  unknown <- setdiff(oldClass(value), known_classes)
  if (length(unknown) > 0) {
    check_no_methods(callee, unknown, caller)
    oldClass(value) <- setdiff(oldClass(value), unknown)
  }
  value
}

#' @return A constant of the same form. Its numbers are distinct, since ties may be an error to `approx()`.
#' @noRd
example_of <- function(value) {
  if (is_masked(value)) {
    example_of(value$values)
  } else if (is.list(value) && is_dependent(value)) {
    `attributes<-`(lapply(unclass(value), example_of), exact_attributes(value))
  } else if (is.complex(value) && !is_dependent_mask(value)) {
    `attributes<-`(placeholder(without_attributes(value)) * seq_along(value), attributes(value))
  } else {
    placeholder_if_dependent(value)
  }
}

#' @param form What the real function returns for an example of the arguments.
#' @return The stand-in's `value`, with the type and attributes of `form` if both are numbers.
#' @noRd
with_form <- function(value, form) {
  if (!is_numbers(form) || !is_numbers(value)) {
    return(value)
  }
  if (length(value) != length(form)) {
    refuse(not_covered)
  }
  `attributes<-`(if (is.double(form)) with_double_type(value) else value, attributes(form))
}

# R calls this on a constant, and the translator reads its stand-in on anything else.
is_parameter_free <- function(x) TRUE

#' Choose element by element, with all three arguments recycled
#'
#' Unlike `ifelse()`, it evaluates both arms, and the test may be the shortest.
#'
#' @noRd
where <- function(test, yes, no) {
  sizes <- lengths(list(test, yes, no))
  ifelse(rep_len(test, max(sizes) * all(sizes > 0)), yes, no)
}

where_rule <- function(test, yes, no) {
  select(if (is.logical(test) && length(unique(test)) == 1) test[1] else test, yes, no)
}

#' Complete a stand-in for a density
#'
#' @param value Its log, where the parameters are `valid` and the point is `inside` the support.
#' @param log The user's option.
#' @param outside Its log at other points. `pmin(-Inf, ...)` makes that NaN where an argument is.
#' @noRd
density_where <- function(value, log, valid = TRUE, inside = TRUE, outside = -Inf) {
  value <- where(valid, where(inside, value, outside), NaN)
  if (log) value else exp(value)
}

is_natural <- function(x) x >= 0 & x == floor(x)

is_finite_natural <- function(x) is_natural(x) & x < Inf

is_probability <- function(p) p >= 0 & p <= 1

#' The log of a density of counts that has an extra chance of zero
#'
#' @param at_zero,value The log of the plain density, at zero and at `x`.
#' @noRd
zero_inflated <- function(x, chance, at_zero, value) {
  where(x == 0, log(chance + (1 - chance) * exp(at_zero)), log1p(-chance) + value)
}
