#' Check a kernel against a chain's start, and complete what depends on that
#'
#' @param kernel The job's kernel object.
#' @param chain List, with its log density known.
#' @return The chain.
#' @noRd
start_kernel <- function(kernel, chain, config) UseMethod("start_kernel")

#' @export
start_kernel.tmcmc_kernel <- function(kernel, chain, config) {
  if (!has_leaf(chain$kernel, c("multiplicative", "transform"))) {
    return(chain)
  }
  movable <- logical(config$d)
  chain$kernel <- map_leaves(chain$kernel, function(leaf) {
    index <- leaf$index %||% seq_len(config$d)
    leaf <- switch(leaf$type,
      multiplicative = start_multiplicative(leaf, chain$point[index], config),
      transform = start_transform(leaf, chain$point[index], config),
      leaf
    )
    movable[index[!(leaf$trapped %||% FALSE)]] <<- TRUE
    leaf$trapped <- NULL
    leaf
  })
  if (!all(movable)) {
    stop_tmcmc(
      "start", "Chain ", chain$id, " starts at ", format_point(chain$point[!movable], config$variables[!movable]),
      ", which the kernel could never leave: ",
      if (has_leaf(chain$kernel, "transform")) "the move keeps it in place" else "any multiple of zero is zero",
      ".\nStart elsewhere, or add an additive move with `kernel_mixture()`.",
      fields = list(chain = chain$id)
    )
  }
  chain
}
