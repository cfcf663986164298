# The kernel of spatial_glm() and its tuning. docs/spatial.md explains the moves.

#' @param target Target from `new_spatial_target()`.
#' @return Kernel object, with the `coefficients` and `field` of a rough fit, and the normal `approximation` there.
#' @noRd
new_spatial_kernel <- function(target) {
  observed <- target$observations
  coefficients <- fit_without_field(target)
  link <- observed$offset + drop(observed$design %*% coefficients)
  field <- site_residuals(observed, link)
  new_kernel(
    "spatial", "additive TMCMC on a spatial model of counts",
    coefficients = coefficients, field = field,
    approximation = site_approximation(target, matrix(link + field[observed$site]), ridge = -target$delta / 2)
  )
}

#' @export
kernel_spec.tmcmc_kernel_spatial <- function(kernel, variables, index = NULL) {
  # The half-normal step is robust to a posterior width that varies with the state. Tuning to a low acceptance
  # rate gives the long steps that reach a flat tail.
  half_normal <- step_half_normal()
  move_sweep <- function(family, ell, step = step_bactrian(), rate = step_optimum(step)$acceptance) {
    list(family = family, repeats = move_repeats[family, "loose"], step = unclass(step), scale = new_scale(ell, rate))
  }
  list(type = "target_moves", approximation = kernel$approximation, kernels = list(
    move_sweep("alpha", 0.7), move_sweep("range", 1, half_normal, 0.2), move_sweep("roughness", 1, half_normal, 0.2),
    move_sweep("sigma2", 0.5, half_normal), move_sweep("stretch", 0.1, half_normal),
    move_sweep("beta", 2.4), move_sweep("site", 2.4), move_sweep("innovation", 2.4)
  ))
}

# Sweeps of each family of moves per iteration. The field is "pinned" if each site's own counts nearly determine its
# value, and "loose" otherwise.
move_repeats <- rbind(
  alpha = c(pinned = 1L, loose = 1L), range = 0:1, roughness = 0:1, sigma2 = 2L, stretch = c(0L, 2L),
  beta = 2L, site = 1L, innovation = 0:1
)

#' A normal approximation to each site's likelihood, as `src/spatial/moves.c` reads it
#'
#' @param links Matrix: plausible values of the link, with a row for each observation.
#' @param ridge Number: the slope of log(sigma2) on log(alpha).
#' @noRd
site_approximation <- function(target, links, ridge) {
  observed <- target$observations
  moments <- count_moments(observed, links)
  each <- pmax(rowMeans(moments$variance), 1e-12)
  working <- rowMeans(links) - observed$offset + (observed$count - rowMeans(moments$mean)) / each
  weight <- c(rowsum(each, observed$site))
  site_design <- unname(rowsum(each * observed$design, observed$site)) / weight
  prior_root <- coefficient_prior_root(target)
  p <- ncol(prior_root)
  weighted_design <- rbind(sqrt(each) * observed$design, prior_root)
  basis <- if (p > 0) backsolve(qr.R(qr(weighted_design, tol = 0)), diag(p)) else diag(0)
  within <- sqrt(each) * (observed$design - site_design[observed$site, , drop = FALSE])
  list(
    own_weight = weight, weight = weight, level = c(rowsum(each * working, observed$site)) / weight,
    site_design = site_design, ridge = ridge, basis = basis, site_basis = site_design %*% basis,
    other_information = crossprod(rbind(within, prior_root) %*% basis)
  )
}

coefficient_prior_root <- function(target) {
  p <- ncol(target$observations$design)
  diag(target$prior$weight[seq_len(p)], p)
}

new_spatial_adapt <- function() structure(list(), class = c("tmcmc_adapt_spatial", "tmcmc_adapt_scheduled"))

#' @export
finish_window.tmcmc_adapt_spatial <- function(chain, stage, config) {
  target <- config$target
  observed <- target$observations
  p <- ncol(observed$design)
  draws <- matrix(stage$recorder$draws, ncol = config$d)
  # Drop the first quarter of the window, in which the chain may not have converged.
  draws <- draws[-seq_len(nrow(draws) %/% 4), , drop = FALSE]
  scales <- log(draws[, p + 1:2])
  slope <- stats::cov(scales)[1, 2] / stats::var(scales[, 2])
  ridge <- if (is.finite(slope)) clamp(slope, -target$delta, 0) else chain$kernel$approximation$ridge

  thinned <- t(draws[unique(round(seq(1, nrow(draws), length.out = clamp(2e6 %/% length(observed$site), 10, 100)))), ])
  links <- observed$offset + observed$design %*% thinned[seq_len(p), , drop = FALSE] + thinned[p + 2 + observed$site, ]
  approximation <- site_approximation(target, links, ridge)
  typical <- exp(colMeans(scales))
  factor <- correlation_factor(target, typical[2])
  # The field is loose if, on average, over 3% of a site's precision comes from its neighbours and not its counts.
  loose <- is.null(factor) || mean(1 / (1 + approximation$weight * typical[1] * diag(factor)^2)) > 0.03
  if (loose && !is.null(factor)) {
    approximation <- add_later_sites(approximation, factor, typical[1], rowMeans(thinned)[seq_len(p)])
  }
  chain$kernel$approximation <- approximation
  chain$kernel <- map_leaves(chain$kernel, function(leaf) {
    leaf$repeats <- move_repeats[leaf$family, if (loose) "loose" else "pinned"]
    leaf
  })
  finish_window.tmcmc_adapt_scheduled(chain, stage, config)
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
