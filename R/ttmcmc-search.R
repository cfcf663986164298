# The first guess of `ttmcmc()`. It climbs to a peak of each length in turn, starting from the peak of the length
# before, and turns those that have mass into guides. A *peak* is a guess of search-guess.R, with its `length`, the
# Laplace estimate of its `log_mass`, and the flag `is_rough` if only part of its curvature was measured.

length_search <- list(
  calls = 3, # evaluations for each iteration of warm-up, which itself takes about as many; 60 terms by default
  patience = 5, # lengths beyond the last with mass that it tries, whatever they cost
  impossible = 12, # lengths in a row without density that end it
  few = 10, # variables; up to here, a whole first guess costs little more than extending the last one
  starts = 40, # random splits and births, among which the climbs begin
  climbs = 3, # from the best of those; a mixture has a local peak for each component that might be split
  spreads = c(1, 3, 10, 30), # of those starts, in widths of the component that they come from
  rounds = 12, # of making a new axis conjugate; one or two are usual, but a high power of a covariate needs more
  growth = 100, # of that axis in one round, so that its curvature stays well above rounding error
  misfit = 0.3, # from `contour_misfit()`; a peak with more is worth measuring again
  normal_share = 0.3 # of the draws that weigh a length, which are effective if its peak is nearly normal
)

#' @param position Double vector: where the chain starts, padded.
#' @param probe List from `new_probe()`.
#' @return List of fields for the kernel's spec: `guides`, `log_masses` and `explores`. `NULL` if it found no guide.
#' @noRd
search_lengths <- function(position, probe, config) {
  layout <- config$target$layout
  start <- matrix(position[-config$d], layout$longest)[seq_len(position[config$d]), , drop = FALSE]
  if (length(start) > most_guided) {
    return(NULL)
  }
  probe_of <- function(k) length_probe(k, probe$model, probe$state, config)
  budget <- length_search$calls * config$warmup
  peaks <- climb_lengths(start, probe_of, budget, min(layout$longest, most_guided %/% layout$vectors))
  peaks <- polish_peaks(peaks, probe_of, budget)
  masses <- vapply(peaks, `[[`, 0, "log_mass")
  # Long lengths are many, and dear to weigh, so pass over those that are plainly too light.
  is_light <- vapply(peaks, `[[`, NA, "is_rough") & masses < max(masses) - 2 * mode_settings$negligible_log_mass
  at <- which(masses > -Inf & !is_light)
  guides <- lapply(at, function(k) guide_of_peak(peaks[[k]], probe_of(k)))
  weighed <- vapply(guides, function(guide) weigh_guide(guide, probe_of(guide$length)), c(log_mass = 0, effective = 0))
  masses[at] <- weighed["log_mass", ]
  is_kept <- masses[at] > max(masses) - mode_settings$negligible_log_mass
  if (any(is_kept)) {
    is_normal <- weighed["effective", ] > length_search$normal_share & vapply(guides, `[[`, 0L, "n_sorted") == 1
    list(
      guides = with_weights(guides[is_kept], exp(masses[at[is_kept]] - max(masses))),
      log_masses = masses, explores = !isTRUE(all(is_normal))
    )
  }
}

#' @param guess Guess.
#' @param probe List from `length_probe()`.
#' @return Peak.
#' @noRd
as_peak <- function(guess, length, is_rough, probe) {
  log_mass <- laplace_log_mass(guess) + probe$model$d * log(2 * pi) / 2 + probe$constant
  c(guess[c("position", "value", "shape")], length = length, is_rough = is_rough, log_mass = log_mass)
}

