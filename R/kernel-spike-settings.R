# The settings by which warmup-spikes.R and run-spikes.R recognise rounding noise.
spike_settings <- list(
  # Terms lose all their digits only if some variable is beyond exp(18), or as near to a bound. The chain must also have
  # gone there by itself, this far from its start.
  extreme = 18, excursion = 8,
  # Noise of the first size in a log density changes no result that matters, and noise of the second makes peaks.
  harmless = 0.01, misleading = 0.5,
  # The noise spans a factor of 1.6 in a coordinate that is a logarithm, and of a million in one that is not.
  line_ratio = 1.25, line_points = 30,
  # Over steps that are these shares of the way, the fourth differences of a smooth function are all rounding error.
  # They are about 8 times the error of their terms.
  steps = -3:3 * 1e-6, order = 4, gain = 8,
  # Noise below this share of the log density comes from its size, and not from a cancellation.
  plain_rounding = 1e-10
)
