# The kernel of spatial_glm() and its tuning. docs/spatial.md explains the moves.

#' @param target Target from `new_spatial_target()`.
#' @return Kernel object, with the `coefficients`, any `effects` and the `field` of a rough fit, and the normal
#'   `approximation` there.
#' @noRd
new_spatial_kernel <- function(target) {
  observed <- target$observations
  coefficients <- find_rough_coefficients(target)
  link <- observed$offset + drop(observed$design %*% coefficients)
  effects <- if (!is.null(target$groups)) rough_effects(observed, link)
  link <- link + sum_effects(effects, observed)
  field <- site_residuals(observed, link)
  rough <- list(
    beta = matrix(coefficients), effects = cbind(effects), sd = matrix(rep(first_sd, length(target$groups))),
    field = matrix(field)
  )
  kernel <- new_kernel(
    "spatial",
    paste0("additive TMCMC", if (is_guided(target)) " and Hamiltonian moves", " on a spatial model of counts"),
    coefficients = coefficients, field = field, repeats = if (is_guided(target)) guided_repeats(target, "wide"),
    approximation = site_approximation(target, rough, -roughness_power(target) / 2, first_size)
  )
  kernel$effects <- effects
  kernel
}

# The negative binomial's size, and the standard deviation of a grouping, before warm-up knows better.
first_size <- 5
first_sd <- 0.5

# The moves that go site by site are the cheapest, but suit only an exact, rough field with no further scales.
needs_guide <- function(target) !is_exact_field(target) || target$degree > 0 || length(scale_names(target)) > 2

guide_neighbours <- function(target) target$neighbours %||% if (target$degree > 0) 20 else 15

is_guided <- function(target) !is.null(target$nearest)

#' @export
kernel_spec.tmcmc_kernel_spatial <- function(kernel, variables, index = NULL) {
  repeats <- kernel$repeats %||% move_repeats[, "loose"]
  leaves <- unname(Map(spatial_sweep, names(repeats), repeats))
  new_move("spatial", type = "target_moves", approximation = kernel$approximation, kernels = leaves)
}

#' @param family String: one of those in src/spatial/moves.c.
#' @param repeats Number: its sweeps in an iteration.
#' @return List: the leaf that makes those moves.
#' @noRd
spatial_sweep <- function(family, repeats) {
  # The half-normal step is robust to a posterior width that varies with the state. Tuning to a low acceptance
  # rate gives the long steps that reach a flat tail. A rate of 0 is no tuning.
  half_normal <- step_half_normal()
  leaf <- function(ell, step = step_bactrian(), rate = step_optimum(step)$acceptance) {
    list(family = family, repeats = as.double(repeats), step = unclass(step), scale = new_scale(ell, rate))
  }
  switch(family,
    alpha = leaf(0.7), rank = leaf(0.5, step_bactrian(0.95), 0), range = , roughness = leaf(1, half_normal, 0.2),
    sigma2 = leaf(0.5, half_normal), tau2 = , size = , trade = leaf(0.2), stretch = leaf(0.1, half_normal),
    sd = , log_sd = , beta = , site = , innovation = leaf(2.4), trajectory = leaf(0.3, step_bactrian(0.95), 0.75)
  )
}

# Sweeps of each family of moves per iteration. The field is "pinned" if each site's own counts nearly determine its
# value, and "loose" otherwise. If `alpha` is then "narrow" too, its law fits so well that few factors are needed.
move_repeats <- rbind(
  alpha = c(narrow = 1 / 8, pinned = 1, loose = 1), rank = c(1 / 2, 0, 0), range = c(0, 0, 1), roughness = c(0, 0, 1),
  sigma2 = 2, stretch = c(0, 0, 2), beta = 2, site = 1, innovation = c(0, 0, 1)
)

# With a larger sd, the posterior of `log(alpha)` seldom has the shape of a bell.
widest_narrow_alpha <- 0.35

#' @param spread String: `"wide"` if the posterior of `log(alpha)` is wide enough to curve, or `"narrow"`.
#' @return Named integer vector: the sweeps of each family in an iteration with a guide.
#' @noRd
guided_repeats <- function(target, spread) {
  if_wide <- as.integer(spread == "wide")
  c(
    trajectory = 2L, alpha = 1L, range = if_wide, roughness = if_wide, sigma2 = 1L, tau2 = if (target$nugget) 1L,
    size = if (target$dispersed) 1L, trade = if (target$nugget || target$dispersed) 1L,
    if (!is.null(target$groups)) c(sd = 1L, log_sd = 1L), stretch = 1L, beta = 1L
  )
}

#' A normal approximation to each site's likelihood, as `src/spatial/moves.c` reads it
#'
#' @param draws List from `split_points()`: plausible values.
#' @param ridge Number: the slope of log(sigma2) on log(alpha).
#' @param size Number: a plausible size, for the negative binomial.
#' @param typical Double vector: a point with typical scales, or `NULL` if they are not known.
#' @noRd
site_approximation <- function(target, draws, ridge, size, typical = NULL) {
  observed <- target$observations
  links <- links_at(observed, observed$effects, draws)
  moments <- if (target$dispersed) {
    # As a function of the link, a negative binomial is a binomial with count + size trials.
    count_moments(list(trials = observed$count + size), links - log(size))
  } else {
    count_moments(observed, links)
  }
  each <- pmax(rowMeans(moments$variance), 1e-12)
  working <- rowMeans(links) - observed$offset + (observed$count - rowMeans(moments$mean)) / each
  weight <- c(rowsum(each, observed$site))
  site_design <- unname(rowsum(each * observed$design, observed$site)) / weight
  prior_root <- coefficient_prior_root(target)
  p <- ncol(prior_root)
  weighted_design <- rbind(sqrt(each) * observed$design, prior_root)
  basis <- if (p > 0) backsolve(qr.R(qr(weighted_design, tol = 0)), diag(p)) else diag(0)
  within <- sqrt(each) * (observed$design - site_design[observed$site, , drop = FALSE])
  approximation <- list(
    own_weight = weight, weight = weight, level = c(rowsum(each * working, observed$site)) / weight,
    site_design = site_design, ridge = ridge, basis = basis, site_basis = site_design %*% basis,
    other_information = crossprod(rbind(if (is.null(target$groups)) within, prior_root) %*% basis)
  )
  if (target$dispersed) {
    share <- c(rowsum(each * rowMeans(stats::plogis(links - log(size))), observed$site)) / weight
    approximation[c("dispersed_share", "typical_size")] <- list(pmin(share, 1), size)
  }
  if (!is.null(target$groups)) {
    slopes <- observed$count - rowMeans(moments$mean)
    approximation$groups <- group_approximation(target, approximation, each, slopes, draws, typical)
  }
  approximation
}

