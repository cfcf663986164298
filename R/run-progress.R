check_progress <- function(progress) {
  if (!is.function(progress) && !isTRUE(progress) && !isFALSE(progress)) {
    stop_argument("progress", "TRUE, FALSE or a function", progress)
  }
  if (is.function(progress)) progress else isTRUE(progress)
}

report_seconds <- 0.25

# A run with goals may grow until it has stopped, so till then its bar goes only this far.
open_share <- 0.9

#' Report the progress of all chains together
#'
#' @param show Flag, for a bar; or the user's function.
#' @param chains List of all chains.
#' @param config List from `new_config()`.
#' @return List of functions. `report(ids, counts)` takes some chains' numbers and their `progress_counts()`.
#'   `aim(n_iter, is_open)` changes the length, and says whether it may grow again. `close()` makes the last report.
#' @noRd
new_progress <- function(show, chains, config) {
  display <- if (isTRUE(show)) draw_progress_bar else if (is.function(show)) progress_caller(show)
  hint <- new_slow_target_hint(config, chains)
  started <- elapsed_seconds()
  due <- 0
  now <- progress_counts(chains, config)
  earlier <- count_work(now)
  draw <- function(end) {
    if (!is.null(display)) display(progress_status(now, config, elapsed_seconds() - started, earlier), end)
  }
  list(
    report = function(ids, counts) {
      now[ids, ] <<- counts
      if (elapsed_seconds() >= due) {
        hint(now)
        draw(end = FALSE)
        due <<- elapsed_seconds() + report_seconds
      }
    },
    aim = function(n_iter, is_open) {
      config <<- replace(config, c("n_iter", "goals"), list(n_iter, if (is_open) config$goals))
    },
    close = function() draw(end = TRUE)
  )
}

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
  display <- if (isTRUE(show)) draw_progress_bar else if (is.function(show)) progress_caller(show)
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

#' Count each chain's work, in iterations or, for the first guess, in evaluations
#'
#' @param done Numeric vector: each chain's iterations in its current stage.
#' @return Matrix with a row for each chain. Its columns are the work of warm-up so far (`warmed`), the least that is
#'   left of it (`least`), and the iterations of sampling (`sampled`), which are `NA` during warm-up.
#' @noRd
progress_counts <- function(chains, config, done = vapply(chains, `[[`, 0, "iteration")) {
  with_iterations(done = done, cbind(
    warmed = vapply(chains, function(chain) chain$warmup$guess_calls + chain$warmup$done, 0),
    least = vapply(chains, least_warmup_left, 0, config), sampled = ifelse(vapply(chains, is_warming, NA), NA, 0)
  ))
}

#' @param counts Matrix from `progress_counts()`.
#' @param done Double vector: each chain's further iterations in its stage.
#' @noRd
with_iterations <- function(counts, done) {
  warmed <- is.na(counts[, "sampled"]) * done
  counts + c(warmed, -warmed, rep_len(done, nrow(counts)))
}

#' @param counts Matrix from `progress_counts()`.
#' @return Count: the work that all chains have done.
#' @noRd
count_work <- function(counts) sum(counts[, c("warmed", "sampled")], na.rm = TRUE)

#' @return Number: the work that all chains have left.
#' @noRd
count_work_left <- function(counts, config) {
  warming <- is.na(counts[, "sampled"])
  # A chain that has finished its warm-up shows how long the others will take.
  typical <- if (!all(warming)) mean(counts[!warming, "warmed"]) else 0
  sum(pmax(typical - counts[warming, "warmed"], counts[warming, "least"])) + config$n_iter * nrow(counts) -
    sum(counts[, "sampled"], na.rm = TRUE)
}

#' @param seconds Number: the time so far.
#' @param earlier Count: the work that was already done when the bar started.
#' @return List: the `share` of the work that is done, and the strings `stage` and `time`.
#' @noRd
progress_status <- function(counts, config, seconds, earlier = 0) {
  warming <- is.na(counts[, "sampled"])
  done <- count_work(counts)
  left <- count_work_left(counts, config)
  is_open <- !is.null(config$goals)
  share <- (if (left == 0) 1 else (done - earlier) / (done - earlier + left)) * if (is_open) open_share else 1
  time <- if (left == 0) {
    if (!is_open) paste("done in", format_seconds(seconds))
  } else if (done > earlier) {
    vague <- is_open || is.null(config$warmup) && all(warming)
    paste(if (vague) "at least" else "about", format_seconds(seconds * left / (done - earlier)), "left")
  }
  stage <- if (all(warming) || any(warming & counts[, "warmed"] > 0)) "Warm-up" else "Sampling"
  list(share = share, stage = stage, time = time %||% "")
}
