#' Update the variables a block at a time
#'
#' Each block has its own proposal and accept step. With `scan = "fixed"` and a [translated][target_r] density, a block
#' evaluates only the terms that read its variables. Warm-up tunes each block's kernel as it would alone, and gives a
#' random walk the covariance of its variables conditional on all the others.
#'
#' @param blocks List of vectors of names or positions. Every variable must be in a block, and may
#'   be in several.
#' @param kernel A kernel for all blocks, or a list with one for each. Its `sd` or `cov` may
#'   describe the block or all variables. Only [kernel_auto()] and [kernel_tempered()] cannot go in a block.
#' @param scan String. `"fixed"` updates every block in turn in each iteration, and `"random"` one
#'   block chosen at random.
#' @inherit kernel_additive return
#' @examples
#' kernel <- kernel_blocks(list(c("a", "b"), "c"), list(kernel_additive(), kernel_rwm()))
#' tmcmc(target_normal(3), c(a = 0, b = 0, c = 0), kernel = kernel, chains = 4, seed = 1)
#' @family kernels
#' @export
kernel_blocks <- function(blocks, kernel = kernel_additive(), scan = "fixed") {
  if (!is.list(blocks) || length(blocks) == 0) {
    stop_argument("blocks", "a list of vectors of names or positions", blocks)
  }
  Map(check_selection, blocks, block_labels(blocks))
  if (!is.list(kernel) || is.object(kernel)) {
    kernel <- rep(list(check_nested_kernel(kernel, "kernel", "blocks")), length(blocks))
  }
  if (length(kernel) != length(blocks)) {
    stop_tmcmc(
      "length", "`kernel` is a list of ", length(kernel), ", but `blocks` has ", length(blocks),
      ".\nGive one kernel, or one for each block."
    )
  }
  if (!is.null(names(kernel)) && identical(sort(names(kernel)), sort(unique(names(blocks))))) {
    kernel <- kernel[match(names(blocks), names(kernel))]
  }
  Map(check_nested_kernel, kernel, sprintf("kernel[[%d]]", seq_along(kernel)), "blocks")
  scan <- check_choice(scan, "scan", c("fixed", "random"))
  inner <- enumerate(unique(vapply(kernel, `[[`, "", "label")), 3)
  label <- paste0("a ", scan, " scan over ", counted(length(blocks), "block"), " of ", inner)
  new_kernel("blocks", label, blocks = unname(blocks), kernels = unname(kernel), scan = scan)
}

block_labels <- function(blocks) sprintf("blocks[[%d]]", seq_along(blocks))

#' @export
kernel_spec.tmcmc_kernel_blocks <- function(kernel, variables, index = NULL) {
  index <- index %||% seq_along(variables)
  blocks <- Map(select_variables, kernel$blocks, block_labels(kernel$blocks), list(variables[index]))
  left_out <- variables[index[-unlist(blocks)]]
  if (length(left_out) > 0) {
    stop_tmcmc(
      "variable", "`blocks` leaves out ", enumerate(backtick(left_out)),
      ", which would never move.\nPut every variable in a block."
    )
  }
  weights <- if (kernel$scan == "random") rep(1 / length(blocks), length(blocks))
  inner <- function(kernel, at) {
    move <- kernel_spec(kernel, variables, index[at])
    move$changes <- if (is.null(weights)) index[at]
    move
  }
  new_move("blocks", type = "blocks", weights = weights, kernels = Map(inner, kernel$kernels, blocks))
}
