# Fits the surrogate of `kernel_surrogate()`. Draws are in columns here. A *mixture* is a list:
#   components  each with a `weight`, `centre` and `shape`
#   df          their common degrees of freedom
#   overall     a single component that covers them all
#   misfit      the standard deviation, over the draws, of the log ratio of the target to the mixture, up to 1
#   edge        a squared radius. The density is zero beyond it in every component, so that the target is not
#               evaluated at extreme points

mixture_settings <- list(
  good_misfit = 0.3, # A mixture with this misfit is not improved: five proposals in six are accepted.
  first_misfit = 0.5, # This misfit is assumed until a window has measured it.
  heavy_weights = c(0.04, 0.4), # The Cauchy copies get a weight in this range, which grows with the misfit.
  df_choices = c(1, 2, 3, 4.5, 6.5, 9, 13, 20, 35, 80), # Neighbours among these degrees of freedom fit about as well.
  first_df = 8, # A mixture has these degrees of freedom until they are fitted.
  equal_fit = 0.02, # Mean log densities that differ by less are equal, within a window's sampling error.
  chance_gain = 0.25, # Refitting may raise the mean log density this much by chance.
  chance_gain_per_variable = 0.01, # It may gain this much more for each variable.
  edge = 20, # No proposal goes more than this many standard deviations beyond a typical draw.
  edge_over_draws = 4, # The edge is also at least this many times as far out as the furthest draw.
  heavy_df = 3, # Tails this heavy have no edge.
  mode_draws = 20, # A mode's own mixture is refitted once it has this many distinct draws for each variable.
  even_share = 0.2 # Jumps share this weight equally, so that a chain enters a small mode often and leaves it soon.
)

single_t_mixture <- function(centre, shape, df) {
  overall <- list(weight = 1, centre = centre, shape = shape)
  edge <- (mixture_settings$edge + sqrt(length(centre)))^2
  list(components = list(overall), overall = overall, df = df, misfit = mixture_settings$first_misfit, edge = edge)
}

#' Build a mixture's spec, adding a heavy-tailed copy of each component
#'
#' The copies have Cauchy tails, so that the chain does not get stuck where the components' tails are too light.
#'
#' @param total Number: the sum of the weights.
#' @return List for `t_mixture_new()` in C.
#' @noRd
t_mixture_spec <- function(mixture, total = 1) {
  limits <- mixture_settings$heavy_weights
  heavy_weight <- clamp(limits[2] * mixture$misfit, limits[1], limits[2])
  tails <- function(component, share, df) {
    weight <- total * share * component$weight
    list(weight = weight, df = df, log_constant = log(weight) + log_normaliser(component, df))
  }
  do.call(c, lapply(mixture$components, function(component) {
    sd <- shape_sd(component$shape)
    unit <- if (is.matrix(component$shape)) component$shape / sd
    frame <- list(
      centre = component$centre, sd = sd, factor = unit, edge = mixture$edge,
      whitener = if (!is.null(unit)) forwardsolve(unit, diag(length(sd)))
    )
    list(c(frame, tails(component, 1 - heavy_weight, mixture$df)), tails(component, heavy_weight, 1))
  }))
}

mixture_log_density <- function(mixture, draws) {
  mixture_density(mixture$components, mixture$df, squared_radii(mixture$components, draws))$log_density
}

#' Fit the mixture to the draws of a window
#'
#' @param window List: `positions` (a row for each draw), their `log_density`, and the sd of its `noise`.
#' @param before The mixture from the previous window.
#' @param shape The working shape, which the window has already updated.
#' @param df Number, or `NULL` to choose.
#' @return List: the `mixture`, and the flag `improving`: it fits much better than `before`, but still not well.
#' @noRd
learn_mixture <- function(window, before, shape, df) {
  draws <- t(window$positions)
  centre <- shrunk_centre(before$overall$centre, shape, draws)
  mixture <- choose_df(single_t_mixture(centre, shape, df %||% mixture_settings$first_df), draws, df)
  log_q <- mixture_log_density(mixture, draws)
  misfit <- function(log_q) sqrt(max(stats::var(window$log_density - log_q) - window$noise^2, 0))
  can_grow <- nrow(draws) <= em_settings$most_variables && ncol(draws) >= em_settings$least_draws
  if (can_grow && isTRUE(misfit(log_q) > mixture_settings$good_misfit)) {
    mixture <- choose_df(grow_mixture(mixture, draws), draws, df)
    log_q <- mixture_log_density(mixture, draws)
  }
  gain <- mean(log_q - mixture_log_density(before, draws))
  mixture$misfit <- min(misfit(log_q), 1, na.rm = TRUE)
  has_gained <- gain > mixture_settings$chance_gain + mixture_settings$chance_gain_per_variable * nrow(draws)
  list(mixture = mixture, improving = isTRUE(has_gained && mixture$misfit > mixture_settings$good_misfit))
}

#' Move a centre towards a robust mean of the draws
#'
#' The move is shrunk by its sampling variance, which is estimated from the four quarters of the window.
#' @noRd
shrunk_centre <- function(centre, shape, draws) {
  offsets <- whiten(t(draws - centre), shape)
  # Weight the draws as a t with 4 degrees of freedom would, to limit the influence of outliers.
  weights <- 1 / (4 + rowSums(offsets^2))
  quarter <- ceiling(4 * seq_along(weights) / length(weights))
  means <- rowsum(weights * offsets, quarter) / c(rowsum(weights, quarter))
  step <- colMeans(means)
  noise <- sum(centre_columns(means)^2) / 12
  step <- step * max(0, 1 - noise / sum(step^2), na.rm = TRUE)
  centre + drop(colour(step, shape))
}

#' Choose the degrees of freedom by likelihood
#'
#' For each candidate, the components are rescaled to match the median squared radius of the draws.
#'
#' @return The mixture.
#' @noRd
choose_df <- function(mixture, draws, df) {
  d <- nrow(draws)
  radii <- squared_radii(mixture$components, draws)
  typical <- stats::median(rowSums(radii * mixture_density(mixture$components, mixture$df, radii)$shares))
  if (!isTRUE(typical > 1e-100 && typical < 1e100)) {
    return(mixture)
  }
  choices <- df %||% mixture_settings$df_choices
  sizes <- typical / (d * stats::qf(0.5, d, choices))
  fits <- mapply(choices, sizes, FUN = function(df, size) {
    mean(mixture_density(mixture$components, df, radii / size)$log_density) - d / 2 * log(size)
  })
  # Take the heaviest tails that fit nearly as well as the best: light tails harm mixing more than the fit shows.
  best <- match(TRUE, fits >= max(fits) - mixture_settings$equal_fit, nomatch = 1)
  farthest <- max(Reduce(pmin.int, lapply(seq_len(ncol(radii)), function(j) radii[, j]))) / sizes[best]
  is_heavy <- choices[best] <= mixture_settings$heavy_df
  mixture$edge <- if (is_heavy) Inf else max(mixture$edge, mixture_settings$edge_over_draws^2 * farthest)
  mixture$components <- lapply(mixture$components, function(component) {
    replace(component, "shape", list(component$shape * sqrt(sizes[best])))
  })
  replace(mixture, "df", choices[best])
}
