# A chain whose search found several modes that matter keeps them in `chain$modes`. A *mode* is a component of a t
# mixture, whose `weight` is its estimated share of the mass. It also has the `value` of the log density at its centre.

mode_settings <- list(
  most = 8, # A search keeps at most this many modes, and the surrogate this many components.
  search_share = 1 / 4.2, # The search adds under a quarter to warm-up's evaluations, even if its last climb runs over.
  negligible_log_mass = 15, # A peak this far below the heaviest is not weighed: it has 3 parts in ten million.
  least_share = 0.001, # A mode with less of the mass is forgotten.
  negligible_share = 0.01, # A chain leaves a mode with less of the mass, and the fit does not report it.
  extra_df = 4, # A mode is a t with d plus this many degrees of freedom: lighter tails would miss skewed mass.
  draws = 150, # Importance sampling takes this many draws of each mode, which give its share to about 0.03.
  draws_per_variable = 10, # It takes this many more for each variable.
  least_effective_draws = 3, # With fewer effective draws, its shares are averaged with the Laplace approximation's.
  few_for_mixture = 10, # With more variables, independent proposals from another mode are seldom accepted.
  same_centre = 0.05 # Coordinates of two modes are equal if they differ by fewer standard deviations than this.
)

#' Search for other modes, and choose where the chain starts
#'
#' @param start,guess Guesses: before and after `first_guess()`.
#' @param request List: the `later_calls` that the rest of warm-up takes at least, the flag `wants_jumps`, the
#'   elements that are `scales`, and the flag that the density `is_concave` given those.
#' @param probe List from `new_probe()`.
#' @return List: the `guess` to start from; the flag `has_several` peaks; the `modes`, if several have mass; and any
#'   `minimum` from `find_minimum()`.
#' @noRd
find_modes <- function(start, guess, request, config, probe) {
  probe <- silent_probe(probe)
  other_calls <- probe$state$calls + request$later_calls
  last_call <- probe$state$calls + floor(mode_settings$search_share * other_calls)
  minimum <- find_minimum(start, guess, probe, last_call - probe$state$calls)
  peaks <- search_for_peaks(guess, start, last_call - probe$state$calls, probe)
  peaks <- with_known_peaks(peaks, config$known_peaks, probe)
  wants_jumps <- request$wants_jumps
  peaks <- with_known_peaks(peaks, if (wants_jumps) missing_copies(peaks, probe), probe)
  keeps_guess <- identical(peaks[[1]], guess)
  has_many <- probe$model$d > mode_settings$few_for_mixture
  peaks <- if (has_many && length(peaks) > 1) refine_peaks(peaks, probe) else peaks
  found <- list(has_several = length(peaks) > 1, minimum = minimum)
  masses <- vapply(peaks, precise_log_mass, 0)
  is_kept <- masses >= max(masses) - mode_settings$negligible_log_mass
  peaks <- peaks[is_kept]
  if (length(peaks) == 1) {
    return(replace(found, "guess", peaks))
  }
  modes <- weigh_modes(peaks, probe)
  shares <- vapply(modes, `[[`, 0, "weight")
  first <- if (all(keeps_guess, is_kept[1], shares[1] >= mode_settings$negligible_share)) 1 else which.max(shares)
  chosen <- peaks[[if (all(has_many, wants_jumps)) narrowest_mode(modes, first) else first]]
  chosen$position <- chosen$entry %||% chosen$position
  modes <- modes[shares >= mode_settings$least_share]
  replace(found, c("guess", "modes"), list(chosen, if (length(modes) > 1) modes))
}

#' Search among the latent variables of a hierarchical model, which has no peak unless its scales are held
#'
#' @return List of the `peak` given those scales, and what `find_modes()` gives if there are several. Or `NULL`.
#' @noRd
find_modes_given_scales <- function(start, guess, request, config, probe) {
  if (!can_hold_scales(request$scales, config, probe)) {
    return(NULL)
  }
  given <- conditional_probe(probe, constrain(guess$position, config$bounds)$point, request$scales)
  frame <- list(position = guess$position, shape = conditional_sd(guess$shape))
  part <- function(place) free_part(replace(frame, "position", place["position"]), given)
  peak <- peak_from(guess$position[given$coordinates], frame$shape[given$coordinates], given)
  if (is.null(peak)) {
    return(NULL)
  }
  config$known_peaks <- lapply(config$known_peaks, part)
  if (request$is_concave) {
    return(list(peak = with_free_part(frame, peak, given, probe)))
  }
  found <- find_modes(part(start), peak, request, config, given)
  best <- with_free_part(frame, found$guess, given, probe)
  modes <- lapply(found$modes, function(mode) {
    latent <- list(position = mode$centre, shape = conditional_sd(mode$shape))
    as_mode(with_free_part(frame, latent, given, probe), mode$weight, probe$angles)
  })
  c(list(peak = best), if (found$has_several) {
    list(guess = replace(guess, "position", best["position"]), has_several = TRUE, modes = if (length(modes) > 0) modes)
  })
}

