#' Make a target object
#'
#' A target holds no pointer, only what is needed to find or compile its code, so it can be saved and sent to a worker.
#'
#' @param kind String: the suffix of its class name.
#' @param label String, for printing.
#' @param d Count, or `NULL` for any dimension.
#' @param thread_safe Flag: whether several threads may evaluate it at once, with no call to R.
#' @param ... Further fields.
#' @noRd
new_target <- function(kind, label, d, thread_safe, ...) {
  structure(
    list(label = label, dimension = d, thread_safe = thread_safe, ...),
    class = c(paste0("tmcmc_target_", kind), "tmcmc_target")
  )
}

#' @param target Any object.
#' @param args List: further arguments for a function.
#' @param name String: the argument's name.
#' @return Target object.
#' @noRd
as_target <- function(target, args = list(), name = "target") {
  if (inherits(target, "tmcmc_target")) {
    return(if (is_closure_target(target) && length(args) > 0) add_arguments(target, args) else target)
  }
  if (!is.function(target)) {
    hint <- if (is.character(target)) "To compile C code, use `target_c()`."
    stop_argument(name, "a function or a `target_*()` object", target, hint)
  }
  new_closure_target(target, args)
}

#' The list that `target_new()` reads in C
#'
#' @param target Target object.
#' @param d Count.
#' @param names Character vector or `NULL`: the variable names that the target sees.
#' @noRd
target_spec <- function(target, d, names) UseMethod("target_spec")

#' @export
print.tmcmc_target <- function(x, ...) {
  size <- if (!is.null(x$dimension)) paste0(", ", counted(x$dimension, "variable"))
  cat("<tmcmc target: ", if (is_prior(x)) "the prior of ", x$label, size, ">\n", sep = "")
  invisible(x)
}

innermost_target <- function(target) target[["inner"]] %||% target
