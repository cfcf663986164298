#' Propose from an approximation of the target
#'
#' An independence sampler on a mixture of t distributions that warm-up learns, mixed with additive TMCMC moves. It
#' needs no gradient, and suits small posteriors. Its speed comes from the mixture, not from the method of Dey and
#' Bhattacharya.
#'
#' A point `y` is proposed from a cheap approximation `q`, the *surrogate*, and accepted with probability
#' `min(1, pi(y) q(x) / (pi(x) q(y)))`. The draws are exact for any `q`. Where `q` is close to the target, almost
#' every evaluation of the target gives an independent draw.
#'
#' @section A learned surrogate:
#' Warm-up fits `q` and then freezes it. It is one multivariate t or, for up to 20 variables, a mixture of up to 8
#' components if that fits held-out draws better. Warm-up also chooses the degrees of freedom. Each component has a
#' copy with Cauchy tails and less weight, so that the chain does not get stuck where the tails of `q` are too light.
#'
#' If too few independent proposals would be accepted, warm-up replaces some of them by shorter steps that leave `q`
#' invariant (preconditioned Crank-Nicolson steps).
#'
#' @section Your own surrogate:
#' If you give `surrogate` or `k`, Liu's surrogate transition method replaces the independence sampler: the proposal is
#' the end point of `k` steps of additive TMCMC on `q`. Unless you give `k`, warm-up raises it while the end points are
#' often accepted, up to `10 * (d + 2)`. Warm-up ignores the cost of evaluating `q`, so give `k` unless `q` is many
#' times cheaper than the target.
#'
#' @section The other moves:
#' The remaining iterations are moves of `kernel` on the target itself, which can go where `q` has little mass.
#' Warm-up sets their share by comparing the mean squared jumps of the two kinds of move, so a poor surrogate costs
#' little.
#'
#' @section Several modes:
#' If [warm-up][adapt_auto] finds several modes, a learned `q` has a mixture for each, and the independence sampler
#' jumps between them. A walk of `k` steps does not. A mode that warm-up did not find may be missed, with a high ESS.
#'
#' @param surrogate A function, called as a target is, or a `target_*()` object: a log density on the
#'   variables' original scale, up to a constant. `NULL` learns one; without warm-up, it is a t with
#'   location 0 and the `sd` or `cov` of `kernel`.
#' @param ... Not used.
#' @param k Whole number: the steps on `q` in each surrogate transition. `NULL` lets warm-up choose it for your own
#'   `surrogate`, and gives the independence sampler for a learned one.
#' @param df Number from 1 to 1,000: the degrees of freedom of a learned `q`. `NULL` lets warm-up choose.
#' @param share Number between 0 and 1: the share of iterations that use `q`. `NULL` lets warm-up
#'   choose, from 0.05 to 0.95.
#' @param kernel The kernel for the iterations that do not use `q`.
#' @inherit kernel_additive return
#' @references Liu, J. S. (2001). *Monte Carlo Strategies in Scientific Computing*. Springer.
#' @examples
#' design <- model.matrix(~ wool + tension, warpbreaks)
#' log_post <- function(b) sum(dpois(warpbreaks$breaks, exp(design %*% b), log = TRUE))
#' tmcmc(log_post, numeric(4), kernel = kernel_surrogate(), seed = 1)
#'
#' rough <- glm(breaks ~ wool + tension, poisson, warpbreaks)
#' own <- target_t(df = 10, location = coef(rough), cov = vcov(rough))
#' tmcmc(log_post, numeric(4), kernel = kernel_surrogate(own), seed = 1)
#' @family kernels
#' @export
kernel_surrogate <- function(surrogate = NULL, ..., k = NULL, df = NULL, share = NULL,
                             kernel = kernel_additive(step = step_bactrian(0.9))) {
  check_no_dots(...)
  surrogate <- if (!is.null(surrogate)) as_target(surrogate, name = "surrogate")
  if (!is.null(surrogate) && !is.null(df)) {
    stop_tmcmc("argument", "`df` describes a surrogate that is to be learned, but `surrogate` is given.")
  }
  check_no_surrogate(check_nested_kernel(kernel, "kernel", "`kernel_surrogate()`"), "another")
  new_kernel(
    "surrogate", surrogate_label(own = !is.null(surrogate), walks = !is.null(k), kernel$label),
    surrogate = surrogate, kernel = kernel,
    steps = if (!is.null(k)) check_count(k, "k", max = 1e6),
    df = if (!is.null(df)) check_number(df, "df", "a number from 1 to 1,000", function(x) x >= 1 && x <= 1000),
    share = if (!is.null(share)) check_number(share, "share", "a number between 0 and 1", function(x) x > 0 && x < 1)
  )
}

#' @param own,walks Flags: whether the user gave the surrogate, and whether they gave `k`.
#' @param plain String: the label of the other kernel in the mixture.
#' @return String.
#' @noRd
surrogate_label <- function(own, walks, plain) {
  method <- if (own || walks) "surrogate transitions" else "independence sampler"
  paste0(method, " on ", if (own) "your own density" else "a learned t mixture", ", mixed with ", plain)
}

#' @export
kernel_spec.tmcmc_kernel_surrogate <- function(kernel, variables, index = NULL) {
  d <- length(index %||% variables)
  own <- kernel[["surrogate"]]
  plain <- kernel_spec(kernel$kernel, variables, index)
  shape <- initial_shape(plain, length(variables), !is.null(full_dense_shape(plain)))
  shape <- if (is.null(index)) shape else shape[index]
  walks <- !is.null(own) || !is.null(kernel$steps)
  limits <- if (walks) rep_len(kernel$steps %||% c(1, 10 * (d + 2)), 2) else c(1e-8, 1000)
  df <- kernel$df %||% mixture_settings$first_df
  as_block(index = index, new_move(
    "surrogate",
    type = "surrogate", share = kernel$share %||% 0.5, min_size = limits[1], max_size = limits[2],
    move_size = new_scale(if (walks) kernel$steps %||% (2 * d + 4) else 1, 0.4),
    kernels = c(list(plain), if (walks) list(set_walk_shape(kernel_spec(kernel_additive(), variables, index), shape))),
    mixture = if (is.null(own)) t_mixture_spec(single_t_mixture(numeric(d), shape, df)),
    n_proposed = c(0, 0), n_accepted = c(0, 0), squared_jumps = c(0, 0), inverse_sd = 1 / shape_sd(shape),
    given_df = kernel$df, tunes_share = is.null(kernel$share), counters = c("n_proposed", "n_accepted")
  ))
}

#' @export
move_report.tmcmc_move_surrogate <- function(move, moves, fit, part) {
  over_chains <- function(f, format) format_range(vapply(moves, f, 0), function(x) sprintf(format, x))
  steps_of <- function(move) ceiling(move$move_size$ell)
  switch(part, header = paste0(
    "Surrogate: ", over_chains(function(move) 100 * move$share, "%.0f%%"), " of iterations, ",
    if (length(move$kernels) > 1) paste(over_chains(steps_of, "%.0f"), "steps each, "),
    "of which ", over_chains(function(move) move$n_accepted[2] / max(move$n_proposed[2], 1), "%.2f"), " moved"
  ))
}
