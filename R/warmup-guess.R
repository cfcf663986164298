# The first guess of warm-up: a point of high density, and a shape from the curvature there.
# A *guess* is a list: `position`, `value` (the log density of that position) and `shape`.

#' @param chain List, with a working shape.
#' @param probe List from `new_probe()`.
#' @return The chain, at the guessed position and with the guessed shape.
#' @noRd
apply_first_guess <- function(chain, config, probe) {
  model <- probe$model
  start <- list(
    position = chain$position, value = chain$log_density + chain$log_jacobian,
    shape = chain$warmup$shape
  )
  if (starts_on_penalty(chain, probe)) {
    chain$start_penalty <- chain$log_density
    start <- leave_penalty(start, chain, new_probe(model, probe$state, reports = FALSE))
  }
  guess <- guess_given_integers(start, model, probe)
  # Scouts could compare modes only at the integers' starting values, which says little about their mass.
  if (!isFALSE(config$adapt$scout) && length(integer_coordinates(model$bounds)) == 0) {
    found <- find_modes(start, guess, chain, config, probe)
    guess <- found$guess
    chain$modes <- found$modes
    chain$bowl <- found$bowl
  }
  state <- constrain(position_after_guess(guess, chain), model$bounds)
  values <- probe$target_at(state$point)
  if (is.finite(values[1])) {
    chain[c(names(state), "log_density")] <- c(state, values[1])
    chain$extras <- if (length(values) > 1) values[-1]
    chain$warmup$shape <- guess$shape
  }
  chain
}

#' Make the first guess with any integers held where they start, because the density has no slope along them
#'
#' @param start Guess.
#' @param probe List from `new_probe()`, for `model`.
#' @return Guess.
#' @noRd
guess_given_integers <- function(start, model, probe) {
  whole <- integer_coordinates(model$bounds)
  if (length(whole) == 0) {
    return(first_guess(start, probe))
  }
  guess <- start
  if (length(whole) < model$d) {
    is_dense <- is.matrix(start$shape)
    reals <- list(position = start$position[-whole], shape = shape_sd(start$shape)[-whole])
    reals$shape <- if (is_dense && length(reals$shape) > 1) as_dense(reals$shape) else reals$shape
    given <- new_probe(hold_integers(model, start$position), probe$state)
    reals <- first_guess(c(reals, value = given$at(reals$position)), given)
    guess$position[-whole] <- reals$position
    guess$value <- probe$at(guess$position)
    guess$shape <- replace(shape_sd(start$shape), -whole, shape_sd(reals$shape))
    if (is_dense) {
      guess$shape <- as_dense(guess$shape)
      guess$shape[-whole, -whole] <- reals$shape
    }
  }
  scale_axes_to_target(guess, probe)
}

#' Choose the chain's position after the guess, which each leaf may adjust or reject
#'
#' @return Double vector.
#' @noRd
position_after_guess <- function(guess, chain) {
  for (leaf in kernel_leaves(chain$kernel)) {
    guess <- leaf_adjust_guess(leaf, guess, chain)
    if (is.null(guess)) {
      return(chain$position)
    }
  }
  guess$position
}

#' Find a peak, or a better place to start if the peak is a spike with little mass
#'
#' @param start Guess.
#' @param probe List from `new_probe()`.
#' @return Guess, with the flag `is_peak`.
#' @noRd
first_guess <- function(start, probe) {
  start <- scale_axes_to_target(start, probe)
  guess <- find_peak(start, probe)
  widened <- leave_funnels(guess, probe)
  if (guess$is_peak && is.null(widened)) {
    return(guess)
  }
  # A chain that is put into a spike may never get out, so without a sure way out it stays where it began.
  replace(if (is.null(widened) || -Inf %in% values_on_axes(widened, probe)) start else widened, "is_peak", FALSE)
}

#' @return Double vector: the log density two widths to each side, along each axis.
#' @noRd
values_on_axes <- function(guess, probe) {
  axes <- seq_along(guess$position)
  probe$along(guess, c(axes, axes), rep(c(2, -2), each = length(axes)))
}

#' Alternate between BFGS and estimating the curvature, until the log density and the shape stop changing
#'
#' @param guess Guess whose axes are scaled to the target.
#' @param rounds Count: the most rounds.
#' @return Guess, with the flag `is_peak`, which is `FALSE` if the optimiser was heading into a spike.
#' @noRd
find_peak <- function(guess, probe, rounds = if (length(guess$position) <= 50) 30 else 8) {
  best <- guess
  d <- length(guess$position)
  # About d BFGS steps a round balance the cost of the Hessian, which takes as many evaluations as d / 2 gradients.
  steps <- clamp(d, 10, 100)
  for (round in seq_len(rounds)) {
    before <- guess
    guess <- fit_curvature(scale_axes_to_target(maximise_by_bfgs(guess, probe, steps), probe), probe)
    # Stop if the Laplace estimate of the mass falls: the optimiser is entering a funnel.
    if (laplace_log_mass(guess) < laplace_log_mass(best) - 3) {
      return(replace(best, "is_peak", FALSE))
    }
    if (laplace_log_mass(guess) > laplace_log_mass(best)) {
      best <- guess
    }
    gain <- guess$value - before$value
    if (!guess$was_anisotropic && gain < 0.5) {
      break
    }
  }
  # If the rounds ran out, the climb may just be slow. The mass then rises with the density.
  replace(guess, "is_peak", gain < 0.5 || laplace_log_mass(guess) - laplace_log_mass(before) > gain / 2)
}

