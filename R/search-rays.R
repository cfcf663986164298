# Chooses the starts of the multi-start search. A target may hang or fail at absurd values, so each start is approached
# step by step, along a ray from a peak. A set of rays is a list:
#   directions  a column for each ray, in the units of the position
#   lengths     the multiples of it to visit: a vector for all rays, or a column for each that may end in NaN
#   is_certain  optional flags, like `lengths`, for the steps that are taken however far the density has fallen

ray_settings <- list(
  most = 24, # With this many rays, 1 search in 12 misses a mode whose basin covers a tenth of all directions.
  calls = 12, # A ray takes about this many evaluations of a normal density.
  first = 3, # A ray begins this many standard deviations out. A chain crosses a nearer valley by itself.
  last = 1000, # A ray in a random direction ends this many standard deviations out.
  steps = 40, # A ray has at most this many steps, which cover a million standard deviations.
  unit_range = 2, # Other rays aim at points this near to zero or to `init`, where Stan also starts its chains.
  fall = 1000, # A ray ends once the log density has fallen by this times sqrt(d).
  falls_of_init = 10 # It may also fall this many times as far as at `init`, since more data make deeper valleys.
)

scan_settings <- list(
  least_points = 8, # A bounded variable is scanned only if the budget allows this many points on each side.
  most_points = 128, # This many on each side resolve a peak that covers 1% of the range.
  logit = 6, # A scan ends at this logit, within 0.25% of a bound.
  magnitude = 100, # It crosses any valley up to this multiple of the mode or `init`. Beyond, a bound is a vague prior.
  share = 1 / 3 # Scans take at most this share of the search's evaluations.
)

#' Choose the points to climb from
#'
#' @param frame,start Guesses: a peak, and where the chain began. The latter `needs_climb` if no climb began there.
#' @param budget Count of evaluations, which must also pay for the climbs.
#' @return Matrix with a column for each start, the most promising first, in the coordinates of the frame.
#' @noRd
dispersed_starts <- function(frame, start, budget, probe) {
  n <- min(ray_settings$most, budget %/% (ray_settings$calls + multistart_settings$usual_steps * probe$step_calls))
  sets <- list(random_rays(frame, start, n, probe), bounded_scans(frame, start, scan_settings$share * budget, probe))
  found <- lapply(sets[lengths(sets) > 0], function(rays) walk_rays(frame, rays, start, budget / 2, probe))
  starts <- do.call(rbind, c(list(matrix(0, 0, length(frame$position) + 1)), lapply(found, starts_on_rays)))
  best <- utils::head(order(-starts[, 1]), ray_settings$most)
  offsets <- rbind(if (isTRUE(start$needs_climb)) start$position - frame$position, starts[best, -1, drop = FALSE])
  t(whiten(offsets, frame$shape))
}

#' Pick the points of rays that are worth a climb: those beyond a valley, and the ends
#'
#' @param rays List from `walk_rays()`.
#' @return Matrix with a row for each point: its rank, and then its offset from the peak.
#' @noRd
starts_on_rays <- function(rays) {
  values <- rays$values
  is_usable <- values > rays$floors
  is_last <- is_usable & !rbind(is_usable[-1, , drop = FALSE], FALSE)
  is_maximum <- values > rbind(Inf, values[-nrow(values), , drop = FALSE]) &
    values >= rbind(values[-1, , drop = FALSE], -Inf)
  at <- which(is_maximum | is_last)
  offsets <- t(rays$directions[, col(values)[at], drop = FALSE]) * rays$lengths[at]
  reach <- rep(rays$reach, each = length(at))
  cbind(ifelse(is_maximum, values, -Inf)[at], matrix(clamp(offsets, -reach, reach), length(at), length(rays$reach)))
}

#' Evaluate the target along rays, each until the density has fallen far
#'
#' @param most Count: the most evaluations.
#' @return The rays, with the matrix of `values`, the `floors` below which they end, and each coordinate's `reach`.
#' @noRd
walk_rays <- function(frame, rays, start, most, probe) {
  size <- c(NROW(rays$lengths), ncol(rays$directions))
  rays$lengths <- array(rays$lengths, size)
  lowest <- frame$value - deepest_fall(frame$value - start$value, length(frame$position))
  rays$reach <- coordinate_reach(probe)
  rays$floors <- replace(array(lowest, size), rays$is_certain, -Inf)
  values <- probe$search(frame, c(rays, steps = size[1], rays = size[2]), floor(min(most, prod(size))))
  c(rays, list(values = array(values, size)))
}

