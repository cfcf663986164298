#' Adaptive schemes from the literature
#'
#' Three published ways to tune additive TMCMC or random-walk Metropolis, iteration by iteration.
#' Each aims at the kernel's own optimal acceptance rate. None makes a first guess or learns
#' correlations, so [adapt_auto()] is usually better.
#'
#' * `adapt_atchade()` adds `n^-decay` times the difference between the acceptance probability and the
#'   desired rate to `log(ell)`, at the `n`-th proposal (Atchade and Rosenthal 2005).
#' * `adapt_scam()` sets each variable's `sd` to its running standard deviation (Haario, Saksman and
#'   Tamminen 2005), and also tunes `ell`. Later draws have more weight, so that a distant start has no
#'   lasting effect. The published method moves one variable at a time, as `kernel_blocks()` can.
#' * `adapt_rama()` has one scale inside a ball and another outside it (Roberts and Rosenthal 2009).
#'   After the `n`-th batch, each log scale goes up or down by `min(0.1, 1 / sqrt(n))`. A move from
#'   one region to the other gets a Hastings correction. That needs the step's density, so the step
#'   must be half-normal or Bactrian.
#'
#' @param diminishing Flag. `FALSE` freezes the kernel when warm-up ends. `TRUE` goes on adapting, by
#'   ever smaller amounts. The draws are then not a Markov chain, and follow the target only asymptotically.
#' @param decay Number above 0.5 and at most 1: the exponent in `n^-decay`.
#' @param centre Numeric vector, with one value or one for each variable: the centre of the ball. For
#'   a bounded variable it is on the log or logit scale.
#' @param radius Positive number: the radius of the ball. `NULL` is `sqrt(d)`.
#' @param ratio Positive number: the initial ratio of the scale outside the ball to the scale inside it.
#' @param batch Whole number: the proposals in a batch.
#' @inheritParams adapt_auto
#' @inherit adapt_auto return
#' @references
#' Atchade, Y. F. and Rosenthal, J. S. (2005). On adaptive Markov chain Monte Carlo algorithms.
#' *Bernoulli* 11, 815-828.
#'
#' Haario, H., Saksman, E. and Tamminen, J. (2005). Componentwise adaptation for high dimensional
#' MCMC. *Computational Statistics* 20, 265-273.
#'
#' Roberts, G. O. and Rosenthal, J. S. (2009). Examples of adaptive MCMC. *Journal of Computational
#' and Graphical Statistics* 18, 349-367.
#' @examples
#' tmcmc(target_normal(sd = c(0.01, 1, 100)), numeric(3), adapt = adapt_scam(), chains = 4, seed = 1)
#' acceptance_rate(rwm(target_t(5, df = 4), numeric(5), adapt = adapt_rama(), seed = 1))
#' acceptance_rate(tmcmc(target_normal(5), numeric(5), adapt = adapt_atchade(TRUE), seed = 1))
#' @export
adapt_atchade <- function(diminishing = FALSE, decay = 0.6, acceptance = NULL, max_warmup = NULL) {
  decay <- check_number(decay, "decay", "a number above 0.5 and at most 1", function(x) x > 0.5 && x <= 1)
  new_scheme("atchade", "Atchade and Rosenthal's", diminishing, acceptance, max_warmup, decay = decay)
}

#' @rdname adapt_atchade
#' @export
adapt_scam <- function(diminishing = FALSE, acceptance = NULL, max_warmup = NULL) {
  new_scheme("scam", "SCAM", diminishing, acceptance, max_warmup)
}

#' @rdname adapt_atchade
#' @export
adapt_rama <- function(diminishing = FALSE, centre = 0, radius = NULL, ratio = 1, batch = 50, acceptance = NULL,
                       max_warmup = NULL) {
  new_scheme(
    "rama", "RAMA", diminishing, acceptance, max_warmup,
    centre = check_numbers(centre, "centre"), radius = if (!is.null(radius)) check_positive(radius, "radius"),
    ratio = check_positive(ratio, "ratio"), batch = check_count(batch, "batch"), last_stage = 1000 * batch
  )
}

new_scheme <- function(scheme, label, diminishing, acceptance, max_warmup, ...) {
  adapt <- new_adapt(label, "fixed", FALSE, acceptance, max_warmup)
  fields <- list(scheme = scheme, diminishing = check_flag(diminishing, "diminishing"), ...)
  adapt[names(fields)] <- fields
  adapt
}
