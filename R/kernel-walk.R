#' Additive TMCMC and random-walk Metropolis kernels
#'
#' Additive Transformation-based MCMC (TMCMC) is the sampler of Dey and Bhattacharya. It draws one step length, and adds
#' it to or subtracts it from each variable at random. Random-walk Metropolis draws a normal step for each variable.
#' Both need far longer runs than [kernel_auto()].
#'
#' For `d` variables, both propose `y = x + (ell / sqrt(d)) * L %*% (chi * z)`, where `z` holds the signed steps. `L` is
#' `diag(sd)`, a factor of `cov`, or the identity. Each element of `chi` is 1 with probability `fraction`, and otherwise
#' 0.
#'
#' Warm-up takes `ell`, `sd` and `cov` as its starting point. With `adapt = FALSE` in [tmcmc()] they
#' are used as they are. A bounded variable moves on a log or logit scale, and `sd` and `cov` refer
#' to that scale.
#'
#' The optimal acceptance rates, to which warm-up tunes `ell`, are 0.439 for the half-normal step,
#' 0.291 for the default Bactrian step and 0.234 for random-walk Metropolis.
#'
#' @param ell Positive number: the scale. `NULL` is the optimum for a standard normal target of
#'   high dimension, near `2.4 / sqrt(fraction)`.
#' @param sd Positive numeric vector with one value, or one for each variable.
#' @param cov Positive definite matrix, in place of `sd`. Either is matched by name if it has the
#'   names of the variables, and otherwise by position.
#' @param fraction Number above 0 and at most 1. Below 1 the move is "within Gibbs". An iteration
#'   that chooses no coordinate proposes nothing, and is left out of [acceptance_rate()].
#' @param step A step distribution, such as [step_half_normal()].
#' @param n_eps Whole number from 1 to `d`: how many steps are drawn. They are recycled over the
#'   coordinates. At `d`, with the half-normal step, the move is random-walk Metropolis.
#' @param p,q Numeric vectors strictly between 0 and 1, with one value, one for each variable, or
#'   named values for some: the probabilities of a plus and of a minus sign. With probability `1 - p - q`
#'   the coordinate does not move. By default both are 1/2; if only one is given, the other is its
#'   complement. Where they differ, their ratio enters the acceptance probability and rejects some moves
#'   at any scale. Warm-up ignores that ratio when it tunes `ell`, so the acceptance rate comes out lower.
#' @param axes String: the factor of `cov`. `"cholesky"` is its lower Cholesky factor. `"eigen"` has
#'   the eigenvectors as columns, each times the root of its eigenvalue, and costs twice as much.
#' @return A kernel for [tmcmc()].
#' @examples
#' fixed <- kernel_additive(ell = 6)
#' fit <- tmcmc(target_normal(10), rnorm(10), kernel = fixed, adapt = FALSE)
#' acceptance_rate(fit)
#' 2 / pi * atan(2 / 6)
#' @family kernels
#' @export
kernel_additive <- function(ell = NULL, sd = NULL, cov = NULL, fraction = 1, step = step_half_normal(), n_eps = 1,
                            p = NULL, q = NULL, axes = "cholesky") {
  check_step(step)
  n_eps <- check_count(n_eps, "n_eps", max = .Machine$integer.max)
  steps <- if (n_eps == 1) paste("a", step$label, "step") else counted(n_eps, paste(step$label, "step"))
  kernel <- new_walk("additive", paste("additive TMCMC with", steps), ell, sd, cov, fraction, step, axes)
  kernel$n_eps <- n_eps
  kernel$signs <- if (!is.null(p) || !is.null(q)) check_signs(p, q)
  kernel
}

#' @rdname kernel_additive
#' @export
kernel_rwm <- function(ell = NULL, sd = NULL, cov = NULL, fraction = 1, axes = "cholesky") {
  new_walk("rwm", "random-walk Metropolis", ell, sd, cov, fraction, step = NULL, axes)
}

# The additive moves that go with the others of `kernel_auto()`.
plain_kernel <- function() kernel_additive(step = step_bactrian(0.9))

new_walk <- function(type, label, ell, sd, cov, fraction, step, axes) {
  fraction <- check_number(
    fraction, "fraction", "a number above 0 and at most 1", function(x) x > 0 && x <= 1
  )
  spread <- check_spread(sd, cov)
  new_kernel(
    "walk", paste0(label, if (fraction < 1) paste0(", within Gibbs (fraction ", number_text(fraction), ")")),
    type = type, ell = check_ell(ell),
    sd = spread$sd, cov = spread$cov, fraction = fraction, step = step,
    axes = check_choice(axes, "axes", c("cholesky", "eigen"))
  )
}

