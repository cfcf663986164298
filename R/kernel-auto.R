#' Let warm-up choose the kernel
#'
#' The default of [tmcmc()]. Each chain makes a *plan* in warm-up: some blocks of variables, each with its move. The
#' printed fit gives it, with the reason for any block that has no better move. It works for any
#' target, and reads no clock, so a seed gives the same draws however busy the machine is.
#'
#' 1. A target that is noisy or has no [gradient][log_gradient] gets [kernel_surrogate()].
#' 2. So does one of up to 10 variables with several modes; and one of up to 50 with a single mode, whose contours are
#'    nearly ellipses or which lies in a corner between walls of `-Inf`; unless it is plainly hierarchical.
#' 3. Any other gets the carrying moves below if it has scales. Without them, a concave density of over 50 correlated
#'    variables gets trajectories along a normal approximation, and all else gets [kernel_leapfrog()].
#'
#' [Angles][param_circular] get [kernel_leapfrog()], or additive moves without a gradient. Beside the carrying moves
#' they have a block of their own, as does a long simplex or ordered vector. A model with integers first gets the moves
#' of the section on them, and these rules then apply to its reals.
#'
#' If the surrogate or the carrying moves mix slowly in warm-up, and there is a gradient, each iteration also gets a
#' move of [kernel_leapfrog()]. Carrying moves that prove dearer than those are dropped. If any plan mixes slowly and
#' is cheap, an iteration runs it up to eight times. It then costs more, and moves further.
#'
#' @section Steps and walls:
#' If a [translated][target_r] density is `-Inf` beyond a constant value of one real variable, whatever the others are,
#' that wall becomes a bound, as if you had declared it. It may come from a test, such as `if (s <= 0) return(-Inf)`, or
#' from the support of a density, such as `dexp()` or `dunif()`. The printed fit names those variables. A `NaN` or a
#' finite penalty is no wall, and none is read under a `morph`.
#'
#' A gradient says nothing of any other wall, nor of the steps of `round()`, `sign()` or a comparison. If leapfrog
#' moves do badly in warm-up, it looks for the variables that have those, and gives them additive moves. If they are
#' most of the variables, or there are at most 50 in all, a model without scales gets the surrogate instead.
#'
#' @section Several modes:
#' If [warm-up][adapt_auto] finds several modes, the chain jumps between them, whatever its other moves. A jump keeps
#' the point's place relative to its mode, so it works among many variables if the modes differ by a shift, in their
#' widths, by signs or by switched labels; and among up to 250 if they differ in their correlations. The jumps weigh the
#' modes exactly. If they are seldom accepted and the draws' shares are wrong, the fit warns. The search also covers
#' angles, and the first few scales of a hierarchical model.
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
#' *scales*: the variables that multiply or divide others, such as standard deviations, correlations and the local
#' scales of a horseshoe. The rest are *latent*. A TMCMC move of the scales then carries all latent variables along, so
#' that each keeps its place in a normal approximation to them, and a short trajectory renews those places. Over 12
#' scales move by Hamiltonian trajectories instead, which carry the latent variables too. A poor approximation slows the
#' chain, and cannot bias it. The printed fit says which scales carry which variables.
#'
#' These moves are not used with a `morph`, or an `adapt` other than [adapt_auto()]; nor if the approximation is too
#' dense to be worth its cost, as for thousands of rows and columns. They serve Gaussian processes of up to some
#' hundreds of points, ridges with more columns than rows, and latent variables behind a solver.
#'
#' @section Models with integers:
#' Declare states, labels, counts and indicators with [param_integer()], and write the model with them, as for JAGS.
#' From a translated density, warm-up finds which integers are independent given the rest.
#'
#' * Those with few values, and Markov chains of them, are summed out while the reals move, and are then drawn. So are
#'   counts, such as an unknown size, if the reals mix slowly without that.
#' * Indicators of inclusion move together with the coefficients, however many there are, and also beside states.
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
  new_kernel("auto", "chosen by warm-up", outermost = TRUE, kernel = plain_kernel())
}

# Warm-up replaces this plan. Without one, the surrogate runs.
#' @export
kernel_spec.tmcmc_kernel_auto <- function(kernel, variables, index = NULL) {
  new_move("plan", type = "blocks", kernels = list(kernel_spec(kernel_surrogate(kernel = kernel$kernel), variables)))
}
