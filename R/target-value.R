# What an R target returns. A run sets these fields in its own copy of a target:
#   extras   the `labels` and `outline` of the further elements of a list, which are stored with the draws
#   on_list  a function that is shown each list, if the extras are not known. They are then dropped.
#   is_isolated  whether each call gets a random stream of its own

#' Set fields of a target or, if its dimension varies, of the one inside it
#'
#' @param target Target object, or `NULL`.
#' @param ... Fields. `NULL` removes one.
#' @noRd
with_target_fields <- function(target, ...) {
  if (!is.null(target$layout)) {
    target$inner <- with_target_fields(target$inner, ...)
  }
  fields <- list(...)
  for (name in if (!is.null(target)) names(fields)) {
    target[[name]] <- fields[[name]]
  }
  target
}

count_extras <- function(target) length(target[["extras"]]$labels)

is_plain_list <- function(value) is.list(value) && !is.data.frame(value) && length(value) > 0

#' Make the function that C calls with any value that is not just one double
#'
#' @param target Closure target.
#' @return Function of the value. It returns the log density followed by any extras, or `NULL` for an error that
#'   counts as a rejection.
#' @noRd
value_reader <- function(target) {
  extras <- target[["extras"]]
  absent <- rep(NA_real_, count_extras(target))
  function(value) {
    if (inherits(value, "try-error")) {
      return(read_error(value, rejects_errors(target)))
    }
    if (!is_plain_list(value)) {
      return(c(as_log_density(value), absent))
    }
    value <- unclass(value)
    log_density <- as_log_density(value[[1]], "The first element of the target's list must be")
    if (!is.null(target$on_list)) {
      target$on_list(value)
      return(log_density)
    }
    # A rejected point is never stored, so its list may be incomplete.
    c(log_density, if (is.finite(log_density)) read_extras(value[-1], extras) else absent)
  }
}

#' @return A function like `fun` that returns its errors, as `try()` would.
#' @noRd
returning_errors <- function(fun) {
  as_value <- function(e) if (is_time_limit(e)) stop(e) else structure("", class = "try-error", condition = e)
  function(...) tryCatch(fun(...), error = as_value)
}

#' Raise the error that a target returned, or announce its rejection to `with_rejection_handler()`
#'
#' @param value A `try-error`.
#' @return `NULL`.
#' @noRd
read_error <- function(value, is_rejected) {
  error <- attr(value, "condition")
  error <- if (inherits(error, "error")) error else simpleError(trimws(paste(value, collapse = " ")))
  if (!is_rejected || is_time_limit(error)) {
    stop(error)
  }
  signalCondition(structure(list(message = conditionMessage(error)), class = c("tmcmc_rejection", "condition")))
  NULL
}

#' @param code Expression that evaluates a target.
#' @param handler Function of a string, called with the message of each error that counts as a rejection.
#' @noRd
with_rejection_handler <- function(code, handler) {
  withCallingHandlers(code, tmcmc_rejection = function(rejection) handler(rejection$message))
}

#' @param value Any object.
#' @param demand String: how the error begins.
#' @return Double.
#' @noRd
as_log_density <- function(value, demand = "The target must return") {
  number <- if (inherits(value, "Matrix") && length(value) == 1) as.vector(value) else value
  if (length(number) == 1 && (is.numeric(number) || is.logical(number) && is.na(number))) {
    return(as.double(number))
  }
  stop_tmcmc(
    "return_value", demand, " one number, not ", describe_value(value), ".",
    if (is.numeric(value) && length(value) > 1) "\nIs a `sum()` missing?"
  )
}

#' @param parts List: the elements after the log density.
#' @return List of `labels` and `outline`, or `NULL` if there are no parts.
#' @noRd
describe_extras <- function(parts) {
  at <- Position(Negate(is_some_numbers), parts)
  if (!is.na(at)) {
    stop_tmcmc(
      "return_value", "The elements of the target's list are stored with the draws, so they must be numbers. But `",
      fill_names(names(parts), length(parts), "extra")[at], "` is ", describe_value(parts[[at]]), "."
    )
  }
  if (length(parts) > 0) list(labels = derived_labels(parts, "extra"), outline = names_and_lengths(parts))
}

#' @param extras List from `describe_extras()`, or `NULL`.
#' @return Double vector, or `NULL` if there are no extras.
#' @noRd
read_extras <- function(parts, extras) {
  numbers <- unlist(parts, recursive = FALSE, use.names = FALSE)
  if (identical(names_and_lengths(parts), extras$outline) && is_some_numbers(numbers)) {
    return(as.double(numbers))
  }
  given <- describe_extras(parts)
  if (!is.null(given)) {
    stop_tmcmc(
      "return_value", "Beside the log density the target returned ", enumerate(given$labels), ", but at the start it ",
      "returned ", if (is.null(extras)) "nothing" else enumerate(extras$labels),
      ".\nIt must return the same variables every time."
    )
  }
  rep(NA_real_, length(extras$labels))
}

is_some_numbers <- function(x) (is.numeric(x) || is.logical(x)) && length(x) > 0

names_and_lengths <- function(value) list(names(value), if (is.list(value)) lengths(value))

#' @param value What `derived` returned.
#' @param stem String: the name of unnamed parts, before their index.
#' @return Character vector, with a name for each number.
#' @noRd
derived_labels <- function(value, stem = "derived") {
  unlist(Map(fill_names(names(value), length(value), stem), value, USE.NAMES = FALSE, f = function(label, part) {
    if (length(part) == 1) label else element_names(label, if (sum(dim(part) > 1) > 1) dim(part) else length(part))
  }))
}
