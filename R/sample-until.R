#' Extend a run until it is long enough
#'
#' Continues a fit until every stored variable has the effective sample size and the R-hat that you ask for, or until
#' the time is up. A message says why it stopped. For [ttmcmc()] the goals apply to the length, the log density and any
#' derived variables.
#'
#' It thins the draws rather than pass the memory limit. It gives up early only if it makes no progress for some 20
#' million evaluations in each chain, or 200,000 if the fit also shows a mistake such as an improper posterior.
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
#' @return A [`tmcmc_fit`][tmcmc_fit]. Its field `stopped` is `"goals"` if they were met. Otherwise it is `"time"`,
#'   `"progress"` if it gave up, `"memory"` if there is no room for that many draws, or `"modes"` if the ESS and R-hat
#'   are as asked but the draws miss a mode.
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
    deadline = elapsed_seconds() + check_number(seconds, "seconds", "a positive number", function(x) x > 0),
    budget = budget_of_until
  )
  fit <- read_fit(fit, whole = TRUE)
  execution <- c(check_execution(length(fit$chains), cores, progress, checkpoint, future), list(goals = goals))
  check_checkpoint_is_free(execution$checkpoint, fit)
  fit <- with_checked_fit(fit, function(fit) extend_fit(fit, fit$config$n_iter, execution))
  text <- sprintf(
    "Stopped because %s.\nAfter %s, the least ESS is %.0f and the largest R-hat is %.3f.\n",
    stop_reasons[[fit$stopped]], counted(fit$config$n_iter, "iteration"), floor(fit$worst$ess), fit$worst$rhat
  )
  message(new_condition("message", fit$stopped, text, list()))
  hand_over(fit)
}

# The user has set the time, so this lets a run without any progress take some 20 million evaluations in each chain.
budget_of_until <- 4e9
