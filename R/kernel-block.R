# The move of src/core/block.c, which holds all coordinates but some while another move runs as if it were alone.
# A block `is_independent` if it is known to share no term with the others.

#' @param move Move, whose inner moves count their coordinates in the whole position.
#' @param index Integer vector, or `NULL` to hold nothing.
#' @return Move.
#' @noRd
as_block <- function(move, index) {
  renumber <- function(move) {
    for (field in intersect(c("index", "changes"), names(Filter(length, move)))) {
      move[[field]] <- match(move[[field]], index)
    }
    for (i in if (is.null(move$index)) seq_along(move$kernels)) {
      move$kernels[[i]] <- renumber(move$kernels[[i]])
    }
    move
  }
  if (is.null(index)) move else new_move("block", type = "block", index = index, kernels = list(renumber(move)))
}

#' @param position Double vector, at which the coordinates outside the block are held.
#' @return The config of the block. Its bounds say whether its distribution `is_conditional` on other variables.
#' @noRd
block_config <- function(block, config, position) {
  bounds <- config$bounds %||% expand_bounds(-Inf, Inf, config$variables)
  bounds$free <- elements_at(config, block$index)
  bounds$whole <- list(bounds = config$bounds, position = position, index = block$index)
  bounds$is_conditional <- isTRUE(bounds$is_conditional) || !isTRUE(block$is_independent)
  replace(config, c("d", "bounds", "known_peaks"), list(length(block$index), bounds, NULL))
}

#' @param is_inside Logical vector with a flag for each element of the point.
#' @return Flag: whether the table of terms shows that none reads elements of both sorts.
#' @noRd
shares_no_term <- function(is_inside, config) {
  terms <- .Call(ffi_term_elements, list(model = config_model(config)))
  !is.null(terms) && all(vapply(terms, function(elements) length(unique(is_inside[elements])) < 2, NA))
}

# A window's log densities vary with the held coordinates too, so they say little about the block.
#' @export
move_view.tmcmc_move_block <- function(move, chain, config) {
  config <- block_config(move, config, chain$position)
  shape <- chain$warmup$shape
  chain$position <- chain$position[move$index]
  chain$warmup$shape <- if (is.matrix(shape)) triangular_shape(shape[move$index, , drop = FALSE]) else shape[move$index]
  chain$window$positions <- chain$window$positions[, move$index, drop = FALSE]
  chain$window$log_density <- chain$modes <- NULL
  list(chain = chain, config = config)
}

#' @export
move_reshape.tmcmc_move_block <- function(move, learned, config) {
  own <- replace(learned, "centre", list(learned$centre[move$index]))
  reshape_inner(move, own, block_config(move, config, learned$centre))
}
