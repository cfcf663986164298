# Makes a run again if it has been in a spike; see search-spikes.R. The new run has *walls* in its bounds, where the
# noise begins. run-cuts.R then makes sure that the posterior has no mass at those walls.

# Each round finds one way into the noise, and a model seldom has two.
most_wall_rounds <- 4

#' Check a finished run for the effects of rounding, and make it again if it has been in a spike
#'
#' @param fit A `tmcmc_fit`.
#' @param goals List or `NULL`: those that its config had, if it was automatic.
#' @param execution List from `check_execution()`.
#' @return A `tmcmc_fit`.
#' @noRd
outlast_rounding <- function(fit, goals, execution) {
  config <- fit$config
  is_noisy <- any(vapply(fit$chains, function(chain) !is.null(chain$noise), NA))
  if (!is_closure_target(config$target) || is_noisy || nrow(fit$log_density) == 0) {
    return(fit)
  }
  restore <- note_assigned_variables(config$target$fun)
  on.exit(restore())
  survey <- new_survey(fit)
  spike <- find_spike(survey, fit)
  if (is.null(spike)) {
    stop_if_cut(survey, fit)
    stop_if_funnel_is_cut(survey, fit)
    return(fit)
  }
  config$bounds <- with_walls(config$bounds, spike)
  if (config$bounds$wall_rounds > most_wall_rounds || is.null(config$translation$starts)) {
    stop_cut(spike$noisy, config, noise_cause)
  }
  on.exit()
  config$goals <- goals
  run_again(config, execution)
}

#' Let the checks leave no trace in a count or a record that a target keeps with `<<-`
#'
#' @return Function that gives those variables their present values again.
#' @noRd
note_assigned_variables <- function(fun) {
  names <- if (!is.primitive(fun)) all.names(body(fun))
  names <- Filter(function(name) exists(name, environment(fun)), unique(names[which(names == "<<-") + 1]))
  values <- lapply(names, get, environment(fun))
  function() {
    for (j in which(!vapply(values, is.function, NA))) {
      eval(call("<<-", as.name(names[j]), call("quote", values[[j]])), new.env(parent = environment(fun)))
    }
  }
}

noise_cause <- paste(
  "Beyond that point the log density is mostly rounding noise, because large terms cancel, as in",
  "`lgamma(y + size) - lgamma(size)` for a huge `size`. Use R's own density, such as `dnbinom()`, or a prior or a",
  "bound that rules out such values."
)

#' @param survey List from `new_survey()`.
#' @return List of points on the way to a spike: the chain's `start`, the last that is `clean`, and one that is `noisy`
#'   but differs from the start in as few elements as possible. `NULL` if the run has met no spike.
#' @noRd
find_spike <- function(survey, fit) {
  if (survey$budget < least_probes) {
    return(NULL)
  }
  first <- unconstrain(fit$chains[[1]]$first_point, fit$config$bounds)
  ends <- suspect_positions(survey, fit, first)
  whole <- integer_coordinates(fit$config$bounds)
  for (k in seq_len(ncol(ends))) {
    # The steps of an integer would look like noise, so the line holds it.
    start <- replace(first, whole, ends[whole, k])
    line <- noise_on_line(survey$at, start, ends[, k])
    noisy <- if (!is.null(line)) without_bystanders(survey$at, start, line$noisy)
    if (any(is_excursion(as.double(noisy), start))) {
      spike <- list(start = start, clean = last_clean(survey$at, start, line), noisy = noisy)
      return(lapply(spike, function(position) constrain(position, fit$config$bounds)$point))
    }
  }
  NULL
}

#' @return Matrix with a column for each position that may be in a spike: the draw with the highest density, the one
#'   that lies furthest from the rest, and the outermost mode that warm-up found.
#' @noRd
suspect_positions <- function(survey, fit, start) {
  modes <- unlist(lapply(fit$chains, function(chain) lapply(chain$modes, `[[`, "centre")))
  draws <- survey$positions
  outermost <- function(positions, at = which(is_excursion(positions, start), arr.ind = TRUE)) {
    rows <- unique(at[, 1])
    centres <- rowMeans(draws[rows, , drop = FALSE])
    spreads <- rowMeans(abs(draws[rows, , drop = FALSE] - centres))
    gaps <- abs(positions[at] - centres[match(at[, 1], rows)]) / spreads[match(at[, 1], rows)]
    positions[, at[which.max(replace(gaps, is.na(gaps), 0)), 2], drop = FALSE]
  }
  at <- which(is_excursion(draws, start), arr.ind = TRUE)
  ends <- cbind(
    draws[, at[which.max(survey$log_densities[at[, 2]]), 2], drop = FALSE], outermost(draws, at),
    if (length(modes) > 0) outermost(matrix(modes, length(start)))
  )
  ends[, !duplicated(colSums(ends)), drop = FALSE]
}

#' @param line List from `noise_on_line()`.
#' @return Position: the last before the noise, to a tenth of that line's step.
#' @noRd
last_clean <- function(at, start, line) {
  positions <- line$clean + outer(line$next_one - line$clean, 0:9 / 10)
  is_clean <- noise_along(at, positions, positions - start) <= spike_settings$harmless
  positions[, max(1, sum(cumprod(is_clean)))]
}

# Only the coordinates that have moved furthest are tried as causes.
most_suspects <- 30

#' @return The position `noisy`, with each coordinate that the noise does not need put back at the start.
#' @noRd
without_bystanders <- function(at, start, noisy) {
  by_distance <- order(-abs(noisy - start))
  for (back in c(list(by_distance[-seq_len(most_suspects)]), rev(utils::head(by_distance, most_suspects)))) {
    trial <- replace(noisy, back, start[back])
    if (noise_along(at, cbind(trial), cbind(trial - start)) > spike_settings$harmless) {
      noisy <- trial
    }
  }
  noisy
}

#' @param bounds List from `new_bounds()`, or `NULL`.
#' @param spike List from `find_spike()`.
#' @return Bounds, with the least and the greatest value of each element as `walls`, and the count of `wall_rounds`.
#' @noRd
with_walls <- function(bounds, spike) {
  size <- length(spike$start)
  bounds <- bounds %||% list(lower = rep(-Inf, size), upper = rep(Inf, size))
  walls <- bounds$walls %||% matrix(c(-Inf, Inf), 2, size)
  falls <- spike$noisy < spike$start
  rises <- spike$noisy > spike$start
  walls[1, falls] <- pmax(walls[1, ], spike$clean)[falls]
  walls[2, rises] <- pmin(walls[2, ], spike$clean)[rises]
  replace(bounds, c("walls", "wall_rounds"), list(walls, sum(bounds$wall_rounds, 1)))
}
