#' Make a kernel object: the user's description of a move, for any number of variables
#'
#' @param kind String: the end of its class.
#' @param label String, for printing.
#' @param ... Further fields.
#' @noRd
new_kernel <- function(kind, label, ...) {
  structure(list(label = label, ...), class = c(paste0("tmcmc_kernel_", kind), "tmcmc_kernel"))
}

check_kernel <- function(kernel, name = "kernel") {
  check_class(kernel, name, "tmcmc_kernel", "kernel_additive()")
}

#' The list that `kernel_new()` reads in C, and that holds a chain's tuning
#'
#' A compound kernel's list has its parts in `kernels`. The others are leaves.
#'
#' @param kernel Kernel object.
#' @param variables Character vector: the names of all variables.
#' @param index Integer vector: the positions that the kernel moves. `NULL` is all, in order.
#' @noRd
kernel_spec <- function(kernel, variables, index = NULL) UseMethod("kernel_spec")

#' @param spec List from `kernel_spec()`.
#' @return List of its leaves.
#' @noRd
kernel_leaves <- function(spec) {
  if (is.null(spec$kernels)) list(spec) else do.call(c, lapply(spec$kernels, kernel_leaves))
}

#' @param f Function that takes and returns a leaf.
#' @return `spec`, with each leaf changed.
#' @noRd
map_leaves <- function(spec, f) {
  if (is.null(spec$kernels)) {
    return(f(spec))
  }
  spec$kernels <- lapply(spec$kernels, map_leaves, f)
  spec
}

#' @return Number: the iterations in which every leaf proposes once, on average.
#' @noRd
kernel_period <- function(spec) {
  if (is.null(spec$kernels)) {
    return(1)
  }
  max(vapply(spec$kernels, kernel_period, 0)) * if (spec$random_scan) length(spec$kernels) else 1
}

#' @export
print.tmcmc_kernel <- function(x, ...) {
  cat("<tmcmc kernel: ", x$label, ">\n", sep = "")
  invisible(x)
}
