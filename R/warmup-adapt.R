#' How warm-up tunes the kernel
#'
#' `adapt_auto()` learns the scale and the shape of the proposal. `adapt_scale()` learns the scale
#' only, and keeps the kernel's `sd` or `cov`. Each chain tunes itself, and its kernel is frozen
#' when warm-up ends, so the kept draws come from a plain Markov chain.
#'
#' @section Stages:
#' 1. *A first guess.* `adapt_auto()` runs an optimiser towards a mode, with the gradient if there is one, and estimates
#'    the curvature there. If that mode is the tip of a funnel, as in a hierarchical model, it moves back out to where
#'    the Laplace estimate of the probability mass is largest. If the density rises without limit and there is no such
#'    place, the chain stays at `init`. Then it scouts for other modes. The guess is skipped if the log density is noisy
#'    or has over 2,000 variables. The later stages work without it.
#' 2. *Windows* that double in length. The scale is tuned to the acceptance rate. After each window the shape
#'    moves towards the covariance of the window's draws, with shrinkage for sampling noise. Warm-up has
#'    *settled* when a window changes no axis by more than a factor of 1.5, and is some 100 times longer
#'    than the autocorrelation time of every variable and of the log density. [kernel_leapfrog()] needs far
#'    shorter windows, and a nearly normal posterior often needs only one.
#' 3. *The scale* is tuned for the final shape.
#'
#' With `warmup = NULL` in [tmcmc()] the windows go on until they settle or reach `max_warmup`. If
#' they reach it, [tmcmc()] warns. A given `warmup` is run exactly, and `warmup = 0` adapts nothing.
#' The first guess is not counted in iterations.
#'
#' @section Several modes:
#' From the first mode, each chain walks outwards along up to 24 lines: in random directions, and towards points within
#' 2 of zero and of `init`. It also scans the range of each variable that has two bounds. *Scouts* then climb from the
#' ends of these lines, and from any point beyond a valley. It also looks for a broad component under a narrow peak. On
#' an easy posterior all this adds at most a quarter to warm-up's evaluations, so a short `warmup` allows few scouts or
#' none. The search goes on for longer while it finds new modes.
#'
#' The target is never called at absurd values. A line ends once the log density has fallen by `1000 * sqrt(d)`, or by
#' 10 times its fall at `init` if that is more. A variable with one bound stays within a factor of 1,000 of the mode.
#' A scan ignores the fall until its variable is 100 times the size of the mode and of
#' `init`. What the target prints or raises at these points is not shown.
#'
#' Importance sampling then estimates each mode's share of the mass. A chain whose mode has under 1% moves to the
#' largest. [kernel_auto()] and [kernel_surrogate()] jump between the modes. With any kernel, the fit warns if a mode
#' of 1% or more holds under a quarter of its share of the draws, or if the chains seldom enter it and its share is
#' short by over 0.1. A hierarchical model is searched with its scales held, or in its scales alone.
#'
#' No search can promise to find every mode. One that few climbs lead to is easily missed: a narrow peak on a slope, a
#' distant mode that is narrower than the first, or one behind a deeper valley than that. At most about 8 modes are
#' kept, and in tens of variables their shares are rough. There is no scouting if the target is noisy or has integers.
#' So if you suspect further modes, start chains in them, or use [kernel_tempered()]. If warm-up leaves one chain 30 or
#' more below another in log density, the fit warns that it is stuck.
#'
#' @section Noisy targets:
#' The target may return the log of an unbiased random estimate of the density, as a particle filter does. The draws
#' are still exact. Warm-up notices such a target by evaluating it again at the start; without a first guess, it does so
#' only if the target used R's generator. It then spends a quarter more calls on measuring the noise, and tunes to the
#' lower acceptance rate that is best for it (Sherlock et al. 2015). The printed fit shows the standard deviation of the
#' noise. About 1.5 is a good aim, and above 2.2 the fit warns.
#'
#' @section Slow targets:
#' Automatic warm-up takes at least 5,000 calls. If calls are dear and the posterior is nearly normal, rely on the first
#' guess instead: `kernel = kernel_surrogate(share = 0.95), warmup = 100, n_iter = 1600`. With 5 variables that gives
#' some 400 effective draws or more in under 2,500 calls. The draws are exact for any posterior, but far fewer if it is
#' not nearly normal; [tmcmc_until()] then adds more. This setting leaves next to no calls for scouts. A run that will
#' take over 10 minutes at 0.01 seconds or more a call mentions it in a message.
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
#' tmcmc(two_modes, 1, kernel = kernel_surrogate(), seed = 1)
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
