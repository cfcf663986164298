# Gives a chain its first guess, in the way that its kernel asks for.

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
  request <- list(
    later_calls = schedule$calls * least_iterations_left(chain, schedule, config),
    wants_jumps = isTRUE(schedule$wants_mode_jumps), scales = which(chain$warmup$structure$is_scale == 1L)
  )
  found <- if (has_search) scout_around(start, guess, starts_there, request, chain, config, probe)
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
