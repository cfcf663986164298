# Takes draws out of a spatial fit. They are numbered through the chains, one chain after another.

count_draws <- function(fit) prod(dim(fit$log_density))

#' @param most Count.
#' @return The numbers of at most that many draws, evenly spaced.
#' @noRd
spaced_draws <- function(fit, most) round(seq(1, count_draws(fit), length.out = min(most, count_draws(fit))))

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
#' @return List: the matrices `beta` and `field`, with a column for each draw and the sites in the survey's order, and
#'   the vectors `sigma2`, `alpha`, `tau2` (`NaN` without a nugget) and `size` (infinite without one).
#' @noRd
spatial_draws <- function(fit, chosen) {
  points <- chosen_points(fit, chosen)
  places <- scale_places(fit$config$target)
  draws <- list(
    beta = points[seq_len(places[[1]] - 1), , drop = FALSE], field = points[-seq_len(max(places)), , drop = FALSE],
    tau2 = rep(NaN, length(chosen)), size = rep(Inf, length(chosen))
  )
  replace(draws, names(places), lapply(places, function(j) points[j, ]))
}

#' @param draws List from `spatial_draws()`.
#' @return List of the `link` and `size` of each row of the survey in each draw. The first is a row x draw matrix.
#' @noRd
survey_links <- function(survey, draws) {
  list(
    link = survey$offset + survey$design %*% draws$beta + draws$field[survey$site, , drop = FALSE],
    size = rep(draws$size, each = length(survey$site))
  )
}
