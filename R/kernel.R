#' Make a kernel object: the user's description of a move, for any number of variables
#'
#' @param kind String: the suffix of its class name.
#' @param label String, for printing.
#' @param ... Further fields. These have a meaning for every kernel:
#'   * `kernel` or `kernels`: the kernels that it calls;
#'   * `calls_r` (flag): whether it runs R code, which keeps it off threads;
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

#' Make a leaf: the spec of a kernel that makes its own proposals
#'
#' @param kind String: the suffix of its class name.
#' @param ... Its fields: `type`, which names the C kernel; `index`; `scale`, from `new_scale()`; and any others.
#' @return List.
#' @noRd
new_leaf <- function(kind, ...) structure(list(...), class = paste0("tmcmc_leaf_", kind))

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

#' Count the iterations that a kernel needs for each leaf to propose once
#'
#' @return Number: the average for the leaf that is chosen least often, unless the spec states its `period`.
#' @noRd
kernel_period <- function(spec) {
  if (is.null(spec$kernels) || !is.null(spec$period)) {
    return(spec$period %||% 1)
  }
  # Floor each weight at a tenth of an equal share, so that a rarely chosen kernel cannot make warm-up very long.
  max(vapply(spec$kernels, kernel_period, 0) / pmax(spec$weights %||% 1, 0.1 / length(spec$kernels)))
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

#' Make the tuning state of a scale, which `adaptive_scale_init()` reads in C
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

#' @export
print.tmcmc_kernel <- function(x, ...) {
  cat("<tmcmc kernel: ", x$label, ">\n", sep = "")
  invisible(x)
}

#' @return Kernel object: the one whose spec a chain has, which warm-up may have chosen.
#' @noRd
running_kernel <- function(chain, config) chain[["chosen"]] %||% config$kernel

#' Raise the gain of each leaf's scale tuning, so that the scale can follow a change in the kernel
#'
#' @param sign_changes Count: a cap on each leaf's count of sign changes. The gain falls as that count grows.
#' @return `spec`.
#' @noRd
restart_scale_tuning <- function(spec, sign_changes) {
  map_leaves(spec, function(leaf) {
    leaf$scale$sign_changes <- min(leaf$scale$sign_changes, sign_changes)
    leaf
  })
}

#' @param name String: a counter.
#' @return Number: its sum over some leaves.
#' @noRd
leaf_total <- function(leaves, name) sum(vapply(leaves, `[[`, 0, name))

#' @param kind String: the suffix of a further class, whose methods come before the kernel's own.
#' @param ... Further fields.
#' @return Kernel object.
#' @noRd
kernel_variant <- function(kernel, kind, ...) {
  structure(c(kernel, list(...)), class = c(paste0("tmcmc_kernel_", kind), class(kernel)))
}
