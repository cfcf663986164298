#' A random choice among kernels
#'
#' Each iteration makes the move of one kernel. Warm-up tunes each to its own acceptance rate, and
#' leaves the weights as they are. To mix short and long steps of one kind, use `adapt = FALSE`, or
#' [step_t()].
#'
#' @param ... Kernels, or one list of them.
#' @param weights Numeric vector of relative probabilities, none negative. `NULL` gives equal weights.
#'   They are matched by name if they and the kernels have the same names.
#' @inherit kernel_additive return
#' @examples
#' kernel <- kernel_mixture(kernel_additive(), kernel_multiplicative(2), weights = c(3, 1))
#' tmcmc(target_t(3, df = 4), rep(1, 3), kernel = kernel, chains = 4, seed = 1)
#' @family kernels
#' @export
kernel_mixture <- function(..., weights = NULL) {
  kernels <- list(...)
  if (length(kernels) == 1 && is.list(kernels[[1]]) && !is.object(kernels[[1]])) {
    kernels <- kernels[[1]]
  }
  if (length(kernels) == 0) {
    stop_tmcmc("argument", "A mixture needs at least one kernel.")
  }
  labels <- names(kernels) %||% character(length(kernels))
  Map(check_nested_kernel, kernels, ifelse(nzchar(labels), labels, paste0("..", seq_along(kernels))), "a mixture")
  weights <- check_weights(weights %||% rep(1, length(kernels)), labels)
  kernels <- unname(kernels[weights > 0])
  label <- paste("a mixture of", enumerate(unique(vapply(kernels, `[[`, "", "label")), 3))
  new_kernel("mixture", label, kernels = kernels, weights = weights[weights > 0])
}

#' @param labels Character vector: the kernels' names, with `""` for none.
#' @return Probabilities, in the order of the kernels.
#' @noRd
check_weights <- function(weights, labels) {
  weights <- check_numbers(weights, "weights", "finite numbers from 0", function(x) x >= 0 & x < Inf)
  if (length(weights) != length(labels)) {
    stop_tmcmc(
      "length", "`weights` has length ", length(weights), ", but the mixture has ",
      counted(length(labels), "kernel"), "."
    )
  }
  if (all(weights == 0)) {
    stop_argument("weights", "positive for at least one kernel", weights)
  }
  by_name <- identical(sort(names(weights)), sort(unique(labels))) && all(nzchar(labels))
  prop.table(unname(if (by_name) weights[labels] else weights) / max(weights))
}

#' @export
kernel_spec.tmcmc_kernel_mixture <- function(kernel, variables, index = NULL) {
  inner <- lapply(kernel$kernels, function(part) kernel_spec(part, variables, index))
  new_move("blocks", type = "blocks", weights = kernel$weights, kernels = inner)
}
