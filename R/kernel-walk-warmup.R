# How additive TMCMC and random-walk Metropolis take part in warm-up.

#' @param leaf List: a walk's spec.
#' @param shape Shape, or `NULL` for the identity.
#' @return The leaf.
#' @noRd
set_walk_shape <- function(leaf, shape) {
  leaf$factor <- if (is.matrix(shape)) shape
  leaf$sd <- if (!is.matrix(shape)) shape
  leaf
}

#' @export
leaf_shape.tmcmc_leaf_walk <- function(leaf) leaf$factor %||% leaf$sd %||% 1

#' @export
leaf_reshape.tmcmc_leaf_walk <- function(leaf, learned, config) {
  shape <- learned$shape
  dense <- is.matrix(shape) && (config$adapt$shape == "dense" || is_dense_worthwhile(shape))
  leaf$scale$ell <- leaf$scale$ell / learned$growth
  set_walk_shape(leaf, if (dense) shape else shape_sd(shape))
}

#' @export
leaf_start.tmcmc_leaf_walk <- function(leaf, chain, config) {
  adapt <- config$adapt
  if (identical(adapt$scheme, "scam")) {
    position <- chain$position[leaf$index %||% TRUE]
    leaf <- set_walk_shape(leaf, rep_len(shape_sd(leaf_shape(leaf)), length(position)))
    leaf$spread <- list(mean = position, count = sum(shape_settings$scam_draws * c(1, length(position))))
  }
  # RAMA's Hastings correction needs the density of the step, which a table of quantiles does not give.
  if (identical(adapt$scheme, "rama") && !identical(leaf$step$type, "table")) {
    leaf$regions <- list(
      centre = expand_to_variables(adapt$centre, "centre", 0, free_variables(config)),
      radius = adapt$radius %||% sqrt(config$d), batch = adapt$batch, ratio = adapt$ratio,
      batches = 0, visits = c(0, 0), errors = c(0, 0)
    )
  }
  leaf
}
