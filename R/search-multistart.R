# A multi-start search for modes that the first guess missed. It evaluates the target along rays from a peak, and
# climbs from each promising point on them. A `search` is a list:
#   frame    the guess that the rays start from, and whose axes the climbs use
#   angles   the coordinates that are angles
#   peaks    the guesses at the peaks found so far
#   maxima   the `coordinates` and `values` of all local maxima so far, in the frame. A climb that gets near one stops

multistart_settings <- list(
  rounds = 3, # While new peaks turn up, a search or a census starts again from the best, up to this many times.
  usual_steps = 4, # The budget allows a climb this many steps, since most soon return to a known peak.
  confirming_rounds = 4, # A true peak needs two rounds of `find_peak()`. More than this many only follow a funnel.
  valley_points = 9, # A valley is looked for at this many points of a line, with its ends.
  same_radius = 3 # Two peaks are one if their squared Mahalanobis distance is below d plus this.
)

#' @param guess,start Guesses: after and before `first_guess()`.
#' @param budget Count: the evaluations to spend if the target turns out to have one mode.
#' @param probe List from `new_probe()`.
#' @return List of guesses. The first is `guess`, unless that is no peak and a climb found a better place.
#' @noRd
search_for_peaks <- function(guess, start, budget, probe) {
  peaks <- list(guess)
  # Leave room for the two pairs of rays of `find_broad_component()`, and for the checks after the last climb.
  broad_calls <- 2 * 2 * ray_settings$calls
  reserve <- broad_calls + 2 * probe$step_calls
  for (round in seq_len(multistart_settings$rounds)) {
    search <- list(frame = heaviest_peak(peaks), angles = probe$angles, peaks = peaks)
    search <- Reduce(note_maximum, Filter(function(peak) peak$is_peak, peaks), search)
    last_call <- probe$state$calls + budget
    found <- climb_from_rays(search, start, last_call - reserve, probe)$peaks
    is_over <- identical(found, peaks) || length(found) >= mode_settings$most
    peaks <- found
    if (is_over) {
      break
    }
  }
  highest <- peaks[[which.max(vapply(peaks, `[[`, 0, "value"))]]
  most <- max(last_call - probe$state$calls, broad_calls)
  c(peaks, if (highest$is_peak && budget >= reserve) find_broad_component(highest, peaks, start, most, probe))
}

heaviest_peak <- function(peaks) peaks[[which.max(vapply(peaks, laplace_log_mass, 0))]]

# Later climbs stop once they come near this maximum.
note_maximum <- function(search, maximum) {
  coordinates <- whiten(rbind(short_way(maximum$position - search$frame$position, search$angles)), search$frame$shape)
  search$maxima <- list(
    coordinates = c(search$maxima$coordinates, coordinates), values = c(search$maxima$values, maximum$value)
  )
  search
}

#' @param last_call Count: the probe's number of calls at which to stop.
#' @return The search.
#' @noRd
climb_from_rays <- function(search, start, last_call, probe) {
  steps_left <- function() (last_call - probe$state$calls) %/% probe$step_calls
  starts <- dispersed_starts(search$frame, start, last_call - probe$state$calls, probe)
  for (i in seq_len(ncol(starts))) {
    if (steps_left() < 1 || length(search$peaks) >= mode_settings$most) {
      break
    }
    steps <- min(steps_left(), climb_settings$steps)
    reached <- climb(search$frame, probe, steps, climb_settings$rough_tolerance, starts[, i], search$maxima)
    # A climb that ran out of steps still counts if it got higher than any before it.
    is_highest <- reached$value > max(search$frame$value, search$maxima$values) + peak_settings$clear_log_mass
    if (reached$end == "maximum" || is_highest) {
      search <- examine_maximum(note_maximum(search, reached), reached, probe)
    }
  }
  search
}

#' Add the local maximum that a climb reached to the peaks, if it is new, may have mass, and is not rounding noise
#'
#' @param maximum List from `climb()`.
#' @return The search.
#' @noRd
examine_maximum <- function(search, maximum, probe) {
  heaviest <- heaviest_peak(search$peaks)
  rough <- scale_axes_to_target(c(maximum[c("position", "value")], heaviest["shape"]), probe)
  # The mass is rough, since the axes are another peak's, so allow a margin. Allow none if the first guess is no peak:
  # only a heavier one can replace it.
  margin <- if (heaviest$is_peak) mode_settings$negligible_log_mass + length(maximum$position) else 0
  if (laplace_log_mass(rough) < laplace_log_mass(heaviest) - margin ||
    any(vapply(search$peaks, is_on_side_of, NA, rough, probe)) ||
    !is.null(noise_on_line(probe$at, heaviest$position, maximum$position))) {
    return(search)
  }
  peak <- confirm_peak(rough, search$peaks, probe)
  if (is.null(peak)) search else add_peak(note_maximum(search, peak), peak, probe)
}

