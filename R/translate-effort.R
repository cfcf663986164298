# Limits the work of a translation, and reports its progress. Work is counted in interpreted calls and never timed, so
# that a seed gives the same draws on any machine.

# About ten minutes.
most_calls <- 1e7

# About a second, which even the shortest run may spend.
least_calls <- 2e4

# Translating a function takes as long as 200 to 2,000 of its evaluations in R, whatever its size.
evaluations_that_pay <- 1000

# In the time that interpreting one call takes, C copies about this many, or reads and writes this many elements.
copies_for_each_call <- 200
elements_for_each_call <- 2000

calls_between_reports <- 2000

#' @param evaluations Number: about how often the function will be called.
#' @param report Function of the calls so far, or `NULL`.
#' @return An *effort*: a list of `most_calls` and `report`.
#' @noRd
new_effort <- function(evaluations = Inf, report = NULL) {
  list(most_calls = if (evaluations < evaluations_that_pay) least_calls else most_calls, report = report)
}

#' Give up if the work so far, with what is sure to come, is over the limit
#'
#' @param ahead Number of calls.
#' @noRd
check_work <- function(ahead = 0) {
  effort <- tracer$effort
  if (tracer$steps + ahead > effort$most_calls) {
    refuse(if (effort$most_calls < most_calls) "translating it would take longer than this short run" else too_long)
  }
  tracer$next_check <- tracer$steps + calls_between_reports
  if (!is.null(effort$report)) effort$report(tracer$steps)
}

too_long <- "the function makes too many calls"
