#' Hamiltonian Monte Carlo
#'
#' Each move draws a normal momentum, and follows the gradient of the log density for some leapfrog steps, so it can
#' cross the whole posterior at once. It suits tens to thousands of variables, and [kernel_auto()] chooses it where it
#' helps. It is not the method of Dey and Bhattacharya.
#'
#' The target needs a gradient, as for [log_gradient()]. A share of the iterations are additive moves, which need none,
#' and so cope with walls, kinks and narrow places. Integers keep their own moves.
#'
#' @section Warm-up:
#' Warm-up takes about 600 iterations, and more if the chain mixes slowly. It learns four things.
#' * *The shape*: a standard deviation for each variable, and a few directions that are much wider or narrower than
#'   those suggest. Both come from the draws and their gradients (Seyboldt, Carlson and Carpenter 2026). Time and memory
#'   grow in proportion to the number of variables. With hundreds of variables, it may miss a direction that mixes them
#'   all and is 1,000 times wider than another. The ESS is then low.
#' * *Skews*: a variable with one long tail, such as the logarithm of a small standard deviation, is straightened.
#' * *The step size*, for an acceptance rate of 0.85.
#' * *The path length* that gives the slowest variable the most effective draws for each gradient.
#'
#' Each move varies the step size by up to 30% and the path length by up to 50%. Above 50 variables, the chain starts at
#' `init`, unless the density is flat there or the [search for modes][adapt_auto] finds several.
#' `adapt_auto(scout = FALSE)` saves the cost of that search. Inside [kernel_tempered()] or [kernel_surrogate()], it
#' takes its shape from their windows, which are far longer.
#'
#' @section Divergences:
#' A trajectory *diverges* if its energy ranges over more than 12, because it has met a part of the posterior that is
#' too narrow for the step. It is then run again with a third of the step, up to three times, in a way that keeps the
#' draws exact. So a few divergences do no harm. The printed fit counts them, and warns if 1 trajectory in 12 diverged,
#' or 1 in 10,000 at every step size: the chain may then miss the narrowest part. See "Divergences" in
#' [tmcmc_troubleshooting].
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

# The first move inside it makes the trajectories, and any second the additive moves.
#' @export
kernel_spec.tmcmc_kernel_leapfrog <- function(kernel, variables, index = NULL) {
  additive <- replace(kernel_spec(kernel$kernel, variables, index), "index", list(NULL))
  n <- length(index %||% variables)
  counts <- list(trajectories = 0, steps = 0, divergences = 0, failures = 0)
  leaf <- new_move(
    "trajectory",
    type = "leapfrog", scale = new_scale(kernel$step_size %||% usual_step_size(n), 0.85), longest_drift = Inf,
    length = kernel$path_length, max_steps = most_leapfrog_steps, levels = leapfrog_levels, counters = names(counts)
  )
  shape <- move_shape(additive)
  leaf <- set_metric(replace(leaf, names(counts), counts), if (is.matrix(shape)) shape else rep_len(shape, n))
  is_mixed <- kernel$share < 1
  # The additive moves are too few to be worth longer windows.
  as_block(index = index, new_move(
    "leapfrog",
    type = "blocks", weights = if (is_mixed) c(kernel$share, 1 - kernel$share), period = 1,
    first_length = kernel$path_length, kernels = c(list(leaf), if (is_mixed) list(additive))
  ))
}

#' @param index Integer vector: the coordinates that it keeps.
#' @param sd Numeric vector: the widths of all that it had.
#' @return The move, as a block that begins its tuning again.
#' @noRd
leapfrog_on <- function(move, index, sd) {
  leaf <- set_metric(move$kernels[[1]], sd[index])
  move$kernels <- c(list(leaf), lapply(move$kernels[-1], set_walk_shape, sd[index]))
  as_block(replace(restart_scale_tuning(move, 0), "learned", NULL), index)
}

# Integers have no slope, and have moves of their own.
#' @export
move_start.tmcmc_move_leapfrog <- function(move, chain, config) {
  reals <- setdiff(seq_len(config$d), integer_coordinates(config$bounds))
  if (length(reals) == config$d) {
    return(map_inner(move, chain, config, move_start))
  }
  sd <- move_shape(move$kernels[[1]])
  others <- if (length(reals) > 0) leapfrog_on(move, reals, sd) else whole_spec(kernel_additive(), config)
  move_start(others, chain, config)
}

#' @export
move_start.tmcmc_move_trajectory <- function(move, chain, config) with_divergence_record(move, config)

#' @export
move_shape.tmcmc_move_trajectory <- function(move) {
  move$sd * sqrt(pmax(1 + drop(move$axes^2 %*% (move$variances - 1)), 1e-30))
}

#' @export
move_reshape.tmcmc_move_trajectory <- function(move, learned, config) {
  move$scale$ell <- move$scale$ell / learned$growth
  set_metric(move, learned$shape)
}

usual_step_size <- function(d) d^-0.25

trajectory_steps <- function(leaf) max(leaf$length / leaf$scale$ell, 1)

mean_steps <- function(leaf) leaf$steps / max(leaf$trajectories, 1)

describe_trajectories <- function(moves) {
  steps <- move_total(moves, "steps") / max(move_total(moves, "trajectories"), 1)
  paste0(sprintf("%.1f", steps), " steps a trajectory, ", counted(move_total(moves, "divergences"), "divergence"))
}

#' @export
move_report.tmcmc_move_trajectory <- function(move, moves, fit, part) {
  trajectories <- max(move_total(moves, "trajectories"), 1)
  divergences <- move_total(moves, "divergences")
  failures <- move_total(moves, "failures")
  if (part == "header") {
    shorter <- if (divergences > 0) paste0(" (", format_count(failures), " even with shorter steps)")
    return(paste0("Leapfrog: ", describe_trajectories(moves), shorter))
  }
  advice <- if (part == "warning" && divergences > trajectories / 12 + 5) {
    advise_divergences(divergences, trajectories, "", moves, fit)
  } else if (part == "warning" && failures > trajectories / 10000 + 1) {
    advise_divergences(failures, trajectories, " even at the shortest step", moves, fit)
  }
  if (!is.null(advice)) c(divergences = paste0(advice, suggest_carrying(fit)))
}

#' @return String, or `NULL` unless `kernel_auto()` would make other moves than the fit's.
#' @noRd
suggest_carrying <- function(fit) {
  config <- fit$config
  is_scale <- if (!inherits(config$kernel, "tmcmc_kernel_auto")) find_scales(fit$chains[[1]]$position, config)
  view <- carrying_view(is_scale, fit$chains[[1]], config)
  if (!is.null(is_scale) && !is.null(guide_at_position(is_scale, view$chain$position, config_model(view$config)))) {
    paste0(
      " `kernel = kernel_auto()` has moves for such a model, which carry the other variables along with ",
      join_with_and(backtick(shorten_names(which(is_scale == 1L), config$variables))), "."
    )
  }
}
