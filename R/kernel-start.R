#' Start each leaf of a chain's kernel, and raise an error if no leaf can move some variable from its start
#'
#' @param chain List, with its log density known.
#' @param config List from `new_config()`.
#' @return The chain.
#' @noRd
start_leaves <- function(chain, config) {
  movable <- logical(config$d)
  reasons <- character()
  chain$kernel <- map_leaves(chain$kernel, function(leaf) {
    leaf <- leaf_start(leaf, chain, config)
    movable[(leaf$index %||% seq_len(config$d))[!(leaf$trapped %||% FALSE)]] <<- TRUE
    reasons <<- c(reasons, if (any(leaf$trapped)) leaf$trap_reason)
    leaf[c("trapped", "trap_reason")] <- NULL
    leaf
  })
  if (!all(movable)) {
    stuck <- elements_at(config, !movable)
    stop_tmcmc(
      "start", "Chain ", chain$id, " starts at ", format_point(chain$point[stuck], config$variables[stuck]),
      ", which the kernel could never leave: ", paste(unique(reasons), collapse = ", and "),
      ".\nStart elsewhere, or add an additive move with `kernel_mixture()`.",
      fields = list(chain = chain$id)
    )
  }
  chain
}
