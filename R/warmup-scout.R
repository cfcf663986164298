# Looks for modes that the first guess missed. A *scout* is one climb from a dispersed point. A *survey* is a list:
#   frame    the guess whose axes the scouts use
#   peaks    the guesses at the peaks found so far
#   visited  the `coordinates` and `values` of all tops, in the frame. A scout that gets near one stops
#   hills    how many of those tops are fairly high, and parted from the frame by a valley

scouts_in_round <- 24
max_modes <- 8

#' @param guess Guess from `first_guess()`.
#' @param start Double vector: the chain's first position.
#' @param budget Count: the evaluations to spend if the target turns out to have one mode.
#' @param draw Function from `scout_stream()`.
#' @param probe List from `new_probe()`.
#' @return List of guesses. The first is `guess`, unless that is no peak and a scout found a better place.
#' @noRd
scout_for_peaks <- function(guess, start, budget, draw, probe) {
  survey <- list(peaks = list(guess))
  # Leave room for `find_base()`, and for a scout that returns just as the budget ends.
  last_call <- probe$state$calls + budget - base_calls - 10 * length(start)
  for (round in 1:3) {
    before <- survey$peaks
    survey <- scout_round(new_survey(before), start, last_call, draw, probe)
    # Several other hills show a rugged target, even if they have no mass.
    if (identical(survey$peaks, before) && survey$hills < 2 || length(survey$peaks) >= max_modes) {
      break
    }
    last_call <- probe$state$calls + budget
  }
  highest <- survey$peaks[[which.max(vapply(survey$peaks, `[[`, 0, "value"))]]
  c(survey$peaks, if (highest$is_peak && budget >= base_calls) find_base(highest, survey$peaks, draw, probe))
}

#' Make a source of normal numbers that leaves a chain's own stream alone
#'
#' @param rng Raw vector: the chain's stream.
#' @return Function of the numbers of rows and columns. It returns a matrix.
#' @noRd
scout_stream <- function(rng) {
  rng <- rev(rng)
  function(rows, columns) {
    drawn <- .Call(ffi_rng_draw, list(kind = "normal", rng = rng, values = numeric(rows * columns)))
    rng <<- drawn$rng
    matrix(drawn$values, rows)
  }
}

new_survey <- function(peaks) {
  survey <- list(frame = peaks[[which.max(vapply(peaks, laplace_log_mass, 0))]], peaks = peaks, hills = 0)
  Reduce(note_top, Filter(function(peak) peak$is_peak, peaks), survey)
}

note_top <- function(survey, top) {
  coordinates <- whiten(rbind(top$position - survey$frame$position), survey$frame$shape)
  survey$visited <- list(
    coordinates = c(survey$visited$coordinates, coordinates), values = c(survey$visited$values, top$value)
  )
  survey
}

#' @param last_call Count: the probe's number of calls at which to stop.
#' @return The survey.
#' @noRd
scout_round <- function(survey, start, last_call, draw, probe) {
  d <- length(start)
  calls_left <- function() floor(last_call - probe$state$calls)
  n <- min(scouts_in_round, calls_left() %/% (4 * d + 16))
  if (n < 1) {
    return(survey)
  }
  starts <- choose_scout_starts(survey$frame, start, n, draw, probe)
  for (i in seq_len(ncol(starts))) {
    if (calls_left() <= d || length(survey$peaks) >= max_modes) {
      break
    }
    top <- climb_from(survey$frame, probe, min(calls_left(), 100 * (d + 3)), starts[, i], survey$visited)
    # A scout that ran out of calls still counts if it got higher than any before it.
    if (top$end == "top" || top$value > max(survey$frame$value, survey$visited$values) + 3) {
      survey <- examine_top(note_top(survey, top), top, probe)
    }
  }
  survey
}

#' Disperse the scouts: in turn on the unit scale, and at many times the width of the frame
#'
#' Each starts at the best of a few points that are equally far out. In many dimensions most single points have no
#' usable density.
#'
#' @param n Count of scouts.
#' @return Matrix: the coordinates of each scout in the frame.
#' @noRd
choose_scout_starts <- function(frame, start, n, draw, probe) {
  d <- length(start)
  pairs <- rep(c(4, 1), c(8, scouts_in_round - 8))[seq_len(n)]
  scout <- rep(rep(seq_len(n), pairs), 2)
  directions <- unit_directions(draw(d, sum(pairs)))
  # Every few scouts cover the whole range of distances, in case the calls run out.
  units <- c(1, 2, 1.4, 4, 0.7, 10, 2, 3, 6, 1, 30, 100)
  widths <- c(10, 30, 17, 100, 5, 55, 7, 300, 23, 3, 170, 1000)
  turn <- (scout + 1) %/% 2
  is_unit <- scout %% 2 == 1
  coordinates <- directions * rep(ifelse(is_unit, units[turn], widths[turn]), each = d)
  # The unit scale is around the start and around zero, in turn.
  positions <- coordinates[, is_unit, drop = FALSE] + outer(start, turn[is_unit] %% 2)
  coordinates[, is_unit] <- t(whiten(t(positions - frame$position), frame$shape))
  values <- probe$around(frame, coordinates)
  by_value <- order(scout, -values)
  best <- by_value[!duplicated(scout[by_value])]
  coordinates[, best[values[best] > -Inf], drop = FALSE]
}

#' @param normals Matrix.
#' @return Matrix: its columns and then their opposites, each as long as a typical standard normal vector.
#' @noRd
unit_directions <- function(normals) {
  directions <- normals * rep(sqrt(nrow(normals) / colSums(normals^2)), each = nrow(normals))
  cbind(directions, -directions)
}