as_mode <- function(peak, weight, angles) {
  mode <- list(weight = weight, centre = peak$position, shape = peak$precise_shape %||% peak$shape, value = peak$value)
  c(mode, if (length(angles) > 0) list(angles = angles))
}

#' @param positions Matrix with a column for the centre of each mode.
#' @return List of modes, with diagonal shapes.
#' @noRd
modes_at <- function(positions, weights, probe) {
  lapply(seq_along(weights), function(k) {
    centre <- list(position = positions[, k], value = probe$at(positions[, k]), shape = rep(1, nrow(positions)))
    as_mode(scale_axes_to_target(centre, probe), weights[k], probe$angles)
  })
}

precise_log_mass <- function(peak) peak$value + shape_log_volume(peak$precise_shape %||% peak$shape)

#' Climb from given places, and add any new peaks that are reached
#'
#' @param known List of guesses with diagonal shapes: places where there should be peaks.
#' @return List of guesses, with those among them.
#' @noRd
with_known_peaks <- function(peaks, known, probe) {
  for (place in Filter(function(place) place$value > -Inf, known)) {
    place$shape <- if (is.matrix(peaks[[1]]$shape)) as_dense(place$shape) else place$shape
    true <- Filter(function(peak) peak$is_peak, peaks)
    peak <- confirm_peak(place, true, probe)
    peaks <- if (is.null(peak)) peaks else c(true, list(peak))
  }
  peaks
}

#' Choose the mode to tune in. Moves that suit a narrow one are slow in a wide one, but the reverse would fail.
#'
#' @param first Count: the mode to take unless another that matters is far narrower.
#' @return Count.
#' @noRd
narrowest_mode <- function(modes, first) {
  sds <- lapply(modes, function(mode) conditional_sd(mode$shape))
  excess <- vapply(sds, function(own) max(own / common_steps(modes)), 0)
  best <- which.min(ifelse(vapply(modes, `[[`, 0, "weight") >= mode_settings$negligible_share, excess, Inf))
  if (excess[best] < excess[first] / 2) best else first
}

#' Estimate the share of the mass around each peak, by importance sampling
#'
#' The Laplace estimate is far out unless a peak is nearly normal.
#'
#' @param peaks List of guesses.
#' @return List of modes.
#' @noRd
weigh_modes <- function(peaks, probe) {
  d <- length(peaks[[1]]$position)
  wanted <- mode_settings$draws + mode_settings$draws_per_variable * d
  n <- 2 * ceiling(min(wanted, size_settings$numbers / d) / 2)
  df <- mode_df(d)
  modes <- lapply(peaks, as_mode, 1 / length(peaks), probe$angles)
  # The modes share their random numbers, so that much of the error cancels among many variables.
  standard <- probe$directions(n / 2) * rep(sqrt(stats::qf(stats::ppoints(n), d, df)), each = d)
  offsets <- do.call(cbind, lapply(modes, function(mode) colour(standard, mode$shape)))
  draws <- offsets + do.call(cbind, rep(lapply(modes, `[[`, "centre"), each = n))
  proposal <- mixture_density(modes, df, squared_radii(modes, draws))
  log_weights <- probe$at(draws) - proposal$log_density
  # The proposal's density leaves out the draws that went over half a turn.
  log_weights[colSums(abs(offsets[probe$angles, , drop = FALSE]) > pi) > 0] <- -Inf
  masses <- colSums(exp(log_weights - max(log_weights, na.rm = TRUE)) * proposal$shares, na.rm = TRUE)
  if (!isTRUE(sum(masses) > 0)) {
    masses <- as.double(seq_along(modes) == 1)
  }
  shares <- masses / sum(masses)
  # If a few draws have all the weight, the Laplace estimate may be better. The mean keeps a mode that either favours.
  if (sum(masses) < mode_settings$least_effective_draws) {
    laplace <- vapply(peaks, precise_log_mass, 0)
    shares <- (shares + proportions(exp(laplace - max(laplace)))) / 2
  }
  Map(replace, modes, "weight", shares)
}

mode_df <- function(d) d + mode_settings$extra_df

#' @param modes List of modes.
#' @param positions Matrix with a column for each position.
#' @return Integer vector: the mode that each position most likely belongs to.
#' @noRd
assign_to_modes <- function(modes, positions) {
  radii <- pmin(squared_radii(modes, positions), .Machine$double.xmax, na.rm = TRUE)
  max.col(mixture_density(modes, mode_df(nrow(positions)), radii)$shares, "first")
}
