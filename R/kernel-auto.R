plan_settings <- list(
  most_surrogate = 50, # variables; the surrogate needs some d^2 draws to learn, and d^2 operations a proposal
  dear_structure = 1e6, # cells of a program; its graph then takes over 60 MB
  surrogate_misfit = 1.5, # regressions have 0.2 to 1; from 2 up, the surrogate sticks in the tails and is slower
  surrogate_trial = 1 / 4, # of the usual cap on warm-up: seven doublings, after which a mixture seldom improves
  rough_window = c(first = 30, growth = 4), # that are searched for steps and walls; each search costs 1,000 gradients
  troubled_window = c(steps = 10, time = 10, unmoved = 0.4), # a normal takes under 10 steps, and nearly always moves
  rough_moves = c(each = 3, most = 64), # additive ones in an iteration, which then renew about as much as a trajectory
  switch_room = 400, # iterations of warm-up that another kernel needs
  unsettled_shares = c(0.2, 0.8), # while its merit is still uncertain
  most_summed_surrogate = 10 # reals; it fits so few well enough to beat trajectories of ten evaluations
)

#' Let warm-up choose the kernel
#'
#' The default of [tmcmc()]. Each chain chooses in warm-up, and the printed fit says what it chose. It works for any
#' target, and reads no clock, so a seed gives the same draws however busy the machine is.
#'
#' 1. A target that is noisy or has no [gradient][log_gradient] gets [kernel_surrogate()].
#' 2. So does one of up to 10 variables with several modes; and one of up to 50 with a single mode, whose contours are
#'    nearly ellipses or which lies in a corner between walls of `-Inf`; unless it is plainly hierarchical.
#' 3. Any other gets the carrying moves below if it has scales, and otherwise [kernel_leapfrog()].
#'
#' A model with [angles][param_circular] gets [kernel_leapfrog()], or additive moves without a gradient. One with
#' integers first gets the moves of the section on them, and these rules then apply to its reals.
#'
#' If the surrogate or the carrying moves mix slowly in warm-up, and there is a gradient, each iteration also gets a
#' move of [kernel_leapfrog()]. If those mix slowly and are cheap, it gets up to six. An iteration then costs more, and
#' moves further.
#'
#' @section Steps and walls:
#' A gradient says nothing of the steps of `round()`, `sign()` or a comparison, nor of a wall of `-Inf`. If leapfrog
#' moves do badly in warm-up, it looks for the variables that have those, and gives them additive moves. If they are
#' most of the variables, or there are at most 50 in all, a model without scales gets the surrogate instead.
#'
#' @section Several modes:
#' If [warm-up][adapt_auto] finds several modes, the chain jumps between them, whatever its other moves. A jump keeps
#' the point's place relative to its mode, so it works among many variables if the modes differ by a shift, in their
#' widths, by signs or by switched labels; and among up to 250 if they differ in their correlations. The jumps weigh the
#' modes exactly. If they are seldom accepted and the draws' shares are wrong, the fit warns.
#'
#' If the chains have found different modes, up to 8 in all, the run begins again with every chain knowing them all.
#' So starts in different modes are enough to get their weights right.
#'
#' @section Failures far from the posterior:
#' These moves propose much further out than a random walk, where `chol()` may fail or a logarithm be `NaN`. Such a
#' point is simply rejected if the log density falls by over 10 on the way there, before the failure begins. The printed
#' fit counts them. The target's warnings at points of such low density are dropped. Any other error stops the run, and
#' any other `NaN` gets a warning, because the posterior may have mass there.
#'
#' @section Hierarchical and state-space models:
#' Write the model as you would on paper, centred or not. From a [translated][target_r] density, warm-up finds the
#' *scales*: up to 16 variables that multiply or divide many others, such as standard deviations, precisions and
#' correlations. The rest are *latent*. A TMCMC move of the scales then carries all latent variables along, so that
#' each keeps its place in a normal approximation to them, and a short trajectory renews those places. A poor
#' approximation slows the chain, and cannot bias it. The printed fit says which scales carry which variables.
#'
#' These moves are not used with a `morph`, or an `adapt` other than [adapt_auto()]; nor if the approximation is too
#' dense to be worth its cost, as for a Gaussian process on a hundred points. [spatial_glm()] has its own moves for
#' that.
#'
#' @section Models with integers:
#' Declare states, labels, counts and indicators with [param_integer()], and write the model with them, as for JAGS.
#' From a translated density, warm-up finds which integers are independent given the rest.
#'
#' * Those with few values, and Markov chains of them, are summed out while the reals move, and are then drawn. So are
#'   counts, such as an unknown size, if the reals mix slowly without that.
#' * Indicators of inclusion move together with the coefficients.
#' * Any others are updated given the rest, all independent ones from one evaluation.
#' * Those that a constraint ties move together, and change points [jump with the reals][param_integer].
#'
#' The draws hold the integers in every case. A density that is not translated needs an evaluation for each integer, and
#' moves only a few indicators with their coefficients. The fit warns if integers are then stuck.
#'
#' @param ... Not used.
#' @inherit kernel_additive return
#' @examples
#' design <- model.matrix(~ wool + tension, warpbreaks)
#' log_post <- function(b) sum(dpois(warpbreaks$breaks, exp(design %*% b), log = TRUE))
#' tmcmc(log_post, numeric(4), seed = 1)
#'
#' # A level that drifts from year to year
#' flow <- c(Nile)
#' local_level <- function(sigma, tau, level) {
#'   sum(dnorm(flow, level, sigma, log = TRUE), dnorm(diff(level), 0, tau, log = TRUE)) -
#'     (sigma + tau) / 500
#' }
#' init <- list(sigma = param_real(1, lower = 0), tau = param_real(1, lower = 0), level = numeric(100))
#' tmcmc(local_level, init, seed = 1)
#'
#' # Whether a species is at each site, which four visits may all miss
#' seen <- c(0, 2, 0, 1, 3, 0, 0, 1, 2, 0, 0, 1)
#' occupancy <- function(psi, p, z) {
#'   sum(dbinom(z, 1, psi, log = TRUE), dbinom(seen, 4, z * p, log = TRUE))
#' }
#' chance <- param_real(0.5, 0, 1)
#' init <- list(psi = chance, p = chance, z = param_integer(rep(1, 12), 0, 1))
#' tmcmc(occupancy, init, seed = 1)
#' @family kernels
#' @export
kernel_auto <- function(...) {
  check_no_dots(...)
  new_kernel("auto", "chosen by warm-up", outermost = TRUE, kernel = kernel_surrogate()$kernel)
}

