#' Name every variable, with `x[i]` for those that have no name
#'
#' @param given Character vector, in which names may be empty or `NA`. Or `NULL`.
#' @param d Count.
#' @return Character vector of `d` distinct names.
#' @noRd
variable_names <- function(given, d) {
  variables <- given %||% character(d)
  gaps <- which(is.na(variables) | variables == "")
  variables[gaps] <- sprintf("x[%d]", gaps)
  if (anyDuplicated(variables)) {
    stop_tmcmc(
      "names", "`init` has more than one variable called ",
      enumerate(backtick(unique(variables[duplicated(variables)]))),
      ".\nGive each its own name, or remove the names with `unname()`."
    )
  }
  variables
}

#' Check a selection of variables, before the variables are known
#'
#' @param x Any object.
#' @param name String: the argument's name.
#' @return `x`: distinct names, or distinct positions.
#' @noRd
check_selection <- function(x, name) {
  is_position <- is.numeric(x) && all(x >= 1 & x == round(x), na.rm = TRUE)
  if (!(is.character(x) || is_position) || length(x) == 0 || anyNA(x)) {
    stop_argument(name, "names or positions of variables", x)
  }
  if (anyDuplicated(x)) {
    stop_tmcmc("variable", "`", name, "` has ", x[anyDuplicated(x)], " more than once.")
  }
  x
}

#' @param variables Character vector: the names to select from.
#' @return Integer vector of positions.
#' @noRd
select_variables <- function(x, name, variables) {
  check_selection(x, name)
  index <- match(x, if (is.character(x)) variables else seq_along(variables))
  if (anyNA(index)) {
    stop_tmcmc(
      "variable", "`", name, "` refers to ", enumerate(backtick(x[is.na(index)])),
      ", which is not among the ", counted(length(variables), "variable"), ": ",
      enumerate(variables), "."
    )
  }
  index
}

#' Give every variable a value: recycled, in order, or by name
#'
#' @param values Numeric vector.
#' @param default Number, for the variables that named values leave out.
#' @return Unnamed vector.
#' @noRd
expand_to_variables <- function(values, name, default, variables) {
  given <- names(values)
  named <- !is.na(given) & given != ""
  in_order <- length(values) == length(variables) && all(given[named] == variables[named])
  if (!any(named) || in_order) {
    return(recycle(values, name, length(variables)))
  }
  if (!all(named)) {
    stop_tmcmc("names", "`", name, "` has names on some elements only.\nName all, or none.")
  }
  replace(rep(default, length(variables)), select_variables(given, name, variables), values)
}
