# Code that asks how its function was called: from which frame, with which arguments, and by which expressions.
#
# R's answers differ from the translator's frames if `lapply()` or a generic made the call, within `eval()`, and once
# the function has returned. So a frame `is_direct` only while none of those holds.

check_is_direct <- function(frame) {
  if (!isTRUE(frame$is_direct)) {
    refuse("it asks how a function was called, which is not known here")
  }
}

interpret_parent_frame <- function(code, frame) {
  n <- covered_arguments(function(n) NULL, code, frame)$n %||% 1
  if (!is.numeric(n) || length(n) != 1 || !isTRUE(n >= 1)) {
    refuse()
  }
  for (i in seq_len(n)) {
    check_is_direct(frame)
    frame <- frame$caller
  }
  as_environment_value(frame)
}

interpret_has_arg <- function(code, frame) {
  if (length(code) != 2 || is.call(code[[2]]) || is.null(frame$fun) || isTRUE(frame$is_evaluating)) {
    refuse()
  }
  name <- as.character(code[[2]])
  if (name %in% names(formals(frame$fun))) !is_missing_argument(name, frame) else name %in% names(frame$dots)
}

interpret_substitute <- function(code, frame) {
  check_is_direct(frame)
  held <- if (length(code) == 2 && is.symbol(code[[2]])) frame$variables[[as.character(code[[2]])]]
  if (is_special(held, "promise")) {
    held$state$code
  } else if (is.null(held) || !is.atomic(held) || is.complex(held)) {
    refuse("only the expression of one argument is translated")
  } else {
    held
  }
}

caller_specials <- list(
  parent.frame = interpret_parent_frame, `methods::hasArg` = interpret_has_arg, substitute = interpret_substitute,
  # RTMB's helpers ask whether its tape is recording the call, which it never is here.
  `RTMB::ad_context` = function(code, frame) FALSE
)
