# A chain whose scouts found several modes that matter keeps them in `chain$modes`. A *mode* is a component of a t
# mixture, whose `weight` is its estimated share of the mass. It also has the `value` of the log density at its centre.

# A mode with less of the mass is left by a chain, and not reported.
negligible_share <- 0.01
# One with less than this is forgotten.
smallest_share <- 0.001

#' Scout for other modes, and choose where the chain starts
#'
#' @param start,guess Guesses: before and after `first_guess()`.
#' @param probe List from `new_probe()`.
#' @return List: the `guess` to start from, the `modes` if there are several, and any `bowl` from `find_bowl()`.
#' @noRd
find_modes <- function(start, guess, chain, config, probe) {
  # Errors far from the posterior are no news to the user.
  probe <- new_probe(probe$model, probe$state, reports = FALSE)
  draw <- scout_stream(chain$rng)
  # An iteration of a kernel's own warm-up is a trajectory, which is as much work as some ten evaluations.
  calls_each <- if (is.null(kernel_least_warmup(config$kernel, config))) 1 else 10
  last_call <- probe$state$calls + (probe$state$calls + calls_each * least_iterations_left(chain, config)) / 4.2
  bowl <- find_bowl(start, guess, probe, floor(last_call - probe$state$calls))
  peaks <- scout_for_peaks(guess, start$position, last_call - probe$state$calls, draw, probe)
  masses <- vapply(peaks, laplace_log_mass, 0)
  peaks <- peaks[masses >= max(masses) - 15]
  if (length(peaks) == 1) {
    return(list(guess = peaks[[1]], bowl = bowl))
  }
  modes <- weigh_modes(peaks, draw, probe)
  shares <- vapply(modes, `[[`, 0, "weight")
  is_home <- identical(peaks[[1]], guess) && shares[1] >= negligible_share
  chosen <- peaks[[if (is_home) 1 else which.max(shares)]]
  chosen$position <- chosen$entry %||% chosen$position
  list(guess = chosen, bowl = bowl, modes = if (sum(shares >= smallest_share) > 1) modes[shares >= smallest_share])
}

#' Estimate the share of the mass around each peak, by importance sampling
#'
#' The Laplace estimate is far out unless a peak is nearly normal.
#'
#' @param peaks List of guesses.
#' @param draw Function from `scout_stream()`.
#' @return List of modes.
#' @noRd
weigh_modes <- function(peaks, draw, probe) {
  d <- length(peaks[[1]]$position)
  n <- 150 + 10 * d
  df <- mode_df(d)
  modes <- lapply(peaks, function(peak) {
    list(weight = 1 / length(peaks), centre = peak$position, shape = peak$shape, value = peak$value)
  })
  radii <- rep(sqrt(df / stats::qchisq(stats::ppoints(n), df)), each = d)
  draws <- do.call(cbind, lapply(modes, function(mode) mode$centre + colour(draw(d, n) * radii, mode$shape)))
  proposal <- mixture_density(modes, df, squared_radii(modes, draws))
  log_weights <- probe$at(draws) - proposal$log_density
  masses <- colSums(exp(log_weights - max(log_weights, na.rm = TRUE)) * proposal$shares, na.rm = TRUE)
  if (!isTRUE(sum(masses) > 0)) {
    masses <- as.double(seq_along(modes) == 1)
  }
  Map(replace, modes, "weight", masses / sum(masses))
}
