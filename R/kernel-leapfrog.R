#' Hamiltonian Monte Carlo
#'
#' Each move draws a normal momentum, and follows the gradient of the log density for some leapfrog steps. Like a TMCMC
#' move, that is a deterministic transformation with a unit Jacobian, but it can cross the whole posterior at once. Use
#' it for tens to thousands of variables, or let [kernel_auto()] decide. It is not the method of Dey and Bhattacharya.
#'
#' The target needs a gradient, as for [log_gradient()]. A share of the iterations are additive moves, which need none,
#' and so cope with walls, kinks and narrow places. Integers keep their own moves.
#'
#' @section Warm-up:
#' Warm-up takes about 600 iterations, and more if the chain mixes slowly. It learns three things.
#' * *The shape*: a standard deviation for each variable, and a few directions that are much wider or narrower than
#'   those suggest. Both come from the draws and their gradients (Seyboldt, Carlson and Carpenter 2026). Time and memory
#'   grow in proportion to the number of variables. With hundreds of variables, it may miss a direction that mixes them
#'   all and is 1,000 times wider than another. The ESS is then low.
#' * *The step size*, for an acceptance rate of 0.85.
#' * *The path length* that gives the slowest variable the most effective draws for each gradient.
#'
#' Each move varies the step size by up to 30% and the path length by up to 50%. Above 50 variables, the chain starts
#' at `init` and not at the first guess, unless scouts find several peaks. On a hierarchical model that search can
#' take some 70 evaluations for each variable, and `adapt_auto(scout = FALSE)` saves them. Inside another kernel, such
#' as [kernel_blocks()], it takes its shape from the usual windows of [adapt_auto()], which are far longer.
#'
#' @section Divergences:
#' A trajectory *diverges* if its energy ranges over more than 12, because it has met a part of the posterior that is
#' too narrow for the step. It is then run again with a third of the step, up to three times, in a way that keeps the
#' draws exact. So a few divergences do no harm. The printed fit counts them, and warns if 1 trajectory in 12 diverged,
#' or 1 in 10,000 at every step size: the chain may then miss the narrowest part. The warning says where they began. In
#' a hierarchical model that is mostly at a small scale, which the moves of [kernel_auto()] reach.
#'
#' @param step_size,path_length Positive numbers, in units of the shape: the length of one leapfrog step, and the mean
#'   length of a trajectory. Warm-up starts from them. `NULL` is `d^(-1/4)`. A trajectory has at most 1,000 steps.
#' @param ... Not used.
#' @param sd,cov The shape to start from, as in [kernel_additive()].
#' @param share Number above 0 and at most 1: the share of iterations that are Hamiltonian moves.
#' @inherit kernel_additive return
#' @references Neal, R. M. (2011). MCMC using Hamiltonian dynamics. In *Handbook of Markov Chain Monte Carlo*, 113-162.
#' @examples
#' group <- as.integer(chickwts$feed)
#' log_post <- function(mu, tau, sigma, z) {
#'   sum(dnorm(chickwts$weight, mu + tau * z[group], sigma, log = TRUE), dnorm(z, log = TRUE)) -
#'     tau / 50 - log(sigma)
#' }
#' init <- list(mu = 0, tau = param_real(1, 0), sigma = param_real(1, 0), z = numeric(6))
#' tmcmc(log_post, init, 2000, kernel = kernel_leapfrog(), chains = 4, seed = 1)
#' @family kernels
#' @export
kernel_leapfrog <- function(step_size = NULL, path_length = 1.5, ..., sd = NULL, cov = NULL, share = 0.9) {
  check_no_dots(...)
  share <- check_number(share, "share", "a number above 0 and at most 1", function(x) x > 0 && x <= 1)
  new_kernel(
    "leapfrog", paste0("Hamiltonian Monte Carlo", if (share < 1) ", mixed with additive TMCMC"),
    step_size = if (!is.null(step_size)) check_positive(step_size, "step_size"),
    path_length = check_positive(path_length, "path_length"), share = share, needs_gradient = TRUE,
    kernel = kernel_additive(sd = sd, cov = cov, step = step_bactrian(0.9))
  )
}

most_leapfrog_steps <- 1000L
# A trajectory is tried at up to this many step sizes.
leapfrog_levels <- 4L

#' @export
kernel_spec.tmcmc_kernel_leapfrog <- function(kernel, variables, index = NULL) {
  additive <- kernel_spec(kernel$kernel, variables, index)
  n <- length(index %||% variables)
  leaf <- new_leaf(
    "leapfrog",
    type = "leapfrog", index = index, scale = new_scale(kernel$step_size %||% n^-0.25, 0.85),
    length = kernel$path_length, max_steps = most_leapfrog_steps, levels = leapfrog_levels, longest_drift = Inf,
    moving = index %||% seq_along(variables), sd = numeric(length(variables)), trajectories = 0, steps = 0,
    divergences = 0, failures = 0
  )
  shape <- leaf_shape(additive)
  leaf <- set_metric(leaf, if (is.matrix(shape)) shape else rep_len(shape, n))
  if (kernel$share == 1) {
    return(leaf)
  }
  # The additive moves are too few to be worth longer windows.
  list(type = "blocks", weights = c(kernel$share, 1 - kernel$share), period = 1, kernels = list(leaf, additive))
}

