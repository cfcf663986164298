# Stops a run whose posterior is *cut*: rounding, and not the model, has taken the density from points with real mass.
#
# Points like the draws are tried, and each that has no density leads to an *edge*. At a true wall, such as `if (x < 0)`
# or `log(x)`, every intermediate value passes smoothly to the other side. At a cut, one of them *saturates*: it turns
# from the last double before 0, 1 or infinity into that number.

# The check may cost this share of the run's own evaluations. With fewer probes than the least it is left out, unless
# the run has met NaN or +Inf.
survey_share <- 0.05
least_probes <- 20
most_probes <- 1000

# The draws that a survey keeps hold no more numbers than this.
most_survey_numbers <- 1e6

#' Gather what the checks for rounding need
#'
#' @param fit A `tmcmc_fit`.
#' @return List: the `positions` of some draws, a column each; their `log_densities`, without the Jacobian; the `budget`
#'   of probes; the `model`; and a function `at()` of positions, as a probe has.
#' @noRd
new_survey <- function(fit) {
  config <- fit$config
  most <- clamp(most_survey_numbers %/% point_size(config), least_probes, most_probes)
  rows <- c(spaced_indices(length(fit$log_density), most), which.max(fit$log_density), extreme_rows(fit))
  positions <- matrix(unconstrain(points_of_draws(fit, rows), config$bounds), config$d)
  is_usable <- is.finite(colSums(positions))
  model <- config_model(config)
  state <- new_probe_state(list(rng = fit$chains[[1]]$rng, r_stream = 1L), !has_program(config, "target"))
  list(
    positions = positions[, is_usable, drop = FALSE], log_densities = fit$log_density[rows[is_usable]], model = model,
    budget = min(sum(is_usable), probe_budget(fit$chains)),
    at = new_probe(model, state, reports = FALSE)$at
  )
}

#' @param rows Vector: draws, counted over all chains.
#' @return Matrix with a column for each. Variables that were not kept have the last values of the draw's chain.
#' @noRd
points_of_draws <- function(fit, rows) {
  size <- point_size(fit$config)
  keep <- fit$config$keep
  points <- matrix(vapply(fit$chains, `[[`, numeric(size), "point"), size)
  points <- points[, (rows - 1) %/% nrow(fit$log_density) + 1, drop = FALSE]
  points[keep, ] <- fit$draws[c(outer(length(fit$log_density) * (seq_along(keep) - 1), rows, `+`))]
  points
}

probe_budget <- function(chains) {
  total <- function(count) sum(vapply(chains, count, 0))
  is_suspect <- total(function(chain) chain$undefined + chain$overflows) > 0
  max(floor(survey_share * total(function(chain) chain$evaluations + chain$warmup$done)), is_suspect * 2 * least_probes)
}

# A spike may hold too few draws for a sample to have one, so this many variables have their extremes added.
most_extremes <- 10

#' @return Vector: the draws, counted over all chains, at which some coordinates are furthest from zero.
#' @noRd
extreme_rows <- function(fit) {
  config <- fit$config
  n <- length(fit$log_density)
  points <- matrix(fit$chains[[1]]$point, point_size(config), 2)
  points[config$keep, ] <- t(.Call(ffi_draw_ranges, fit$draws)[, seq_along(config$keep), drop = FALSE])
  sizes <- abs(matrix(unconstrain(points, config$bounds), config$d))
  is_extreme <- sizes > spike_settings$extreme & elements_at(config) %in% config$keep
  unlist(lapply(utils::head(intersect(order(-sizes), which(is_extreme)), most_extremes), function(at) {
    element <- elements_at(config, row(sizes)[at])
    match(points[element, col(sizes)[at]], fit$draws[n * (match(element, config$keep) - 1) + seq_len(n)])
  }))
}

# A cut is too slight to stop for if it takes less of the mass than this.
negligible_cut <- 0.002

# A fall of this much is as good as no density. The user's code may return such a penalty in place of NaN.
penalty_drop <- 1e5

# The edges that are examined. A model with a true wall pays for each.
most_edges <- 8

#' @param survey List from `new_survey()`.
#' @param fit A `tmcmc_fit`.
#' @noRd
stop_if_cut <- function(survey, fit) {
  probes <- if (survey$budget >= least_probes) probes_like_draws(survey, fit$config)
  floor <- min(survey$log_densities) - penalty_drop
  lost <- if (!is.null(probes)) which(survey$at(probes$to) < floor)
  if (length(lost) == 0) {
    return(invisible())
  }
  tried <- lost[spaced_indices(length(lost), most_edges)]
  edges <- find_edges(survey, probes$from[, tried, drop = FALSE], probes$to[, tried, drop = FALSE], floor)
  # An edge counts if the density there is as high as at some draw.
  lowest <- which.min(survey$log_densities + apply(survey$positions, 2, log_jacobian_at, fit$config$bounds))
  edges <- Filter(function(edge) edge$value >= survey$at(survey$positions[, lowest]), edges)
  causes <- lapply(edges, cause_of_edge, fit$config)
  cuts <- which(lengths(causes) > 0)
  if (length(lost) / survey$budget * length(cuts) / length(tried) >= negligible_cut) {
    stop_cut(constrain(edges[[cuts[1]]]$outside, fit$config$bounds)$point, fit$config, causes[[cuts[1]]])
  }
}

