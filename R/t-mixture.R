# Fits the surrogate of `kernel_surrogate()`. A *mixture* is a list: `parts`, each with a `weight`,
# `centre` and `shape`; their common `df`; the `whole`, one part that covers them all; and the
# `misfit`, the standard deviation of the log of the target over it. It is cut off where the
# squared radius in every part passes its `edge`, so that the target is not called at absurd points.
# Draws are in columns here.

largest_mixed <- 20
tail_choices <- c(1, 2, 3, 4.5, 6.5, 9, 13, 20, 35, 80)

single_t <- function(centre, shape, df) {
  whole <- list(weight = 1, centre = centre, shape = shape)
  list(parts = list(whole), whole = whole, df = df, misfit = 0.5, edge = (20 + sqrt(length(centre)))^2)
}

#' Give each part a twin with heavy tails, so that the chain cannot stick where the parts are too thin
#'
#' @return List for `t_mixture_new()` in C.
#' @noRd
mixture_spec_of <- function(mixture) {
  # The worse the fit, the more the twins are needed.
  guard <- clamp(0.4 * mixture$misfit, 0.04, 0.4)
  tails <- function(part, share, df) {
    weight <- share * part$weight
    list(weight = weight, df = df, log_constant = log(weight) + log_normaliser(part, df))
  }
  do.call(c, lapply(mixture$parts, function(part) {
    sd <- shape_sd(part$shape)
    unit <- if (is.matrix(part$shape)) part$shape / sd
    frame <- list(
      centre = part$centre, sd = sd, factor = unit, edge = mixture$edge,
      whitener = if (!is.null(unit)) forwardsolve(unit, diag(length(sd)))
    )
    list(c(frame, tails(part, 1 - guard, mixture$df)), tails(part, guard, 1))
  }))
}

log_normaliser <- function(part, df) standard_log_constant(length(part$centre), df, TRUE) - shape_log_volume(part$shape)

#' @return Matrix: the squared radius of each draw (rows) in each part (columns).
#' @noRd
squared_radii <- function(parts, draws) {
  matrix(ncol = length(parts), vapply(parts, FUN.VALUE = numeric(ncol(draws)), function(part) {
    offsets <- draws - part$centre
    .colSums((if (is.matrix(part$shape)) forwardsolve(part$shape, offsets) else offsets / part$shape)^2, nrow(draws), ncol(draws))
  }))
}

#' @return List: the `log_density` of each draw, and each part's `shares` of it.
#' @noRd
mixture_density <- function(parts, df, radii) {
  d <- length(parts[[1]]$centre)
  constants <- vapply(parts, function(part) log(part$weight) + log_normaliser(part, df), 0)
  terms <- rep(constants, each = nrow(radii)) - (df + d) / 2 * log(1 + radii / df)
  if (length(parts) == 1) {
    return(list(log_density = c(terms), shares = 1))
  }
  largest <- terms[cbind(seq_len(nrow(terms)), max.col(terms, "first"))]
  shares <- exp(terms - largest)
  total <- rowSums(shares)
  list(log_density = largest + log(total), shares = shares / total)
}

log_density_of <- function(mixture, draws) {
  mixture_density(mixture$parts, mixture$df, squared_radii(mixture$parts, draws))$log_density
}

#' @param window List: `positions` (a row for each draw) and their `log_density`.
#' @param before The last mixture.
#' @param shape The working shape, which the window has already updated.
#' @param df Number, or `NULL` to choose.
#' @return List: the `mixture`, and whether it is still `improving` much.
#' @noRd
learn_mixture <- function(window, before, shape, df) {
  draws <- t(window$positions)
  single <- fit_tails(single_t(shrunk_centre(before$whole$centre, shape, draws), shape, 12), draws, df)
  misfit <- function(mixture) stats::sd(window$log_density - log_density_of(mixture, draws))
  mixture <- single
  if (isTRUE(misfit(single) > 0.3) && nrow(draws) <= largest_mixed && ncol(draws) >= 1000) {
    mixture <- fit_tails(grow_mixture(single, draws), draws, df)
  }
  gain <- mean(log_density_of(mixture, draws) - log_density_of(before, draws))
  mixture$misfit <- min(misfit(mixture), 10, na.rm = TRUE)
  list(mixture = mixture, improving = isTRUE(gain > 0.25 + nrow(draws) / 100 && mixture$misfit > 0.3))
}

