# Fits a mixture of several parts, by splitting and EM. The terms are those of t-mixture.R.

#' Double the parts for as long as that fits the half of the window that they were not fitted to
#'
#' @return The mixture.
#' @noRd
grow_mixture <- function(single, draws) {
  d <- nrow(draws)
  seen <- ceiling(8 * seq_len(ncol(draws)) / ncol(draws)) %% 2 == 0
  training <- distinct_draws(draws[, seen, drop = FALSE])
  score <- function(mixture) mean(mixture_log_density(mixture, draws[, !seen, drop = FALSE]))
  mixture <- replace(single, "df", max(single$df, 8))
  mixture$parts <- refit_by_em(mixture, training, 1)
  best <- score(mixture)
  while (length(mixture$parts) < 8 && length(mixture$parts) * (d + 1) * (d + 2) * 2 < length(training$counts)) {
    doubled <- replace(mixture, "parts", list(split_components(mixture, training)))
    doubled$parts <- refit_by_em(doubled, training, 6)
    if (!isTRUE(score(doubled) > best + 0.02) || length(doubled$parts) <= length(mixture$parts)) {
      break
    }
    mixture <- doubled
    best <- score(mixture)
  }
  replace(mixture, "parts", list(refit_by_em(mixture, distinct_draws(draws), 3)))
}

#' @return List: the `draws` without their repeats, and their `counts`.
#' @noRd
distinct_draws <- function(draws) {
  first <- c(1, 1 + which(colSums(draws[, -1, drop = FALSE] != draws[, -ncol(draws), drop = FALSE]) > 0))
  list(draws = draws[, first, drop = FALSE], counts = diff(c(first, ncol(draws) + 1)))
}

#' Split each part in two, along the direction in which its draws are most skewed
#' @noRd
split_components <- function(mixture, data) {
  radii <- squared_radii(mixture$parts, data$draws)
  masses <- matrix(data$counts * mixture_density(mixture$parts, mixture$df, radii)$shares, nrow(radii))
  do.call(c, lapply(seq_along(mixture$parts), function(j) {
    part <- mixture$parts[[j]]
    shape <- as_dense(part$shape)
    offsets <- forwardsolve(shape, data$draws - part$centre)
    skew <- offsets %*% (masses[, j] * (pmin(radii[, j], 10 * nrow(offsets)) - nrow(offsets) - 2))
    shift <- 0.7 * drop(shape %*% skew) / sqrt(sum(skew^2) + 1e-300)
    lapply(c(-1, 1), function(side) list(weight = part$weight / 2, centre = part$centre + side * shift, shape = shape))
  }))
}

#' Some steps of EM. Each shape leans a little on its last, so that it cannot collapse.
#'
#' @param data List from `distinct_draws()`.
#' @return List of parts, without any that has lost its draws.
#' @noRd
refit_by_em <- function(mixture, data, steps) {
  parts <- mixture$parts
  d <- nrow(data$draws)
  frame <- as_dense(mixture$whole$shape)
  # In the whole's units, where covariances can be formed safely.
  draws <- forwardsolve(frame, data$draws - mixture$whole$centre)
  parts <- lapply(parts, function(part) {
    list(
      weight = part$weight, centre = forwardsolve(frame, part$centre - mixture$whole$centre),
      shape = forwardsolve(frame, as_dense(part$shape))
    )
  })
  for (step in seq_len(steps)) {
    radii <- squared_radii(parts, draws)
    masses <- matrix(data$counts * mixture_density(parts, mixture$df, radii)$shares, nrow(radii))
    parts <- lapply(which(colSums(masses) >= 0.01 * sum(masses)), function(j) {
      pull <- masses[, j] * (mixture$df + d) / (mixture$df + radii[, j])
      centre <- drop(draws %*% pull) / sum(pull)
      scatter <- tcrossprod((draws - centre) * rep(sqrt(pull), each = d)) + (d + 5) * tcrossprod(parts[[j]]$shape)
      list(weight = sum(masses[, j]), centre = centre, shape = t(chol(scatter / (sum(pull) + d + 5) + diag(1e-8, d))))
    })
  }
  total <- sum(vapply(parts, `[[`, 0, "weight"))
  lapply(unname(parts), function(part) {
    list(
      weight = part$weight / total, centre = mixture$whole$centre + drop(frame %*% part$centre),
      shape = frame %*% part$shape
    )
  })
}
