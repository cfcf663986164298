# Fits a t mixture of several components, by splitting and EM. kernel-surrogate-mixture.R defines the terms.

em_settings <- list(
  most_variables = 20, # With more variables, EM costs more than it gains.
  least_draws = 1000, # A shorter window is fitted by one component.
  steps = 6, # This many steps follow each split. The next window refits anyway.
  prior_draws = 5, # A component's previous shape counts as d plus this many draws.
  split_shift = 0.7 # The halves of a split move this many standard deviations. Those of a normal have means at 0.8.
)

#' Double the number of components for as long as the fit to held-out draws improves
#'
#' Alternate eighths of the window are held out. The chosen mixture is then refitted to all draws.
#'
#' @return The mixture.
#' @noRd
grow_mixture <- function(single, draws) {
  d <- nrow(draws)
  in_training <- ceiling(8 * seq_len(ncol(draws)) / ncol(draws)) %% 2 == 0
  training <- draws[, in_training, drop = FALSE]
  score <- function(mixture) mean(mixture_log_density(mixture, draws[, !in_training, drop = FALSE]))
  # With heavier tails, one component would cover what two should.
  mixture <- refit_by_em(replace(single, "df", max(single$df, mixture_settings$first_df)), training, 1)
  best <- score(mixture)
  # Each component needs four distinct draws for each of its parameters.
  most <- min(mode_settings$most, (1 + sum(rowSums(diff(t(training)) != 0) > 0)) / (2 * (d + 1) * (d + 2)))
  while (length(mixture$components) < most) {
    doubled <- refit_by_em(split_components(mixture, training), training, em_settings$steps)
    is_better <- isTRUE(score(doubled) > best + mixture_settings$equal_fit)
    if (!is_better || length(doubled$components) <= length(mixture$components)) {
      break
    }
    mixture <- doubled
    best <- score(mixture)
  }
  refit_by_em(mixture, draws, em_settings$steps / 2)
}

#' The E step of EM
#'
#' @return List of the components, each with the draws' standardised `offsets` from it, their squared `radii`, and
#'   their `masses`: the component's responsibility for each.
#' @noRd
assign_draws <- function(mixture, draws) {
  offsets <- lapply(mixture$components, function(one) forwardsolve(as_dense(one$shape), draws - one$centre))
  radii <- do.call(cbind, lapply(offsets, function(offsets) colSums(offsets^2)))
  masses <- matrix(mixture_density(mixture$components, mixture$df, radii)$shares, nrow(radii))
  lapply(seq_along(offsets), function(j) {
    c(mixture$components[[j]], list(offsets = offsets[[j]], radii = radii[, j], masses = masses[, j]))
  })
}

# Splits each component in two, along the direction in which its draws are most skewed.
split_components <- function(mixture, draws) {
  d <- nrow(draws)
  halves <- lapply(assign_draws(mixture, draws), function(one) {
    skew <- one$offsets %*% (one$masses * (pmin(one$radii, 10 * d) - d - 2))
    shift <- em_settings$split_shift * drop(colour(skew, one$shape)) / sqrt(sum(skew^2) + 1e-300)
    lapply(c(-1, 1), function(way) list(weight = one$weight / 2, centre = one$centre + way * shift, shape = one$shape))
  })
  replace(mixture, "components", list(do.call(c, halves)))
}

#' Refit the components by some steps of EM
#'
#' Each is updated in its own standard units, and shrunk towards its previous shape, so that it cannot become singular.
#'
#' @return The mixture, without any component of negligible weight.
#' @noRd
refit_by_em <- function(mixture, draws, steps) {
  d <- nrow(draws)
  prior_draws <- d + em_settings$prior_draws
  for (step in seq_len(steps)) {
    assigned <- assign_draws(mixture, draws)
    masses <- vapply(assigned, function(one) sum(one$masses), 0)
    is_kept <- masses >= mode_settings$negligible_share * sum(masses)
    mixture$components <- Map(assigned[is_kept], proportions(masses[is_kept]), f = function(one, weight) {
      weights <- one$masses * (mixture$df + d) / (mixture$df + one$radii)
      shift <- drop(one$offsets %*% weights) / sum(weights)
      scatter <- tcrossprod((one$offsets - shift) * rep(sqrt(weights), each = d)) + diag(prior_draws, d)
      root <- t(chol(scatter / (sum(weights) + prior_draws)))
      list(weight = weight, centre = one$centre + drop(colour(shift, one$shape)), shape = colour(root, one$shape))
    })
  }
  mixture
}
