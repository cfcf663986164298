# Crossed factors with many levels would fill a guide's factor. So each gets a block and a guide of its own, which takes
# the effects of the others as given, as it does the scales. That is a collapsed Gibbs sampler (Papaspiliopoulos,
# Roberts and Zanella, arXiv:1803.09460), whose cost grows only as the data do.

crossed_settings <- list(
  many_levels = 100 # Fewer effects fill little, so they join every block, as an intercept does.
)

#' @param is_scale Integer vector from `find_scales()`.
#' @param make Function of the flags of all that a guide takes as given, and of a block's chain and config. It returns
#'   the move, or `NULL`.
#' @return List of moves, or `NULL` unless there are several large factors and each gets a guide.
#' @noRd
crossed_blocks <- function(is_scale, chain, config, make) {
  factors <- Filter(function(at) sum(is_scale[at] == 0) >= crossed_settings$many_levels, block_places(config$blocks))
  if (length(factors) < 2 || any(constrained_flags(config))) {
    return(NULL)
  }
  blocks <- list()
  for (held in lapply(seq_along(factors), function(k) unlist(factors[-k]))) {
    block <- new_move("block", type = "block", index = which(!elements_at(config) %in% held))
    view <- move_view(block, chain, config)
    block$kernels <- list(make(replace(is_scale, held, 1L), view$chain, view$config) %||% return(NULL))
    blocks <- c(blocks, list(block))
  }
  # A scale moves only in the blocks whose effects it spreads. Elsewhere its own effects would hold it fast.
  scales <- which(is_scale == 1L)
  spreads <- lapply(blocks, function(block) {
    scales[lengths(carried_latents(block$kernels[[1]]$guide, chain$point, scales, by_mean = FALSE)) > 0]
  })
  Map(function(block, own) without_scales(block, setdiff(unlist(spreads), own), chain, config), blocks, spreads)
}

#' @param held Integer vector: the elements of some scales.
#' @return The block, which now holds those. Its guide takes them as given in either case, so it is only renumbered.
#' @noRd
without_scales <- function(block, held, chain, config) {
  move <- block$kernels[[1]]
  kept <- which(!elements_at(config, block$index) %in% held)
  guide <- move$guide
  guide[c("latents", "scales")] <- list(match(guide$latents, kept), which(kept %in% guide$scales))
  block$index <- block$index[kept]
  narrowed <- move_of_window(guide, move_view(block, chain, config)$chain)
  replace(block, "kernels", list(list(replace(narrowed, "learned", list(move$learned)))))
}
