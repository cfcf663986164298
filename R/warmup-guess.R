# The first guess of warm-up: a point of high density, and a shape from the curvature there.
# A *guess* is a list: `position`, `value` (the log density of that position) and `shape`.

#' @param chain List, with a working shape.
#' @param probe List from `new_probe()`.
#' @return The chain, with its findings and, if it is to start there, the guess's position and shape in place.
#' @noRd
apply_first_guess <- function(chain, config, probe) {
  model <- probe$model
  start <- list(position = chain$position, value = chain$log_density + chain$log_jacobian, shape = chain$warmup$shape)
  if (starts_on_penalty(chain, probe)) {
    chain$start_penalty <- chain$log_density
    start <- leave_penalty(start, silent_probe(probe))
  }
  # Scouts could compare modes only at the integers' starting values, which says little about their mass.
  schedule <- schedule_of(chain, config)
  # Nor could they tell a mode from its copy a whole turn away.
  has_search <- all(config$adapt$scout, schedule$searches, length(integer_coordinates(model$bounds)) == 0) &&
    !has_angles(config)
  starts_there <- schedule$starts_at_guess || !is.null(chain$start_penalty)
  if (!starts_there && !has_search) {
    return(chain)
  }
  guess <- guess_given_integers(start, model, probe)
  found <- if (has_search) scout_around(start, guess, starts_there, chain, config, probe)
  best <- found$guess %||% better_earlier_guess(guess, chain, probe) %||% guess
  chain$modes <- found$modes
  chain$minimum <- found$minimum
  # What the other chains may need to know; see run-shared-modes.R.
  chain$peak <- if (isTRUE(schedule$wants_mode_jumps)) found$peak
  if (any(starts_there, found$has_several, is_out_of_scale(start, best, chain))) {
    chain <- start_at_guess(chain, best, probe)
  }
  chain
}

#' @param starts_there Flag: whether the chain takes the guess in any case.
#' @return List of any `peak` with a diagonal shape, and of what `find_modes()` gives if there was a search.
#' @noRd
scout_around <- function(start, guess, starts_there, chain, config, probe) {
  # Around a guess that is no peak, scouts can find only a better start.
  found <- if (guess$is_peak || starts_there || length(config$known_peaks) > 0) {
    find_modes(earlier_start(chain, probe) %||% start, guess, chain, config, probe)
  }
  best <- found$guess %||% guess
  more <- if (!best$is_peak) find_modes_given_scales(start, best, chain, config, probe)
  replace(c(found, list(peak = if (best$is_peak) diagonal_peak(best))), names(more), more)
}

diagonal_peak <- function(peak) list(position = peak$position, value = peak$value, shape = shape_sd(peak$shape))

# Trajectories find the bulk from any ordinary start, but would take all of warm-up to learn widths like these.
is_out_of_scale <- function(start, guess, chain) {
  ratios <- shape_sd(guess$shape) / shape_sd(start$shape)
  isTRUE(guess$is_peak) && is.null(chain$warmup$structure) && any(abs(log(ratios)) > log(peak_settings$odd_width))
}

# Each leaf may adjust or reject the guess's position.
start_at_guess <- function(chain, guess, probe) {
  adjust <- function(guess, leaf) if (!is.null(guess)) leaf_adjust_guess(leaf, guess, chain)
  position <- Reduce(adjust, kernel_leaves(chain$kernel), guess)$position
  move_chain(chain, position %||% chain$position, probe, guess$shape)
}

#' @return The chain at a position, and with a working shape, unless the target has no density there.
#' @noRd
move_chain <- function(chain, position, probe, shape = chain$warmup$shape) {
  state <- constrain(position, probe$model$bounds)
  values <- probe$target_at(state$point)
  if (is.finite(values[1])) {
    chain[c(names(state), "log_density")] <- c(state, values[1])
    chain$extras <- if (length(values) > 1) values[-1]
    chain$warmup$shape <- shape
  }
  chain
}