#' @export
move_schedule.tmcmc_move_spatial <- function(move, chain, config) fixed_length_schedule(move, config)

#' @export
move_learn.tmcmc_move_spatial <- function(move, chain, config) {
  window <- chain$window
  target <- config$target
  observed <- target$observations
  p <- ncol(observed$design)
  # Drop the first quarter of the window, in which the chain may not have converged.
  draws <- window$positions[-seq_len(nrow(window$positions) %/% 4), , drop = FALSE]
  scales <- log(draws[, scale_places(target)])
  slope <- stats::cov(scales)[1, 2] / stats::var(scales[, 2])
  ridge <- if (is.finite(slope)) clamp(slope, -roughness_power(target), 0) else move$approximation$ridge

  rows <- spaced_indices(nrow(draws), clamp(2e6 %/% length(observed$site), 10, 100))
  thinned <- t(draws[rows, , drop = FALSE])
  typical <- replace(rowMeans(thinned), scale_places(target), exp(colMeans(scales)))
  size <- split_points(matrix(typical), target)$size
  approximation <- site_approximation(target, split_points(thinned, target), ridge, size, typical)
  spread <- if (stats::sd(scales[, 2]) > widest_narrow_alpha) "wide" else "narrow"
  tuned <- if (is_guided(target)) {
    list(approximation = approximation, repeats = guided_repeats(target, spread))
  } else {
    approximation$alpha_law <- alpha_law(scales[, 2], nrow(target$sites))
    tune_site_moves(target, approximation, typical[p + 1:2], typical[seq_len(p)], spread)
  }
  move$approximation <- tuned$approximation
  map_leaves(move, function(leaf) replace(leaf, "repeats", as.double(tuned$repeats[[leaf$family]])))
}

#' @param log_alpha Numeric vector: a window's draws.
#' @param n_sites Count. So many sites could not make the law any narrower, so a chain that was stuck is not held there.
#' @return Numeric vector: the centre and width of the t law that the `rank` move follows.
#' @noRd
alpha_law <- function(log_alpha, n_sites) c(mean(log_alpha), max(stats::sd(log_alpha), 1 / sqrt(n_sites)))

#' @inheritParams guided_repeats
#' @param scales,coefficients Typical values.
#' @return List: the `approximation` and the `repeats` for the moves that go site by site.
#' @noRd
tune_site_moves <- function(target, approximation, scales, coefficients, spread) {
  factor <- correlation_factor(target, scales[2])
  # The field is loose if, on average, over 3% of a site's precision comes from its neighbours and not its counts.
  loose <- is.null(factor) || mean(1 / (1 + approximation$weight * scales[1] * diag(factor)^2)) > 0.03
  if (loose && !is.null(factor)) {
    approximation <- add_later_sites(approximation, factor, scales[1], coefficients)
  }
  kind <- if (loose) "loose" else if (spread == "narrow") "narrow" else "pinned"
  list(approximation = approximation, repeats = move_repeats[, kind])
}

#' @param alpha Number.
#' @return The lower Cholesky factor of the sites' correlations; `NULL` if they are near singular.
#' @noRd
correlation_factor <- function(target, alpha) {
  correlation <- exp(-(alpha * distances_between(target$sites, target$sites))^target$delta)
  factor <- tryCatch(t(chol(correlation)), error = function(e) NULL)
  if (!is.null(factor) && min(diag(factor)) > 2e-5) factor
}

#' Add to each site's normal approximation the information in the counts at later sites
#'
#' @param factor Matrix from `correlation_factor()`.
#' @param sigma2,coefficients Typical values.
#' @return `approximation`.
#' @noRd
add_later_sites <- function(approximation, factor, sigma2, coefficients) {
  back <- rev(seq_along(approximation$weight))
  fixed <- drop(approximation$site_design %*% coefficients)
  weighted <- sqrt(approximation$weight) * factor[, back]
  # Eliminating the innovations from the last one back leaves each one's precision given those before.
  root <- tryCatch(chol(crossprod(weighted) + diag(1 / sigma2, length(back))), error = function(e) NULL)
  if (is.null(root)) {
    return(approximation)
  }
  pull <- crossprod(weighted, sqrt(approximation$weight) * (approximation$level - fixed))
  innovation <- backsolve(root, backsolve(root, pull, transpose = TRUE))[back]
  approximation$weight <- pmax((diag(root)[back]^2 - 1 / sigma2) / diag(factor)^2, approximation$weight)
  approximation$level <- fixed + drop(factor %*% innovation) +
    innovation / (sigma2 * approximation$weight * diag(factor))
  approximation
}
