# What the schedule learns from one window, whatever the kernel.

#' @param recorder The recorder of a window.
#' @return List: the `chain`, and the flag `is_drifting`.
#' @noRd
learn_from_window <- function(chain, recorder, schedule, config) {
  window <- list(
    positions = matrix(recorder$draws, ncol = config$d), log_density = c(recorder$log_density),
    noise = noise_sd(chain$noise)
  )
  local <- window$positions
  if (isTRUE(schedule$jumps_between_modes)) {
    # Learn the shape from the spread within the modes.
    local <- local - do.call(rbind, lapply(chain$modes, `[[`, "centre")[assign_to_modes(chain$modes, t(local))])
  }
  offsets <- whiten(local - rep(local[1, ], each = nrow(local)), chain$warmup$shape)
  change <- if (isTRUE(all(abs(offsets) < ladder_settings$largest_offset))) 1 else Inf
  if (schedule$learns_shape && config$adapt$shape != "fixed" && change < Inf) {
    update <- learn_shape(chain$warmup$shape, offsets)
    change <- update$change
    chain$warmup$shape <- update$shape
    centre <- column_medians(window$positions)
    chain$kernel <- reshape_kernel(chain$kernel, update$shape, centre, update$growth, config)
  }
  progress <- judge_window(offsets, window$log_density, change, schedule)
  window$is_drifting <- progress == "drifting"
  chain$kernel <- restart_scale_tuning(chain$kernel, if (window$is_drifting) 0 else schedule$sign_changes)
  chain$warmup$settled <- progress == "stable" && chain$warmup$length >= (schedule$settling %||% NA)
  chain <- kernel_learn(running_kernel(chain, config), chain, window, config)
  list(chain = kernel_review(config$kernel, chain, window, find_rough, config), is_drifting = window$is_drifting)
}

#' @param offsets Matrix with a row for each draw.
#' @param change Number: the largest factor by which the window changed an axis of the shape.
#' @return String: "drifting" if the chain is far from stationarity, "stable" if the window shows no reason to go on,
#'   and otherwise "learning".
#' @noRd
judge_window <- function(offsets, log_density, change, schedule) {
  gain <- log_density[length(log_density)] - log_density[1]
  if (is.null(schedule$mixing_lag)) {
    "stable"
  } else if (change > window_settings$drifting_change || gain > sum(window_settings$drifting_gain * c(1, sqrt(schedule$varying)))) {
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
