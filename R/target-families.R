#' The paper's non-identical and dependent targets
#'
#' Compiled targets from sections 5, 7.2 and 7.3 of Dey and Bhattacharya. For the t and Cauchy
#' targets of section 7.4, see [target_t()].
#'
#' * `target_non_identical()` has independent normal coordinates with mean zero. The first two have
#'   the variance `d^-0.2`, and the rest have 3 and `d^-0.5` in turn.
#' * `target_gaussian_measure()` is `exp(-psi(x))` times the density of independent normals with mean
#'   zero and standard deviations `lambda`.
#' * `target_dependent()` is the case `lambda[j] = alpha / d^(j - 1)` and
#'   `psi(x) = gamma * (1 - rho) * sum(x^2) + rho * sum(x)^2`. The paper lists one value of `lambda`
#'   too many; the last is left out. The values underflow beyond about 140 dimensions.
#'
#' Warm-up can learn scales as small as 1e-100. For smaller ones, give the kernel `sd = target$sd`, and use
#' [adapt_scale()].
#'
#' @param d Whole number: the dimension.
#' @param lambda Positive numeric vector.
#' @param psi Function of a numeric vector that returns a number, or a compiled target, such as one
#'   from [target_c()], whose value is Psi. It may be `Inf`.
#' @param alpha,gamma Positive numbers.
#' @param rho Number from 0 to 1.
#' @return A target for [tmcmc()] and [log_density()]. Its field `sd` has the standard deviations of
#'   the independent normals.
#' @examples
#' target <- target_dependent(20)
#' kernel <- kernel_additive(sqrt(2) * optimal_scaling(dependent = TRUE)$ell, sd = target$sd)
#' acceptance_rate(tmcmc(target, numeric(20), kernel = kernel, adapt = FALSE, seed = 1))
#'
#' log_density(target_gaussian_measure(1 / 1:3, function(x) sum(x)^4), c(1, 0, 0))
#' @family targets
#' @export
target_non_identical <- function(d = 50) {
  d <- check_dimension(check_count(d, "d", min = 4))
  sd <- sqrt(c(d^-0.2, d^-0.2, rep_len(c(3, d^-0.5), d - 2)))
  target <- target_normal(sd = sd)
  target[c("label", "sd")] <- list("non-identical normal", sd)
  target
}

#' @rdname target_non_identical
#' @export
target_gaussian_measure <- function(lambda, psi) {
  lambda <- check_numbers(
    lambda, "lambda", "numbers from 1e-300 to 1e300", function(x) abs(log10(abs(x))) <= 300 & x > 0
  )
  psi <- as_target(psi, name = "psi")
  if (!is.null(psi$dimension) && psi$dimension != length(lambda)) {
    stop_tmcmc("length", "`psi` has ", counted(psi$dimension, "variable"), ", but `lambda` has ", length(lambda), ".")
  }
  new_target("tilted", "a Gaussian measure times exp(-Psi)", length(lambda), psi$thread_safe, sd = lambda, psi = psi)
}

#' @rdname target_non_identical
#' @export
target_dependent <- function(d = 20, alpha = 0.1, gamma = 100, rho = 0.3) {
  d <- check_count(d, "d")
  smallest <- log10(check_positive(alpha, "alpha")) - (d - 1) * log10(d)
  if (smallest < -300) {
    stop_tmcmc(
      "argument", "With `d` = ", format_count(d), " the smallest lambda is 10^", round(smallest),
      ", which underflows.\nLower `d`, or choose `lambda` in `target_gaussian_measure()`."
    )
  }
  rho <- check_number(rho, "rho", "a number from 0 to 1", function(x) x >= 0 && x <= 1)
  psi <- new_target("quadratic", "quadratic", d, TRUE, diagonal = check_positive(gamma, "gamma") * (1 - rho), rho = rho)
  target <- target_gaussian_measure(exp(log(alpha) - (seq_len(d) - 1) * log(d)), psi)
  target$label <- "dependent normal"
  target
}

#' @export
target_spec.tmcmc_target_tilted <- function(target, d, names) {
  measure <- target_spec(target_normal(sd = target$sd), d, names)
  list(type = "tilted", measure = measure, psi = target_spec(target$psi, d, names))
}

#' @export
target_spec.tmcmc_target_quadratic <- function(target, d, names) {
  list(type = "quadratic", diagonal = target$diagonal, common = target$rho)
}
