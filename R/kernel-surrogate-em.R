# Fits a t mixture of several components, by splitting and EM. kernel-surrogate-mixture.R defines the terms.

#' Double the number of components for as long as the fit to held-out draws improves
#'
#' Alternate eighths of the window are held out. The chosen mixture is then refitted to all draws.
#'
#' @return The mixture.
#' @noRd
grow_mixture <- function(single, draws) {
  d <- nrow(draws)
  in_training <- ceiling(8 * seq_len(ncol(draws)) / ncol(draws)) %% 2 == 0
  training <- distinct_draws(draws[, in_training, drop = FALSE])
  score <- function(mixture) mean(mixture_log_density(mixture, draws[, !in_training, drop = FALSE]))
  mixture <- replace(single, "df", max(single$df, mixture_settings$em_df))
  mixture$components <- refit_by_em(mixture, training, 1)
  best <- score(mixture)
  # Each component needs four distinct draws for each of its parameters.
  most <- min(mixture_settings$mixture_limits[["components"]], length(training$counts) / (2 * (d + 1) * (d + 2)))
  while (length(mixture$components) < most) {
    doubled <- replace(mixture, "components", list(split_components(mixture, training)))
    doubled$components <- refit_by_em(doubled, training, mixture_settings$em_steps[["split"]])
    is_better <- isTRUE(score(doubled) > best + mixture_settings$equal_fit)
    if (!is_better || length(doubled$components) <= length(mixture$components)) {
      break
    }
    mixture <- doubled
    best <- score(mixture)
  }
  replace(mixture, "components", list(refit_by_em(mixture, distinct_draws(draws), mixture_settings$em_steps[["final"]])))
}

#' Collapse each run of repeated draws into one draw and a count
#'
#' @return List: the `draws` without their repeats, and their `counts`.
#' @noRd
distinct_draws <- function(draws) {
  first <- c(1, 1 + which(colSums(draws[, -1, drop = FALSE] != draws[, -ncol(draws), drop = FALSE]) > 0))
  list(draws = draws[, first, drop = FALSE], counts = diff(c(first, ncol(draws) + 1)))
}

#' Split each component in two, along the direction in which its draws are most skewed
#' @noRd
split_components <- function(mixture, data) {
  radii <- squared_radii(mixture$components, data$draws)
  masses <- matrix(data$counts * mixture_density(mixture$components, mixture$df, radii)$shares, nrow(radii))
  do.call(c, lapply(seq_along(mixture$components), function(j) {
    component <- mixture$components[[j]]
    shape <- as_dense(component$shape)
    offsets <- forwardsolve(shape, data$draws - component$centre)
    skew <- offsets %*% (masses[, j] * (pmin(radii[, j], 10 * nrow(offsets)) - nrow(offsets) - 2))
    shift <- mixture_settings$split_shift * drop(shape %*% skew) / sqrt(sum(skew^2) + 1e-300)
    lapply(c(-1, 1), function(side) {
      list(weight = component$weight / 2, centre = component$centre + side * shift, shape = shape)
    })
  }))
}

#' Refit the components by some steps of EM
#'
#' Each scale matrix is shrunk towards its previous value, so that it cannot become singular.
#'
#' @param data List from `distinct_draws()`.
#' @return List of components, without any whose weight fell below 1%.
#' @noRd
refit_by_em <- function(mixture, data, steps) {
  components <- mixture$components
  d <- nrow(data$draws)
  prior_draws <- d + mixture_settings$em_prior_draws
  frame <- as_dense(mixture$overall$shape)
  # Whiten by the overall component, so that the covariances formed below are well conditioned.
  draws <- forwardsolve(frame, data$draws - mixture$overall$centre)
  components <- lapply(components, function(component) {
    list(
      weight = component$weight, centre = forwardsolve(frame, component$centre - mixture$overall$centre),
      shape = forwardsolve(frame, as_dense(component$shape))
    )
  })
  for (step in seq_len(steps)) {
    radii <- squared_radii(components, draws)
    masses <- matrix(data$counts * mixture_density(components, mixture$df, radii)$shares, nrow(radii))
    components <- lapply(which(colSums(masses) >= mode_settings$negligible_share * sum(masses)), function(j) {
      weights <- masses[, j] * (mixture$df + d) / (mixture$df + radii[, j])
      centre <- drop(draws %*% weights) / sum(weights)
      scatter <- tcrossprod((draws - centre) * rep(sqrt(weights), each = d)) +
        prior_draws * tcrossprod(components[[j]]$shape)
      shape <- t(chol(scatter / (sum(weights) + prior_draws) + diag(1e-8, d)))
      list(weight = sum(masses[, j]), centre = centre, shape = shape)
    })
  }
  total <- sum(vapply(components, `[[`, 0, "weight"))
  lapply(unname(components), function(component) {
    list(
      weight = component$weight / total, centre = mixture$overall$centre + drop(frame %*% component$centre),
      shape = frame %*% component$shape
    )
  })
}
