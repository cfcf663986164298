# Fits the surrogate of `kernel_surrogate()`. Draws are in columns here. A *mixture* is a list:
#   components  each with a `weight`, `centre` and `shape`
#   df          their common degrees of freedom
#   overall     a single component that covers them all
#   misfit      the standard deviation, over the draws, of the log ratio of the target to the mixture
#   edge        a squared radius. The density is zero beyond it in every component, so that the target is not
#               evaluated at extreme points

mixture_settings <- list(
  misfits = c(good = 0.3, own = 0.25, first = 0.5, most = 10), # at 0.3, five proposals in six are accepted
  heavy_weights = c(0.04, 0.4), # of the copies with Cauchy tails: the worse the fit, the more they are needed
  df_choices = c(1, 2, 3, 4.5, 6.5, 9, 13, 20, 35, 80), # neighbours fit about equally well
  equal_fit = 0.02, # in mean log density: about its sampling error in a window
  mixture_gain = c(least = 0.25, each = 0.01), # more than refitting gains by chance
  mixture_limits = c(variables = 20, draws = 1000, components = 8), # beyond these, EM costs more than it gains
  mixture_edge = c(widths = 20, beyond_draws = 4, heavy_df = 3), # no proposal goes further, unless tails are heavy
  em_df = 8, # with heavier tails, one component would cover what two should
  em_steps = c(split = 6, final = 3), # the next window refits anyway
  em_prior_draws = 5, # plus d: keeps a small component's shape regular
  split_shift = 0.7, # in widths: the halves of a normal have their means at 0.8
  mode_first_df = 6.5, # a mode that no window visits keeps this, so its tails are cautious
  mode_draws = 20, # distinct draws for each variable, before a mode's mixture is refitted
  even_weight = 0.2 # is shared equally among modes, so that a chain enters a small one often and leaves it soon
)

single_t_mixture <- function(centre, shape, df) {
  overall <- list(weight = 1, centre = centre, shape = shape)
  edge <- (mixture_settings$mixture_edge[["widths"]] + sqrt(length(centre)))^2
  list(components = list(overall), overall = overall, df = df, misfit = mixture_settings$misfits[["first"]], edge = edge)
}

#' Build a mixture's spec, adding a heavy-tailed copy of each component
#'
#' The copies have Cauchy tails, so that the chain does not get stuck where the components' tails are too light.
#'
#' @param total Number: the sum of the weights.
#' @return List for `t_mixture_new()` in C.
#' @noRd
t_mixture_spec <- function(mixture, total = 1) {
  heavy_weight <- clamp(mixture_settings$heavy_weights[2] * mixture$misfit, mixture_settings$heavy_weights[1], mixture_settings$heavy_weights[2])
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
  mixture <- choose_df(single_t_mixture(centre, shape, surrogate_settings$first_df), draws, df)
  log_q <- mixture_log_density(mixture, draws)
  misfit <- function(log_q) sqrt(max(stats::var(window$log_density - log_q) - window$noise^2, 0))
  can_grow <- nrow(draws) <= mixture_settings$mixture_limits[["variables"]] && ncol(draws) >= mixture_settings$mixture_limits[["draws"]]
  if (can_grow && isTRUE(misfit(log_q) > mixture_settings$misfits[["good"]])) {
    mixture <- choose_df(grow_mixture(mixture, draws), draws, df)
    log_q <- mixture_log_density(mixture, draws)
  }
  gain <- mean(log_q - mixture_log_density(before, draws))
  mixture$misfit <- min(misfit(log_q), mixture_settings$misfits[["most"]], na.rm = TRUE)
  has_gained <- gain > sum(mixture_settings$mixture_gain * c(1, nrow(draws)))
  list(mixture = mixture, improving = isTRUE(has_gained && mixture$misfit > mixture_settings$misfits[["good"]]))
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
  edge <- as.list(mixture_settings$mixture_edge)
  mixture$edge <- if (choices[best] <= edge$heavy_df) Inf else max(mixture$edge, edge$beyond_draws^2 * farthest)
  mixture$components <- lapply(mixture$components, function(component) {
    replace(component, "shape", list(component$shape * sqrt(sizes[best])))
  })
  replace(mixture, "df", choices[best])
}