#' Climb on with a fine tolerance, since a rough climb may have stalled on a curved ridge
#'
#' @param rough Guess.
#' @param peaks List of guesses.
#' @return Guess at a new peak, or `NULL`.
#' @noRd
confirm_peak <- function(rough, peaks, probe) {
  reached <- climb(rough, probe, climb_settings$long_steps)
  if (reached$end != "maximum" && reached$value <= max(vapply(peaks, `[[`, 0, "value"), -Inf)) {
    return(NULL)
  }
  peak <- find_peak(scale_axes_to_target(reached, probe), probe, multistart_settings$confirming_rounds)
  # A nearly uniform angle needs no peak.
  is_round <- longest_axes(peak$shape, probe$angles) < 1
  is_true <- peak$is_peak && all(values_on_axes(peak, probe) < peak$value | is_round)
  is_known <- function(old) is_same_peak(old, peak, probe$angles) && !has_valley(old$position, peak$position, probe)
  if (is_true && !any(vapply(peaks, is_known, NA))) peak
}

add_peak <- function(search, peak, probe) {
  first <- search$peaks[[1]]
  if (first$is_peak) {
    search$peaks <- c(search$peaks, list(peak))
  } else if (laplace_log_mass(peak) > laplace_log_mass(first) + peak_settings$clear_log_mass &&
    is.null(leave_funnels(peak, probe))) {
    search$peaks <- list(peak)
  }
  search
}

#' Test whether a local maximum is only a point on the side of a peak, where a climb stalled on a ridge or at an edge
#'
#' @param peak,maximum Guesses.
#' @return Flag: whether it is neither much higher nor much wider, with no valley on the line between them.
#' @noRd
is_on_side_of <- function(peak, maximum, probe) {
  maximum$value < peak$value + 2 && log_sd_ratio(maximum, peak) < log(2) &&
    !has_valley(peak$position, maximum$position, probe)
}

#' @param from,to Double vectors: positions.
#' @return Flag: whether the log density falls and then rises again on the line between them.
#' @noRd
has_valley <- function(from, to, probe) {
  shares <- seq(0, 1, length.out = multistart_settings$valley_points)
  values <- probe$at(from + outer(short_way(to - from, probe$angles), shares))
  any(values < pmin(cummax(values), rev(cummax(rev(values)))) - 1)
}

# Compares two normal approximations, without evaluating the target.
is_same_peak <- function(a, b, angles) {
  offsets <- abs(whiten(rbind(short_way(a$position - b$position, angles)), a$shape))
  sum(offsets^2) < length(offsets) + multistart_settings$same_radius && max(offsets) < climb_settings$peak_sds &&
    abs(log_sd_ratio(a, b)) < log(2)
}

log_sd_ratio <- function(a, b) (shape_log_volume(a$shape) - shape_log_volume(b$shape)) / length(a$position)

#' Look for a broad component under a narrow peak, as in a mixture of a spike and a slab
#'
#' No climb can find it, because it has no maximum of its own. It shows as a second hump in the mass at each distance
#' from the peak.
#'
#' @param peaks List of guesses, `peak` among them.
#' @param most Count: the most evaluations for the rays.
#' @return List of one guess or none. Its `entry` is a typical position in the component.
#' @noRd
find_broad_component <- function(peak, peaks, start, most, probe) {
  d <- length(peak$position)
  radii <- outward_radii(1, 2 * ray_settings$last)
  rays <- list(directions = colour(probe$directions(2), peak$shape), lengths = radii)
  values <- walk_rays(peak, rays, start, most, probe)$values
  # At each distance, use the second highest of the four directions: the highest may run along a ridge.
  typical <- matrix(t(values)[order(col(t(values)), -t(values))], ncol(values))[2, ]
  # There is no more room beyond half a turn of an angle.
  log_mass <- ifelse(radii * max(shape_sd(peak$shape)[probe$angles], 0) > pi, -Inf, typical + d * log(radii))
  # With a single mode, the mass at each distance never halves and then doubles again.
  beyond_peak <- replace(log_mass, cumsum(log_mass < cummax(log_mass) - log(2)) == 0, Inf)
  rise <- log_mass - cummin(beyond_peak)
  hump <- which.max(replace(log_mass, !(rise > log(2)) | is.nan(rise), -Inf))
  if (hump %in% c(1, length(radii)) || log_mass[hump] < log_mass[1] + log(mode_settings$least_share) - d / 2) {
    return(list())
  }
  # Just beyond the foot of the narrow peak, the density is near the broad component's highest.
  foot <- min(which.min(beyond_peak[seq_len(hump)]) + 2, hump - 1)
  broad <- list(position = peak$position, value = typical[foot], shape = peak$shape * radii[hump], is_peak = TRUE)
  broad <- scale_axes_to_target(broad, probe)
  broad$entry <- peak$position + radii[hump] * rays$directions[, which.max(values[hump, ])]
  is_known <- any(vapply(peaks, is_same_peak, NA, broad, probe$angles))
  if (log_sd_ratio(broad, peak) > log(2) && !is_known) list(broad) else list()
}
