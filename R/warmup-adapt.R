#' How warm-up tunes the kernel
#'
#' `adapt_auto()`, the default of [tmcmc()], searches for modes, and learns the size (*scale*) and the covariance
#' (*shape*) of the proposals. `adapt_scale()` learns only the scale. Each chain tunes itself, and tuning ends with
#' warm-up, so the kept draws come from a plain Markov chain.
#'
#' @section Stages:
#' 1. *A first guess.* An optimiser climbs towards a mode, measures the curvature there, and looks for other modes. From
#'    the tip of a funnel, it moves back to where a Laplace approximation has most mass. If the density rises without
#'    limit, the chain stays at `init`. There is no guess for a noisy density, or for over 2,000 variables.
#' 2. *Windows* of iterations, which double in length. Each tunes the scale to the acceptance rate, and moves the shape
#'    towards the covariance of its draws. Warm-up has *settled* when a window changes no axis by more than a factor of
#'    1.5, and is many autocorrelation times long: some 100 for a random walk, and far fewer for Hamiltonian moves.
#' 3. *The scale* is tuned for the final shape.
#'
#' With `warmup = NULL` in [tmcmc()] the windows go on until they settle or reach `max_warmup`. If
#' they reach it, [tmcmc()] warns. A given `warmup` is run exactly, and `warmup = 0` adapts nothing.
#' The first guess is not counted in iterations.
#'
#' @section Several modes:
#' No search finds every mode. This one easily misses a narrow peak on a slope, or a distant mode that is narrow or lies
#' behind a very deep valley. It is skipped if the target is noisy or has integers. If you suspect further modes, start
#' chains in them, or use [kernel_tempered()].
#'
#' From the first mode, each chain walks outwards along up to 24 lines: at random, and towards points near zero and near
#' `init`. It also scans each angle and each variable with two bounds, and looks for a broad component under a narrow
#' peak. It then climbs from the ends of the lines, and from beyond any valley. A hierarchical model is searched with
#' its scales held, or in its first few scales alone. Unless it finds modes, the search adds at most a quarter to
#' warm-up's evaluations, so a short `warmup` allows little of it.
#'
#' A line ends once the log density has fallen by `1000 * sqrt(d)` for `d` variables, or by 10 times its fall at `init`
#' if that is more. A variable with one bound stays within a factor of 1,000 of the mode, and a scan goes on to at least
#' 100 times the size of the mode and of `init`. What the target prints or raises there is not shown.
#'
#' Up to about 8 modes are kept, and weighed by importance sampling, which is rough in tens of variables. A chain leaves
#' a mode with under 1% of the mass. [kernel_auto()] and [kernel_surrogate()] jump between the others. With any kernel,
#' the fit warns if one of those has under a quarter of its share of the draws, or is seldom entered and falls short by
#' over 0.1.
#'
#' @section Noisy targets:
#' The target may return the log of an unbiased random estimate of the density, as a particle filter does. The draws are
#' still exact. Warm-up notices the noise by evaluating the start again; without a first guess, only if the target used
#' R's generator. It spends a quarter more calls on measuring it, and tunes to a lower acceptance rate (Sherlock et al.
#' 2015). The printed fit shows the standard deviation of the noise. About 1.5 is a good aim, and above 2.2 the fit
#' warns.
#'
#' @section Slow targets:
#' Automatic warm-up takes thousands of calls in each chain. If calls are slow and the posterior is nearly normal, rely
#' on the first guess instead: `kernel = kernel_surrogate(share = 0.95), warmup = 100, n_iter = 1600`. That hardly
#' searches for other modes. The draws are valid for any posterior, but the ESS is low if it is far from normal;
#' [tmcmc_until()] then adds more. A run suggests this setting if it has up to 20 variables, a call takes 0.01 seconds,
#' and over 10 minutes remain.
#'
#' @param shape String. `"auto"` uses a dense shape (a full covariance) if the correlations are strong
#'   enough to repay its cost, and there are at most 250 variables or the kernel has a `cov`.
#'   `"diagonal"` never uses one, and `"dense"` always does.
#' @param optimise Flag: whether to make the first guess. It evaluates the target at points that a
#'   chain would not visit, and moves the chain away from `init`.
#' @param acceptance Number between 0 and 1: the acceptance rate to tune to. `NULL` is the kernel's
#'   optimal rate, allowing for any noise.
#' @param max_warmup Whole number: the cap on automatic warm-up, in iterations. For `d` variables
#'   `NULL` is `10000 * (d + 20)`, but no more than `2e9 / d`; or 8,000 for Hamiltonian and carrying moves.
#' @param scout Flag: whether the first guess also looks for other modes, and for the minimum that a negative
#'   log-likelihood has. It evaluates the target far from the posterior.
#' @return An adaptation scheme for [tmcmc()].
#' @references Sherlock, C., Thiery, A. H., Roberts, G. O. and Rosenthal, J. S. (2015). On the efficiency of
#'   pseudo-marginal random walk Metropolis algorithms. *Annals of Statistics* 43, 238-275.
#' @examples
#' target <- target_normal(sd = c(1e-4, 1, 1e4))
#' fit <- tmcmc(target, c(1, 1, 1), kernel = kernel_additive(), adapt = adapt_auto(optimise = FALSE))
#' chain_info(fit)
#'
#' fit <- tmcmc(target_normal(10), numeric(10), adapt = adapt_scale(acceptance = 0.3), seed = 1)
#' acceptance_rate(fit)
#'
#' two_modes <- function(x) dnorm(x^2, 9, 0.5, log = TRUE)
#' tmcmc(two_modes, 1, seed = 1)
#' @export
adapt_auto <- function(shape = "auto", optimise = TRUE, acceptance = NULL, max_warmup = NULL, scout = TRUE) {
  shape <- check_choice(shape, "shape", c("auto", "diagonal", "dense"))
  adapt <- new_adapt("scale and shape", shape, check_flag(optimise, "optimise"), acceptance, max_warmup)
  replace(adapt, "scout", check_flag(scout, "scout"))
}

#' @rdname adapt_auto
#' @export
adapt_scale <- function(acceptance = NULL, max_warmup = NULL) {
  new_adapt("scale", shape = "fixed", optimise = FALSE, acceptance, max_warmup)
}

new_adapt <- function(label, shape, optimise, acceptance, max_warmup) {
  if (!is.null(acceptance)) {
    is_rate <- function(x) x > 0 && x < 1
    acceptance <- check_number(acceptance, "acceptance", "a number between 0 and 1", is_rate)
  }
  structure(class = "tmcmc_adapt", list(
    label = label, shape = shape, optimise = optimise, acceptance = acceptance,
    max_warmup = if (!is.null(max_warmup)) check_count(max_warmup, "max_warmup")
  ))
}

#' @param adapt Any object.
#' @return Adaptation scheme, or `NULL` for none.
#' @noRd
as_adapt <- function(adapt) {
  if (isTRUE(adapt)) {
    adapt_auto()
  } else if (!isFALSE(adapt)) {
    check_class(adapt, "adapt", "tmcmc_adapt", "adapt_auto()")
    if (isTRUE(adapt$optimise) && is.null(adapt$scout)) stop_invalid_state("scout") else adapt
  }
}

#' @export
print.tmcmc_adapt <- function(x, ...) {
  cat("<tmcmc adaptation: ", x$label, ">\n", sep = "")
  invisible(x)
}