#' Turn a dense shape to the axes of the curvature
#'
#' @return Guess, with the flag `was_anisotropic`: whether its shape was far out.
#' @noRd
fit_curvature <- function(guess, probe) {
  guess$was_anisotropic <- FALSE
  if (!is.matrix(guess$shape)) {
    return(guess)
  }
  curvature <- eigen(probe_curvature(guess, probe), symmetric = TRUE)
  sizes <- pmax(abs(curvature$values), 1e-6)
  guess$was_anisotropic <- max(sizes) > 4 * min(sizes)
  guess$shape <- stretch_axes(guess$shape %*% curvature$vectors, 1 / sqrt(sizes))
  scale_axes_to_target(guess, probe)
}

laplace_log_mass <- function(guess) guess$value + shape_log_volume(guess$shape)

# The drop in log density that finite differences are scaled to: 1, or more if rounding error would swamp that.
measurable_fall <- function(guess) max(1, 1e-8 * abs(guess$value))

#' Scale each axis to the target's width along it
#'
#' Searches for the length at which the second difference is about `measurable_fall()`. Unlike a derivative, this
#' does not need a smooth target.
#'
#' @return Guess, with a triangular shape if it is dense.
#' @noRd
scale_axes_to_target <- function(guess, probe) {
  goal <- measurable_fall(guess)
  d <- length(guess$position)
  trial <- rep(sqrt(goal), d)
  short <- numeric(d)
  long <- rep(Inf, d)
  width <- rep(1, d)
  open <- seq_len(d)
  for (attempt in seq_len(40)) {
    h <- trial[open]
    fall <- second_difference(guess, probe, open, h)
    too_long <- fall > goal
    long[open[too_long]] <- h[too_long]
    short[open[!too_long]] <- h[!too_long]
    found <- abs(log(fall / goal)) < log(2) | long[open] < 1.5 * short[open]
    width[open[found]] <- (h / sqrt(clamp(fall, goal / 2, 2 * goal)))[found]
    h <- h * clamp(sqrt(goal / fall), 1e-3, 1e3)
    bracketed <- short[open] > 0 & long[open] < Inf
    trial[open] <- ifelse(bracketed, sqrt(short[open] * long[open]), h)
    open <- open[!found]
    if (length(open) == 0) {
      break
    }
  }
  shape <- stretch_axes(guess$shape, width)
  guess$shape <- if (is.matrix(shape)) triangular_shape(shape) else shape
  guess
}

#' Take the central second difference of the log density along some axes of the guess
#'
#' @param axes Integer vector.
#' @param h Numeric vector: a length for each.
#' @return Numeric vector of absolute values; `Inf` where both sides are outside the support.
#' @noRd
second_difference <- function(guess, probe, axes, h) {
  ahead <- guess$value - probe$along(guess, axes, h)
  behind <- guess$value - probe$along(guess, axes, -h)
  # If one side is outside the support, double the difference on the other.
  abs(ifelse(pmax(ahead, behind) < Inf, ahead + behind, 2 * pmin(ahead, behind)))
}

#' Raise the log density by some steps of BFGS, in coordinates whitened by the guess's shape
#'
#' @param steps Count.
#' @return Guess.
#' @noRd
maximise_by_bfgs <- function(guess, probe, steps) {
  shape <- guess$shape
  moved <- function(u) guess$position + drop(colour(u, shape))
  axes <- seq_along(guess$position)
  h <- 1e-3 * sqrt(measurable_fall(guess))
  best <- guess
  loss <- function(u) {
    position <- moved(u)
    value <- if (all(is.finite(position))) probe$at(position) else -Inf
    if (value > best$value) {
      best[c("position", "value")] <<- list(position, value)
    }
    min(guess$value - value, .Machine$double.xmax)
  }
  gradient <- function(u) {
    at <- list(position = moved(u), shape = shape)
    slope <- (probe$along(at, axes, -h) - probe$along(at, axes, h)) / (2 * h)
    replace(slope, !(abs(slope) < 1e150) | is.nan(slope), 0)
  }
  control <- list(maxit = steps, reltol = 1e-6)
  stats::optim(numeric(length(axes)), loss, gradient, method = "BFGS", control = control)
  best
}

#' @return Symmetric matrix: minus the Hessian of the log density, in coordinates whitened by the guess's shape.
#' @noRd
probe_curvature <- function(guess, probe) {
  d <- length(guess$position)
  h <- 0.1 * sqrt(measurable_fall(guess))
  curvature_along <- function(first, second, second_h) {
    ahead <- probe$along(guess, first, h, second, second_h)
    behind <- probe$along(guess, first, -h, second, -second_h)
    ((guess$value - ahead) + (guess$value - behind)) / h^2
  }
  own <- curvature_along(seq_len(d), seq_len(d), 0)
  pairs <- which(upper.tri(diag(d)), arr.ind = TRUE)
  curvature <- matrix(0, d, d)
  curvature[pairs] <- (curvature_along(pairs[, 1], pairs[, 2], h) - own[pairs[, 1]] - own[pairs[, 2]]) / 2
  curvature[!is.finite(curvature)] <- 0
  curvature + t(curvature) + diag(replace(own, !is.finite(own), 1))
}