#' @param known_fall Number: a fall in log density that the target is known to cope with.
#' @return Number: the fall at which a search stops going outwards.
#' @noRd
deepest_fall <- function(known_fall, d) max(ray_settings$fall * sqrt(d), ray_settings$falls_of_init * known_fall)

outward_radii <- function(first, last) {
  radii <- first * climb_settings$growth^(seq_len(ray_settings$steps) - 1)
  radii[radii <= last]
}

#' Make rays of two kinds in turn: towards a point near zero or `init`, and in a random direction of the frame
#'
#' @param n Count of rays.
#' @return Rays, or `NULL`.
#' @noRd
random_rays <- function(frame, start, n, probe) {
  if (n < 1) {
    return(NULL)
  }
  d <- length(frame$position)
  pairs <- ceiling(n / 2)
  directions <- colour(probe$directions(pairs), frame$shape)[, c(rbind(1:pairs, pairs + 1:pairs)), drop = FALSE]
  radii <- rep(ray_settings$last, 2 * pairs)
  aimed <- which(ceiling(seq_along(radii) / 2) %% 2 == 1)
  ends <- ray_settings$unit_range * (2 * stats::pnorm(whiten(t(directions[, aimed, drop = FALSE]), frame$shape)) - 1)
  ends[, probe$angles] <- ends[, probe$angles] * pi / ray_settings$unit_range
  ends <- t(ends) + outer(start$position, ceiling(seq_along(aimed) / 2) %% 2 == 0)
  # Many models have a mode with all signs reversed.
  ends[, 1] <- -frame$position
  offsets <- short_way(ends - frame$position, probe$angles)
  radii[aimed] <- sqrt(rowMeans(whiten(t(offsets), frame$shape)^2))
  directions[, aimed] <- offsets / rep(radii[aimed], each = d)
  steps <- outward_radii(ray_settings$first, Inf)
  lengths <- outer(steps, radii, pmin)
  lengths[outer(c(0, steps[-length(steps)]), radii, ">=")] <- NaN
  # Follow the ray to that mode across any valley, unless it raises a variable by much, which may be a log rate.
  is_certain <- col(lengths) == 1 & lengths * max(directions[, 1]) <= climb_settings$log_reach
  list(directions = directions, lengths = lengths, is_certain = is_certain %in% TRUE)
}

#' Make rays that cover the range of each angle and each variable with two bounds, while the others stay at the peak
#'
#' @param budget Count of evaluations.
#' @return Rays, or `NULL`.
#' @noRd
bounded_scans <- function(frame, start, budget, probe) {
  d <- length(frame$position)
  bounds <- probe$model$bounds
  axes <- rep(union(which(count_bounds(bounds, d) == 2), probe$angles), each = 2)
  n <- min(scan_settings$most_points, budget %/% length(axes))
  if (length(axes) == 0 || n < scan_settings$least_points) {
    return(NULL)
  }
  is_angle <- axes %in% probe$angles
  distances <- ifelse(is_angle, climb_settings$angle_reach, scan_settings$logit) * c(-1, 1) -
    (!is_angle) * frame$position[axes]
  positions <- outer(seq_len(n) / n, distances) + rep(frame$position[axes], each = n)
  elements <- free_elements(bounds, d)[axes]
  lower <- rep(bounds$lower[elements], each = n)
  points <- lower + stats::plogis(positions) * (rep(bounds$upper[elements], each = n) - lower)
  usual <- pmax(abs(constrain(frame$position, bounds)$point), abs(constrain(start$position, bounds)$point))[elements]
  list(
    directions = outer(seq_len(d), axes, "==") * rep(distances, each = d), lengths = seq_len(n) / n,
    is_certain = rep(is_angle, each = n) | abs(points) <= scan_settings$magnitude * rep(usual, each = n)
  )
}
