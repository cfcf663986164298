check_progress <- function(progress) {
  if (!is.function(progress) && !isTRUE(progress) && !isFALSE(progress)) {
    stop_argument("progress", "TRUE, FALSE or a function", progress)
  }
  if (is.function(progress)) progress else isTRUE(progress)
}

report_seconds <- 0.25

# A run with goals may grow beyond any estimate, so until it has stopped its bar goes only this far.
open_share <- 0.9

#' Report the progress of all chains together
#'
#' @param show Flag, for a bar; or the user's function.
#' @param chains List of all chains.
#' @param config List from `new_config()`.
#' @return List of functions. `report(ids, counts)` takes some chains' numbers and their `progress_counts()`.
#'   `aim(n_iter, is_open)` changes the length, and says whether that is an estimate. `close()` makes the last report.
#' @noRd
new_progress <- function(show, chains, config) {
  display <- progress_display(show)
  hint <- new_slow_target_hint(config, chains)
  if (is.null(display) && is.null(hint)) {
    return(list(report = function(...) NULL, aim = function(...) NULL, close = function() NULL))
  }
  started <- elapsed_seconds()
  due <- 0
  now <- progress_counts(chains, config)
  meter <- new_meter(work_done(now), started)
  outlook <- if (is.null(config$goals)) "fixed" else "least"
  draw <- function(end) {
    if (!is.null(display)) {
      paces <- read_paces(meter, has_warmed = !all(is.na(now[, "sampled"])))
      display(progress_status(now, config, paces, elapsed_seconds() - started, outlook), end)
    }
  }
  list(
    report = function(ids, counts) {
      now[ids, ] <<- counts
      meter <<- update_meter(meter, work_done(now), elapsed_seconds())
      if (elapsed_seconds() >= due) {
        if (!is.null(hint)) hint(now)
        draw(end = FALSE)
        due <<- elapsed_seconds() + report_seconds
      }
    },
    aim = function(n_iter, is_open) {
      config$n_iter <<- n_iter
      outlook <<- if (is_open) "estimated" else "fixed"
    },
    close = function() draw(end = TRUE)
  )
}

progress_display <- function(show) if (isTRUE(show)) draw_progress_bar else if (is.function(show)) progress_caller(show)

#' @param status List from `progress_status()`.
#' @param end Flag: whether this is the last report.
#' @noRd
draw_progress_bar <- function(status, end) {
  bar <- strrep("=", floor(25 * status$share))
  line <- sprintf("%-8s [%-25s] %3.0f%% %s", status$stage, bar, floor(100 * status$share), status$time)
  message("\r", formatC(line, width = -66), appendLF = end)
}

# A translation that ends sooner shows nothing.
quiet_seconds <- 2

#' @inheritParams new_progress
#' @return Function of the calls that a translation has read, or `NULL`.
#' @noRd
translation_progress <- function(show) {
  display <- progress_display(show)
  is_due <- deadline_in(quiet_seconds)
  if (!is.null(display)) {
    function(calls) {
      if (is_due()) {
        read <- paste(format_count(round(calls)), "calls read")
        display(list(share = 0, stage = "Translating", time = read), end = FALSE)
        is_due <<- deadline_in(report_seconds)
      }
    }
  }
}

#' @param callback The user's function.
#' @return A function like `draw_progress_bar()`.
#' @noRd
progress_caller <- function(callback) {
  takes <- target_arguments(callback)
  n <- if ("..." %in% takes) 2 else min(length(takes), 2)
  # The estimate falls when warm-up turns out longer, but a caller's bar should not move back.
  share <- 0
  function(status, end) {
    # After an error or an interrupt there is no news, and the callback itself may be what failed.
    if (share < 1 && (!end || status$share == 1)) {
      share <<- max(share, status$share)
      do.call(callback, list(share, paste0(status$stage, if (nzchar(status$time)) ", ", status$time))[seq_len(n)])
    }
  }
}

