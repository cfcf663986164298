# Checks a target that `tmcmc_continue()` is to use in place of a fit's own.

replacement_checks <- c(
  draws = 50, # they show a change to a tenth of the posterior 199 times in 200
  calls = 2000, # for scouts: about what a short warm-up gives them
  most_d = 50 # variables; with more, the climbs would cost more than most continued runs
)

#' Refuse a new target that differs from the old where that one works
#'
#' The chains keep their mode and their tuning, so they would miss mass that the new target has elsewhere.
#'
#' @param fit A `tmcmc_fit`, with the new target.
#' @param old Target object.
#' @noRd
check_replacement <- function(fit, old) {
  config <- fit$config
  chain <- fit$chains[[1]]
  in_r <- replace(config, "translation", list(NULL))
  state <- new_probe_state(chain[c("rng", "r_stream")])
  # An error gives NULL, which is no evidence of a change.
  value_in <- function(of, point) attempt_target(evaluate_target(of, point), state, reports = FALSE)
  model <- config_model(in_r)
  delayedAssign("old_model", config_model(replace(in_r, "target", list(old))))
  compare_at <- function(point, known = NA) {
    now <- value_in(model, point)
    # Spare the old target where possible, since it may have been replaced for hanging. A random one cannot be checked.
    if (!nearly_equal(now, known) && identical(now, value_in(model, point))) {
      check_same_value(value_in(old_model, point), now, name_point(point, config))
    }
  }
  drawn <- which(!is.na(fit$log_density))
  has_points <- length(drawn) > 0 && length(config$keep) + (!is.null(config$target$layout)) == point_size(config)
  for (i in if (has_points) drawn[spaced_indices(length(drawn), replacement_checks[["draws"]])]) {
    compare_at(stored_point(fit, i), fit$log_density[i])
  }
  for (peak in peaks_of_replacement(chain, config, state)) {
    compare_at(constrain(peak$position, config$bounds)$point)
  }
}

#' @param i Count: a draw, of a fit that kept all its variables.
#' @return Double vector.
#' @noRd
stored_point <- function(fit, i) {
  values <- fit$draws[i + length(fit$log_density) * (order(fit$config$keep) - 1)]
  layout <- fit$config$target$layout
  if (is.null(layout)) values else c(replace(values, is.na(values), 0), sum(!is.na(values)) / layout$vectors)
}

#' @param state Environment from `new_probe_state()`.
#' @return List of guesses, or `NULL` if the run itself could not search for modes.
#' @noRd
peaks_of_replacement <- function(chain, config, state) {
  can_search <- all(
    makes_guess(config), config$adapt$scout, config$d <= replacement_checks[["most_d"]], is.null(chain$noise),
    length(integer_coordinates(config$bounds)) == 0, !hides_angles(config)
  )
  if (can_search) {
    probe <- new_probe(config_model(config), state, has_gradient(config), reports = FALSE)
    start <- list(position = chain$position, value = probe$at(chain$position), shape = diag(config$d))
    search_for_peaks(first_guess(start, probe), start, replacement_checks[["calls"]], probe)
  }
}

#' @param before,now Numbers, or `NULL` after an error.
#' @param point Named double vector.
#' @noRd
check_same_value <- function(before, now, point) {
  if (isTRUE(before < Inf && now < Inf && before != now && !nearly_equal(now, before))) {
    stop_tmcmc(
      "changed", "The new `target` is another model: at ", format_point(point), " the log density was ",
      format(before, digits = 10), ", but is now ", format(now, digits = 10), ". The earlier draws do not belong to ",
      "it.\nTo fit it from where these chains stand, give the fit as `init` of `tmcmc()`.",
      fields = list(point = point)
    )
  }
}
