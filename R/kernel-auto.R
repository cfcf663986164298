#' Choose the moves from the model
#'
#' The default kernel of [tmcmc()]. In warm-up, each chain picks the moves that suit your model, and the line "Plan" of
#' the printed fit names them. The choice affects only the speed: all the moves leave the posterior invariant.
#'
#' @section How the moves are chosen:
#' A density that is [translated][target_r] has a gradient, and shows its structure. Its *scales* are the variables that
#' multiply or divide several others, such as standard deviations and correlations. The rest are *latent*, coefficients
#' included. The first case that applies decides:
#'
#' 1. **Integers** get the moves under "Models with integers". The cases below then apply to the real variables.
#' 2. **No gradient, or a noisy density:** [kernel_surrogate()], an independence sampler.
#' 3. **Two or more scales, and a log density that is concave in the latent variables:** the *carrying moves* of the
#'    next section. One scale is enough if the latent variables are exactly normal given it, as in a normal linear
#'    model.
#' 4. **A small, regular posterior:** [kernel_surrogate()]. That means up to 50 variables with one mode, whose contours
#'    are nearly ellipses or which lies in a corner between walls of `-Inf`; or up to 10 with several modes.
#' 5. **Any other model with scales:** the carrying moves. Unless the log density is concave in the latent variables,
#'    Hamiltonian moves find the bulk of the posterior first.
#' 6. **Over 50 correlated variables, and a concave log density:** Hamiltonian moves along a normal approximation.
#' 7. **All else:** [kernel_leapfrog()], which is Hamiltonian Monte Carlo.
#'
#' A model with [angles][param_circular] gets Hamiltonian moves in place of the surrogate, or additive ones if it has no
#' gradient. Beside the carrying moves, angles move separately, and so does a long simplex or ordered vector.
#'
#' Warm-up then revises the plan. It counts evaluations and not seconds, so a seed always gives the same draws.
#' * If the surrogate or the carrying moves mix slowly, and there is a gradient, Hamiltonian moves are added.
#' * If the carrying moves cost more for an effective draw than the Hamiltonian moves before them, they are dropped.
#' * If Hamiltonian moves fail at jumps of the density, as from `round()` or a comparison, the variables concerned get
#'   additive moves. A model without scales gets the surrogate instead, if those are most of its variables or it has at
#'   most 50.
#' * If the plan mixes slowly but is cheap, each iteration runs it up to eight times.
#'
#' @section Hierarchical and state-space models:
#' Write the model as you would on paper, centred or not. A carrying move changes the scales, and shifts every latent
#' variable so that it keeps its place in a normal approximation given them. That removes the funnel. Another move then
#' renews the latent variables. Up to 12 scales take TMCMC steps and independent proposals; more follow Hamiltonian
#' trajectories. A poor approximation slows the chain, but cannot bias it.
#'
#' These moves also serve horseshoes, Gaussian processes of some hundreds of points, ridge regressions and models with a
#' differential equation. They are not used with a `morph`, with an `adapt` other than [adapt_auto()], or if the
#' approximation would cost too much, as for a dense design with thousands of rows and columns.
#'
#' @section Models with integers:
#' Declare states, labels, counts and indicators with [param_integer()], and write the model as you would for JAGS. The
#' draws hold the integers, however they are moved.
#'
#' * Integers with few values, and Markov chains of them, are summed out while the real variables move, and are then
#'   drawn. So are counts, such as an unknown size, if the rest mixes slowly otherwise.
#' * Indicators of inclusion move together with their coefficients.
#' * Integers that a constraint ties move together, and change points jump together with the real variables.
#' * Any others get Gibbs steps.
#'
#' Without translation, each integer costs an evaluation of the density, and only a few indicators move with their
#' coefficients. If such a model has up to 10 variables, and its integers all have wide ranges and no ties, it gets the
#' surrogate.
#'
#' @section Several modes:
#' If [warm-up][adapt_auto] finds several modes, the chain also jumps between them, which gives each its right weight.
#' Jumps work in any dimension if the modes differ by a shift, in width, by signs or by switched labels; and for up to
#' 250 variables if they differ in their correlations. If they are seldom accepted and a mode has the wrong share of the
#' draws, the fit warns.
#'
#' If the chains find different modes, up to 8 in all, the run begins again with every chain knowing them all. So it is
#' enough to start a chain in each mode.
#'
#' @section Where the density is zero or fails:
#' If a translated density is `-Inf` beyond a fixed value of a real variable, whatever the others are, that value
#' becomes a bound, as if you had declared it. It may come from `if (s <= 0) return(-Inf)`, or from the support of
#' `dexp()` or `dunif()`. The printed fit names those variables. A `NaN` or a finite penalty gives no bound, nor does
#' anything under a `morph`.
#'
#' These moves sometimes propose absurd points, where `chol()` may fail or a logarithm be `NaN`. If the log density
#' falls by over 10 on the way there, the point is rejected and counted, and the target's warnings there are dropped.
#' Any other error stops the run, and any other `NaN` gets a warning, because the posterior may have mass there.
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
