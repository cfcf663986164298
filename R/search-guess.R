# The first guess of warm-up: a point of high density, and a shape from the Hessian there. A *guess* is such a normal
# approximation, as a list: `position`, `value` (the log density there) and `shape`. A *peak* is one at a local maximum.

contour_settings <- list(
  points = 60 # This many points on a contour give its misfit to about 10%.
)

#' Search for other modes than the first guess's
#'
#' @param starts_there Flag: whether the chain takes the guess in any case.
#' @return List of any `peak` with a diagonal shape, and of what `find_modes()` gives if there was a search.
#' @noRd
scout_around <- function(start, guess, starts_there, request, chain, config, probe) {
  # If the guess is no peak, the search can only improve the start, so skip it for a chain that will not move there.
  # Skip it too if any other mode would be one of the scales.
  found <- if (guess$is_peak || starts_there && !request$is_concave || length(config$known_peaks) > 0) {
    find_modes(earlier_start(chain, probe) %||% start, guess, request, config, probe)
  }
  best <- found$guess %||% guess
  more <- if (!best$is_peak) find_modes_given_scales(start, best, request, config, probe)
  found <- replace(c(found, list(peak = if (best$is_peak) diagonal_peak(best))), names(more), more)
  more <- if (is.null(found$modes)) {
    scales <- which(elements_at(config) %in% request$scales)
    held <- union(best$funnels, scales)
    scanned <- if (length(scales) <= scale_scan_settings$few) held else best$funnels
    most <- scale_scan_settings$share * request$later_calls
    find_modes_of_scales(found$guess %||% best, scanned, held, most, silent_probe(probe))
  }
  replace(found, names(more), more)
}

diagonal_peak <- function(peak) list(position = peak$position, value = peak$value, shape = shape_sd(peak$shape))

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

#' Make the first guess with any integers held where they start, because the density has no slope along them
#'
#' @param start Guess.
#' @param probe List from `new_probe()`, for `model`.
#' @return Guess.
#' @noRd
guess_given_integers <- function(start, model, probe) {
  integers <- elements_of_kind(model$bounds, "integer")
  if (length(integers) == 0) {
    return(first_guess(start, probe))
  }
  if (length(integers) < model$d) {
    given <- conditional_probe(probe, constrain(start$position, model$bounds)$point, integers, reports = TRUE)
    start <- with_free_part(start, first_guess(free_part(start, given), given), given, probe)
  }
  scale_axes_to_target(start, probe)
}

#' Fit the latent variables while the scales stay where they start
#'
#' Otherwise the optimiser may close a funnel first, and the effects then hold one another far from the data.
#'
#' @param scales Integer vector of elements, or `NULL`.
#' @return Guess, or `NULL`.
#' @noRd
peak_given_scales <- function(start, scales, config, probe) {
  if (can_hold_scales(scales, config, probe) && !has_integers(config)) {
    given <- conditional_probe(probe, constrain(start$position, config$bounds)$point, scales, reports = TRUE)
    peak <- find_peak(scale_axes_to_target(free_part(start, given), given), given)
    if (peak$is_peak) with_free_part(start, leave_plateau(peak, silent_probe(given)), given, probe)
  }
}

can_hold_scales <- function(scales, config, probe) {
  length(scales) > 0 && sum(constrained_flags(config)) <= length(probe$angles)
}

#' Find a peak, or a better place to start if the peak is a spike with little mass
#'
#' @param start Guess.
#' @param probe List from `new_probe()`.
#' @return Guess, with the flag `is_peak`.
#' @noRd
first_guess <- function(start, probe) {
  start <- scale_axes_to_target(start, probe)
  guess <- leave_plateau(find_peak(start, probe), silent_probe(probe))
  # Look at the best place and at the deepest. A funnel shows more clearly deep inside, unless rounding hides it.
  widened <- lapply(Filter(length, list(guess, guess$in_funnel)), function(place) {
    shared_step("funnels", place, probe, leave_funnels(place, probe))
  })
  candidates <- Filter(length, c(widened, if (!guess$is_peak) list(guess)))
  if (length(candidates) == 0) {
    return(guess)
  }
  # A chain that is put into a spike may never get out, so it then stays where it began.
  best <- heaviest_peak(candidates)
  is_in_spike <- !exceeds_rounding(best) || -Inf %in% values_on_axes(best, probe)
  replace(if (is_in_spike) start else best, c("is_peak", "was_hidden"), list(FALSE, guess$was_hidden))
}

#' Measure how far the posterior is from having elliptical contours, as a normal or a t has
#'
#' @param chain List: a chain at its first guess.
#' @return Number: the standard deviation of the log density over a contour of the guess, a little beyond a
#'   typical draw. `Inf` if some of the contour has no density, and `NA` if much of it has none.
#' @noRd
contour_misfit <- function(chain, probe) {
  radius <- 1 + 1 / sqrt(length(chain$position))
  offsets <- colour(radius * probe$directions(contour_settings$points / 2), chain$warmup$shape)
  values <- silent_probe(probe)$at(chain$position + offsets)
  if (mean(values == -Inf) > 1 / 2) NA else min(stats::sd(values), Inf, na.rm = TRUE)
}

#' Find where the earlier fit began, from which a fresh fit might climb to another mode than the chain's
#'
#' @param probe List from `new_probe()`.
#' @return Guess, or `NULL` if there is no such place or it now has no density.
#' @noRd
earlier_start <- function(chain, probe) {
  point <- chain$earlier$first_point
  if (is.null(point)) {
    return(NULL)
  }
  position <- unconstrain(point, probe$model$bounds)
  value <- silent_probe(probe)$at(position)
  if (value > -Inf) list(position = position, value = value, shape = chain$warmup$shape, needs_climb = TRUE)
}

#' Climb from where the earlier fit began, if no search for modes has done so
#'
#' @param guess Guess, or `NULL` if the chain takes none.
#' @return The guess from there if it has clearly more mass, and otherwise `NULL`.
#' @noRd
better_earlier_guess <- function(guess, chain, probe) {
  start <- if (!is.null(guess)) earlier_start(chain, probe)
  other <- if (!is.null(start)) guess_given_integers(start, probe$model, silent_probe(probe))
  if (!is.null(other) && laplace_log_mass(other) > laplace_log_mass(guess) + peak_settings$clear_log_mass) other
}
