#' Extend a run until it is long enough
#'
#' Continues a fit until every stored variable has the effective sample size and the R-hat that you
#' ask for, or until the time or the memory for draws is used up. A message says which. For [ttmcmc()]
#' the goals apply to the length, the log density and any derived variables.
#'
#' The lengths at which the goals are checked do not depend on the clock, so a seeded run that meets
#' them is reproducible. After a crash, [tmcmc_resume()] finishes the extension that was under way;
#' call `tmcmc_until()` on its result.
#'
#' @param ess Number: the bulk and tail ESS that every variable must reach.
#' @param rhat Number above 1, which every R-hat must be below.
#' @param seconds Positive number, or `Inf`: about how long it may take. An unfinished fit is first
#'   finished, however long that takes.
#' @inheritParams tmcmc_continue
#' @inheritParams tmcmc
#' @return A [`tmcmc_fit`][tmcmc_fit]. Its field `stopped` is `"goals"`, `"time"` or `"memory"`.
#' @examples
#' fit <- tmcmc(target_t(5, df = 8), numeric(5), 1000, chains = 4, seed = 1)
#' fit <- tmcmc_until(fit, ess = 1000, seconds = 10)
#' fit$stopped
#' @export
tmcmc_until <- function(fit, ess = 400, rhat = 1.01, seconds = 3600, ..., cores = NULL, checkpoint = NULL,
                        future = FALSE, progress = interactive()) {
  check_no_dots(...)
  goals <- list(
    ess = check_number(ess, "ess", "a finite number from 0", function(x) x >= 0 && x < Inf),
    rhat = check_number(rhat, "rhat", "a number above 1", function(x) x > 1),
    deadline = elapsed_seconds() + check_number(seconds, "seconds", "a positive number", function(x) x > 0)
  )
  fit <- read_fit(fit, whole = TRUE)
  execution <- check_execution(length(fit$chains), cores, progress, checkpoint, future)
  check_checkpoint_is_free(execution$checkpoint, fit)
  warn_about_fit(with_checked_fit(fit, function(fit) {
    extend_until_goals(extend_fit(fit, fit$config$n_iter, execution), goals, execution)
  }))
}

#' @param goals List: `ess`, `rhat` and `deadline`.
#' @return The fit, with `stopped`.
#' @noRd
extend_until_goals <- function(fit, goals, execution) {
  max_draws <- min(memory_limit() %/% bytes_per_draw(fit$config, execution$chains), .Machine$integer.max)
  longest <- max_draws * fit$config$thin
  # The speed is unknown, so start with one iteration: `extend_in_time()` runs at most `20 * pace$n`.
  pace <- list(n = 1 / 20, speed = Inf)
  repeat {
    started <- elapsed_seconds()
    worst <- worst_diagnostics(fit)
    # Leave time to compute the diagnostics once more.
    deadline <- goals$deadline - (elapsed_seconds() - started)
    stopped <- if (worst$ess >= goals$ess && worst$rhat < goals$rhat) {
      "goals"
    } else if (fit$config$n_iter >= longest) {
      "memory"
    } else if (elapsed_seconds() >= deadline || isTRUE(pace$late)) {
      "time"
    }
    if (!is.null(stopped)) {
      report_stop_reason(stopped, fit, worst)
      return(replace(fit, "stopped", stopped))
    }
    growth <- clamp(max(1.1 * goals$ess / max(worst$ess, 1), if (worst$rhat >= goals$rhat) 1.5), 1.2, 4)
    pace <- extend_in_time(fit, min(ceiling(growth * fit$config$n_iter), longest), execution, deadline, pace)
    fit <- pace$fit
  }
}

#' Extend a fit towards `total` iterations, in growing pieces that are sized to end before the deadline
#'
#' @param pace List: the last piece's iterations `n` and its `speed`.
#' @return List: the `fit`, and either the new `n` and `speed`, or `late = TRUE` if time ran out.
#' @noRd
extend_in_time <- function(fit, total, execution, deadline, pace) {
  while (fit$config$n_iter < total) {
    started <- elapsed_seconds()
    wanted <- total - fit$config$n_iter
    n <- if (deadline == Inf) wanted else floor(min(wanted, 20 * pace$n, 0.9 * pace$speed * (deadline - started)))
    if (!isTRUE(n >= min(wanted, max(pace$n / 20, 1)))) {
      return(list(fit = fit, late = TRUE))
    }
    fit <- extend_fit(fit, fit$config$n_iter + n, execution)
    pace <- list(n = max(n, if (n == wanted) pace$n), speed = n / max(elapsed_seconds() - started, 1e-3))
  }
  c(list(fit = fit), pace[c("n", "speed")])
}

#' @return List of numbers: `ess` and `rhat`.
#' @noRd
worst_diagnostics <- function(fit) {
  fit <- monitored_fit(with_centred_angles(fit))
  table <- summary_table(fit, select_stored(fit, NULL), 0.5)
  # A variable with no ESS is stuck, and scores 0, unless it is of a kind that may well be constant or missing.
  exempt <- c(undiagnosable_variables(fit), setdiff(variables_of_kind(fit, "integer"), idle_integers(fit)))
  judged <- !(table$variable %in% exempt & is.na(table$ess_bulk))
  ess <- smaller_ess(table)[judged]
  list(ess = min(replace(ess, is.na(ess), 0), Inf), rhat = max(table$rhat[judged], 1, na.rm = TRUE))
}

report_stop_reason <- function(stopped, fit, worst) {
  text <- sprintf(
    "Stopped because %s.\nAfter %s, the least ESS is %.0f and the largest R-hat is %.3f.\n",
    stop_reasons[[stopped]], counted(fit$config$n_iter, "iteration"), floor(worst$ess), worst$rhat
  )
  message(new_condition("message", stopped, text, list()))
}
