# Looks for modes of a hierarchical model's scales. Such a mode may owe its mass to the room that it gives the latent
# variables, and the density then has no peak there at all. So each scale is scanned, with the others held, for peaks of
# the Laplace estimate of the mass. A *place* is a guess on such a scan, with that `log_mass`.

scale_scan_settings <- list(
  step = log(2), # A step at most doubles a scale that is on the log scale.
  step_sds = 20, # It is also at most this many standard deviations, given the rest. Only a log scale has so few.
  steps = 10, # This many to each side change it a thousandfold.
  fall = 250, # A scan ends in a deeper valley, which would part modes that are 45 standard deviations from each other.
  valley = 6, # A chain crosses a shallower valley by itself, and the estimate's own error might make one.
  repeats = 8, # At a kink each measurement only halves the error of the log widths, so a peak gets this many.
  share = 1 / 2, # No further scale is scanned once that has taken this share of warm-up's least evaluations.
  few = 12 # Of more scales, only those that have shown a funnel are scanned.
)

#' @param guess Guess, whose latent variables are near their mode.
#' @param scanned,held Integer vectors of coordinates: the scales to scan, and all of them.
#' @param most Count: the evaluations after which no further scale is scanned.
#' @return List like that of `find_modes()`, with the heaviest `peak`; or `NULL` if there is no other that matters.
#' @noRd
find_modes_of_scales <- function(guess, scanned, held, most, probe) {
  last_call <- probe$state$calls + most
  for (coordinate in scanned) {
    found <- if (probe$state$calls < last_call && length(held) < probe$model$d) {
      shared_step("scan", list(guess, coordinate, held), probe, modes_on_scan(guess, coordinate, held, probe))
    }
    if (!is.null(found)) {
      return(found)
    }
  }
}

modes_on_scan <- function(guess, coordinate, held, probe) {
  visit <- function(from, at) {
    from$position[coordinate] <- at
    place <- settle_across(from, probe, held)
    c(place[c("position", "value", "shape")], log_mass = place$value + sum(log(place$shape[-held])))
  }
  home <- visit(replace(guess, "shape", list(conditional_sd(guess$shape))), guess$position[coordinate])
  step <- min(scale_scan_settings$step, scale_scan_settings$step_sds * home$shape[coordinate])
  lowest <- home$log_mass - scale_scan_settings$fall
  walk <- function(step) {
    places <- list(home)
    while (length(places) <= scale_scan_settings$steps && places[[1]]$log_mass > lowest) {
      places <- c(list(visit(places[[1]], places[[1]]$position[coordinate] + step)), places)
    }
    places
  }
  places <- c(walk(-step), rev(walk(step))[-1])
  log_masses <- vapply(places, `[[`, 0, "log_mass")
  tops <- parted_maxima(log_masses)
  dwell <- function(from, at) Reduce(visit, rep(at, scale_scan_settings$repeats), from)
  peaks <- lapply(if (length(tops) > 1) tops, function(k) {
    top_of_scan(lapply(places[k + -1:1], function(place) dwell(place, place$position[coordinate])), coordinate, dwell)
  })
  # Kinks make a scan ragged, and a closer look then leads from a false peak to a true one, or near it.
  is_apart <- function(a, b) abs(a$position - b$position)[coordinate] > max(step, 2 * (a$shape + b$shape)[coordinate])
  peaks <- Reduce(x = Filter(length, peaks), init = list(), function(known, peak) {
    c(known, if (all(vapply(known, is_apart, NA, peak))) list(peak))
  })
  if (length(peaks) > 1) findings_of_scan(peaks, guess, coordinate, probe)
}

#' @param values Double vector.
#' @return Integer vector: the inner places of its local maxima that have a valley on the way to any higher value.
#' @noRd
parted_maxima <- function(values) {
  Filter(x = seq_along(values)[-c(1, length(values))], function(k) {
    is_parted <- function(j) min(values[j:k]) < values[k] - scale_scan_settings$valley
    all(is.finite(values[k + -1:1])) && all(vapply(setdiff(which(values >= values[k]), k), is_parted, NA))
  })
}

#' Fit a parabola through three places, and then another through three that are a standard deviation apart
#'
#' @param visit Function of a place and a value of the coordinate, which gives the place there.
#' @return The place at the top, with that standard deviation in its shape; or `NULL`.
#' @noRd
top_of_scan <- function(places, coordinate, visit) {
  for (round in 1:2) {
    at <- vapply(places, function(place) place$position[coordinate], 0)
    log_masses <- vapply(places, `[[`, 0, "log_mass")
    fall <- -diff(diff(log_masses))
    if (!isTRUE(fall > 0 && fall < Inf)) {
      return(NULL)
    }
    step <- at[2] - at[1]
    width <- step / sqrt(fall)
    top <- visit(places[[2]], at[2] + step * clamp(sum(diff(log_masses)) / 2 / fall, -2, 2))
    places <- if (round == 1) lapply(top$position[coordinate] + -1:1 * width, visit, from = top)
  }
  top$shape[coordinate] <- width
  if (top$value > -Inf) top
}

#' @param peaks List of places from `top_of_scan()`.
#' @noRd
findings_of_scan <- function(peaks, guess, coordinate, probe) {
  log_masses <- vapply(peaks, function(peak) peak$log_mass + log(peak$shape[coordinate]), 0)
  shares <- proportions(exp(log_masses - max(log_masses)))
  kept <- order(-shares)[seq_len(sum(shares >= mode_settings$least_share))]
  distances <- vapply(peaks, function(peak) abs(peak$position - guess$position)[coordinate], 0)
  if (identical(kept, which.min(distances))) {
    return(NULL)
  }
  # At a kink the gradient gives too narrow widths, but their ratios are right, and jumps need those most.
  factors <- replace(scale_axes_to_target(peaks[[1]], probe)$shape / peaks[[1]]$shape, coordinate, 1)
  peaks <- lapply(peaks, function(peak) replace(peak, "shape", list(factors * peak$shape)))
  modes <- Map(as_mode, peaks[kept], shares[kept], list(probe$angles))
  best <- peaks[[kept[1]]][c("position", "value", "shape")]
  start <- replace(best, "shape", list(if (is.matrix(guess$shape)) as_dense(best$shape) else best$shape))
  list(guess = start, peak = best, has_several = TRUE, modes = if (length(modes) > 1) modes)
}