log_jacobian_at <- function(position, bounds) constrain(position, bounds)$log_jacobian

#' Mix each of some draws with the difference of two others, which keeps the posterior's mean and covariance
#'
#' @return List of two matrices of positions: the draws `from` which the probes start, and the probes they lead `to`.
#' @noRd
probes_like_draws <- function(survey, config) {
  draws <- survey$positions
  n <- ncol(draws)
  picks <- function(shift) draws[, (spaced_indices(n, survey$budget) + shift) %% n + 1, drop = FALSE]
  from <- picks(0)
  to <- rowMeans(draws) + (from - rowMeans(draws)) / sqrt(2) + (picks(n %/% 3) - picks(n %/% 2)) / 2
  whole <- integer_coordinates(config$bounds)
  to[whole, ] <- from[whole, ]
  list(from = from, to = to)
}

# An edge is found to a millionth of a probe's length. That is far within the last step of a value that saturates, and
# far more than the rounding of one that does not.
edge_bisections <- 20

#' @param inside,outside Matrices of positions that have a density, and that have none.
#' @param floor Number: the least log density that counts as one.
#' @return List with a list for each column: positions just `inside` and just `outside` an edge, one a little `deeper`
#'   inside, and the log density's `value` inside.
#' @noRd
find_edges <- function(survey, inside, outside, floor) {
  for (step in seq_len(edge_bisections)) {
    middle <- (inside + outside) / 2
    has_density <- survey$at(middle) >= floor
    inside[, has_density] <- middle[, has_density]
    outside[, !has_density] <- middle[, !has_density]
  }
  values <- survey$at(inside)
  lapply(seq_along(values), function(j) {
    list(deeper = 2 * inside[, j] - outside[, j], inside = inside[, j], outside = outside[, j], value = values[j])
  })
}

#' @param edge List from `find_edges()`.
#' @return String: how rounding makes the edge. `NULL` if it is a true wall.
#' @noRd
cause_of_edge <- function(edge, config) {
  points <- lapply(edge[c("deeper", "inside", "outside")], function(position) constrain(position, config$bounds)$point)
  walls <- config$bounds$walls
  if (!is.null(walls) && any(points$outside < walls[1, ] | points$outside > walls[2, ])) {
    return(noise_cause)
  }
  infinite <- match(TRUE, is.infinite(points$outside))
  if (!is.na(infinite)) {
    # An improper posterior gets a warning of its own.
    is_proper <- isTRUE(mass_power(points$inside, infinite, Inf, config) > 0)
    return(if (is_proper) "The variable itself overflows. Write the density for its logarithm.")
  }
  found <- find_saturation(points, config)
  if (!is.null(found)) {
    paste0(
      "There a value in `", found$name, "` rounds from ", format(found$from, digits = 17), " to ", found$to,
      ", and the log density is no longer finite. Work on the log scale throughout, as with `dnorm(log = TRUE)`, ",
      "`pnorm(lower.tail = FALSE, log.p = TRUE)` or `plogis(log.p = TRUE)`."
    )
  }
}

# The density is compared at this multiple of a distance, and at its square.
power_step <- 16

#' Find the power of the distance from a limit that the mass within that distance has, as src/core/model.c does
#'
#' @param point Double vector whose `element` is near the `limit`. The distance from infinity is the reciprocal.
#' @return Number, rounded so that it is 0 for a mass that is just infinite. `NA` if the target has no density there.
#' @noRd
mass_power <- function(point, element, limit, config) {
  points <- matrix(point, length(point), 2)
  steps <- power_step^(1:2)
  points[element, ] <- if (is.finite(limit)) limit + steps * (point[element] - limit) else point[element] / steps
  values <- attempt_target(evaluate_target(config_model(config), points), list2env(list(r_stream = 1L)), FALSE)
  rise <- if (length(values) == 2 && all(is.finite(values))) diff(values) else NA
  round(rise / log(power_step) + if (is.finite(limit)) 1 else -1, 8)
}

#' @param point Double vector.
#' @param cause String.
#' @noRd
stop_cut <- function(point, config, cause) {
  point <- name_point(point, config)
  stop_tmcmc(
    "rounding", "Rounding cuts off part of the posterior at ", format_point(point), ", so the draws are biased.\n",
    cause, "\n`tmcmc_last_fit()` has the draws.", section_pointers("cut"),
    fields = list(point = point)
  )
}
