# Warm-up for a target that returns a random estimate of its log density, such as a particle filter. A chain on such a
# target has `chain$noise`, which src/core/noise.h describes.

noise_settings <- list(
  attempts = 8, # The start is evaluated again this often, since an estimate with few possible values may repeat itself.
  largest_sd = 10 # Beyond this standard deviation of the noise, the best acceptance rate no longer changes.
)

#' Test whether a second evaluation at the start differs from the first
#'
#' The test costs calls, so without a first guess it is made only if R's generator has been used.
#'
#' @param probe List from `new_probe()`.
#' @return Flag.
#' @noRd
is_noisy <- function(chain, config, probe) {
  has_drawn <- length(chain$r_stream) > 1 && probe$state$calls_r
  attempts <- if (has_drawn) noise_settings$attempts else as.double(makes_guess(config))
  # The start may differ by rounding from the point of its position, and then so may its value.
  is_exact <- identical(constrain(chain$position, config$bounds)$point, chain$point)
  value <- if (is_exact || attempts == 0) chain$log_density + chain$log_jacobian else probe$at(chain$position)
  rounding <- peak_settings$rounding_error * abs(chain$log_density + chain$log_jacobian)
  for (attempt in seq_len(attempts)) {
    again <- probe$at(chain$position)
    if (again != value && !(abs(again - value) <= rounding)) {
      return(TRUE)
    }
  }
  FALSE
}

new_noise <- function(config) {
  list(
    checks = 0, pairs = 0, differences = 0, zeros = 0, null_acceptance = 1, mean_null_acceptance = 1 / 2,
    last_value = 0, idle_checks = 0, may_refresh = TRUE,
    # An acceptance rate that the user chose keeps its plain meaning.
    exponent = as.double(is.null(config$adapt$acceptance))
  )
}

#' @param noise List from `new_noise()`, or `NULL`.
#' @return Number: the standard deviation of the estimate, if it is normal. 0 if it was not measured.
#' @noRd
noise_sd <- function(noise) if (isTRUE(noise$pairs > 0)) sqrt(pi) / 2 * noise$differences / noise$pairs else 0

#' Set the goal of tuning from the noise in a window
#'
#' @return The chain.
#' @noRd
learn_noise <- function(chain) {
  if (isTRUE(chain$noise$exponent > 0)) {
    chain$noise$exponent <- log(best_relative_acceptance(noise_sd(chain$noise))) / log(best_relative_acceptance(0))
    chain$noise$exponent <- min(chain$noise$exponent, 1)
  }
  # The noise depends on the position, so the measure that is reported starts with the last window.
  if (!is.null(chain$noise) && chain$warmup$stage == "window") {
    chain$noise[c("checks", "pairs", "differences", "zeros")] <- 0
  }
  chain
}

#' The acceptance rate of the best random-walk scale, over that of a null move
#'
#' With a scale `ell` and normal noise, the rate is `2 * pnorm(-sqrt(ell^2 + 2 * sd^2) / 2)`, and the speed is `ell^2`
#' times that (Sherlock, Thiery, Roberts and Rosenthal 2015, Ann. Statist. 43, 238-275).
#'
#' @param sd Number: the standard deviation of the noise.
#' @return Number: 0.234 without noise, and rising to `exp(-1)`.
#' @noRd
best_relative_acceptance <- function(sd) {
  log_rate <- function(ell) stats::pnorm(-sqrt(ell^2 + 2 * min(sd, noise_settings$largest_sd)^2) / 2, log.p = TRUE)
  best <- stats::optimize(function(ell) 2 * log(ell) + log_rate(ell), 2 * 1:2, maximum = TRUE)$maximum
  exp(log_rate(best) - log_rate(0))
}
