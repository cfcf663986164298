# Times the three kinds of work of run-progress.R, since an iteration may cost a thousand evaluations of the first
# guess, and warm-up may change to dearer moves. A *meter* is a list:
#   work, time       what had been done at its last update, and when
#   counts, seconds  the work of each kind that it has timed, and how long that took
#   recent           the `count` and the `seconds` of the latest iterations

# The recent pace forgets iterations over this long, which spans ten reports.
recent_seconds <- 1

#' @param work Three counts from `work_done()`.
#' @param time Number, from `elapsed_seconds()`.
#' @return Meter.
#' @noRd
new_meter <- function(work, time) {
  list(work = work, time = time, counts = numeric(3), seconds = numeric(3), recent = c(count = 0, seconds = 0))
}

update_meter <- function(meter, work, time) {
  # A run that starts again has less work done.
  counts <- pmax(work - meter$work, 0)
  meter$work <- work
  if (sum(counts) == 0) {
    return(meter)
  }
  seconds <- time - meter$time
  if (sum(counts[-1]) > 0) {
    counts[1] <- 0
    meter$recent <- meter$recent * exp(-seconds / recent_seconds) + c(sum(counts), seconds)
  }
  totals <- list(meter$counts + counts, meter$seconds + seconds * proportions(counts))
  replace(meter, c("time", "counts", "seconds"), c(time, totals))
}

#' @param has_warmed Flag: whether some chain has finished its warm-up, which then shows the pace of the others'.
#' @return Three numbers: the seconds that a unit of each kind of work will take. `NULL` if nothing has been timed.
#' @noRd
read_paces <- function(meter, has_warmed) {
  if (sum(meter$seconds) > 0) {
    paces <- unname(meter$seconds / meter$counts)
    latest <- if (meter$recent[["count"]] > 0) meter$recent[["seconds"]] / meter$recent[["count"]] else paces[1]
    # A first guess that no report saw by itself has been timed with the iterations.
    paces[1] <- max(paces[1], 0, na.rm = TRUE)
    replace(paces, is.na(paces) | c(FALSE, !has_warmed, FALSE), latest)
  }
}
