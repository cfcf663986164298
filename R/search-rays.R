# Chooses where scouts start. A target may hang or fail at absurd values, so each start is approached step by step along
# a *ray* from a peak. A set of rays is a list:
#   directions  a column for each ray, in the units of the position
#   lengths     the multiples of it to visit: a vector for all rays, or a column for each that may end in NaN
#   is_certain  optional flags, like `lengths`, for the steps that are taken however far the density has fallen

ray_settings <- list(
  most_rays = 24, # a mode whose basin covers a tenth of all directions is then missed by 1 search in 12
  ray_calls = 12, # about what a ray takes on a normal density
  ray_widths = c(first = 3, last = 1000), # nearer than the first, a chain crosses by itself
  ray_steps = 40, # enough to cover a million widths
  unit_range = 2, # users' variables tend to lie this near to zero or to `init`, which Stan's starts also assume
  deepest_fall = 1000, # times sqrt(d): that of a normal density at 45 widths, if d is 1
  falls_of_init = 10, # valleys deepen with the amount of data, and so does the fall at a naive `init`
  scan_points = c(least = 8, most = 128), # on each side; the most resolve a peak that is 1% of a bounded range
  scan_logit = 6, # comes within 0.25% of each bound
  scan_magnitude = 100, # times the mode or `init`; beyond it, a bound is likelier a vague prior than a real range
  scan_share = 1 / 3 # of the search's evaluations, which leaves most for the climbs
)

#' @param frame,start Guesses: a peak, and where the chain began. The latter `needs_scout` if no climb began there.
#' @param budget Count of evaluations, which must also pay for the scouts.
#' @return Matrix with a column for each start, the most promising first, in the coordinates of the frame.
#' @noRd
dispersed_starts <- function(frame, start, budget, probe) {
  n <- min(ray_settings$most_rays, budget %/% (ray_settings$ray_calls + scout_settings$scout_steps[["usual"]] * probe$step_calls))
  sets <- list(random_rays(frame, start, n, probe), bounded_scans(frame, start, ray_settings$scan_share * budget, probe))
  found <- lapply(sets[lengths(sets) > 0], function(rays) walk_rays(frame, rays, start, budget / 2, probe))
  starts <- do.call(rbind, c(list(matrix(0, 0, length(frame$position) + 1)), lapply(found, starts_on_rays)))
  best <- utils::head(order(-starts[, 1]), ray_settings$most_rays)
  offsets <- rbind(if (isTRUE(start$needs_scout)) start$position - frame$position, starts[best, -1, drop = FALSE])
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
  rays$reach <- coordinate_reach(probe$model)
  rays$floors <- replace(array(lowest, size), rays$is_certain, -Inf)
  values <- probe$search(frame, c(rays, steps = size[1], rays = size[2]), floor(min(most, prod(size))))
  c(rays, list(values = array(values, size)))
}

#' @param known_fall Number: a fall in log density that the target is known to cope with.
#' @return Number: the fall at which a search stops going outwards.
#' @noRd
deepest_fall <- function(known_fall, d) max(ray_settings$deepest_fall * sqrt(d), ray_settings$falls_of_init * known_fall)

outward_radii <- function(first, last) {
  radii <- first * climb_settings$growth^(seq_len(ray_settings$ray_steps) - 1)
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
  radii <- rep(ray_settings$ray_widths[["last"]], 2 * pairs)
  aimed <- which(ceiling(seq_along(radii) / 2) %% 2 == 1)
  ends <- ray_settings$unit_range * (2 * stats::pnorm(whiten(t(directions[, aimed, drop = FALSE]), frame$shape)) - 1)
  ends <- t(ends) + outer(start$position, ceiling(seq_along(aimed) / 2) %% 2 == 0)
  # Many models have a mode with all signs reversed.
  ends[, 1] <- -frame$position
  offsets <- ends - frame$position
  radii[aimed] <- sqrt(rowMeans(whiten(t(offsets), frame$shape)^2))
  directions[, aimed] <- offsets / rep(radii[aimed], each = d)
  steps <- outward_radii(ray_settings$ray_widths[["first"]], Inf)
  lengths <- outer(steps, radii, pmin)
  lengths[outer(c(0, steps[-length(steps)]), radii, ">=")] <- NaN
  # Follow that ray across any valley, unless it raises a variable by much: the variable may be the log of a rate.
  is_certain <- col(lengths) == 1 & lengths * max(directions[, 1]) <= climb_settings$log_reach
  list(directions = directions, lengths = lengths, is_certain = is_certain %in% TRUE)
}

#' Make rays that cover the range of each variable with two bounds, while the others stay at the peak
#'
#' @param budget Count of evaluations.
#' @return Rays, or `NULL`.
#' @noRd
bounded_scans <- function(frame, start, budget, probe) {
  d <- length(frame$position)
  bounds <- probe$model$bounds
  axes <- rep(which(count_bounds(bounds, d) == 2), each = 2)
  n <- min(ray_settings$scan_points[["most"]], budget %/% length(axes))
  if (length(axes) == 0 || n < ray_settings$scan_points[["least"]]) {
    return(NULL)
  }
  distances <- c(-1, 1) * ray_settings$scan_logit - frame$position[axes]
  positions <- outer(seq_len(n) / n, distances) + rep(frame$position[axes], each = n)
  elements <- free_elements(bounds, d)[axes]
  lower <- rep(bounds$lower[elements], each = n)
  points <- lower + stats::plogis(positions) * (rep(bounds$upper[elements], each = n) - lower)
  usual <- pmax(abs(constrain(frame$position, bounds)$point), abs(constrain(start$position, bounds)$point))[elements]
  list(
    directions = outer(seq_len(d), axes, "==") * rep(distances, each = d), lengths = seq_len(n) / n,
    is_certain = abs(points) <= ray_settings$scan_magnitude * rep(usual, each = n)
  )
}
