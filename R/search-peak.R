# Finds a local maximum of the log density, and the normal approximation there. search-guess.R says what a guess is.

peak_settings <- list(
  rounds = 12, # This many rounds follow a curved ridge from a naive start. The windows finish a slower climb.
  least_gain = 0.5, # A climb has converged if it gains less, which is the gain of a move by one standard deviation.
  clear_log_mass = 3, # A difference in log mass this large is beyond the error of a Laplace approximation.
  anisotropy = 4, # A shape is far out if the Hessian's eigenvalues along its axes differ by this factor.
  difference_step = 0.1, # Differences over this many standard deviations suit a skewed peak, and survive rounding.
  precision = 1e-8, # Differences use only half the digits of a log density.
  rounding_error = 1e-12 # Two sums of the same terms in different orders differ by less than this share.
)

#' Alternate between climbing and measuring the Hessian, until the log density and the shape stop changing
#'
#' @param guess Guess whose axes are scaled to the target.
#' @param rounds Count: the most rounds.
#' @return Guess, with the flag `is_peak`, which is `FALSE` if the optimiser was heading into a spike. It is then the
#'   place with the most mass so far, and has the place that the optimiser got to as `in_funnel`.
#' @noRd
find_peak <- function(guess, probe, rounds = peak_settings$rounds) {
  shared_step("peak", list(guess, rounds), probe, climb_and_measure(guess, probe, rounds))
}

climb_and_measure <- function(guess, probe, rounds) {
  best <- guess
  # About d steps cost as much as the Hessian that follows them.
  steps <- clamp(length(guess$position), climb_settings$short_steps, climb_settings$steps)
  for (round in seq_len(rounds)) {
    before <- guess
    reached <- climb(guess, probe, steps)
    # Rounding may leave the start's own position without density.
    guess <- fit_curvature(scale_axes_to_target(if (reached$value > guess$value) reached else guess, probe), probe)
    gain <- guess$value - before$value
    # Stop if the Laplace estimate of the mass falls: the optimiser is entering a funnel. If it has not climbed,
    # such a fall is only the summed error of many standard deviations.
    has_lost_mass <- laplace_log_mass(guess) < laplace_log_mass(best) - peak_settings$clear_log_mass
    if (all(gain >= peak_settings$least_gain, has_lost_mass)) {
      return(replace(best, c("is_peak", "in_funnel"), list(FALSE, replace(guess, "is_peak", FALSE))))
    }
    if (laplace_log_mass(guess) > laplace_log_mass(best)) {
      best <- guess
    }
    if (!guess$was_anisotropic && gain < peak_settings$least_gain) {
      break
    }
  }
  # If the rounds ran out, the climb may just be slow. The mass then rises with the density.
  mass_gain <- laplace_log_mass(guess) - laplace_log_mass(before)
  replace(guess, "is_peak", exceeds_rounding(guess) && (gain < peak_settings$least_gain || mass_gain > gain / 2))
}

#' @return Guess: the peak that is reached from a position, or `NULL` if there is none.
#' @noRd
peak_from <- function(position, shape, probe) {
  start <- list(position = position, value = probe$at(position), shape = drop(shape))
  peak <- if (start$value > -Inf) find_peak(scale_axes_to_target(start, probe), probe)
  if (isTRUE(peak$is_peak)) peak
}

# At the tip of a funnel a climb ends only because the standard deviations are as small as the rounding error.
exceeds_rounding <- function(guess) {
  all(conditional_sd(guess$shape) > peak_settings$rounding_error * abs(guess$position))
}

#' Turn a dense shape to the eigenvectors of the Hessian
#'
#' @return Guess, with the flag `was_anisotropic`: whether its shape was far out.
#' @noRd
fit_curvature <- function(guess, probe) {
  guess$was_anisotropic <- FALSE
  if (!is.matrix(guess$shape)) {
    return(guess)
  }
  differences <- slope_falls(guess, difference_step(guess), probe)
  curvature <- (differences + t(differences)) / 2
  # An axis that leaves the support stays as it is.
  curvature <- eigen(ifelse(is.finite(curvature), curvature, diag(nrow(curvature))), symmetric = TRUE)
  sizes <- abs(curvature$values)
  guess$was_anisotropic <- max(sizes) > peak_settings$anisotropy * min(sizes)
  # A flat axis grows only so far here. Any further growth is tried step by step.
  sizes <- pmax(sizes, 1 / peak_settings$anisotropy)
  guess$shape <- stretch_axes(guess$shape %*% curvature$vectors, 1 / sqrt(sizes))
  scale_axes_to_target(guess, probe)
}

#' @param step Number: that of the differences.
#' @param ways Matrix with a column for each direction, along the guess's axes; or `NULL` for each axis.
#' @return Matrix: the negative Hessian times each direction, by forward differences. It is `NaN` where a step leaves
#'   the support.
#' @noRd
slope_falls <- function(guess, step, probe, ways = NULL) {
  d <- length(guess$position)
  request <- c(list(step = step), if (!is.null(ways)) list(ways = ways), slope_request(probe))
  slopes <- matrix(probe$search(guess, request, (d + 1) * (1 + (ncol(ways) %||% d))), d)
  (slopes[, 1] - slopes[, -1, drop = FALSE]) / step
}

difference_step <- function(guess) peak_settings$difference_step * sqrt(measurable_fall(guess))

laplace_log_mass <- function(guess) guess$value + shape_log_volume(guess$shape)

# The drop in log density that finite differences are scaled to: 1, or more if rounding error would swamp that.
measurable_fall <- function(guess) max(1, peak_settings$precision * abs(guess$value))

#' @return Double vector: the log density two standard deviations to each side, along each axis.
#' @noRd
values_on_axes <- function(guess, probe) {
  axes <- seq_along(guess$position)
  probe$along(guess, c(axes, axes), rep(c(2, -2), each = length(axes)))
}
