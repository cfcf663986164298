# A chain whose scouts found several modes that matter keeps them in `chain$modes`. A *mode* is a component of a t
# mixture, whose `weight` is its estimated share of the mass. It also has the `value` of the log density at its centre.

#' Scout for other modes, and choose where the chain starts
#'
#' @param start,guess Guesses: before and after `first_guess()`.
#' @param probe List from `new_probe()`.
#' @return List: the `guess` to start from; the flag `has_several` peaks; the `modes`, if several have mass; and any
#'   `minimum` from `find_minimum()`.
#' @noRd
find_modes <- function(start, guess, chain, config, probe) {
  probe <- silent_probe(probe)
  plan <- plan_of(chain, config)
  other_calls <- probe$state$calls + plan$calls * least_iterations_left(chain, plan, config)
  last_call <- probe$state$calls + floor(tuning$search_share * other_calls)
  minimum <- find_minimum(start, guess, probe, last_call - probe$state$calls)
  peaks <- search_for_peaks(guess, start, last_call - probe$state$calls, probe)
  found <- list(has_several = length(peaks) > 1, minimum = minimum)
  masses <- vapply(peaks, laplace_log_mass, 0)
  peaks <- peaks[masses >= max(masses) - tuning$negligible_log_mass]
  if (length(peaks) == 1) {
    return(replace(found, "guess", peaks))
  }
  modes <- weigh_modes(peaks, probe)
  shares <- vapply(modes, `[[`, 0, "weight")
  keeps_guess <- identical(peaks[[1]], guess) && shares[1] >= tuning$negligible_share
  chosen <- peaks[[if (keeps_guess) 1 else which.max(shares)]]
  chosen$position <- chosen$entry %||% chosen$position
  modes <- modes[shares >= tuning$smallest_share]
  replace(found, c("guess", "modes"), list(chosen, if (length(modes) > 1) modes))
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
  n <- 2 * ceiling(min(sum(tuning$weighing_draws * c(1, d)), tuning$window_numbers / d) / 2)
  df <- mode_df(d)
  modes <- lapply(peaks, function(peak) {
    list(weight = 1 / length(peaks), centre = peak$position, shape = peak$shape, value = peak$value)
  })
  # The modes share their random numbers, so that much of the error cancels among many variables.
  standard <- probe$directions(n / 2) * rep(sqrt(stats::qf(stats::ppoints(n), d, df)), each = d)
  draws <- do.call(cbind, lapply(modes, function(mode) mode$centre + colour(standard, mode$shape)))
  proposal <- mixture_density(modes, df, squared_radii(modes, draws))
  log_weights <- probe$at(draws) - proposal$log_density
  masses <- colSums(exp(log_weights - max(log_weights, na.rm = TRUE)) * proposal$shares, na.rm = TRUE)
  if (!isTRUE(sum(masses) > 0)) {
    masses <- as.double(seq_along(modes) == 1)
  }
  Map(replace, modes, "weight", masses / sum(masses))
}