#' Add the top that a scout reached to the peaks, if it is a new peak that may have mass
#'
#' The cheapest tests come first.
#'
#' @param top List from `climb_from()`.
#' @return The survey.
#' @noRd
examine_top <- function(survey, top, probe) {
  d <- length(top$position)
  masses <- vapply(survey$peaks, laplace_log_mass, 0)
  heaviest <- survey$peaks[[which.max(masses)]]
  survey$hills <- survey$hills + (top$value > heaviest$value - 200 && has_valley(heaviest, top, probe))
  # A peak this low would need to be 100 times as wide in every direction.
  if (top$value < heaviest$value - 10 - d * log(100)) {
    return(survey)
  }
  rough <- scale_axes_to_target(c(top[c("position", "value")], heaviest["shape"]), probe)
  # Axes that do not suit the peak make its mass look smaller. A guess that is no peak yields only to a better one.
  margin <- if (heaviest$is_peak) 10 + d else 0
  if (laplace_log_mass(rough) < max(masses) - margin || any(vapply(survey$peaks, is_slope_of, NA, rough, probe))) {
    return(survey)
  }
  peak <- confirm_peak(rough, survey$peaks, probe)
  if (is.null(peak)) survey else add_peak(note_top(survey, peak), peak, probe)
}

#' Climb on with care, since a scout may have stalled on a curved ridge
#'
#' @param rough Guess.
#' @param peaks List of guesses.
#' @return Guess at a new peak, or `NULL`.
#' @noRd
confirm_peak <- function(rough, peaks, probe) {
  top <- climb_from(rough, probe, 300 * (length(rough$position) + 3), tolerance = 1e-5)
  rough[c("position", "value")] <- top[c("position", "value")]
  is_highest <- top$value > max(vapply(peaks, `[[`, 0, "value"))
  if (top$end != "top" && !is_highest) {
    return(NULL)
  }
  peak <- find_peak(scale_axes_to_target(rough, probe), probe, rounds = 4)
  # A density that rises without end, as an approximation may far away, seems to peak where it overflows.
  is_top <- peak$is_peak && peak$value < 1e10 && all(values_on_axes(peak, probe) < peak$value)
  if (is_top && !any(vapply(peaks, is_same_peak, NA, peak))) peak
}

add_peak <- function(survey, peak, probe) {
  first <- survey$peaks[[1]]
  if (first$is_peak) {
    survey$peaks <- c(survey$peaks, list(peak))
  } else if (laplace_log_mass(peak) > laplace_log_mass(first) + 3 && is.null(leave_funnels(peak, probe))) {
    survey$peaks <- list(peak)
  }
  survey
}

#' Test whether a top is only a point on the side of a peak, where a scout stalled on a ridge or at an edge
#'
#' @param peak,top Guesses.
#' @return Flag: whether the top is neither much higher nor much wider, with no valley on the straight way between them.
#' @noRd
is_slope_of <- function(peak, top, probe) {
  top$value < peak$value + 2 && log_width_ratio(top, peak) < log(2) && !has_valley(peak, top, probe)
}

has_valley <- function(a, b, probe) {
  min(probe$at(b$position + outer(a$position - b$position, 1:7 / 8))) < min(a$value, b$value) - 1
}

is_same_peak <- function(a, b) {
  distance <- sum(whiten(rbind(a$position - b$position), a$shape)^2)
  distance < length(a$position) + 3 && abs(log_width_ratio(a, b)) < log(2)
}

log_width_ratio <- function(a, b) (shape_log_volume(a$shape) - shape_log_volume(b$shape)) / length(a$position)

base_scales <- 2^(0:11)
base_calls <- 4 * length(base_scales)

#' Look for a broad base under a narrow peak
#'
#' No climb can find it, because it has no top of its own. It shows as a second hump in the mass at each distance from
#' the peak.
#'
#' @param peaks List of guesses, `peak` among them.
#' @return List of one guess or none. Its `entry` is a typical position in the base.
#' @noRd
find_base <- function(peak, peaks, draw, probe) {
  d <- length(peak$position)
  directions <- unit_directions(draw(d, 2))
  values <- matrix(probe$around(peak, matrix(outer(c(directions), base_scales), d)), 4)
  # The second best direction speaks for its distance, so that one ridge or one edge does not.
  typical <- matrix(values[order(col(values), -values)], 4)[2, ]
  log_mass <- typical + d * log(base_scales)
  beyond_peak <- replace(log_mass, cumsum(log_mass < cummax(log_mass) - 0.7) == 0, Inf)
  rise <- log_mass - cummin(beyond_peak)
  hump <- which.max(replace(log_mass, !(rise > 0.7) | is.nan(rise), -Inf))
  if (!hump %in% 2:(length(base_scales) - 1) || log_mass[hump] < log_mass[1] - 7 - d / 2) {
    return(list())
  }
  # Just beyond the foot of the peak, the density is near the top of the base.
  foot <- min(which.min(beyond_peak[seq_len(hump)]) + 1, hump - 1)
  base <- list(position = peak$position, value = typical[foot], shape = peak$shape * base_scales[hump])
  base <- scale_axes_to_target(base, probe)
  base$entry <- peak$position + drop(colour(directions[, which.max(values[, hump])] * base_scales[hump], peak$shape))
  if (log_width_ratio(base, peak) > log(2) && !any(vapply(peaks, is_same_peak, NA, base))) list(base) else list()
}
