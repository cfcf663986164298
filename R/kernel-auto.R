#' Let warm-up choose the kernel
#'
#' Each chain chooses once, after its [first guess][adapt_auto], and the printed fit says what it chose. It works for
#' any target, and reads no clock, so a seed gives the same draws however busy the machine is.
#'
#' 1. A target that is noisy or has no [gradient][log_gradient] gets [kernel_surrogate()].
#' 2. So does one of up to 50 variables that has several modes, or whose contours are nearly ellipses, or whose
#'    mode is in a corner between walls of `-Inf`.
#' 3. Any other gets [kernel_leapfrog()].
#'
#' Both are mixed with additive moves, which get nearly all iterations where the surrogate fits poorly.
#'
#' @param ... Not used.
#' @inherit kernel_additive return
#' @examples
#' design <- model.matrix(~ wool + tension, warpbreaks)
#' log_post <- function(b) sum(dpois(warpbreaks$breaks, exp(design %*% b), log = TRUE))
#' tmcmc(log_post, numeric(4), kernel = kernel_auto(), seed = 1)
#'
#' tmcmc(function(x) sum(x - exp(x)), numeric(100), 2000, kernel = kernel_auto(), seed = 1)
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
  follows_gradient <- has_gradient(config) && is.null(chain$noise) &&
    length(integer_coordinates(config$bounds)) < config$d
  suits_surrogate <- function() {
    config$d <= tuning$most_surrogate && (!is.null(chain$modes) || is.na(misfit) || misfit < tuning$surrogate_misfit)
  }
  if (!follows_gradient || suits_surrogate()) kernel_surrogate() else kernel_leapfrog()
}

# Before the choice, the first guess is planned for the kernel that the number of variables favours.
#' @export
kernel_plan.tmcmc_kernel_auto <- function(kernel, chain, config) {
  kernel_plan(kernel_choose(kernel, chain, 0, config), chain, config)
}

#' @export
kernel_report.tmcmc_kernel_auto <- function(kernel, fit) {
  is_surrogate <- vapply(fit$chains, function(chain) identical(chain$kernel$type, "surrogate"), NA)
  choices <- rep("Hamiltonian Monte Carlo (leapfrog)", length(fit$chains))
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