#' Find a peak of each length, and go on far beyond those with mass, since a longer one may have mass again
#'
#' @param start Matrix with a row for each component of the chain's start.
#' @param probe_of Function that gives the probe of a length.
#' @param budget Count of evaluations, after which it goes on only near lengths with mass.
#' @param longest Count.
#' @return List of peaks. Those of lengths at which it found no density have the value `-Inf`.
#' @noRd
climb_lengths <- function(start, probe_of, budget, longest) {
  peaks <- list()
  masses <- numeric()
  peak <- list(length = 0L, position = numeric(), shape = diag(0), value = -Inf)
  for (k in seq_len(longest)) {
    probe <- probe_of(k)
    peak <- peaks[[k]] <- next_peak(peak, start, probe)
    masses[k] <- peak$log_mass
    since <- function(is_so) k - max(which(is_so), nrow(start))
    is_hopeless <- since(masses > max(masses) - deepest_fall(0, 1)) >= length_search$impossible
    is_far <- since(masses > max(masses) - mode_settings$negligible_log_mass) >= length_search$patience
    if (is_hopeless || is_far && probe$state$calls > budget) {
      break
    }
  }
  peaks
}

#' @param before Peak of the length before.
#' @inheritParams climb_lengths
#' @return Peak.
#' @noRd
next_peak <- function(before, start, probe) {
  k <- before$length + 1L
  components <- matrix(before$position, ncol = ncol(start))
  # A nested model is the one before while its new term is zero.
  tried <- list(list(index = k, position = c(rbind(components, 0))))
  is_few <- probe$model$d <= length_search$few
  if (k > 1 && (is_few || probe$at(tried[[1]]$position) == -Inf)) {
    tried <- c(tried, random_extensions(components, shape_sd(before$shape), probe))
  }
  if (k <= nrow(start)) {
    tried <- c(tried, list(list(index = k, position = c(start[seq_len(k), ]))))
  }
  values <- probe$at(do.call(cbind, lapply(tried, `[[`, "position")))
  n_climbs <- if (is_few && which.max(values) > 1) min(length_search$climbs, sum(values > -Inf)) else 1
  found <- lapply(order(-values)[seq_len(n_climbs)], function(i) {
    new <- component_coordinates(tried[[i]]$index, k, probe$model$d)
    guess <- list(position = tried[[i]]$position, value = values[i], shape = diag(probe$model$d))
    guess$shape[-new, -new] <- before$shape
    if (guess$value == -Inf) guess else if (is_few) first_guess(guess, probe) else extend_peak(guess, new, probe)
  })
  as_peak(heaviest_peak(found), k, !is_few, probe)
}

#' Split random components, or put a new one beside them
#'
#' @param components Matrix with a row for each.
#' @param widths Numeric vector, with one for each of its elements.
#' @return List of lists: a `position`, and the `index` of its new component.
#' @noRd
random_extensions <- function(components, widths, probe) {
  n <- nrow(components)
  normals <- probe$directions(length_search$starts / 2)
  lapply(seq_len(ncol(normals)), function(i) {
    parent <- n - (i - 1) %% n
    turn <- (i - 1) %/% n
    spread <- length_search$spreads[1 + turn %/% 2 %% length(length_search$spreads)]
    gap <- spread * matrix(widths, n)[parent, ] * normals[seq_len(ncol(components)), i]
    longer <- components[sort(c(seq_len(n), parent)), , drop = FALSE]
    longer[parent + 0:1, ] <- longer[parent + 0:1, ] + outer(c(-(turn %% 2), 1), gap)
    list(index = parent + 1, position = c(longer))
  })
}

#' Climb to a peak, and measure only the curvature that involves the new coordinates
#'
#' That takes some `d` evaluations where a whole first guess takes `d^2`, and is exact for nested normal models.
#'
#' @param guess Guess, whose shape suits all coordinates but the `new` ones.
#' @return Guess.
#' @noRd
extend_peak <- function(guess, new, probe) {
  guess <- scale_axes_to_target(guess, probe)
  for (i in seq_along(new)) {
    guess <- make_conjugate(guess, new[i], setdiff(seq_along(guess$position), new[i:length(new)]), probe)
  }
  reached <- climb(guess, probe, climb_settings$short_steps, climb_settings$rough_tolerance)
  scale_axes_to_target(if (reached$value > guess$value) reached else guess, probe)
}

