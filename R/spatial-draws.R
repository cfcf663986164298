# Takes draws out of a spatial fit. They are numbered through the chains, one chain after another.

#' @param index Numeric vector.
#' @param width Count: the numbers that each element will need.
#' @return List of parts of `index`, each of which needs about 2 million numbers.
#' @noRd
in_batches <- function(index, width) unname(split(index, ceiling(seq_along(index) / max(16, 2e6 %/% width))))

#' @param chosen Numeric vector: the numbers of some draws.
#' @return Variable x draw matrix, without derived variables.
#' @noRd
chosen_points <- function(fit, chosen) {
  matrix(fit$draws[c(outer(count_draws(fit) * (seq_along(fit$config$keep) - 1), chosen, "+"))], ncol = length(chosen))
}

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
