#' Multiplicative and additive-multiplicative TMCMC
#'
#' A multiplicative move draws one number `eps`, and multiplies each coordinate by it with
#' probability `p`, or divides by it with probability `q`. Its steps grow with the variable, which
#' suits heavy tails and scale parameters, and it can jump from `x` to near `-x`.
#'
#' * In version 1 `eps` lies in \[-1, 1\], so all the coordinates that move change sign together.
#'   So `p + q` must be below 1, which lets some coordinates stay as they are.
#' * In version 2 `eps` lies in (0, 1\], and each coordinate changes sign independently.
#'
#' In both, `abs(eps)` is `exp(-h)`, where `h` is `ell / sqrt(d)` times a draw from `step`. The log
#' Jacobian is the sum of the logs of the absolute factors. `kernel_add_mult()` adds or subtracts the
#' same `h`, times `sd`, to the other variables.
#'
#' The move acts on the variables' original scale, even if they are bounded. It cannot move a variable
#' that is exactly zero, so such a start is an error unless another kernel moves that variable too. It
#' crosses zero only by a change of sign, which is rarely accepted if most of the target's mass is on one
#' side of zero. Mix it with an additive kernel if in doubt.
#'
#' Warm-up tunes `ell` only on the moves that change no sign. These are additive in `log(abs(x))`, so it
#' aims at the additive kernel's optimal acceptance rate. [adapt_auto()] also learns `sd`.
#'
#' @param version Number: 1 or 2.
#' @param multiplicative Character or numeric vector: names or positions of the variables that move
#'   multiplicatively.
#' @param ... Not used.
#' @param ell Positive number: the scale. `NULL` gives the default of [kernel_additive()].
#' @param sd Positive numeric vector, with one value or one for each variable: a factor on its `h`.
#' @param p,q Numeric vectors, as in [kernel_additive()]. By default each is 1/3 in version 1, and
#'   1/2 in version 2.
#' @param flip Probability of a change of sign, strictly between 0 and 1. In version 1 it is one
#'   number, by default 1/4. In version 2 there may be one for each variable, and by default they add
#'   up to 1/4.
#' @inheritParams kernel_additive
#' @inherit kernel_additive return
#' @examples
#' # Two modes that mirror each other
#' mirrored <- function(x) -sum((abs(x) - 10)^2) / 2
#' tmcmc(mirrored, c(10, 10), kernel = kernel_multiplicative(2), chains = 4, seed = 1)
#'
#' log_post <- function(p) sum(dnorm(precip, p["mu"], p["sigma"], log = TRUE)) - log(p["sigma"])
#' tmcmc(
#'   log_post, c(mu = 0, sigma = 1),
#'   kernel = kernel_add_mult("sigma"), lower = c(sigma = 0), chains = 4, seed = 1
#' )
#' @family kernels
#' @export
kernel_multiplicative <- function(version = 1, ..., ell = NULL, sd = NULL, step = step_half_normal(), p = NULL,
                                  q = NULL, flip = NULL) {
  check_no_dots(...)
  version <- check_number(version, "version", "1 or 2", function(x) x %in% 1:2)
  if (version == 1 && length(flip) > 1) {
    stop_argument("flip", "one number in version 1", flip)
  }
  if (version == 1 && is_number(p) && is_number(q) && abs(p + q - 1) < 1e-12) {
    stop_inseparable_signs()
  }
  new_kernel(
    "multiplicative", paste0("multiplicative TMCMC (version ", number_text(version), ")"),
    version = as.integer(version), ell = check_ell(ell), sd = check_spread(sd, NULL)$sd, step = check_step(step),
    signs = check_signs(p, q, if (version == 1) 1 / 3 else 1 / 2), flip = check_probabilities(flip, "flip")
  )
}

#' @rdname kernel_multiplicative
#' @export
kernel_add_mult <- function(multiplicative, ..., version = 2, ell = NULL, sd = NULL, step = step_half_normal(),
                            p = NULL, q = NULL, flip = NULL) {
  kernel <- kernel_multiplicative(version = version, ..., ell = ell, sd = sd, step = step, p = p, q = q, flip = flip)
  kernel$multiplied <- check_selection(if (!missing(multiplicative)) multiplicative, "multiplicative")
  kernel$label <- paste0("additive-", kernel$label)
  kernel
}

stop_inseparable_signs <- function() {
  stop_tmcmc(
    "argument", "In version 1, `p + q` must be below 1. Otherwise all signs change together, and most ",
    "patterns of signs are never reached."
  )
}

#' @export
kernel_spec.tmcmc_kernel_multiplicative <- function(kernel, variables, index = NULL) {
  index <- index %||% seq_along(variables)
  chosen <- select_variables(kernel$multiplied %||% seq_along(index), "multiplicative", variables[index])
  chances <- sign_probabilities(kernel$signs, variables, index)
  share <- chances$p + chances$q
  if (kernel$version == 1 && any(share[chosen] > 1 - 1e-12)) {
    stop_inseparable_signs()
  }
  flip <- 0.25 / if (kernel$version == 1) 1 else length(chosen)
  optimum <- step_optimum(kernel$step)
  new_move(
    "multiplicative", p = chances$p, q = chances$q,
    type = "multiplicative", version = kernel$version, index = index, step = unclass(kernel$step),
    multiplied = as.integer(seq_along(index) %in% chosen),
    sd = expand_to_moved(kernel$sd %||% 1, "sd", 1, variables, index),
    flip = expand_to_moved(if (kernel$version == 1) unname(kernel$flip) %||% flip else kernel$flip %||% flip,
                      "flip", flip, variables, index),
    scale = new_scale(kernel$ell %||% (optimum$ell / sqrt(mean(share))), optimum$acceptance)
  )
}

#' @export
move_start.tmcmc_move_multiplicative <- function(move, chain, config) {
  if (!is.null(config$bounds$morph) && !all(move$multiplied == 1)) {
    stop_tmcmc(
      "combination", "`kernel_add_mult()` cannot be used with `morph`, which mixes the coordinates that add ",
      "with those that multiply, so that a move could not be undone.\nUse `kernel_blocks()` or `kernel_mixture()`."
    )
  }
  check_moves_reals(move$index[move$multiplied == 1], "kernel_multiplicative()", config)
  move$trapped <- move$multiplied == 1 & chain$point[elements_at(config, move$index)] == 0
  move$trap_reason <- "any multiple of zero is zero"
  move
}

#' @export
move_adjust_guess.tmcmc_move_multiplicative <- function(move, guess, chain) {
  # Keep the guess half a standard deviation from zero: a mode is often there, and multiplication cannot leave it.
  margin <- shape_sd(guess$shape) / 2
  guess$position <- ifelse(abs(guess$position) < margin, ifelse(chain$position < 0, -margin, margin), guess$position)
  guess
}

#' @export
move_reshape.tmcmc_move_multiplicative <- function(move, learned, config) {
  sd <- shape_sd(learned$shape)
  centre <- learned$centre
  width <- point_widths(centre, replace(0 * centre, move$index, sd), config$bounds)
  # About the standard deviation of log(abs(x)): width / abs(x) far from zero, and 1 where x spans zero.
  relative <- 1 / sqrt(1 + (constrain(centre, config$bounds)$point / width)[elements_at(config, move$index)]^2)
  move$sd <- ifelse(move$multiplied == 0, sd, ifelse(is.finite(relative) & relative > 0, relative, move$sd))
  move$scale$ell <- move$scale$ell / learned$growth
  move
}
