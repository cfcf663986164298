# Says why a function cannot be translated. A reason names the user's call, the user's function that holds it, and
# whatever inside that call is in the way.

too_deep <- "calls are nested too deeply"
too_large <- "the program would be too large"

#' Give up on the translation
#'
#' @param why String or `NULL`: what is wrong with the current expression, if naming it does not say.
#' @param class String or `NULL`: a further class of the condition.
#' @noRd
refuse <- function(why = NULL, class = NULL) {
  # Not an error, so that no handler for the errors of the user's code catches it.
  fields <- list(message = refusal_reason(why), call = NULL, obstacle = avoidable_call())
  stop(structure(fields, class = c(class, "tmcmc_refusal", "condition")))
}

refusal_reason <- function(why) paste0(describe_call(tracer$call), if (!is.null(why)) paste0(" (", why, ")"))

# Messages name the user's expression, not one deep inside a package.
note_call <- function(code, frame) {
  if (frame$is_users) {
    tracer$call <- code
    if (!is.null(frame$label)) utils::sethash(tracer$holders, code, frame$label)
  }
}

describe_call <- function(code) {
  holder <- if (!is.null(code)) utils::gethash(tracer$holders, code)
  paste0(quote_code(code), if (!is.null(holder)) paste0(" in `", holder, "()`"))
}

#' @param code Language object or `NULL`.
#' @return String: its beginning, in backticks.
#' @noRd
quote_code <- function(code) {
  if (is.null(code)) {
    return("the function itself")
  }
  backtick(brief_code(code, 40))
}

#' Refuse a function that has neither a rule nor a body in R
#'
#' @param caller The frame that calls it.
#' @noRd
refuse_function <- function(callee, caller) {
  label <- callee$label %||% callee$name
  if (caller$is_users || is.null(label)) {
    refuse()
  }
  is_compiled <- label %in% c(".Call", ".C", ".Fortran", ".External", ".External2", ".Internal")
  # The user can act on the function that they called, but not on its insides.
  while (!is.null(caller$caller$caller) && !caller$caller$is_users) {
    caller <- caller$caller
  }
  holder <- if (is.null(caller$label)) "it" else paste0("`", caller$label, "()`")
  refuse(paste(holder, if (is_compiled) "runs compiled code" else "uses a part of R that is not translated"))
}