#' Tilt one axis of a guess until the log density has no cross curvature between it and some others, of unit curvature
#'
#' @param axis,others Integer vectors.
#' @return Guess.
#' @noRd
make_conjugate <- function(guess, axis, others, probe) {
  h <- difference_step(guess)
  beside <- probe$along(guess, others, h)
  least <- 1 / length_search$growth^2
  for (round in seq_len(length_search$rounds)) {
    moved <- replace(guess, "position", list(guess$position + h * guess$shape[, axis]))
    cross <- (probe$along(guess, axis, h) + beside - probe$along(moved, others, h) - guess$value) / h^2
    tilted <- guess
    tilted$shape[, axis] <- guess$shape[, axis] - guess$shape[, others, drop = FALSE] %*% cross
    ends <- if (all(is.finite(cross))) probe$along(tilted, c(axis, axis), c(h, -h)) else NA
    curvature <- (2 * guess$value - sum(ends)) / h^2
    if (!isTRUE(curvature > -least && curvature < 2)) {
      break
    }
    guess$shape[, axis] <- tilted$shape[, axis] / sqrt(max(curvature, least))
    if (curvature > 1 / 2) {
      break
    }
  }
  guess
}

#' Make a whole first guess for the rough peaks that may have mass, the heaviest first, until the budget is spent
#'
#' @inherit climb_lengths params return
#' @noRd
polish_peaks <- function(peaks, probe_of, budget) {
  masses <- vapply(peaks, `[[`, 0, "log_mass")
  for (k in intersect(order(-masses), which(masses > max(masses) - mode_settings$negligible_log_mass))) {
    probe <- probe_of(k)
    fits <- function(peak) contour_misfit(list(position = peak$position, warmup = peak), probe) < length_search$misfit
    if (peaks[[k]]$is_rough && 2 * probe$model$d^2 < budget && !isTRUE(fits(peaks[[k]]))) {
      before <- probe$state$calls
      peaks[[k]] <- as_peak(first_guess(peaks[[k]], probe), k, FALSE, probe)
      budget <- budget - (probe$state$calls - before)
    }
  }
  peaks
}

#' @return Guide. It sorts the longest run of exchangeable components, if one of the vectors keeps them well apart.
#' @noRd
guide_of_peak <- function(peak, probe) {
  k <- peak$length
  plain <- new_length_guide(k, peak$position, peak$shape)
  draws <- draw_from_guide(plain, probe)
  run <- exchangeable_run(draws[nrow(draws) / 2, ], k, probe)
  if (length(run) < 2) {
    return(plain)
  }
  ways <- lapply(seq_len(ncol(draws) / k), function(key) {
    guide <- new_length_guide(k, NULL, 1, key, run)
    moved <- replace(seq_len(k), run, run[order(peak$position[(key - 1) * k + run])])
    at <- component_coordinates(moved, k, ncol(draws))
    guide[c("centre", "shape")] <- list(peak$position[at], triangular_shape(peak$shape[at, ]))
    list(guide = guide, share = mean(are_sorted(draws[, at], guide)))
  })
  best <- ways[[which.max(vapply(ways, `[[`, 0, "share"))]]
  # Sorting wastes the draws that are out of order. Not sorting covers one order in so many, over that share.
  if (2 * log(best$share) + lfactorial(length(run)) > 0) best$guide else plain
}

#' @return Integer vector: the longest run of components whose neighbours can be swapped with no change in density.
#' @noRd
exchangeable_run <- function(position, length, probe) {
  swapped <- vapply(seq_len(length - 1), FUN.VALUE = position, function(i) {
    position[component_coordinates(replace(seq_len(length), i + 0:1, i + 1:0), length, length(position))]
  })
  values <- probe$at(cbind(position, matrix(swapped, length(position))))
  runs <- split(seq_len(length), cumsum(c(TRUE, !vapply(values[-1], nearly_equal, NA, values[1]))))
  runs[[which.max(lengths(runs))]]
}
