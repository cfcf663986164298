# The warm-up of every `adapt_*()` object: windows that grow in length until the chain has settled.

max_dense_variables <- 250
max_guess_variables <- 2000
# Above this, finite differences cost more than a kernel that follows gradients needs to find the posterior.
max_guess_with_gradients <- 50
# A shorter window may look well mixed only because it missed a difficult region.
shortest_settled_window <- 2000

makes_guess <- function(config) {
  has_own_warmup <- !is.null(kernel_least_warmup(config$kernel, config))
  isTRUE(config$adapt$optimise) && config$d <= if (has_own_warmup) max_guess_with_gradients else max_guess_variables
}

first_window_length <- function(chain, config) max(300, 60 * config$d) * kernel_period(chain$kernel)

#' @param window Count: the iterations of the last window.
#' @return Count: the iterations that tune the final scale.
#' @noRd
scale_stage_length <- function(chain, config, window) {
  # 3,000 proposals estimate an acceptance rate to about 0.01. A slowly mixing chain needs more, so the stage is at
  # least a quarter as long as the last window.
  proposals <- config$adapt$last_stage %||% config$kernel$last_stage %||% 3000
  ceiling(max(proposals * kernel_period(chain$kernel), window / 4))
}

#' @return Count: the iterations from the start of a chain's stage to the end of warm-up, if it settles when it first
#'   can.
#' @noRd
least_automatic_warmup <- function(chain, config) {
  if (!chain$warmup$stage %in% c("guess", "window")) {
    return(chain$warmup$length)
  }
  own <- kernel_least_warmup(config$kernel, config)
  if (chain$warmup$stage == "guess" && !is.null(own)) {
    return(own)
  }
  first <- if (chain$warmup$stage == "guess") first_window_length(chain, config) else chain$warmup$length
  last <- first * 2^max(0, ceiling(log2(shortest_settled_window / first)))
  2 * last - first + scale_stage_length(chain, config, last)
}

#' @export
begin_adaptation.tmcmc_adapt <- function(chain, config, probe) {
  adapt <- config$adapt
  given_dense <- !is.null(full_dense_shape(chain$kernel))
  dense <- switch(adapt$shape,
    auto = given_dense || config$d <= max_dense_variables, dense = TRUE, diagonal = FALSE, given_dense
  )
  chain$warmup$shape <- initial_shape(chain$kernel, config$d, dense && config$d > 1)
  # Finite differences and optimisation fail on a noisy target.
  if (makes_guess(config) && is.null(chain$noise)) {
    chain <- apply_first_guess(chain, config, probe)
  }
  if (makes_guess(config) || adapt$shape %in% c("diagonal", "dense")) {
    chain$kernel <- reshape_kernel(chain$kernel, chain$warmup$shape, chain$position, 1, config)
  }
  chain$warmup$settled <- FALSE
  chain <- kernel_learn(config$kernel, chain, NULL, config)
  if (chain$warmup$stage == "kernel") chain else schedule_window(chain, config, first_window_length(chain, config))
}

#' Schedule a window of about `length` iterations, or the tuning of the scale if too few iterations are left
#' @noRd
schedule_window <- function(chain, config, length) {
  left <- tuning_limit(config) - chain$warmup$done
  room <- left - ceiling(0.15 * tuning_limit(config))
  if (room < max(100, 20 * config$d)) {
    return(schedule_stage(chain, "scale", left))
  }
  schedule_stage(chain, "window", if (room < 2 * length) room else ceiling(length))
}

#' @export
finish_window.tmcmc_adapt <- function(chain, stage, config) {
  positions <- matrix(stage$recorder$draws, ncol = config$d)
  local <- kernel_local_positions(config$kernel, chain, positions)
  offsets <- whiten(sweep(local, 2, local[1, ]), chain$warmup$shape)
  update <- list(change = 1)
  # On an improper target a chain may run so far that squares overflow.
  usable <- isTRUE(all(abs(offsets) < 1e70))
  if (config$adapt$shape != "fixed" && usable) {
    update <- learn_shape(chain$warmup$shape, offsets)
    chain$warmup$shape <- update$shape
    centre <- apply(positions, 2, stats::median)
    chain$kernel <- reshape_kernel(chain$kernel, update$shape, centre, update$growth, config)
  }
  # While the shape or the log density changes fast, reset the gain of the scale's tuning and keep the windows
  # short: frequent updates of the shape then converge faster than a few precise ones.
  in_flux <- update$change > 2 || is_climbing(stage$recorder$log_density, config$d)
  chain$kernel <- restart_scale_tuning(chain$kernel, if (in_flux) 0 else 50)
  chain$warmup$settled <- stage$n_iter >= shortest_settled_window && update$change < 1.5 &&
    has_mixed(cbind(offsets, stage$recorder$log_density))
  window <- list(
    positions = positions, log_density = c(stage$recorder$log_density), in_flux = in_flux || !usable,
    noise = noise_sd(chain$noise)
  )
  chain <- kernel_learn(config$kernel, chain, window, config)
  if (chain$warmup$stage == "kernel") chain else schedule_after_window(chain, config, stage$n_iter, in_flux)
}

#' Schedule a longer window, or the final tuning of the scale once automatic warm-up has settled
#'
#' @param length Count: the iterations of the window.
#' @noRd
schedule_after_window <- function(chain, config, length, in_flux) {
  if (!chain$warmup$settled || !is.null(config$warmup)) {
    return(schedule_window(chain, config, length * if (in_flux) 1.1 else 2))
  }
  left <- tuning_limit(config) - chain$warmup$done
  schedule_stage(chain, "scale", min(scale_stage_length(chain, config, length), left))
}

#' Test whether every column's autocorrelation is below 1/e at a lag of 1% of the window
#'
#' @param series Matrix: offsets, and the log density in the last column.
#' @return Flag.
#' @noRd
has_mixed <- function(series) {
  if (!all(is.finite(series))) {
    return(FALSE)
  }
  series <- winsorise(series)
  lag <- ceiling(nrow(series) / 100)
  early <- seq_len(nrow(series) - lag)
  autocorrelation <- colSums(series[early, ] * series[early + lag, ]) / colSums(series^2)
  # Allow NaN for the log density, which is constant on a uniform target.
  last <- ncol(series)
  isTRUE(all(autocorrelation[-last] < exp(-1))) && !isTRUE(autocorrelation[last] >= exp(-1))
}

#' Test whether the log density rose over a window by far more than it fluctuates at stationarity
#'
#' @param log_density Numeric vector, over a window.
#' @param d Count.
#' @return Flag.
#' @noRd
is_climbing <- function(log_density, d) {
  log_density[length(log_density)] - log_density[1] > 10 + 5 * sqrt(d)
}
