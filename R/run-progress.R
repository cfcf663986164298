#' A progress bar over all chains
#'
#' @param show Flag.
#' @param chains List of all chains.
#' @param config List from `new_config()`.
#' @return List of two functions. `report(ids, counts)` takes some chains' numbers and their
#'   `progress_counts()`. `close()` ends the line.
#' @noRd
new_progress <- function(show, chains, config) {
  if (!show) {
    return(list(report = function(...) NULL, close = function() NULL))
  }
  started <- elapsed_seconds()
  due <- 0
  now <- before <- progress_counts(chains, vapply(chains, `[[`, 0, "iteration"))
  draw <- function(end) {
    line <- progress_line(now[, 1], now[, 2], config, elapsed_seconds() - started, sum(before, na.rm = TRUE))
    message("\r", formatC(line, width = -66), appendLF = end)
  }
  list(
    report = function(ids, counts) {
      now[ids, ] <<- counts
      if (elapsed_seconds() >= due) {
        due <<- elapsed_seconds() + 0.25
        draw(end = FALSE)
      }
    },
    close = function() draw(end = TRUE)
  )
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
#' @return String.
#' @noRd
progress_line <- function(warmed, sampled, config, seconds, earlier = 0) {
  warming <- is.na(sampled)
  planned <- config$warmup %||% if (is.null(config$adapt)) 0
  # Automatic warm-up has no known length until a chain has finished it.
  expected <- planned %||% if (all(warming)) max(warmed) else mean(warmed[!warming])
  done <- sum(warmed, sampled, na.rm = TRUE)
  left <- sum(pmax(expected - warmed[warming], 0)) + config$n_iter * length(sampled) -
    sum(sampled, na.rm = TRUE)
  share <- (done - earlier) / max(done - earlier + left, 1)
  time <- if (left == 0) {
    paste("done in", format_seconds(seconds))
  } else if (done > earlier) {
    vague <- is.null(planned) && all(warming)
    paste(if (vague) "at least" else "about", format_seconds(seconds * left / (done - earlier)), "left")
  }
  bar <- formatC(strrep("=", floor(25 * share)), width = -25)
  stage <- if (all(warming) || any(warming & warmed > 0)) "Warm-up " else "Sampling"
  paste0(stage, " [", bar, "] ", sprintf("%3.0f%% ", floor(100 * share)), time)
}