#' Lend the means of the first guess to a kernel
#'
#' @param probe List from `new_probe()`.
#' @return List of the probe's `model` and its function `at()`, and of these:
#'   * `peak(model, position)`: the guess at a peak of another model, with a dense shape;
#'   * `other_peaks(model, peak, budget, known)`: a list of the guesses at all its peaks that matter, the heaviest
#'     first. `known` is a list of further places to climb from;
#'   * `modes(positions, weights)`: the modes with those centres, a column each;
#'   * `move(chain, position, shape)`: the chain at that position, and with any other working shape;
#'   * `choose(chain, config, model)`: another model's chain, after its own first guess and choice of kernel.
#' @noRd
new_searcher <- function(probe, config) {
  probe_of <- function(model) new_probe(model, probe$state, reports = FALSE)
  list(
    model = probe$model, at = silent_probe(probe)$at,
    move = function(chain, position, shape = chain$warmup$shape) {
      chain$warmup$shape <- shape
      move_chain(chain, position, probe)
    },
    modes = function(positions, weights) modes_at(positions, weights, silent_probe(probe)),
    choose = function(chain, config, model) {
      choose_kernel(chain, config, new_probe(model, probe$state, probe$has_gradient))
    },
    peak = function(model, position) {
      other <- probe_of(model)
      start <- list(position = position, value = other$at(position), shape = diag(length(position)))
      if (start$value > -Inf) find_peak(scale_axes_to_target(start, other), other) else c(start, is_peak = FALSE)
    },
    other_peaks = function(model, peak, budget, known = NULL) {
      searches <- config$adapt$scout && peak$is_peak
      peaks <- if (searches) search_for_peaks(peak, peak, budget, probe_of(model)) else list(peak)
      places <- lapply(known, function(place) c(place, value = probe_of(model)$at(place$position)))
      peaks <- with_known_peaks(peaks, places, probe_of(model))
      masses <- vapply(peaks, laplace_log_mass, 0)
      peaks[order(-masses)[seq_len(sum(masses >= max(masses) + log(peak_settings$smallest_share)))]]
    }
  )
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
    given <- new_probe(hold_integers(model, start$position), probe$state, probe$has_gradient)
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

#' Find a peak, or a better place to start if the peak is a spike with little mass
#'
#' @param start Guess.
#' @param probe List from `new_probe()`.
#' @return Guess, with the flag `is_peak`.
#' @noRd
first_guess <- function(start, probe) {
  start <- scale_axes_to_target(start, probe)
  guess <- find_peak(start, probe)
  # Look for a funnel at both places. It is easier to detect deep inside, but rounding error may be too large there.
  widened <- lapply(Filter(length, list(guess, guess$in_funnel)), leave_funnels, probe)
  candidates <- Filter(length, c(widened, if (!guess$is_peak) list(guess)))
  if (length(candidates) == 0) {
    return(guess)
  }
  # A chain that is put into a spike may never get out, so it then stays where it began.
  guess <- heaviest_peak(candidates)
  is_in_spike <- !has_true_widths(guess) || -Inf %in% values_on_axes(guess, probe)
  replace(if (is_in_spike) start else guess, "is_peak", FALSE)
}

#' Measure how far the posterior is from having elliptical contours, as a normal or a t has
#'
#' @param chain List: a chain at its first guess.
#' @return Number: the standard deviation of the log density over a contour of the guess, one width beyond a
#'   typical draw. `Inf` if some of the contour has no density, and `NA` if much of it has none.
#' @noRd
contour_misfit <- function(chain, probe) {
  radius <- 1 + 1 / sqrt(length(chain$position))
  offsets <- colour(radius * probe$directions(peak_settings$contour_points / 2), chain$warmup$shape)
  values <- silent_probe(probe)$at(chain$position + offsets)
  if (mean(values == -Inf) > peak_settings$walled_share) NA else min(stats::sd(values), Inf, na.rm = TRUE)
}