#' Count each chain's work
#'
#' @param done Numeric vector: each chain's iterations in its current stage.
#' @return Matrix with a row for each chain. Its columns are the evaluations of the first guess so far (`guessed`) and
#'   the least that are left (`unguessed`); the same of warm-up's iterations (`warmed` and `least`); and the iterations
#'   of sampling (`sampled`), which are `NA` during warm-up.
#' @noRd
progress_counts <- function(chains, config, done = vapply(chains, `[[`, 0, "iteration")) {
  columns <- c(guessed = 0, unguessed = 0, warmed = 0, least = 0, sampled = 0)
  with_iterations(done = done, t(vapply(chains, FUN.VALUE = columns, function(chain) {
    left <- least_warmup_left(chain, config)
    is_guessing <- chain$warmup$stage == "guess"
    least <- if (is_guessing) least_iterations_left(chain, schedule_of(chain, config), config) else left
    c(chain$warmup$guess_calls, left - least, chain$warmup$done, least, if (is_warming(chain)) NA else 0)
  })))
}

#' @param counts Matrix from `progress_counts()`.
#' @param done Double vector: each chain's further iterations in its stage.
#' @noRd
with_iterations <- function(counts, done) {
  warmed <- is.na(counts[, "sampled"]) * done
  counts + c(numeric(2 * nrow(counts)), warmed, -warmed, rep_len(done, nrow(counts)))
}

#' @param counts Matrix from `progress_counts()`.
#' @return Three counts, one for each *kind* of work: what the chains have `guessed`, `warmed` and `sampled`.
#' @noRd
work_done <- function(counts) colSums(counts[, c("guessed", "warmed", "sampled"), drop = FALSE], na.rm = TRUE)

count_work <- function(counts) sum(work_done(counts))

#' @param kind String: `"guessed"` or `"warmed"`.
#' @return Numeric vector: how far each chain is beyond the mean of any that have finished their warm-up.
#' @noRd
overrun <- function(counts, kind) {
  has_warmed <- !is.na(counts[, "sampled"])
  counts[, kind] - sum(counts[has_warmed, kind]) / max(sum(has_warmed), 1)
}

#' @return Three numbers: the work of each kind that all chains have left.
#' @noRd
work_left <- function(counts, config) {
  warming <- is.na(counts[, "sampled"])
  # The count that is `unguessed` is rough, so a finished guess is the better guide.
  guesses <- if (all(warming)) counts[, "unguessed"] else pmax(-overrun(counts, "guessed"), 1)
  c(
    sum(guesses[counts[, "unguessed"] > 0]), sum(pmax(-overrun(counts, "warmed"), counts[, "least"])[warming]),
    config$n_iter * nrow(counts) - sum(counts[, "sampled"], na.rm = TRUE)
  )
}

#' @param paces Three numbers from `read_paces()`, or `NULL`.
#' @param seconds Number: the time so far.
#' @param outlook String: whether the length is `"fixed"`, is `"estimated"` by a review, or is only the `"least"`.
#' @return List: the `share` of the time that has passed, and the strings `stage` and `time`.
#' @noRd
progress_status <- function(counts, config, paces, seconds, outlook = "fixed") {
  warming <- is.na(counts[, "sampled"])
  stage <- if (all(warming) || any(warming & counts[, "guessed"] + counts[, "warmed"] > 0)) "Warm-up" else "Sampling"
  work <- work_left(counts, config)
  if (sum(work) == 0 && outlook == "fixed") {
    return(list(share = 1, time = paste("done in", format_seconds(seconds)), stage = stage))
  }
  if (is.null(paces)) {
    return(list(share = 0, time = "", stage = stage))
  }
  c(time_left(counts, sum(work * paces), config, paces, seconds, outlook), list(stage = stage))
}

#' @param left Number: the seconds that the known work will take.
#' @return List: the `share` and the `time` of a run that is under way.
#' @noRd
time_left <- function(counts, left, config, paces, seconds, outlook) {
  is_open <- is.na(counts[, "sampled"]) & (is.null(config$warmup) | counts[, "warmed"] == 0)
  is_vague <- outlook == "least" || all(is_open)
  # Work whose end is not known may well go on for as long again.
  beyond <- pmax(overrun(counts, "guessed") * paces[1] + overrun(counts, "warmed") * paces[2], 0)
  doubt <- if (is_vague) seconds else min(sum(beyond[is_open]), seconds)
  list(
    share = seconds / (seconds + left + doubt) * if (outlook == "estimated") open_share else 1,
    time = if (left > 0) paste(if (is_vague) "at least" else "about", format_seconds(left), "left") else ""
  )
}
