# The first guess of the carrying moves. It takes turns at climbing to the latent variables' mode, and to the peak of
# the scales' Laplace approximation, which has no funnel. Here a *guess* is a list: a `guide`, a `position` and its
# `value`, and the scales' `peak`, which is a guess of search-guess.R.

laplace_settings <- list(
  rounds = 5, # Two are usual, and the windows finish a slower climb.
  newton_steps = 30, # From above, a log rate falls by about 2 in each.
  halvings = 40, # From a log rate of 0, the first step towards a count of n is n long.
  false_fall = 100, # One width from the mean, a true guide has a fall of 1/2 for each latent variable.
  far = 2, # A guide is tried this far along each scale, which is a factor of 7.
  lost_fall = 1 / 2, # It has lost its way if those falls have changed by this share.
  scan_calls = 3000, # That allows two or three scans of scales, as leapfrog moves get.
  search_calls = c(least = 150, each = 60) # That is about 3% of a run's moves of the scales.
)

probe_of_view <- function(view, probe) {
  model <- with_model_bounds(probe$model, view$config$bounds, point_size(view$config))
  new_probe(model, probe$state, probe$has_gradient, reports = FALSE)
}

plan_carrying <- function(model, chain, config, probe) {
  view <- carrying_view(model$is_scale, chain, config)
  own <- probe_of_view(view, probe)
  found <- guess_scales(model$guide, view$chain, view$config, own)
  searches <- all(length(found$peaks) > 0, is.null(view$block), !model$has_integers, makes_guess(config)) &&
    config$adapt$scout
  missed <- if (searches && is.null(chain$modes)) modes_beyond_guide(found, own)
  if (!is.null(missed)) {
    chain <- move_chain(chain, missed$guess$position, probe)
    chain$modes <- missed$modes
    found <- guess_scales(found$guide, chain, config, own)
  }
  move <- carry_move(found$guide)
  move$law <- if (is.null(found$peaks)) move$law else law_of_peaks(found$peaks)
  chain <- move_chain(chain, replace(chain$position, view$block$index %||% TRUE, found$start), probe)
  chain$warmup$has_other_peaks <- !is.null(found$peaks) && !identical(found$peaks, list(found$peak))
  if (searches) {
    chain$modes <- chain$modes %||% modes_of_scales(found, found$peaks, own)
    widths <- replace(rep(1, config$d), found$guide$scales, shape_sd(found$peaks[[1]]$shape))
    value <- chain$log_density + chain$log_jacobian
    chain$peak <- chain$peak %||% list(position = chain$position, value = value, shape = widths)
  }
  with_plan(chain, config, carrying_blocks(model$is_scale, chain, config, function(...) move), reserve = "leapfrog")
}

#' @param probe List from `new_probe()`.
#' @return Guess, with the position to `start` at and, if it has scales, all their `peaks` that matter.
#' @noRd
guess_scales <- function(guide, chain, config, probe) {
  guess <- list(guide = guide, position = chain$position, value = chain$log_density + chain$log_jacobian)
  scales <- guide$scales
  for (round in seq_len(laplace_settings$rounds)) {
    guess <- shared_step("latents", guess, probe, climb_latents(guess, probe))
    if (length(scales) == 0) {
      return(c(guess, list(start = guess$position)))
    }
    laplace <- laplace_probe(guess, probe)
    peak <- list(position = guess$position[scales], value = laplace$at(guess$position[scales]), is_peak = FALSE)
    peak$shape <- diag(length(scales))
    found <- if (peak$value > -Inf) leave_plateau(find_peak(scale_axes_to_target(peak, laplace), laplace), laplace)
    guess <- carry_to_peak(guess, found %||% peak, probe)
    if (guess$guide$is_exact || all(abs(guess$position[scales] - peak$position) < shape_sd(guess$peak$shape))) {
      break
    }
  }
  peaks <- Filter(function(peak) guide_holds_at(peak, guess, probe), peaks_of_scales(guess, config, probe))
  peaks <- if (length(peaks) > 0) peaks else list(guess$peak)
  c(guess, list(peaks = peaks, start = carry_to_peak(guess, peaks[[1]], probe)$position))
}

#' @return List of guesses: the peaks of the scales that have mass, the heaviest first.
#' @noRd
peaks_of_scales <- function(guess, config, probe) {
  laplace <- laplace_probe(guess, probe)
  scales <- guess$guide$scales
  budget <- sum(laplace_settings$search_calls * c(1, length(scales)))
  peaks <- list(guess$peak)
  if (config$adapt$scout && guess$peak$is_peak) {
    peaks <- search_for_peaks(guess$peak, guess$peak, budget, laplace)
  }
  peaks <- with_known_peaks(peaks, probe = laplace, lapply(config$known_peaks, function(peak) {
    list(position = peak$position[scales], shape = peak$shape[scales], value = laplace$at(peak$position[scales]))
  }))
  masses <- vapply(peaks, laplace_log_mass, 0)
  peaks[order(-masses)[seq_len(sum(masses >= max(masses) + log(mode_settings$least_share)))]]
}