check_ell <- function(ell) if (!is.null(ell)) check_positive(ell, "ell")

#' @export
kernel_spec.tmcmc_kernel_walk <- function(kernel, variables, index = NULL) {
  moved <- index %||% seq_along(variables)
  leaf <- new_move("walk", type = kernel$type, index = index, fraction = kernel$fraction, step = unclass(kernel$step))
  if (isTRUE(kernel$n_eps > 1) || !is.null(kernel$signs)) {
    leaf <- as_general_additive(leaf, kernel, variables, moved)
  }
  optimum <- step_optimum(leaf_step(leaf))
  share <- if (leaf$type == "general") mean(leaf$p + leaf$q) else leaf$fraction
  leaf$scale <- new_scale(kernel$ell %||% (optimum$ell / sqrt(share)), optimum$acceptance)
  set_walk_shape(leaf, given_shape(kernel, variables, moved))
}

#' Extend an additive leaf to several steps (`n_eps`) or to given sign probabilities (`p` and `q`)
#'
#' @return The leaf, of type "general", or "rwm" if the move equals random-walk Metropolis.
#' @noRd
as_general_additive <- function(leaf, kernel, variables, index) {
  if (kernel$n_eps > length(index)) {
    stop_tmcmc(
      "argument", "`n_eps` is ", kernel$n_eps, ", but the kernel moves only ", counted(length(index), "variable"), "."
    )
  }
  if (kernel$n_eps == length(index) && is.null(kernel$signs) && is_half_normal(kernel$step)) {
    leaf[c("type", "step")] <- list("rwm", NULL)
    return(leaf)
  }
  chances <- sign_probabilities(kernel$signs %||% check_signs(NULL, NULL), variables, index)
  leaf[c("type", "fraction", "n_eps")] <- list("general", 1, as.integer(kernel$n_eps))
  replace(leaf, names(chances), lapply(chances, `*`, kernel$fraction))
}

#' Get the step distribution that decides a leaf's optimal scale
#'
#' @return The leaf's step, or the root mean square of its `n_eps` steps; `NULL` for random-walk Metropolis.
#' @noRd
leaf_step <- function(leaf) if (isTRUE(leaf$n_eps > 1)) rms_step(leaf$step, leaf$n_eps) else leaf$step

#' Convert the user's `sd` or `cov` to a shape for the moved variables
#'
#' @return Shape, or `NULL` if the kernel has neither `sd` nor `cov`.
#' @noRd
given_shape <- function(kernel, variables, index) {
  if (!is.null(kernel$cov)) {
    at <- spread_positions(colnames(kernel$cov), ncol(kernel$cov), variables, index)
    factor <- covariance_factor(kernel$cov[at, at, drop = FALSE], length(index))
    # Get the eigen axes by rotating the Cholesky factor, which keeps the covariance exact even if it is badly scaled.
    if (kernel$axes == "eigen") factor %*% svd(factor, nu = 0)$v else factor
  } else if (!is.null(kernel$sd)) {
    at <- spread_positions(names(kernel$sd), length(kernel$sd), variables, index)
    recycle(kernel$sd[at], "sd", length(index))
  }
}

#' Find the elements of `sd` or `cov` that belong to the variables that a kernel moves
#'
#' @param labels Character vector or `NULL`: the names of the elements.
#' @param n Count: the number of elements.
#' @return Integer vector.
#' @noRd
spread_positions <- function(labels, n, variables, index) {
  found <- find_variables(as.character(labels), variables)
  labels <- if (!is.null(labels)) ifelse(is.na(found), labels, variables[found])
  if (all(variables[index] %in% labels)) {
    return(match(variables[index], labels))
  }
  at <- if (n == length(variables)) index else seq_len(n)
  misplaced <- labels[at] %in% variables & (labels[at] != variables[index][seq_along(at)] |
    length(at) != length(index))
  if (any(misplaced, na.rm = TRUE)) {
    stop_tmcmc(
      "names", "The kernel's `sd` or `cov` is named, but has no value for ",
      enumerate(backtick(setdiff(variables[index], labels))), "."
    )
  }
  at
}
