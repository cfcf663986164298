# Decides whether a run has met its goals, should go on, or should give up; see run-goals.R. Nothing here reads a clock.

review_settings <- list(
  margin = 1.1, # on the length that should just meet the goals, since the ESS is itself an estimate
  growth = c(1.2, 4), # between reviews: enough to repay a review, and not so much that a poor estimate is costly
  draws_per_goal = 20, # a first look takes this many draws for each effective one that is asked for, and loses few
  near = 1.05, # a first look with a shortfall up to this is repeated on all draws
  far = 10, # a shortfall up to this is always worth the wait, if the run makes progress
  farthest = 200, # the shortfall of chains that do not mix at all; a larger one says no more
  look_back = 16, # a run has stalled if its shortfall has not even halved since it was this many times shorter
  fault_haste = 100, # a stalled run that also shows a fault in its target gives up this many times sooner
  efficiency = 0.8 # the least ESS of independent draws is estimated at about this share of their number
)

stop_reasons <- c(
  goals = "the goals were met", time = "time ran out, with the goals not met",
  memory = "`options(tmcmc.memory_limit)` has no room for enough draws to meet the goals",
  progress = "its progress showed that the goals were out of reach",
  modes = "the draws miss a mode, which more iterations would hardly mend"
)

#' @export
review_run.tmcmc_fit <- function(fit, goals) {
  monitored <- monitored_fit(with_centred_angles(fit))
  worst <- worst_diagnostics(monitored, goals)
  # An automatic run must also be long enough for a tempered kernel not to warn. Other goals are the user's own.
  needs_round_trips <- is.null(goals$deadline) && "ladder" %in% names(move_reports(fit, "advice"))
  gap <- max(shortfall(worst, goals), if (needs_round_trips) 2)
  chains <- length(fit$chains)
  capacity <- min(draw_capacity(fit$config, chains), goals$most_draws)
  # Where memory cannot hold enough draws, the run goes on until half of those that it can hold are effective.
  allowed <- if (goals$ess > review_settings$efficiency * capacity * chains) 2 * goals$ess / (capacity * chains) else 1
  stopped <- if (gap <= allowed) {
    if (!is.null(advise_modes(fit))) "modes" else if (gap <= 1) "goals" else "memory"
  } else if (is_out_of_reach(fit, monitored, gap, goals)) {
    "progress"
  }
  # A stuck chain gives no estimate, and neither does R-hat, which falls by leaps.
  needed <- if (worst$ess > 0) fit$config$n_iter * goals$ess / worst$ess / allowed
  c(list(worst = worst, stopped = stopped, needed = needed), next_length(fit$config, gap / allowed, capacity))
}

#' Diagnose every variable, from evenly spaced draws if those already show that the goals are not met
#'
#' @param fit Fit from `monitored_fit()`.
#' @param n Count: how many of the first draws of each chain are judged.
#' @return List of numbers: the least bulk or tail `ess`, and the largest `rhat`.
#' @noRd
worst_diagnostics <- function(fit, goals, n = nrow(fit$draws)) {
  wanted <- review_settings$draws_per_goal * max(goals$ess, automatic$ess) / length(fit$chains)
  spacing <- n %/% max(wanted, automatic$least_iterations)
  worst <- if (spacing > 1) worst_in_rows(fit, seq(spacing, n, by = spacing))
  if (is.null(worst) || shortfall(worst, goals) <= review_settings$near) worst_in_rows(fit, seq_len(n)) else worst
}

worst_in_rows <- function(fit, rows) {
  table <- with_worst_variables(fit, summary_table(fit, select_stored(fit, NULL), 0.5, rows), rows)
  # A variable with no ESS is stuck, and scores 0, unless it is of a kind that may well be constant or missing.
  exempt <- c(undiagnosable_variables(fit), setdiff(variables_of_kind(fit, "integer"), idle_integers(fit)))
  judged <- !(table$variable %in% exempt & is.na(table$ess_bulk))
  ess <- smaller_ess(table)[judged]
  list(ess = min(replace(ess, is.na(ess), 0), Inf), rhat = max(table$rhat[judged], 1, na.rm = TRUE))
}

#' How many times as long a run must be to meet its goals
#'
#' Once chains mix, the ESS grows in proportion to their length, and the excess of R-hat over 1 shrinks likewise.
#'
#' @param worst List from `worst_diagnostics()`.
#' @return Number, which is at most 1 if they are met.
#' @noRd
shortfall <- function(worst, goals) {
  by_rhat <- if (goals$rhat < Inf) min((worst$rhat - 1) / (goals$rhat - 1), review_settings$farthest)
  max(goals$ess / max(worst$ess, 1), by_rhat)
}

#' @param monitored The fit from `monitored_fit()`.
#' @param gap Number from `shortfall()`.
#' @return Flag.
#' @noRd
is_out_of_reach <- function(fit, monitored, gap, goals) {
  planned <- min(gap, review_settings$farthest) * max(mean(chain_values(fit, "evaluations")), fit$config$n_iter)
  has_stalled <- function() {
    rows <- ceiling(nrow(fit$draws) / review_settings$look_back)
    shortfall(worst_diagnostics(monitored, goals, rows), goals) < 2 * gap
  }
  has_fault <- function() length(c(advise_mistakes(fit), advise_stuck(fit), advise_low_chains(fit))) > 0
  if (planned > goals$budget) {
    # A user who has set the time does not mind slow progress.
    gap > review_settings$far && is.null(goals$deadline) || has_stalled()
  } else {
    gap > review_settings$far && planned * review_settings$fault_haste > goals$budget && has_fault() && has_stalled()
  }
}

#' @param gap Number from `shortfall()`.
#' @param capacity Count: the most draws that a chain may keep.
#' @return List: `n_iter` and `thin`. A run that has filled its room keeps every other draw, and fills it again.
#' @noRd
next_length <- function(config, gap, capacity) {
  thin <- config$thin
  if (config$n_iter >= capacity * thin) {
    return(list(n_iter = 2 * capacity * thin, thin = 2 * thin))
  }
  growth <- clamp(review_settings$margin * gap, review_settings$growth[1], review_settings$growth[2])
  n_draws <- ceiling(signif(growth * config$n_iter / thin, 2))
  list(n_iter = thin * min(n_draws, capacity), thin = thin)
}

advise_gave_up <- function(fit) {
  if (isTRUE(fit$stopped %in% c("progress", "memory"))) {
    length <- counted(fit$config$n_iter, "iteration")
    paste0("The run gave up after ", length, ", because ", stop_reasons[[fit$stopped]], ".")
  }
}
