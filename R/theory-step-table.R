#' Heavy-tailed and custom step distributions
#'
#' `step_t()` is the absolute value of a t variate, and `step_cauchy()` the case `df = 1`. Their rare
#' long steps help in heavy tails, and when the scale is too small. `step_custom()` is any
#' distribution on the positive numbers.
#'
#' These steps are drawn in C, by interpolating a table of 4,097 quantiles. That cannot bias a
#' chain, because the density of the step does not enter the acceptance ratio.
#'
#' @param df Number of at least 0.2: the degrees of freedom.
#' @param random Function of `n` that returns `n` independent steps. It is called once, with a fixed
#'   seed, and R's generator is left as it was.
#' @param quantile Vectorised quantile function, in place of `random`. It gives the tails exactly.
#' @inherit step_half_normal return
#' @examples
#' optimal_scaling(step = step_cauchy())
#' exponential <- step_custom(quantile = qexp)
#' acceptance_rate(tmcmc(target_normal(5), numeric(5), kernel = kernel_additive(step = exponential)))
#' optimal_scaling(step = exponential)$acceptance
#' @export
step_t <- function(df = 3) {
  df <- check_number(df, "df", "a number from 0.2 to 1e6", function(x) x >= 0.2 && x <= 1e6)
  # Compute B and 1 - B in the odds B / (1 - B) as separate beta quantiles, to avoid cancellation in the tails.
  odds <- stats::qbeta(stats::plogis(table_log_odds), 0.5, df / 2) /
    stats::qbeta(stats::plogis(-table_log_odds), df / 2, 0.5)
  new_table_step(if (df == 1) "half-Cauchy" else paste0("half-t (df = ", number_text(df), ")"), sqrt(df * odds))
}

#' @rdname step_t
#' @export
step_cauchy <- function() step_t(1)

#' @rdname step_t
#' @export
step_custom <- function(random = NULL, quantile = NULL) {
  if (is.null(random) == is.null(quantile)) {
    stop_tmcmc("argument", "Give one of `random` and `quantile`.")
  }
  if (is.null(quantile)) {
    draws <- with_fixed_seed(call_for_steps(random, "random", 2e5, 2e5))
    quantiles <- stats::quantile(draws, table_probabilities(), names = FALSE)
  } else {
    quantiles <- call_for_steps(quantile, "quantile", table_probabilities(), length(table_log_odds))
    if (any(diff(quantiles) < -1e-8 * quantiles[-1])) {
      stop_tmcmc("argument", "`quantile` must not decrease.\nFor a generator of random numbers, use `random`.")
    }
  }
  if (sum(table_weights()[-1][diff(quantiles) > 0]) < 0.2) {
    stop_tmcmc("argument", "The step must be continuous. With a few fixed lengths, a chain never leaves a lattice.")
  }
  new_table_step("custom", quantiles)
}

# The grid of the quantile table. It must match TABLE_CELLS and MAX_LOG_ODDS in src/kernels/step.c.
table_log_odds <- seq(-37, 37, length.out = 4097)
# These two compress badly, so they are not stored in the installed package.
table_probabilities <- function() pmin(stats::plogis(table_log_odds), 1 - 2^-53)
table_weights <- function() prop.table(stats::dlogis(table_log_odds))

#' Call the user's generator or quantile function, and check that it returns valid steps
#'
#' @param name String: the user's name for `f`, for messages.
#' @param n Count: how many values `f(argument)` must return.
#' @return Double vector.
#' @noRd
call_for_steps <- function(f, name, argument, n) {
  if (!is.function(f)) {
    stop_argument(name, "a function", f)
  }
  steps <- tryCatch(
    f(argument), error = function(e) stop_tmcmc("argument", "`", name, "` failed: ", conditionMessage(e))
  )
  if (length(steps) != n) {
    stop_tmcmc("length", "`", name, "` returned ", counted(length(steps), "value"), ", not ", format_count(n), ".")
  }
  unname(check_numbers(steps, paste0(name, "()"), "finite numbers from 0", function(x) x >= 0 & x < Inf))
}

new_table_step <- function(label, quantiles) {
  structure(list(type = "table", label = label, quantiles = quantiles), class = "tmcmc_step")
}
