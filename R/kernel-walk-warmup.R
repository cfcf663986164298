# How additive TMCMC and random-walk Metropolis take part in warm-up.

# SCAM gives the initial `sd` the weight of this many draws, so that the first ones cannot collapse it.
scam_settings <- list(draws = c(least = 100, each = 20))

#' @param leaf List: a walk's move.
#' @param shape Shape, or `NULL` for the identity.
#' @return The leaf.
#' @noRd
set_walk_shape <- function(leaf, shape) {
  leaf$factor <- if (is.matrix(shape)) shape
  leaf$sd <- if (!is.matrix(shape)) shape
  leaf
}

#' @export
move_shape.tmcmc_move_walk <- function(move) move$factor %||% move$sd %||% 1

#' @export
move_reshape.tmcmc_move_walk <- function(move, learned, config) {
  shape <- learned$shape
  dense <- is.matrix(shape) && (config$adapt$shape == "dense" || is_dense_worthwhile(shape))
  move$scale$ell <- move$scale$ell / learned$growth
  set_walk_shape(move, if (dense) shape else shape_sd(shape))
}

#' @export
move_start.tmcmc_move_walk <- function(move, chain, config) {
  adapt <- config$adapt
  if (identical(adapt$scheme, "scam")) {
    position <- chain$position[move$index %||% TRUE]
    move <- set_walk_shape(move, rep_len(shape_sd(move_shape(move)), length(position)))
    move$spread <- list(mean = position, count = sum(scam_settings$draws * c(1, length(position))))
  }
  # RAMA's Hastings correction needs the density of the step, which a table of quantiles does not give.
  if (identical(adapt$scheme, "rama") && !identical(move$step$type, "table")) {
    move$regions <- list(
      centre = expand_to_variables(adapt$centre, "centre", 0, free_variables(config)),
      radius = adapt$radius %||% sqrt(config$d), batch = adapt$batch, ratio = adapt$ratio,
      batches = 0, visits = c(0, 0), errors = c(0, 0)
    )
  }
  move
}

# A walk that assists trajectories has only their short windows to learn its widths from.
#' @export
move_learn.tmcmc_move_walk <- function(move, chain, config) {
  if (isTRUE(move$assists)) {
    spread <- apply(chain$window$positions[, move$index, drop = FALSE], 2, stats::sd)
    move$sd <- ifelse(spread > 0, spread, move$sd)
  }
  move
}
