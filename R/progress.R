elapsed_seconds <- function() proc.time()[["elapsed"]]

#' A progress bar over all chains
#'
#' @param show Flag.
#' @param n_chains Count.
#' @param job List from `new_job()`.
#' @return List of two functions. `report(ids, warmed, sampled)` takes some chains' numbers and their
#'   iterations so far, with `sampled` NA during warm-up. `close()` ends the line.
#' @noRd
new_progress <- function(show, n_chains, job) {
  if (!show) {
    return(list(report = function(...) NULL, close = function() NULL))
  }
  started <- elapsed_seconds()
  due <- 0
  all_warmed <- numeric(n_chains)
  all_sampled <- rep(NA_real_, n_chains)
  draw <- function(end) {
    line <- progress_line(all_warmed, all_sampled, job, elapsed_seconds() - started)
    message("\r", formatC(line, width = -66), appendLF = end)
  }
  list(
    report = function(ids, warmed, sampled) {
      all_warmed[ids] <<- warmed
      all_sampled[ids] <<- sampled
      if (elapsed_seconds() >= due) {
        due <<- elapsed_seconds() + 0.25
        draw(end = FALSE)
      }
    },
    close = function() draw(end = TRUE)
  )
}

#' @param warmed,sampled Numeric vectors with a count for each chain.
#' @param seconds Number: the time so far.
#' @return String.
#' @noRd
progress_line <- function(warmed, sampled, job, seconds) {
  warming <- is.na(sampled)
  planned <- job$warmup %||% if (is.null(job$adapt)) 0
  # Automatic warm-up has no known length until a chain has finished it.
  expected <- planned %||% if (all(warming)) max(warmed) else mean(warmed[!warming])
  done <- sum(warmed, sampled, na.rm = TRUE)
  left <- sum(pmax(expected - warmed[warming], 0)) + job$n_iter * length(sampled) -
    sum(sampled, na.rm = TRUE)
  share <- done / (done + left)
  time <- if (left == 0) {
    paste("done in", format_seconds(seconds))
  } else if (done > 0) {
    vague <- is.null(planned) && all(warming)
    paste(if (vague) "at least" else "about", format_seconds(seconds * left / done), "left")
  }
  bar <- formatC(strrep("=", floor(25 * share)), width = -25)
  stage <- if (all(warming) || any(warming & warmed > 0)) "Warm-up " else "Sampling"
  paste0(stage, " [", bar, "] ", sprintf("%3.0f%% ", floor(100 * share)), time)
}
