#' A change of variable for heavy tails
#'
#' A random walk is slow to leave and to return from polynomial tails. With a morph, the kernel moves
#' a variable `u` whose tails are light, and the target sees
#' `x = centre + scale * u * f(|u|) / |u|` (Johnson and Geyer 2012). The sampler adds the Jacobian.
#' `init`, the draws and their log densities are on the user's scale.
#'
#' `f` stretches the radius twice. Beyond `r` it adds the excess to the power `p`, which makes
#' exponential tails light. The result `t` then grows as `exp(b * t)`, from `t = 1 / b`, which makes
#' polynomial tails exponential. The t and the Cauchy need both, and those are the defaults.
#'
#' The transformation is the same in all directions, so it helps most when the tails are heavy in all
#' directions, as in a multivariate t. Set `centre` and `scale` roughly to the target's location and
#' scale. For a bounded variable they are on the log or logit scale. A kernel's `sd` and `cov` refer
#' to `u`.
#'
#' @param b Non-negative number. Zero leaves out the exponential stretch.
#' @param r Non-negative number. `Inf` leaves out the polynomial stretch.
#' @param p Number above 2.
#' @param centre,scale Numeric vectors: one value, one for each variable, or named values for some.
#' @return A morph for [tmcmc()].
#' @references Johnson, L. T. and Geyer, C. J. (2012). Variable transformation to obtain geometric
#'   ergodicity in the random-walk Metropolis algorithm. *Annals of Statistics* 40, 3050-3076.
#' @examples
#' cauchy <- target_t(5, df = 1)
#' fit <- tmcmc(cauchy, numeric(5), kernel = kernel_additive(), morph = morph_isotropic(), seed = 1)
#' summary(fit, 1, probs = c(0.75, 0.99))
#' qcauchy(c(0.75, 0.99))
#' @export
morph_isotropic <- function(b = 1, r = 0, p = 3, centre = 0, scale = 1) {
  structure(class = "tmcmc_morph", list(
    b = check_number(b, "b", "a finite number from 0", function(x) x >= 0 && x < Inf),
    r = check_number(r, "r", "a number from 0", function(x) x >= 0),
    p = check_number(p, "p", "a number above 2 and at most 100", function(x) x > 2 && x <= 100),
    centre = check_numbers(centre, "centre"), scale = check_scales(scale, "scale")
  ))
}

#' @param morph Any object.
#' @param variables Character vector.
#' @return List for `morph_new()` in C.
#' @noRd
morph_spec <- function(morph, variables) {
  spec <- unclass(check_class(morph, "morph", "tmcmc_morph", "morph_isotropic()"))
  spec$centre <- expand_to_variables(spec$centre, "centre", 0, variables)
  spec$scale <- expand_to_variables(spec$scale, "scale", 1, variables)
  spec
}

#' @export
print.tmcmc_morph <- function(x, ...) {
  cat("<tmcmc morph: isotropic, b = ", x$b, ", r = ", x$r, ", p = ", x$p, ">\n", sep = "")
  invisible(x)
}
