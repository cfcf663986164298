#' Make a kernel object: the user's description of a move, for any number of variables
#'
#' @param kind String: the end of its class.
#' @param label String, for printing.
#' @param ... Further fields. A compound kernel has its parts in `kernel` or `kernels`.
#' @noRd
new_kernel <- function(kind, label, ...) {
  fields <- list(label = label, ...)
  parts <- c(fields[["kernels"]], list(fields[["kernel"]]))
  fields$calls_r <- any(fields$calls_r, unlist(lapply(parts, `[[`, "calls_r")))
  structure(fields, class = c(paste0("tmcmc_kernel_", kind), "tmcmc_kernel"))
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
  # Warm-up does not wait long for a kernel that is hardly ever chosen.
  max(vapply(spec$kernels, kernel_period, 0) / pmax(spec$weights %||% 1, 0.1 / length(spec$kernels)))
}

#' Check a kernel that another is to call
#'
#' @param outer String: what that other is, for the message.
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

#' The part of a leaf that `adaptive_scale_init()` reads in C
#'
#' @param ell,rate Numbers: the scale, and the acceptance rate to tune it to.
#' @noRd
new_scale <- function(ell, rate) list(ell = ell, rate = rate, sign_changes = 0, last_error = 0)

#' @return Number: the scale of a spec's one leaf, or `NA` if it has several.
#' @noRd
single_leaf_scale <- function(spec) {
  leaves <- kernel_leaves(spec)
  if (length(leaves) == 1) leaves[[1]]$scale$ell else NA_real_
}

is_walk <- function(leaf) isTRUE(leaf$type %in% c("additive", "general", "rwm"))

#' @param types Character vector.
#' @return Flag: whether any leaf is of one of them.
#' @noRd
has_leaf <- function(spec, types) any(vapply(kernel_leaves(spec), function(leaf) isTRUE(leaf$type %in% types), NA))

#' @export
print.tmcmc_kernel <- function(x, ...) {
  cat("<tmcmc kernel: ", x$label, ">\n", sep = "")
  invisible(x)
}
