check_progress <- function(progress) {
  if (!is.function(progress) && !isTRUE(progress) && !isFALSE(progress)) {
    stop_argument("progress", "TRUE, FALSE or a function", progress)
  }
  if (is.function(progress)) progress else isTRUE(progress)
}

#' Report the progress of all chains together
#'
#' @param show Flag, for a bar; or the user's function.
#' @param chains List of all chains.
#' @param config List from `new_config()`.
#' @return List of two functions. `report(ids, counts)` takes some chains' numbers and their
#'   `progress_counts()`. `close()` makes the last report.
#' @noRd
new_progress <- function(show, chains, config) {
  if (isFALSE(show)) {
    return(list(report = function(...) NULL, close = function() NULL))
  }
  display <- if (isTRUE(show)) draw_progress_bar else progress_caller(show)
  started <- elapsed_seconds()
  due <- 0
  now <- before <- progress_counts(chains, vapply(chains, `[[`, 0, "iteration"))
  draw <- function(end) {
    display(progress_status(now[, 1], now[, 2], config, elapsed_seconds() - started, sum(before, na.rm = TRUE)), end)
  }
  list(
    report = function(ids, counts) {
      now[ids, ] <<- counts
      if (elapsed_seconds() >= due) {
        draw(end = FALSE)
        due <<- elapsed_seconds() + 0.25
      }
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

#' @param done Numeric vector: each chain's iterations in its current stage.
#' @return Matrix with a row for each chain: its iterations of warm-up, and of sampling, which are `NA`
#'   during warm-up.
#' @noRd
progress_counts <- function(chains, done) {
  warming <- vapply(chains, is_warming, NA)
  cbind(vapply(chains, function(chain) chain$warmup$done, 0) + warming * done, ifelse(warming, NA, done))
}

#' @param warmed,sampled Numeric vectors with a count for each chain.
#' @param seconds Number: the time so far.
#' @param earlier Count: the iterations that were already done when the bar started.
#' @return List: the `share` of the work that is done, and the strings `stage` and `time`.
#' @noRd
progress_status <- function(warmed, sampled, config, seconds, earlier = 0) {
  warming <- is.na(sampled)
  planned <- config$warmup %||% if (is.null(config$adapt)) 0
  # Automatic warm-up has no known length until a chain has finished it.
  expected <- planned %||% if (all(warming)) max(warmed) else mean(warmed[!warming])
  done <- sum(warmed, sampled, na.rm = TRUE)
  left <- sum(pmax(expected - warmed[warming], 0)) + config$n_iter * length(sampled) -
    sum(sampled, na.rm = TRUE)
  share <- if (left == 0) 1 else (done - earlier) / (done - earlier + left)
  time <- if (left == 0) {
    paste("done in", format_seconds(seconds))
  } else if (done > earlier) {
    vague <- is.null(planned) && all(warming)
    paste(if (vague) "at least" else "about", format_seconds(seconds * left / (done - earlier)), "left")
  }
  stage <- if (all(warming) || any(warming & warmed > 0)) "Warm-up" else "Sampling"
  list(share = share, stage = stage, time = time %||% "")
}