#' Move a centre towards the mean of the draws, as far as the window's quarters agree on that
#' @noRd
shrunk_centre <- function(centre, shape, draws) {
  offsets <- whiten(t(draws - centre), shape)
  # The weights of a t with 4 degrees of freedom keep far draws from deciding.
  weights <- 1 / (4 + rowSums(offsets^2))
  quarter <- ceiling(4 * seq_along(weights) / length(weights))
  means <- rowsum(weights * offsets, quarter) / c(rowsum(weights, quarter))
  step <- colMeans(means)
  noise <- sum(centre_columns(means)^2) / 12
  step <- step * max(0, 1 - noise / sum(step^2), na.rm = TRUE)
  centre + if (is.matrix(shape)) drop(shape %*% step) else shape * step
}

#' Choose the degrees of freedom, each with the size that matches the draws' median radius
#'
#' @return The mixture.
#' @noRd
fit_tails <- function(mixture, draws, df) {
  d <- nrow(draws)
  radii <- squared_radii(mixture$parts, draws)
  typical <- stats::median(rowSums(radii * mixture_density(mixture$parts, mixture$df, radii)$shares))
  if (!isTRUE(typical > 1e-100 && typical < 1e100)) {
    return(mixture)
  }
  choices <- df %||% tail_choices
  sizes <- typical / (d * stats::qf(0.5, d, choices))
  fits <- mapply(choices, sizes, FUN = function(df, size) {
    mean(mixture_density(mixture$parts, df, radii / size)$log_density) - d / 2 * log(size)
  })
  # The heaviest tails that fit nearly as well as any, because thin ones cost more than they show.
  best <- match(TRUE, fits >= max(fits) - 0.02, nomatch = 1)
  farthest <- max(do.call(pmin, asplit(radii, 2))) / sizes[best]
  mixture$edge <- if (choices[best] <= 3) Inf else max(mixture$edge, 16 * farthest)
  mixture$parts <- lapply(mixture$parts, function(part) replace(part, "shape", list(part$shape * sqrt(sizes[best]))))
  replace(mixture, "df", choices[best])
}

#' Double the parts for as long as that fits the half of the window that they were not fitted to
#'
#' @return The mixture.
#' @noRd
grow_mixture <- function(single, draws) {
  d <- nrow(draws)
  seen <- ceiling(8 * seq_len(ncol(draws)) / ncol(draws)) %% 2 == 0
  training <- distinct_draws(draws[, seen, drop = FALSE])
  score <- function(mixture) mean(log_density_of(mixture, draws[, !seen, drop = FALSE]))
  mixture <- replace(single, "df", max(single$df, 8))
  mixture$parts <- refit_parts(mixture, training, 1)
  best <- score(mixture)
  while (length(mixture$parts) < 8 && length(mixture$parts) * (d + 1) * (d + 2) * 2 < length(training$counts)) {
    doubled <- replace(mixture, "parts", list(split_parts(mixture, training)))
    doubled$parts <- refit_parts(doubled, training, 6)
    if (!isTRUE(score(doubled) > best + 0.02) || length(doubled$parts) <= length(mixture$parts)) {
      break
    }
    mixture <- doubled
    best <- score(mixture)
  }
  replace(mixture, "parts", list(refit_parts(mixture, distinct_draws(draws), 3)))
}

#' @return List: the `draws` without their repeats, and their `counts`.
#' @noRd
distinct_draws <- function(draws) {
  first <- c(1, 1 + which(colSums(draws[, -1, drop = FALSE] != draws[, -ncol(draws), drop = FALSE]) > 0))
  list(draws = draws[, first, drop = FALSE], counts = diff(c(first, ncol(draws) + 1)))
}

#' Split each part in two, along the direction in which its draws are most skewed
#' @noRd
split_parts <- function(mixture, data) {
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
refit_parts <- function(mixture, data, steps) {
  parts <- mixture$parts
  d <- nrow(data$draws)
  frame <- as_dense(mixture$whole$shape)
  # In the whole's units, where covariances can be formed safely.
  draws <- forwardsolve(frame, data$draws - mixture$whole$centre)
  parts <- lapply(parts, function(part) {
    list(weight = part$weight, centre = forwardsolve(frame, part$centre - mixture$whole$centre), shape = forwardsolve(frame, as_dense(part$shape)))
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
    list(weight = part$weight / total, centre = mixture$whole$centre + drop(frame %*% part$centre), shape = frame %*% part$shape)
  })
}
