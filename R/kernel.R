#' Make a kernel object: the user's description of a move, for any number of variables
#'
#' @param kind String: the suffix of its class name.
#' @param label String, for printing.
#' @param ... Further fields. These have a meaning for every kernel:
#'   * `kernel` or `kernels`: the kernels that it calls;
#'   * `surrogate`: any target of the user's that it, or a kernel that it calls, proposes from;
#'   * `calls_r` (flag): whether it runs other R code, which keeps it off threads;
#'   * `needs_gradient` (flag): whether it, or a kernel that it calls, follows the target's gradient;
#'   * `outermost` (flag): whether it must not go inside another kernel.
#' @noRd
new_kernel <- function(kind, label, ...) {
  fields <- list(label = label, ...)
  inner <- c(fields[["kernels"]], list(fields[["kernel"]]))
  fields$calls_r <- any(fields$calls_r, unlist(lapply(inner, `[[`, "calls_r")))
  if (any(unlist(lapply(inner, `[[`, "needs_gradient")))) {
    fields$needs_gradient <- TRUE
  }
  surrogates <- unique(Filter(length, lapply(c(list(fields), inner), `[[`, "surrogate")))
  if (length(surrogates) > 1) {
    stop_tmcmc("combination", "A run can have only one `surrogate` of your own.\nGive all blocks the same one.")
  }
  fields[rep("surrogate", length(surrogates))] <- surrogates
  structure(fields, class = c(paste0("tmcmc_kernel_", kind), "tmcmc_kernel"))
}

check_kernel <- function(kernel, name = "kernel") {
  if (is_string(kernel)) {
    called <- paste0("kernel_", gsub("^kernel_|[()]", "", tolower(kernel)))
    meant <- if (called %in% getNamespaceExports("tmcmc")) called else "kernel_auto"
    stop_argument(name, "a kernel", kernel, paste0("Call its constructor, without quotes: `", meant, "()`."))
  }
  check_class(kernel, name, "tmcmc_kernel", "kernel_additive()")
}

#' Check that a kernel may be nested in another
#'
#' @param outer String: a description of the outer kernel, for the message.
#' @return The kernel.
#' @noRd
check_nested_kernel <- function(kernel, name, outer) {
  if (isTRUE(check_kernel(kernel, name)$outermost)) {
    stop_tmcmc(
      "combination", "`", name, "` (", kernel$label, ") cannot go inside ", outer, ", because it has a ",
      "warm-up of its own, which covers all variables.\nMake it the outermost kernel."
    )
  }
  kernel
}

# One mixture could not serve all rungs of a ladder, and a surrogate's plain moves are there to go where it does not.
check_no_surrogate <- function(kernel, outer) {
  if (inherits(kernel, "tmcmc_kernel_surrogate")) {
    stop_tmcmc("combination", "A surrogate cannot go inside ", outer, ".\nMake it the outermost kernel, or a block.")
  }
  lapply(c(kernel[["kernels"]], Filter(length, list(kernel[["kernel"]]))), check_no_surrogate, outer)
}

#' @export
print.tmcmc_kernel <- function(x, ...) {
  cat("<tmcmc kernel: ", x$label, ">\n", sep = "")
  invisible(x)
}
