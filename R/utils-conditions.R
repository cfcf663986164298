#' Signal a classed error or warning
#'
#' @param cause Character vector: the suffixes of the condition's most specific classes.
#' @param ... Strings, pasted into the message.
#' @param fields Named list, stored in the condition.
#' @noRd
stop_tmcmc <- function(cause, ..., fields = list()) {
  stop(new_condition("error", cause, paste0(...), fields))
}

# A warning of several causes has a paragraph for each.
warn_tmcmc <- function(cause, ..., fields = list()) {
  warning(new_condition("warning", cause, paste0(..., section_pointers(cause), collapse = "\n"), fields))
}

new_condition <- function(kind, cause, message, fields) {
  family <- paste0("tmcmc_", kind)
  structure(
    c(list(message = message, call = NULL), fields),
    class = c(paste0(family, "_", cause), family, kind, "condition")
  )
}

first_line <- function(condition) sub("\n.*", "", conditionMessage(condition))

#' Raise an error for an invalid argument
#'
#' @param name String: the argument as the user typed it.
#' @param wanted String: what it must be.
#' @param value Any object: what it was.
#' @param hint String or `NULL`: what to do.
#' @noRd
stop_argument <- function(name, wanted, value, hint = NULL) {
  stop_tmcmc(
    "argument", "`", name, "` must be ", wanted, ", not ", describe_value(value), ".",
    if (!is.null(hint)) "\n", hint,
    fields = list(argument = name)
  )
}

#' Raise an error for a missing or invalid field of a spec. Called from C.
#'
#' @param field String: the name of the field.
#' @noRd
stop_invalid_state <- function(field) {
  stop_tmcmc(
    "state", "The field `", field, "` of a target, kernel or chain is missing or damaged.\n",
    "Build the object again with its constructor."
  )
}
