# Lengthens a run until it is precise. Its *goals* are a list:
#   ess, rhat   what every variable must reach
#   most_draws  the kept draws of a chain beyond which it is thinned, whatever memory is free
#   budget      the evaluations of a chain on which it may plan; `is_out_of_reach()` says when it gives up
#   deadline    when to stop, on the clock of `elapsed_seconds()`; only `tmcmc_until()` has one
# An automatic run has them in `config$goals` until it stops, so that a checkpoint resumes to the same length.

# An ESS of 1,000 puts a mean within 0.1 standard deviations, and the width of a 90% interval within 10%. Four chains
# let R-hat see one that has strayed. 100,000 draws with so low an ESS are too alike to be worth more room.
automatic <- list(ess = 1000, rhat = 1.01, chains = 4, least_iterations = 1000, most_draws = 1e5)

# An automatic run may plan on so many cells of a program in each chain, which take about half a minute. Whatever their
# cost, that allows between the least and the most evaluations. The cost of an R function is unknown: a typical one is
# as dear as a program of `cells_of_r`.
budget_settings <- list(cells = 2e10, least = 1e6, most = 2e7, cells_of_r = 1e4)

#' @param thin Count: the user's.
#' @return The goals of an automatic run, but for those that depend on its cost.
#' @noRd
automatic_goals <- function(thin) c(automatic[c("ess", "rhat", "most_draws")], list(thin = thin))

#' Give an automatic run the length at which it is first reviewed, as when it starts or must start again
#'
#' @param chains Count.
#' @return `config`.
#' @noRd
with_first_length <- function(config, chains) {
  goals <- config$goals
  if (is.null(goals)) {
    return(config)
  }
  n_draws <- ceiling(max(automatic$least_iterations / goals$thin, goals$ess / chains))
  factor <- ceiling(n_draws / max(draw_capacity(config, chains), 1))
  replace(config, c("thin", "n_iter"), list(goals$thin * factor, goals$thin * factor * ceiling(n_draws / factor)))
}

#' @return The config's goals, with its `budget`; or `NULL`.
#' @noRd
budgeted_goals <- function(config) {
  cells <- if (runs_on_threads(config)) config$translation$target$program$cells %||% config$d
  budget <- budget_settings$cells / (cells %||% budget_settings$cells_of_r)
  if (!is.null(config$goals)) c(config$goals, budget = clamp(budget, budget_settings$least, budget_settings$most))
}

#' Judge a run by its goals
#'
#' @param fit A finished `tmcmc_fit`.
#' @return List: its `worst` ESS and R-hat, and either why it has `stopped`, or its next `n_iter` and `thin`, and
#'   the iterations that are `needed` in the end.
#' @noRd
review_run <- function(fit, goals) UseMethod("review_run")

#' Review and lengthen a run in turn, until it stops
#'
#' @param run Environment from `new_run()`, whose chains are finished.
#' @param finish Function that runs its chains to their end.
#' @param aim Function that tells the progress bar the next length.
#' @noRd
pursue_goals <- function(run, goals, finish, aim) {
  # The speed is unknown, so start with one iteration: `lengthen_in_time()` runs at most `20 * pace$n`.
  pace <- list(n = 1 / 20, speed = Inf)
  repeat {
    started <- elapsed_seconds()
    fit <- fit_so_far(run)
    fit$config$goals <- NULL
    review <- review_run(fit, goals)
    rm(fit)
    # Leave time for one more review.
    deadline <- (goals$deadline %||% Inf) - (elapsed_seconds() - started)
    stopped <- review$stopped %||% if (elapsed_seconds() >= deadline || isTRUE(pace$late)) "time"
    if (!is.null(stopped)) {
      break
    }
    aim(max(review$n_iter, review$needed), is_open = TRUE)
    pace <- lengthen_in_time(run, review, finish, deadline, pace)
  }
  suspendInterrupts({
    run$outcome <- list(stopped = stopped, worst = review$worst)
    run$config$goals <- NULL
  })
  aim(run$config$n_iter, is_open = FALSE)
}

#' Run towards a length, in growing pieces that are sized to end before the deadline
#'
#' @param goal List: `n_iter` and `thin`.
#' @param pace List: the last piece's iterations `n` and its `speed`.
#' @return List: either the new `n` and `speed`, or `late = TRUE` if time ran out.
#' @noRd
lengthen_in_time <- function(run, goal, finish, deadline, pace) {
  while (run$config$n_iter < goal$n_iter) {
    started <- elapsed_seconds()
    wanted <- goal$n_iter - run$config$n_iter
    n <- if (deadline == Inf) wanted else floor(min(wanted, 20 * pace$n, 0.9 * pace$speed * (deadline - started)))
    if (!isTRUE(n >= min(wanted, max(pace$n / 20, 1)))) {
      return(list(late = TRUE))
    }
    lengthen_run(run, run$config$n_iter + n, goal$thin)
    finish()
    pace <- list(n = max(n, if (n == wanted) pace$n), speed = n / max(elapsed_seconds() - started, 1e-3))
  }
  pace
}

#' Make room in a finished run for more iterations
#'
#' @param thin Count: a multiple of the run's.
#' @noRd
lengthen_run <- function(run, n_iter, thin) {
  config <- replace(run$config, c("n_iter", "thin"), list(n_iter, thin))
  longer <- new_run(config, run$chains, earlier = thin_trace(run$recorder, thin / run$config$thin))
  suspendInterrupts(list2env(mget(c("config", "recorder"), longer), run))
}
