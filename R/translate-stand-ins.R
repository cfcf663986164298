# A *stand-in* is a few lines of plain R that the translator reads in place of a function that hides compiled code.
# R still calls the function itself on constants, and wherever a run checks its program.

#' @return Named list of functions. The names are those of translate-table.R.
#' @noRd
own_stand_ins <- function() {
  in_package <- function(package, functions) stats::setNames(functions, paste0(package, "::", names(functions)))
  c(
    base_stand_ins, in_package("truncnorm", truncnorm_stand_ins), in_package("extraDistr", extradistr_stand_ins),
    in_package("VGAM", vgam_stand_ins), in_package("matrixStats", matrixstats_stand_ins),
    in_package("expm", expm_stand_ins)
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

#' Choose element by element, with all three arguments recycled
#'
#' Unlike `ifelse()`, it evaluates both arms, and the test may be the shortest.
#'
#' @noRd
where <- function(test, yes, no) ifelse(rep_len(test, max(lengths(list(test, yes, no)))), yes, no)

where_rule <- function(test, yes, no) {
  select(if (is.logical(test) && length(unique(test)) == 1) test[1] else test, yes, no)
}

#' Complete a stand-in for a density
#'
#' @param value Its log, where the parameters are `valid` and the point is `inside` the support.
#' @param log The user's option.
#' @noRd
density_where <- function(value, log, valid = TRUE, inside = TRUE) {
  value <- where(valid, where(inside, value, -Inf), NaN)
  if (log) value else exp(value)
}

is_natural <- function(x) x >= 0 & x == floor(x)

is_probability <- function(p) p >= 0 & p <= 1

# The log of a density of counts that has an extra chance of zero.
zero_inflated <- function(x, chance, value) {
  where(x == 0, log(chance + (1 - chance) * exp(value)), log1p(-chance) + value)
}