#' Test whether the guide's widths are anything like the target's, at a peak of the scales
#'
#' Where its weights overflow they are not, and the Laplace approximation has a false peak of any height.
#'
#' @return Flag.
#' @noRd
guide_holds_at <- function(peak, guess, probe) {
  isTRUE(min(guide_falls(peak$position, guess, probe)) < laplace_settings$false_fall * length(guess$guide$latents))
}

#' @param scales Double vector: their coordinates.
#' @return Two numbers: the falls of the log density from the guide's mean there, to one width on each side.
#' @noRd
guide_falls <- function(scales, guess, probe) {
  guide <- guess$guide
  request <- list(model = probe$model, guide = guide, position = replace(guess$position, guide$scales, scales))
  place <- function(score) .Call(ffi_place_scores, c(request, list(scores = rep(score, length(guide$latents)))))
  values <- probe$at(vapply(c(0, 1, -1), place, guess$position))
  values[1] - values[-1]
}

#' Scan the scales that the guide follows to neither side, as it may if the latent variables are not normal
#'
#' @return List from `find_modes_of_scales()`, or `NULL`.
#' @noRd
modes_beyond_guide <- function(guess, probe) {
  if (guess$guide$is_exact || length(guess$peaks) > 1) {
    return(NULL)
  }
  scales <- guess$guide$scales
  fall_at <- function(shifts) sum(guide_falls(guess$position[scales] + shifts, guess, probe))
  usual <- fall_at(0)
  is_lost <- function(shift, j) !isTRUE(abs(fall_at(shift * (scales == j)) / usual - 1) < laplace_settings$lost_fall)
  lost <- Filter(function(j) is_lost(-laplace_settings$far, j) && is_lost(laplace_settings$far, j), scales)
  if (length(lost) > 0) {
    start <- scale_axes_to_target(c(guess[c("position", "value")], list(shape = rep(1, probe$model$d))), probe)
    find_modes_of_scales(start, lost, scales, laplace_settings$scan_calls, probe)
  }
}

#' Make a mode of all variables at each peak of the scales, since one law is a poor bridge between distant ones
#'
#' @return List of modes, or `NULL`.
#' @noRd
modes_of_scales <- function(guess, peaks, probe) {
  if (length(peaks) < 2) {
    return(NULL)
  }
  positions <- do.call(cbind, lapply(peaks, function(peak) {
    guide_mean(guess$guide, replace(guess$position, guess$guide$scales, peak$position), probe$model)
  }))
  masses <- vapply(peaks, function(peak) peak$value + shape_log_volume(peak$shape), 0)
  if (identical(ncol(positions), length(peaks)) && all(probe$at(positions) > -Inf)) {
    modes_at(positions, proportions(exp(masses - max(masses))), probe)
  }
}

#' Take Newton steps towards the latent variables' mode, with the scales held still
#'
#' @return The guess, with a guide that was built near its new position.
#' @noRd
climb_latents <- function(guess, probe) {
  model <- probe$model
  for (step in seq_len(laplace_settings$newton_steps)) {
    if (!guess$guide$is_exact) {
      guess$guide <- guide_at_position(scale_flags(guess$guide, model), guess$position, model) %||% guess$guide
    }
    before <- guess$value
    guess <- search_line(guess, guide_mean(guess$guide, guess$position, model) %||% guess$position, probe)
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
search_line <- function(guess, goal, probe) {
  start <- guess
  for (length in 2^seq(1, -laplace_settings$halvings)) {
    position <- start$position + length * (goal - start$position)
    value <- probe$at(position)
    if (value > guess$value) {
      guess[c("position", "value")] <- list(position, value)
    } else if (guess$value > start$value || value == start$value) {
      break
    }
  }
  guess
}

#' @return Probe of the scales alone; see src/latent/laplace.c.
#' @noRd
laplace_probe <- function(guess, probe) {
  guide <- guess$guide
  target <- list(type = "laplace", model = probe$model, guide = guide, integers = guess$position[guide$integers])
  new_probe(list(d = length(guide$scales), simd = probe$model$simd, target = target), probe$state, reports = FALSE)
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
carry_to_peak <- function(guess, peak, probe) {
  guess$peak <- peak
  position <- guide_mean(guess$guide, replace(guess$position, guess$guide$scales, peak$position), probe$model)
  if (is.null(position)) {
    return(guess)
  }
  carried <- replace(guess, c("position", "value"), list(position, probe$at(position)))
  gain <- laplace_value(carried, probe$model) - laplace_value(guess, probe$model)
  if (isTRUE(gain > -peak_settings$clear_log_mass)) carried else guess
}
