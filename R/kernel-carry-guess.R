# The first guess of the carrying moves. It takes turns at climbing to the latent variables' mode, and to the peak of
# the scales' Laplace approximation, which has no funnel. Here a *guess* is a list: a `guide`, a `position` and its
# `value`, and the scales' `peak`, which is a guess of search-guess.R.

#' @export
kernel_guess.tmcmc_kernel_carry <- function(kernel, chain, searcher, config) {
  guess <- list(guide = kernel$guide, position = chain$position, value = chain$log_density + chain$log_jacobian)
  chain$chosen$guide <- NULL
  if (length(guess$guide$scales) == 0) {
    guess <- climb_latents(guess, searcher)
    chain$kernel <- set_guide(chain$kernel, guess$guide, config$adapt$acceptance)
    return(searcher$move(chain, guess$position))
  }
  for (round in seq_len(guide_settings$laplace_rounds)) {
    before <- guess$position[guess$guide$scales]
    guess <- climb_latents(guess, searcher)
    guess <- carry_to_peak(guess, searcher$peak(laplace_model(guess, searcher$model), before), searcher)
    if (guess$guide$is_exact || all(abs(guess$position[guess$guide$scales] - before) < shape_sd(guess$peak$shape))) {
      break
    }
  }
  budget <- sum(guide_settings$scale_search_calls * c(1, length(before)))
  known <- lapply(config$known_peaks, function(peak) lapply(peak[c("position", "shape")], `[`, guess$guide$scales))
  peaks <- searcher$other_peaks(laplace_model(guess, searcher$model), guess$peak, budget, known)
  peaks <- Filter(function(peak) guide_holds_at(peak, guess, searcher), peaks)
  peaks <- if (length(peaks) > 0) peaks else list(guess$peak)
  chain$kernel <- set_guide(chain$kernel, guess$guide, config$adapt$acceptance)
  chain$kernel$law <- law_of_peaks(peaks)
  chain$warmup$has_other_peaks <- !identical(peaks, list(guess$peak))
  chain <- searcher$move(chain, carry_to_peak(guess, peaks[[1]], searcher)$position)
  is_whole <- all(is.null(config$held), is.null(guess$guide$integers), config$d <= rough_settings$most_guess)
  if (is_whole && config$adapt$scout) {
    chain$modes <- chain$modes %||% modes_of_scales(guess, peaks, searcher)
    widths <- replace(rep(1, config$d), guess$guide$scales, shape_sd(peaks[[1]]$shape))
    value <- chain$log_density + chain$log_jacobian
    chain$peak <- chain$peak %||% list(position = chain$position, value = value, shape = widths)
  }
  chain
}

#' Test whether the guide's widths are anything like the target's, at a peak of the scales
#'
#' Where its weights overflow they are not, and the Laplace approximation has a false peak of any height.
#'
#' @return Flag.
#' @noRd
guide_holds_at <- function(peak, guess, searcher) {
  position <- replace(guess$position, guess$guide$scales, peak$position)
  n <- length(guess$guide$latents)
  value_at <- function(score) {
    request <- list(model = searcher$model, guide = guess$guide, position = position, scores = rep(score, n))
    placed <- .Call(ffi_place_scores, request)
    if (all(is.finite(placed))) searcher$at(placed) else -Inf
  }
  isTRUE(value_at(0) - max(value_at(1), value_at(-1)) < guide_settings$guide_fall * n)
}

#' Make a mode of all variables at each peak of the scales, since one law is a poor bridge between distant ones
#'
#' @return List of modes, or `NULL`.
#' @noRd
modes_of_scales <- function(guess, peaks, searcher) {
  if (length(peaks) < 2) {
    return(NULL)
  }
  positions <- do.call(cbind, lapply(peaks, function(peak) {
    guide_mean(guess$guide, replace(guess$position, guess$guide$scales, peak$position), searcher$model)
  }))
  masses <- vapply(peaks, function(peak) peak$value + shape_log_volume(peak$shape), 0)
  if (identical(ncol(positions), length(peaks)) && all(searcher$at(positions) > -Inf)) {
    searcher$modes(positions, proportions(exp(masses - max(masses))))
  }
}

#' Take Newton steps towards the latent variables' mode, with the scales held still
#'
#' @param searcher List from `new_searcher()`.
#' @return The guess, with a guide that was built near its new position.
#' @noRd
climb_latents <- function(guess, searcher) {
  model <- searcher$model
  for (step in seq_len(guide_settings$newton_steps)) {
    if (!guess$guide$is_exact) {
      guess$guide <- guide_at_position(scale_flags(guess$guide, model), guess$position, model) %||% guess$guide
    }
    before <- guess$value
    guess <- search_line(guess, guide_mean(guess$guide, guess$position, model) %||% guess$position, searcher)
    # At a typical draw the log density varies by about this much.
    if (guess$guide$is_exact || guess$value - before < sqrt(model$d)) {
      break
    }
  }
  guess
}

#' @param goal Double vector: a position.
#' @return The guess, at the best of ever shorter steps towards the goal.
#' @noRd
search_line <- function(guess, goal, searcher) {
  start <- guess
  for (length in 2^seq(1, -guide_settings$newton_halvings)) {
    position <- start$position + length * (goal - start$position)
    value <- searcher$at(position)
    if (value > guess$value) {
      guess[c("position", "value")] <- list(position, value)
    } else if (guess$value > start$value || value == start$value) {
      break
    }
  }
  guess
}

#' @return Model of the scales alone; see src/latent/laplace.c.
#' @noRd
laplace_model <- function(guess, model) {
  target <- list(type = "laplace", model = model, guide = guess$guide, integers = guess$position[guess$guide$integers])
  list(d = length(guess$guide$scales), simd = model$simd, target = target)
}

#' @param guess Guess, whose latent variables are near their mode.
#' @return Number: the Laplace estimate of the log density of its scales.
#' @noRd
laplace_value <- function(guess, model) {
  mean <- guide_mean(guess$guide, guess$position, model)
  if (is.null(mean)) -Inf else guess$value - guide_density(guess$guide, mean, model)
}

#' @return The guess with that `peak`, and at its scales, unless the guide's mean is a worse place there.
#' @noRd
carry_to_peak <- function(guess, peak, searcher) {
  guess$peak <- peak
  position <- guide_mean(guess$guide, replace(guess$position, guess$guide$scales, peak$position), searcher$model)
  if (is.null(position)) {
    return(guess)
  }
  carried <- replace(guess, c("position", "value"), list(position, searcher$at(position)))
  gain <- laplace_value(carried, searcher$model) - laplace_value(guess, searcher$model)
  if (isTRUE(gain > -scout_settings$clear_log_mass)) carried else guess
}
