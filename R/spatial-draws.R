# Takes draws out of a spatial fit. They are numbered through the chains, one chain after another.

#' @inheritParams chosen_points
#' @return List from `split_points()`, with the sites in the survey's order.
#' @noRd
spatial_draws <- function(fit, chosen) split_points(chosen_points(fit, chosen), count_model(fit))

#' @param draws List from `spatial_draws()`.
#' @return List of the `link` and `size` of each row of the survey in each draw. The first is a row x draw matrix.
#' @noRd
survey_links <- function(survey, draws) {
  list(link = links_at(survey, effect_places(survey), draws), size = rep(draws$size, each = length(survey$site)))
}
