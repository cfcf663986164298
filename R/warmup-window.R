# What warm-up learns from one window, whatever the move.

window_settings <- list(
  drifting_change = 2, # A shape that changes by a larger factor was far out.
  settled_change = 1.5, # A shape that is out by this factor costs a walk little.
  drifting_gain = c(least = 10, root_d = 5), # At stationarity the log density has a standard deviation of sqrt(d / 2).
  mixed_correlation = 0.5 # Chance does not exceed this autocorrelation, even among thousands of variables.
)

#' @param recorder The recorder of a window.
#' @return The chain, with that `window` as `move_learn()` describes it.
#' @noRd
learn_from_window <- function(chain, recorder, schedule, config) {
  positions <- recorder$draws
  dim(positions) <- c(nrow(positions), schedule$d)
  window <- list(
    positions = positions, log_density = c(recorder$log_density),
    noise = noise_sd(chain$noise), calls = (chain$evaluations - chain$warmup$calls %||% 0) / chain$warmup$length
  )
  learns_shape <- schedule$learns_shape && config$adapt$shape != "fixed"
  # These take several copies of the window, which for a long series are most of a fit's memory.
  offsets <- if (learns_shape || !is.null(schedule$mixing_lag)) window_offsets(window$positions, schedule, chain)
  change <- if (is.null(offsets) || isTRUE(all(abs(offsets) < largest_offset))) 1 else Inf
  if (learns_shape && change < Inf) {
    update <- learn_shape(chain$warmup$shape, offsets)
    change <- update$change
    chain$warmup$shape <- update$shape
    chain$kernel <- reshape_move(chain$kernel, update$shape, column_medians(window$positions), update$growth, config)
  }
  progress <- judge_window(offsets, window$log_density, change, schedule)
  chain$warmup$calls <- chain$evaluations
  chain$window <- c(window, is_drifting = progress == "drifting")
  chain$warmup$settled <- progress == "stable" && chain$warmup$length >= (schedule$settling %||% NA)
  move <- restart_scale_tuning(chain$kernel, if (progress == "drifting") 0 else schedule$sign_changes)
  move <- move_learn(move, chain, config)
  chain$warmup$settled <- chain$warmup$settled && !is_learning(move)
  replace(chain, "kernel", list(map_moves(move, function(move) replace(move, c("is_learning", "has_failed"), NULL))))
}

#' @param positions Matrix with a row for each draw.
#' @return Their offsets from the first, within their modes and in units of the shape.
#' @noRd
window_offsets <- function(positions, schedule, chain) {
  if (!is.null(schedule$modes)) {
    centres <- lapply(schedule$modes, `[[`, "centre")
    positions <- positions - do.call(rbind, centres[assign_to_modes(schedule$modes, t(positions))])
  }
  whiten(positions - rep(positions[1, ], each = nrow(positions)), chain$warmup$shape)
}

#' @param offsets Matrix with a row for each draw.
#' @param change Number: the largest factor by which the window changed an axis of the shape.
#' @return String: "drifting" if the chain is far from stationarity, "stable" if the window shows no reason to go on,
#'   and otherwise "learning".
#' @noRd
judge_window <- function(offsets, log_density, change, schedule) {
  gain <- log_density[length(log_density)] - log_density[1]
  usual_gain <- sum(window_settings$drifting_gain * c(1, sqrt(schedule$varying)))
  if (is.null(schedule$mixing_lag)) {
    "stable"
  } else if (change > window_settings$drifting_change || gain > usual_gain) {
    "drifting"
  } else if (change < window_settings$settled_change && has_mixed(offsets, log_density, schedule$mixing_lag)) {
    "stable"
  } else {
    "learning"
  }
}

#' Test whether every coordinate, and the log density, has lost half its autocorrelation within a lag
#'
#' @param lag_share Number: the lag, as a share of the window.
#' @return Flag.
#' @noRd
has_mixed <- function(offsets, log_density, lag_share) {
  series <- winsorise(cbind(offsets, log_density))
  lag <- ceiling(lag_share * nrow(series))
  early <- seq_len(nrow(series) - lag)
  is_low <- colSums(series[early, ] * series[early + lag, ]) / colSums(series^2) < window_settings$mixed_correlation
  # The log density of a uniform target is constant, and has no autocorrelation.
  isTRUE(all(is_low[-ncol(series)])) && !isFALSE(is_low[[ncol(series)]])
}
