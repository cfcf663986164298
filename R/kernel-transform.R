#' TMCMC with your own transformation
#'
#' Each iteration draws one positive `eps`, and sends each coordinate through `forward` with
#' probability `p`, or through `backward` with probability `q`. The functions act on each coordinate
#' separately, and on the variables' original scale even if they are bounded.
#'
#' Before sampling, they are checked numerically around each chain's start: that `backward` undoes
#' `forward` and the reverse, that coordinates do not affect each other, and that `log_jacobian` is
#' right. During sampling, a move that is not finite or cannot be undone is rejected. No check can
#' tell whether the moves reach the whole support.
#'
#' `eps` is `ell` times a draw from `step`. Warm-up tunes `ell` if the move vanishes as `eps` goes to
#' zero, and otherwise leaves it alone. Because the transformation is R code, parallel chains run in
#' processes, not threads, even if the target is compiled.
#'
#' @param forward,backward Functions of a numeric vector `x` and a number `eps`, that return a vector
#'   as long as `x`.
#' @param log_jacobian Function of `x` and `eps` that returns the log of the absolute derivative of
#'   `forward`: a value for each coordinate, one value common to all, or the sum over coordinates.
#' @param ell Positive number: the scale of `eps`.
#' @param ... Not used.
#' @inheritParams kernel_additive
#' @inherit kernel_additive return
#' @examples
#' # Additive near zero, and multiplicative far from it
#' kernel <- kernel_transform(
#'   forward = function(x, eps) sinh(asinh(x) + eps),
#'   backward = function(x, eps) sinh(asinh(x) - eps),
#'   log_jacobian = function(x, eps) log(cosh(asinh(x) + eps)) - log1p(x^2) / 2
#' )
#' tmcmc(target_t(2, df = 3), c(0, 0), 5000, kernel = kernel, warmup = 1000, seed = 1)
#' @family kernels
#' @export
kernel_transform <- function(forward, backward, log_jacobian, step = step_half_normal(), ..., ell = 1, p = NULL,
                             q = NULL) {
  check_no_dots(...)
  functions <- list(
    forward = if (!missing(forward)) forward, backward = if (!missing(backward)) backward,
    log_jacobian = if (!missing(log_jacobian)) log_jacobian
  )
  for (name in names(Filter(Negate(is.function), functions))) {
    stop_argument(name, "a function of `x` and `eps`", functions[[name]])
  }
  new_kernel(
    "transform", "TMCMC with your own transformation",
    calls_r = TRUE, functions = functions, step = check_step(step), ell = check_positive(ell, "ell"),
    signs = check_signs(p, q)
  )
}

#' @export
kernel_spec.tmcmc_kernel_transform <- function(kernel, variables, index = NULL) {
  index <- index %||% seq_along(variables)
  labels <- if (!identical(variables, variable_names(NULL, length(variables)))) by_position(variables)[index]
  chances <- sign_probabilities(kernel$signs, variables, index)
  new_move(
    "transform", p = chances$p, q = chances$q,
    type = "transform", index = index, step = unclass(kernel$step), tunable = FALSE,
    functions = list2env(c(kernel$functions, list(labels = labels, summed = FALSE)), parent = emptyenv()),
    scale = new_scale(kernel$ell, step_optimum(kernel$step)$acceptance)
  )
}

# Reject the guessed position: the user's move was checked only around the start, and may be stuck at a mode.
#' @export
move_adjust_guess.tmcmc_move_transform <- function(move, guess, chain) NULL

#' Propose a move with the user's transformation. Called from C.
#'
#' @param functions Environment from `kernel_spec.tmcmc_kernel_transform()`.
#' @param b Numeric vector of -1, 0 and 1: whether each coordinate goes backward, stays or goes forward.
#' @return Double vector: the new point, and then the log Jacobian, which is `-Inf` if the move must be rejected.
#' @noRd
transform_move <- function(functions, x, eps, b) {
  ahead <- b > 0
  back <- b < 0
  y <- x
  y[ahead] <- apply_transform(functions, "forward", x, eps)[ahead]
  y[back] <- apply_transform(functions, "backward", x, eps)[back]
  if (all(is.finite(y))) {
    again <- x
    again[ahead] <- apply_transform(functions, "backward", y, eps)[ahead]
    again[back] <- apply_transform(functions, "forward", y, eps)[back]
    # The log Jacobian of `backward` at x is minus that of `forward` at y.
    slopes <- apply_transform(functions, "log_jacobian", replace(x, back, y[back]), eps)
    log_jacobian <- sum((b * slopes)[b != 0])
    if (is.finite(log_jacobian) && isTRUE(all(is_undone(again, x, y)))) {
      return(c(y, log_jacobian))
    }
  }
  c(x, -Inf)
}

is_undone <- function(again, x, y) abs(again - x) <= 1e-7 * (abs(x) + abs(y))

#' Call one of the user's functions, and check its result
#'
#' @param name String: which of the user's three functions to call.
#' @return Double vector.
#' @noRd
apply_transform <- function(functions, name, x, eps) {
  names(x) <- functions$labels
  f <- functions[[name]]
  # Evaluate a summed log Jacobian one coordinate at a time, because each term takes the sign of its own direction.
  apart <- name == "log_jacobian" && functions$summed
  evaluate <- function() if (apart) vapply(seq_along(x), function(i) f(x[i], eps), 0) else f(x, eps)
  value <- withCallingHandlers(evaluate(), error = function(e) {
    if (!is_time_limit(e)) {
      stop_tmcmc("transform", "`", name, "` failed with eps = ", signif(eps, 6), ": ", conditionMessage(e))
    }
  })
  if (!is.numeric(value) || !(length(value) == length(x) || length(value) == 1 && name == "log_jacobian")) {
    stop_tmcmc(
      "transform", "`", name, "` must return ", counted(length(x), "number"), ", but it returned ",
      describe_value(value), "."
    )
  }
  as.double(value)
}
