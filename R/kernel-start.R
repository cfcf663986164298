#' Refuse a leaf that would move a constrained variable or an integer on its own scale
#'
#' @param index Integer vector: the coordinates that it moves in that way.
#' @param kernel String: its constructor.
#' @noRd
check_moves_reals <- function(index, kernel, config) {
  if (!is.null(config$bounds$whole) && !is.null(config$bounds$morph)) {
    stop_tmcmc("combination", "With `morph`, `", kernel, "` cannot go inside a surrogate that is in a block.")
  }
  others <- intersect(elements_at(config, index), elements_of_kind(config$bounds, c("integer", "constrained")))
  if (length(others) > 0) {
    stop_tmcmc(
      "combination", "`", kernel, "` moves variables on their own scale, which would break the constraint on ",
      enumerate(backtick(config$variables[others])), ".\nGive those to an additive kernel, with `kernel_blocks()`."
    )
  }
}

#' Start a move at a chain's position, and raise an error if some variable could never leave it
#'
#' @return The move.
#' @noRd
start_move <- function(move, chain, config) {
  move <- move_start(move, chain, config)
  leaves <- kernel_leaves(move)
  reasons <- unlist(lapply(leaves, function(leaf) if (any(leaf$trapped)) leaf$trap_reason))
  movable <- lapply(leaves, function(leaf) (leaf$index %||% seq_len(config$d))[!(leaf$trapped %||% FALSE)])
  stuck <- elements_at(config, setdiff(seq_len(config$d), c(unlist(movable), integer_coordinates(config$bounds))))
  if (length(stuck) > 0 && length(reasons) > 0) {
    stop_tmcmc(
      "start", "Chain ", chain$id, " starts at ", format_point(chain$point[stuck], config$variables[stuck]),
      ", which the kernel could never leave: ", paste(unique(reasons), collapse = ", and "),
      ".\nStart elsewhere, or add an additive move with `kernel_mixture()`.",
      fields = list(chain = chain$id)
    )
  }
  map_leaves(move, function(leaf) with_adaptation(replace(leaf, c("trapped", "trap_reason"), NULL), config$adapt))
}

start_kernel <- function(chain, config) replace(chain, "kernel", list(start_move(chain$kernel, chain, config)))

#' Give a leaf its acceptance rate, and the scheme's rule for its scale. `move_start()` sets up SCAM and RAMA.
#'
#' @param adapt Adaptation scheme, or `NULL`.
#' @return The leaf.
#' @noRd
with_adaptation <- function(leaf, adapt) {
  if (identical(adapt$scheme, "rama") && is.null(leaf$regions)) {
    stop_tmcmc(
      "combination", "`adapt_rama()` needs the density of the move for its Hastings correction, and has it only ",
      "for random-walk Metropolis and for additive moves with a half-normal or Bactrian step."
    )
  }
  leaf$scale$rate <- adapt$acceptance %||% leaf$scale$rate
  if (identical(adapt$scheme, "atchade")) {
    leaf$scale[c("decay", "updates")] <- list(adapt$decay, 0)
  }
  leaf
}

#' @param kernel Kernel object.
#' @return Its spec for all coordinates, with any whole-number moves.
#' @noRd
whole_spec <- function(kernel, config, tied = NULL) {
  kernel_spec(with_integer_moves(kernel, config$bounds, tied), free_variables(config))
}
