# Fits the surrogate of `kernel_surrogate()`. Draws are in columns here. A *mixture* is a list:
#   components  each with a `weight`, `centre` and `shape`
#   df          their common degrees of freedom
#   overall     a single component that covers them all
#   misfit      the standard deviation, over the draws, of the log ratio of the target to the mixture
#   edge        a squared radius. The density is zero beyond it in every component, so that the target is not
#               evaluated at extreme points

single_t_mixture <- function(centre, shape, df) {
  overall <- list(weight = 1, centre = centre, shape = shape)
  edge <- (tuning$mixture_edge[["widths"]] + sqrt(length(centre)))^2
  list(components = list(overall), overall = overall, df = df, misfit = tuning$misfits[["first"]], edge = edge)
}

#' Build a mixture's spec, adding a heavy-tailed copy of each component
#'
#' The copies have Cauchy tails, so that the chain does not get stuck where the components' tails are too light.
#'
#' @param total Number: the sum of the weights.
#' @return List for `t_mixture_new()` in C.
#' @noRd
t_mixture_spec <- function(mixture, total = 1) {
  heavy_weight <- clamp(tuning$heavy_weights[2] * mixture$misfit, tuning$heavy_weights[1], tuning$heavy_weights[2])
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
  mixture <- choose_df(single_t_mixture(centre, shape, tuning$surrogate_df), draws, df)
  log_q <- mixture_log_density(mixture, draws)
  misfit <- function(log_q) sqrt(max(stats::var(window$log_density - log_q) - window$noise^2, 0))
  can_grow <- nrow(draws) <= tuning$mixture_limits[["variables"]] && ncol(draws) >= tuning$mixture_limits[["draws"]]
  if (can_grow && isTRUE(misfit(log_q) > tuning$misfits[["good"]])) {
    mixture <- choose_df(grow_mixture(mixture, draws), draws, df)
    log_q <- mixture_log_density(mixture, draws)
  }
  gain <- mean(log_q - mixture_log_density(before, draws))
  mixture$misfit <- min(misfit(log_q), tuning$misfits[["most"]], na.rm = TRUE)
  has_gained <- gain > sum(tuning$mixture_gain * c(1, nrow(draws)))
  list(mixture = mixture, improving = isTRUE(has_gained && mixture$misfit > tuning$misfits[["good"]]))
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
  choices <- df %||% tuning$df_choices
  sizes <- typical / (d * stats::qf(0.5, d, choices))
  fits <- mapply(choices, sizes, FUN = function(df, size) {
    mean(mixture_density(mixture$components, df, radii / size)$log_density) - d / 2 * log(size)
  })
  # Take the heaviest tails that fit nearly as well as the best: light tails harm mixing more than the fit shows.
  best <- match(TRUE, fits >= max(fits) - tuning$equal_fit, nomatch = 1)
  farthest <- max(Reduce(pmin.int, lapply(seq_len(ncol(radii)), function(j) radii[, j]))) / sizes[best]
  edge <- as.list(tuning$mixture_edge)
  mixture$edge <- if (choices[best] <= edge$heavy_df) Inf else max(mixture$edge, edge$beyond_draws^2 * farthest)
  mixture$components <- lapply(mixture$components, function(component) {
    replace(component, "shape", list(component$shape * sqrt(sizes[best])))
  })
  replace(mixture, "df", choices[best])
}
