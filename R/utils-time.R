elapsed_seconds <- function() proc.time()[["elapsed"]]

#' @param seconds Number.
#' @return Function that returns a flag: whether that many seconds have passed.
#' @noRd
deadline_in <- function(seconds) {
  deadline <- elapsed_seconds() + seconds
  function() elapsed_seconds() >= deadline
}

#' Make a timer that limits repeated work to about 2% of the elapsed time
#'
#' @param seconds Number: the shortest interval.
#' @return List of functions: `due()`, and `time(code)`, which does the work.
#' @noRd
new_throttle <- function(seconds) {
  next_time <- elapsed_seconds() + seconds
  list(
    due = function() elapsed_seconds() >= next_time,
    time = function(code) {
      started <- elapsed_seconds()
      on.exit(next_time <<- elapsed_seconds() + max(seconds, 50 * (elapsed_seconds() - started)))
      code
    }
  )
}

is_time_limit <- function(error) {
  limits <- c("reached elapsed time limit", "reached CPU time limit")
  conditionMessage(error) %in% gettext(limits, domain = "R")
}

# C runs for this long at a time. R then draws progress, saves a checkpoint and notices Ctrl-C.
slice_seconds <- 0.1