is_leapfrog <- function(leaf) inherits(leaf, "tmcmc_leaf_leapfrog")

#' Give a leapfrog leaf a shape, as the `sd`, `axes` and `variances` of src/kernels/metric.h
#'
#' @param shape Shape over the leaf's own variables.
#' @return The leaf. A coordinate that is not `moving` has an `sd` of 0.
#' @noRd
set_metric <- function(leaf, shape) {
  rows <- match(leaf$moving, leaf$index %||% seq_along(leaf$sd))
  sd <- shape_sd(shape)[rows]
  parts <- if (is.matrix(shape) && length(rows) > 0) svd(shape[rows, , drop = FALSE] / sd, nv = 0)
  install_metric(leaf, sd, parts$u, pmax(parts$d^2, 1e-30), metric_settings$axis_variance[["guess"]])
}

#' @param sd,axes,variances The metric over the moving coordinates. `axes` is a matrix or `NULL`.
#' @param least Number: the factor by which a variance must differ from 1 for its axis to be kept.
#' @param most Count: the most axes to keep.
#' @return The leaf.
#' @noRd
install_metric <- function(leaf, sd, axes, variances, least, most = Inf) {
  excess <- abs(log(variances))
  place <- rank(-excess, ties.method = "first")
  penalty <- ifelse(place > metric_settings$cheap_axes[["count"]], metric_settings$cheap_axes[["penalty"]], 1)
  kept <- which(excess > log(least) * penalty & place <= most)
  leaf$sd <- replace(0 * leaf$sd, leaf$moving, sd)
  leaf$axes <- matrix(0, length(leaf$sd), length(kept))
  leaf$axes[leaf$moving, ] <- if (length(kept) > 0) axes[, kept] else numeric()
  leaf$variances <- as.double(variances[kept])
  leaf
}

#' @return Numeric vector: the standard deviation of each coordinate under a leapfrog leaf's metric.
#' @noRd
metric_sd <- function(leaf) leaf$sd * sqrt(pmax(1 + drop(leaf$axes^2 %*% (leaf$variances - 1)), 1e-30))

#' @export
leaf_shape.tmcmc_leaf_leapfrog <- function(leaf) replace(metric_sd(leaf), leaf$sd == 0, 1)[leaf$index %||% TRUE]

#' @export
leaf_start.tmcmc_leaf_leapfrog <- function(leaf, chain, config) {
  whole <- integer_coordinates(config$bounds)
  if (any(leaf$moving %in% whole)) {
    shape <- leaf_shape(leaf)
    leaf$moving <- setdiff(leaf$moving, whole)
    leaf <- set_metric(leaf, shape)
  }
  with_divergence_record(leaf, config)
}

#' @export
leaf_reshape.tmcmc_leaf_leapfrog <- function(leaf, learned, config) {
  leaf$scale$ell <- leaf$scale$ell / learned$growth
  set_metric(leaf, learned$shape)
}

#' @export
leaf_counters.tmcmc_leaf_leapfrog <- function(leaf) c("trajectories", "steps", "divergences", "failures")

#' @export
leaf_report.tmcmc_leaf_leapfrog <- function(leaf, leaves, fit) {
  trajectories <- max(leaf_total(leaves, "trajectories"), 1)
  divergences <- leaf_total(leaves, "divergences")
  failures <- leaf_total(leaves, "failures")
  advice <- if (divergences > trajectories / 12 + 5) {
    advise_divergences(divergences, trajectories, "", leaves, fit)
  } else if (failures > trajectories / 10000 + 1) {
    advise_divergences(failures, trajectories, " even at the shortest step", leaves, fit)
  }
  list(
    header = paste0(
      "Leapfrog: ", sprintf("%.1f", leaf_total(leaves, "steps") / trajectories), " steps a trajectory, ",
      counted(divergences, "divergence"),
      if (divergences > 0) paste0(" (", format_count(failures), " even with shorter steps)")
    ),
    warning = if (!is.null(advice)) c(divergences = paste0(advice, suggest_carrying(fit)))
  )
}

#' @return String, or `NULL` unless `kernel_auto()` would make other moves than the fit's.
#' @noRd
suggest_carrying <- function(fit) {
  config <- fit$config
  position <- fit$chains[[1]]$position
  is_scale <- if (!inherits(config$kernel, "tmcmc_kernel_auto")) find_scales(position, config)
  if (!is.null(is_scale) && !is.null(guide_at_position(is_scale, position, config_model(config)))) {
    paste0(
      " `kernel = kernel_auto()` has moves for such a model, which carry the other variables along with ",
      join_with_and(backtick(shorten_names(which(is_scale == 1L), config$variables))), "."
    )
  }
}
