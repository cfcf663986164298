# An indicator that is tied to a coefficient joins the scales of a guide, and src/latent/move_integers.c moves it.

#' Build a guide with all integers among its scales, if they may be indicators
#'
#' Each move of one costs a factorisation. That pays if they are few, or cannot be summed out to any use, or if the
#' guide is exact, so that the moves are those of the integers' own marginal distribution.
#'
#' @param integers List from `read_integers()`.
#' @return List from `build_guide()`, or `NULL`.
#' @noRd
guide_of_indicators <- function(integers, chain, config) {
  is_scale <- if (!is.na(integers$colours)) scales_with_indicators(chain$position, config)
  guide <- if (!is.null(is_scale)) guide_at_position(is_scale, chain$position, config_model(config))
  is_few <- length(integers$coordinates) <= gibbs_settings$most_moves
  are_indicators <- length(chain$warmup$indicators) == length(integers$coordinates)
  if (isTRUE(guide$is_concave) && any(is_few, integers$is_coupled, guide$is_exact, are_indicators)) guide
}

#' @return Integer vector, as from `find_scales()`. `NULL` if the integers have many values, or outnumber the reals.
#' @noRd
scales_with_indicators <- function(position, config) {
  elements <- elements_of_kind(config$bounds, "integer")
  range <- integer_ranges(config$bounds)
  if (2 * length(elements) > config$d || any(range$upper - range$lower >= few_values)) {
    return(NULL)
  }
  is_scale <- replace(read_scales(position, config) %||% as.integer(constrained_flags(config)), elements, 1L)
  own <- is_scale[elements_at(config)]
  if (0L %in% own && sum(own) - length(elements) <= guide_settings$most_global) is_scale
}

carries_integers <- function(chain) length(find_move(chain$kernel, "carry")$guide$integers) > 0

carried_elements <- function(chain) find_move(chain$kernel, "carry")$guide$elements
