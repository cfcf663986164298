#' Optimal scaling in high dimensions
#'
#' As the dimension grows, each coordinate of a chain becomes a diffusion. These functions give its
#' speed, the limit of the acceptance rate, and the scale that makes it fastest, in the six set-ups
#' of Dey and Bhattacharya.
#'
#' Let `s = ell * xi * sqrt(fraction * information)`, and let `eps` be the step, which is 1 for
#' random-walk Metropolis. The acceptance rate is the mean of `2 * pnorm(-s * eps / 2)`, and the speed
#' is the mean of `fraction * (ell * eps)^2` times that. On a standard normal target, with
#' `fraction = 1`, both are exact for TMCMC in every dimension, and the speed is [jump_size()].
#'
#' | Set-up | Arguments | The kernel that it describes |
#' |---|---|---|
#' | I.i.d. | `information`, from [fisher_information()] | `kernel_additive(ell)` |
#' | Non-identical | also `xi`, from [bedard_scaling()] | `kernel_additive(ell * d^((1 - alpha) / 2))` |
#' | Dependent | `dependent = TRUE` | `kernel_additive(sqrt(2) * ell, sd = lambda)` |
#'
#' Each is "within Gibbs" if `fraction` is below 1. In the dependent set-up `s` is
#' `ell * sqrt(2 * fraction)`, so the best `ell` is `1.715 / sqrt(fraction)`. The paper prints
#' `1.715 * fraction`, which disagrees with simulation: see `vignette("scaling", "tmcmc")`.
#'
#' The first five arguments are recycled. An `NA` among the numbers gives `NA`, with a warning.
#'
#' @param ell Numeric vector, from 0 to `Inf`: the scale.
#' @param method Character vector: `"tmcmc"` or `"rwm"`.
#' @param fraction Numeric vector, above 0 and at most 1: the share of coordinates that move.
#' @param xi,information Positive numeric vectors.
#' @param dependent Flag: whether the target is of the form of
#'   [target_gaussian_measure()]. `xi` and `information` do not apply there.
#' @param step A step distribution, for TMCMC.
#' @param ... Not used.
#' @return A numeric vector. `optimal_scaling()` returns a list of three such vectors: `ell`,
#'   `acceptance` and `speed`.
#' @examples
#' diffusion_speed(6, c("tmcmc", "rwm"))
#' limit_acceptance(c(1, 2.4, 6))
#' optimal_scaling("tmcmc")
#' optimal_scaling("rwm", fraction = 0.3, information = fisher_information(dlogis))
#' @export
diffusion_speed <- function(ell, method = "tmcmc", fraction = 1, xi = 1, information = 1, ..., dependent = FALSE,
                            step = step_half_normal()) {
  check_no_dots(...)
  case <- scaling_case(if (!missing(ell)) ell, method, fraction, xi, information, dependent, step)
  apply_by_method(case, step, standard_speed) / case$roughness^2
}

#' @rdname diffusion_speed
#' @export
limit_acceptance <- function(ell, method = "tmcmc", fraction = 1, xi = 1, information = 1, ..., dependent = FALSE,
                             step = step_half_normal()) {
  check_no_dots(...)
  case <- scaling_case(if (!missing(ell)) ell, method, fraction, xi, information, dependent, step)
  apply_by_method(case, step, standard_acceptance)
}

#' @rdname diffusion_speed
#' @export
optimal_scaling <- function(method = "tmcmc", fraction = 1, xi = 1, information = 1, ..., dependent = FALSE,
                            step = step_half_normal()) {
  check_no_dots(...)
  case <- scaling_case(1, method, fraction, xi, information, dependent, step)
  best <- function(field) apply_by_method(case, step, function(s, step) step_optimum(step)[[field]])
  list(ell = best("ell") / case$s, acceptance = best("acceptance"), speed = best("speed") / case$roughness^2)
}

#' Check and recycle the arguments of the scaling functions, and reduce them to the standard normal case
#'
#' @return List of equally long vectors: `method`, `roughness` (the root of the mean squared score)
#'   and `s` (the equivalent scale on a standard normal target).
#' @noRd
scaling_case <- function(ell, method, fraction, xi, information, dependent, step) {
  check_step(step)
  is_positive <- function(x) x > 0 & x < Inf
  given <- list(
    ell = check_numbers_or_na(ell, "ell", "numbers from 0", function(x) x >= 0),
    method = vapply(if (is.character(method)) method else list(method), check_choice, "", "method", c("tmcmc", "rwm")),
    fraction = check_numbers_or_na(fraction, "fraction", "numbers above 0 and at most 1", function(x) x > 0 & x <= 1),
    xi = check_numbers_or_na(xi, "xi", "positive finite numbers", is_positive),
    information = check_numbers_or_na(information, "information", "positive finite numbers", is_positive)
  )
  if (check_flag(dependent, "dependent") && !isTRUE(all(c(xi, information) == 1))) {
    stop_tmcmc("argument", "`xi` and `information` do not apply with `dependent = TRUE`.")
  }
  given <- recycle_together(given)
  roughness <- given$xi * sqrt(given$information * (1 + dependent))
  list(method = given$method, roughness = roughness, s = given$ell * roughness * sqrt(given$fraction))
}

#' @param f Function of some values of `s` and a step, which is `NULL` for random-walk Metropolis.
#' @return Numeric vector.
#' @noRd
apply_by_method <- function(case, step, f) {
  result <- rep(NA_real_, length(case$s))
  for (method in unique(case$method)) {
    at <- case$method == method & !is.na(case$s)
    result[at] <- f(case$s[at], if (method == "tmcmc") step)
  }
  result
}