# Without warm-up the surrogate runs, around the same plain moves.
#' @export
kernel_spec.tmcmc_kernel_auto <- function(kernel, variables, index = NULL) {
  kernel_spec(kernel_surrogate(kernel = kernel$kernel), variables)
}

# Its moves go much further than a walk's, so the target may fail where only they get. See src/core/failure.h.
#' @export
kernel_start.tmcmc_kernel_auto <- function(kernel, chain, config) {
  chain$distant <- chain$distant %||% 0
  chain
}

# A further kind of move needs only its condition here, and its own methods.
#' @export
kernel_choose.tmcmc_kernel_auto <- function(kernel, chain, misfit, config) {
  structure <- chain$warmup$structure
  has_slopes <- has_gradient(config) && is.null(chain$noise)
  if (!is.null(structure$integers)) {
    if (is.null(structure$guide)) kernel_gibbs(structure$integers) else kernel_carry(structure$guide)
  } else if (has_angles(config)) {
    # Only moves that are the same everywhere stay quick after a turn round the circle.
    if (has_slopes) kernel_leapfrog() else kernel$kernel
  } else if (!has_slopes || length(integer_coordinates(config$bounds)) > 0) {
    kernel_surrogate()
  } else if (length(structure$guide$scales) < 2 && suits_surrogate(chain, misfit, config)) {
    kernel_variant(kernel_surrogate(), "surrogate_on_trial")
  } else {
    kernel_for_scales(if (is.null(structure$unread_at)) structure else read_structure(structure$unread_at, config))
  }
}

kernel_for_scales <- function(structure) {
  if (!is.null(structure$guide)) {
    kernel_carry(structure$guide)
  } else if (!is.null(structure)) {
    kernel_leapfrog_first(structure$is_scale)
  } else {
    kernel_leapfrog()
  }
}

# The surrogate learns the reals' marginal distribution, which may be far wider than that given some integers.
suits_surrogate <- function(chain, misfit, config) {
  if (config$d > plan_settings$most_surrogate || isTRUE(config$held > 0)) {
    return(FALSE)
  }
  if (!is.null(chain$modes)) {
    # Within Gibbs steps, nothing else jumps between modes.
    return(config$d <= mode_settings$few_for_mixture || !is.null(config$held))
  }
  has_few_free_reals(config) || is.na(misfit) || misfit < plan_settings$surrogate_misfit
}

