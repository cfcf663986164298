# Reads the argument of `observed()`. If it calls a density, the first argument of that call is the *response*.

#' @param code Expression.
#' @param find Function of the head of a call, which returns the function that it names, or `NULL`.
#' @return List: the density's `call`, its `fun` and the code of its `response`. `NULL` for any other code.
#' @noRd
density_call <- function(code, find) {
  while (length(code) == 2 && called_name(code) %in% c("(", "log")) {
    code <- code[[2]]
  }
  fun <- if (startsWith(called_name(code), "d")) find(code[[1]])
  # Base R has drop() and diff(), but no density.
  if (typeof(fun) != "closure" || identical(environment(fun), .BaseNamespaceEnv)) {
    return(NULL)
  }
  labels <- names(code)[-1] %||% character(length(code) - 1)
  at <- match(c(names(formals(fun)), "")[1], labels, match("", labels)) + 1
  if (!is.na(at) && !identical(code[[at]], quote(...))) list(call = code, fun = fun, response = code[[at]])
}

#' @param name String: a density.
#' @return String: its *twin*, which draws from it.
#' @noRd
twin_name <- function(name) sub("^d", "r", name)

#' @param response Any object.
#' @return Logical array of its shape. `NaN` comes from a fault, such as the log of a negative number, so is not
#'   missing.
#' @noRd
missing_responses <- function(response) {
  if (is.atomic(response) && anyNA(response)) is.na(response) & !is.nan(unclass(response)) else FALSE
}

#' Find the observations whose response is missing altogether
#'
#' @param is_missing Logical array from `missing_responses()`.
#' @param n Count of log likelihoods. If there are fewer than responses, each is for a row or a column, or for all.
#' @return Logical vector of length `n`.
#' @noRd
missing_rows <- function(is_missing, n) {
  if (n >= length(is_missing)) {
    rep_len(is_missing, n)
  } else if (NROW(is_missing) == n) {
    rowSums(!is_missing) == 0
  } else if (is.matrix(is_missing) && ncol(is_missing) == n) {
    colSums(!is_missing) == 0
  } else {
    logical(n)
  }
}
