#' Let warm-up choose the kernel
#'
#' Each chain chooses in warm-up, and the printed fit says what it chose. It works for any target, and reads no clock,
#' so a seed gives the same draws however busy the machine is.
#'
#' 1. A target that is noisy or has no [gradient][log_gradient] gets [kernel_surrogate()].
#' 2. So does one of up to 50 variables that has several modes, or whose contours are nearly ellipses, or whose
#'    mode is in a corner between walls of `-Inf`, unless it is plainly hierarchical.
#' 3. Any other gets the carrying moves below if it has scales, and otherwise [kernel_leapfrog()].
#'
#' If the surrogate or the carrying moves mix slowly in warm-up, and there is a gradient, each iteration also gets a
#' move of [kernel_leapfrog()]. If those mix slowly and are cheap, it gets up to six. An iteration then costs more, and
#' moves further.
#'
#' @section Hierarchical and state-space models:
#' Write the model as you would on paper, centred or not. From a [translated][target_r] density, warm-up finds the
#' *scales*: up to 16 variables that multiply or divide many others, such as standard deviations, precisions and
#' correlations. The rest are *latent*. A TMCMC move of the scales then carries all latent variables along, so that
#' each keeps its place in a normal approximation to them, and a short trajectory renews those places. A poor
#' approximation slows the chain, and cannot bias it. The printed fit says which scales carry which variables.
#'
#' These moves are not used with integers, a `morph`, or an `adapt` other than [adapt_auto()]; nor if the approximation
#' is too dense to be worth its cost, as for a Gaussian process on a hundred points. [spatial_glm()] has its own moves
#' for that.
#'
#' @param ... Not used.
#' @inherit kernel_additive return
#' @examples
#' design <- model.matrix(~ wool + tension, warpbreaks)
#' log_post <- function(b) sum(dpois(warpbreaks$breaks, exp(design %*% b), log = TRUE))
#' tmcmc(log_post, numeric(4), kernel = kernel_auto(), seed = 1)
#'
#' # A level that drifts from year to year
#' flow <- c(Nile)
#' local_level <- function(sigma, tau, level) {
#'   sum(dnorm(flow, level, sigma, log = TRUE), dnorm(diff(level), 0, tau, log = TRUE)) - (sigma + tau) / 500
#' }
#' init <- list(sigma = param_real(1, lower = 0), tau = param_real(1, lower = 0), level = numeric(100))
#' tmcmc(local_level, init, 2000, kernel = kernel_auto(), seed = 1)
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

# A further kind of move needs only its condition here, and its own methods.
#' @export
kernel_choose.tmcmc_kernel_auto <- function(kernel, chain, misfit, config) {
  integers <- integer_coordinates(config$bounds)
  follows_gradient <- has_gradient(config) && is.null(chain$noise) && length(integers) < config$d
  suits_surrogate <- function() {
    config$d <= tuning$most_surrogate && (!is.null(chain$modes) || is.na(misfit) || misfit < tuning$surrogate_misfit)
  }
  structure <- chain$warmup$structure
  if (!follows_gradient) {
    kernel_surrogate()
  } else if (length(structure$guide$scales) < 2 && suits_surrogate()) {
    if (length(integers) > 0) kernel_surrogate() else kernel_variant(kernel_surrogate(), "surrogate_on_trial")
  } else if (!is.null(structure$guide)) {
    kernel_carry(structure$guide)
  } else if (!is.null(structure)) {
    kernel_leapfrog_first(structure$is_scale)
  } else {
    kernel_leapfrog()
  }
}

# Finds the flags `is_scale`, and a `guide` if one from the start can be trusted.
#' @export
kernel_examine.tmcmc_kernel_auto <- function(kernel, chain, config) {
  learns_shapes <- config$adapt$shape != "fixed" && is.null(config$adapt$scheme)
  is_scale <- if (learns_shapes) find_scales(chain$position, config)
  if (!is.null(is_scale)) {
    guide <- if (config$adapt$optimise) guide_at_position(is_scale, chain$position, config_model(config))
    list(is_scale = is_scale, guide = if (has_plain_structure(guide)) guide)
  }
}

# Before the choice, the first guess is planned for the kernel that the number of variables favours.
#' @export
kernel_plan.tmcmc_kernel_auto <- function(kernel, chain, config) {
  kernel_plan(kernel_choose(kernel, chain, 0, config), chain, config)
}

#' @export
kernel_report.tmcmc_kernel_auto <- function(kernel, fit) {
  is_surrogate <- vapply(fit$chains, function(chain) identical(chain$kernel$type, "surrogate"), NA)
  moves <- c(carry = kernel_carry()$label, surrogate = "the surrogate", leapfrog = "Hamiltonian Monte Carlo (leapfrog)")
  choices <- vapply(fit$chains, FUN.VALUE = "", function(chain) {
    types <- vapply(c(chain$kernel$kernels, kernel_leaves(chain$kernel)), `[[`, "", "type")
    paste(moves[names(moves) %in% types], collapse = ", and ")
  })
  choices[is_surrogate] <- ifelse(
    vapply(fit$chains[is_surrogate], function(chain) chain$kernel$share > tuning$unsettled_shares[1], NA),
    "the surrogate, an independence sampler on a learned t mixture",
    "additive TMCMC, with a few moves from the surrogate"
  )
  chains <- split(vapply(fit$chains, `[[`, 0L, "id"), choices)
  fit$chains <- fit$chains[is_surrogate]
  list(header = c(
    paste0("Chosen: ", names(chains), if (length(chains) > 1) paste(" in", vapply(chains, format_chains, ""))),
    if (any(is_surrogate)) kernel_report(kernel_surrogate(), fit)$header
  ))
}