# Finds any `integers`, or else the structure of the reals. With few variables and many data, the surrogate nearly
# always suits, so only the position is noted at which that structure is left `unread_at`.
#' @export
kernel_examine.tmcmc_kernel_auto <- function(kernel, chain, config) {
  is_large <- isTRUE(config$translation$target$program$cells > plan_settings$dear_structure)
  if (length(integer_coordinates(config$bounds)) > 0 && is.null(chain$noise)) {
    examine_integers(chain, config, learns_shapes(config) && config$adapt$optimise)
  } else if (is_large && config$d <= plan_settings$most_surrogate) {
    list(unread_at = chain$position)
  } else {
    read_structure(chain$position, config)
  }
}

learns_shapes <- function(config) config$adapt$shape != "fixed" && is.null(config$adapt$scheme)

#' @return List: the flags `is_scale`, and a `guide` if one from this position can be trusted. `NULL` without scales.
#' @noRd
read_structure <- function(position, config) {
  is_scale <- if (learns_shapes(config) && !has_angles(config)) find_scales(position, config)
  if (!is.null(is_scale)) {
    guesses <- config$adapt$optimise && is.null(config$held)
    guide <- if (guesses) guide_at_position(is_scale, position, config_model(config))
    list(is_scale = is_scale, guide = if (has_plain_structure(guide)) guide)
  }
}

# In a black box, only the surrogate moves a few wide integers together with the reals.
examine_integers <- function(chain, config, guesses) {
  integers <- read_integers(chain, config)
  range <- integer_ranges(config$bounds)
  are_wide <- all(range$upper - range$lower >= tile_settings$summed_at_once)
  if (any(!is.na(integers$colours), !are_wide, config$d > plan_settings$most_summed_surrogate, !is.null(chain$tied))) {
    list(integers = integers, guide = if (guesses) guide_of_indicators(integers, chain, config))
  }
}

# Before the choice, the first guess is planned for the kernel that the number of variables favours.
#' @export
kernel_schedule.tmcmc_kernel_auto <- function(kernel, chain, config) {
  c(kernel_schedule(kernel_choose(kernel, chain, 0, config), chain, config), wants_mode_jumps = TRUE)
}

#' @export
kernel_report.tmcmc_kernel_auto <- function(kernel, fit) {
  is_gibbs <- vapply(fit$chains, function(chain) identical(chain$kernel$type, "gibbs"), NA)
  of_integers <- if (any(is_gibbs)) report_integers(lapply(fit$chains[is_gibbs], `[[`, "kernel"), fit$config)
  fit$chains[is_gibbs] <- lapply(fit$chains[is_gibbs], function(chain) view_of_reals(chain, fit$config)$chain)
  choices <- vapply(fit$chains, function(chain) describe_choice(chain[["kernel"]]), "")
  choices[is_gibbs] <- paste0("Gibbs steps for the integers", ifelse(nzchar(choices), ", and ", ""), choices)[is_gibbs]
  n_modes <- vapply(fit$chains, function(chain) length(chain$modes), 0)
  distant <- sum(unlist(lapply(fit$chains, `[[`, "distant")))
  chains <- split(vapply(fit$chains, `[[`, 0L, "id"), choices)
  fit$chains <- Filter(function(chain) identical(chain[["kernel"]]$type, "surrogate"), fit$chains)
  list(advice = of_integers$advice, header = c(
    paste0("Chosen: ", names(chains), if (length(chains) > 1) paste(" in", vapply(chains, format_chains, ""))),
    of_integers$header, if (length(fit$chains) > 0) kernel_report(kernel_surrogate(), fit)$header,
    if (any(n_modes > 0)) paste("Modes: jumps between", format_range(n_modes[n_modes > 0], format_count)),
    if (distant > 0) paste("Rejected:", counted(distant, "proposal"), "far from the posterior, where the target failed")
  ))
}

#' @param spec List from `kernel_spec()`, or `NULL`.
#' @return String.
#' @noRd
describe_choice <- function(spec) {
  if (is.null(spec)) {
    return("")
  }
  if (spec$type == "surrogate") {
    is_main <- spec$share > plan_settings$unsettled_shares[1]
    return(if (is_main) {
      "the surrogate, an independence sampler on a learned t mixture"
    } else {
      "additive TMCMC, with a few moves from the surrogate"
    })
  }
  moves <- c(carry = kernel_carry()$label, surrogate = "the surrogate", leapfrog = "Hamiltonian Monte Carlo (leapfrog)")
  used <- moves[names(moves) %in% vapply(c(spec$kernels, kernel_leaves(spec)), `[[`, "", "type")]
  if (length(used) > 0) paste(used, collapse = ", and ") else "additive TMCMC"
}
