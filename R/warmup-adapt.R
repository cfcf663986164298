#' How warm-up tunes the kernel
#'
#' `adapt_auto()` learns the scale and the shape of the proposal. `adapt_scale()` learns the scale
#' only, and keeps the kernel's `sd` or `cov`. Each chain tunes itself, and its kernel is frozen
#' when warm-up ends, so the kept draws come from a plain Markov chain.
#'
#' @section Stages:
#' 1. *A first guess.* `adapt_auto()` runs an optimiser towards a mode, and estimates the curvature there
#'    by finite differences. If the Laplace estimate of the probability mass falls sharply on the way, as
#'    in the funnel of a hierarchical model, it returns to the point where that estimate was largest. The
#'    guess is skipped if the log density is stochastic or has over 2,000 variables. The later stages
#'    work without it.
#' 2. *Windows* of growing length. The scale is tuned to the acceptance rate. After each window the shape
#'    moves towards the covariance of the window's draws, with shrinkage for sampling noise. Warm-up has
#'    *settled* when a window changes no axis by more than a factor of 1.5, and is some 100 times longer
#'    than the autocorrelation time of every variable and of the log density.
#' 3. *The scale* is tuned for the final shape.
#'
#' With `warmup = NULL` in [tmcmc()] the windows go on until they settle or reach `max_warmup`. If
#' they reach it, [tmcmc()] warns. A given `warmup` is run exactly, and `warmup = 0` adapts nothing.
#' The first guess is not counted in iterations.
#'
#' @param shape String. `"auto"` uses a dense shape (a full covariance) if the correlations are strong
#'   enough to repay its cost, and there are at most 250 variables or the kernel has a `cov`.
#'   `"diagonal"` never uses one, and `"dense"` always does.
#' @param optimise Flag: whether to make the first guess. It evaluates the target at points that a
#'   chain would not visit, and moves the chain away from `init`.
#' @param acceptance Number between 0 and 1: the acceptance rate to tune to. `NULL` is the kernel's
#'   optimal rate.
#' @param max_warmup Whole number: the cap on automatic warm-up, in iterations. For `d` variables
#'   `NULL` is `10000 * (d + 20)`, but no more than `2e9 / d`.
#' @return An adaptation scheme for [tmcmc()].
#' @examples
#' target <- target_normal(sd = c(1e-4, 1, 1e4))
#' fit <- tmcmc(target, c(1, 1, 1), adapt = adapt_auto(optimise = FALSE), seed = 1)
#' chain_info(fit)
#'
#' fit <- tmcmc(target_normal(10), numeric(10), adapt = adapt_scale(acceptance = 0.3), seed = 1)
#' acceptance_rate(fit)
#' @export
adapt_auto <- function(shape = "auto", optimise = TRUE, acceptance = NULL, max_warmup = NULL, scout = TRUE) {
  shape <- check_choice(shape, "shape", c("auto", "diagonal", "dense"))
  adapt <- new_adapt("scale and shape", shape, check_flag(optimise, "optimise"), acceptance, max_warmup)
  # Read it with isFALSE(), because a scheme from format version 1 lacks the field.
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
  }
}

#' @export
print.tmcmc_adapt <- function(x, ...) {
  cat("<tmcmc adaptation: ", x$label, ">\n", sep = "")
  invisible(x)
}
