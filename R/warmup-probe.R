# A *probe* evaluates the target for the first guess. That stage is a fixed function of the values that it gets, so
# the *log* of those values is all that a checkpoint needs: a resumed guess starts again, and reads the log until it
# ends. The log has a vector for each search: a key, and then the values.

# The numbers of `probe_status` in src/core/probe.h.
probe_statuses <- c("running", "paused", "deferred", "full")

#' Make the state that all probes of one chain share
#'
#' @param chain List: a chain at the stage "guess".
#' @param calls_r Flag: whether the target is an R function, which may draw random numbers.
#' @param after_slice Function, called with the state after about every `slice_seconds` of evaluations.
#' @return Environment: the `log`, the number of `searches` and of `calls` so far, the chain's `r_stream` and the first
#'   `error`.
#' @noRd
new_probe_state <- function(chain, calls_r = TRUE, after_slice = identity) {
  list2env(parent = emptyenv(), list(
    log = as.list(chain$warmup$probe_log), searches = 0, calls = 0, r_stream = chain$r_stream,
    error = chain$probe_error, calls_r = calls_r, after_slice = after_slice, due = deadline_in(slice_seconds)
  ))
}

#' Write a probe's state into its chain
#'
#' @param is_finished Flag: whether the guess is over, so that the log can go.
#' @return The chain.
#' @noRd
save_probe_state <- function(chain, state, is_finished = FALSE) {
  chain$r_stream <- state$r_stream
  chain$probe_error <- state$error
  chain$warmup$probe_log <- if (!is_finished && length(state$log) > 0) state$log
  chain$warmup$guess_calls <- sum(lengths(state$log) - 1)
  chain
}

#' Make functions that evaluate a model for a search
#'
#' A search tries extreme points that a chain would never visit, so an error or a value that is not finite counts
#' as zero density. Values include the Jacobian.
#'
#' @param model List from `new_model()`.
#' @param state Environment from `new_probe_state()`.
#' @param reports Flag: whether to keep the first error, to be reported.
#' @return List of `model`, `state` and functions:
#'   * `at(positions)`: the value at a position, or at each column of a matrix;
#'   * `around(guess, coordinates)`: the value at each column of `coordinates`, which are along the guess's axes;
#'   * `along(guess, first, h, second, second_h)`: the values at the given lengths along one or two axes;
#'   * `search(guess, request, n)`: any search that C knows, with at most `n` values. See `run_search()`;
#'   * `target_at(point)`: the target's own value and any extras. This is not logged.
#' @noRd
new_probe <- function(model, state, reports = TRUE) {
  search <- function(guess, request, n) {
    frame <- list(origin = guess$position, dense = is.matrix(guess$shape), shape = guess$shape)
    run_search(c(frame, request), n, model, state, reports)
  }
  around <- function(guess, coordinates) search(guess, list(coordinates = coordinates), NCOL(coordinates))$values
  list(
    model = model, state = state, search = search, around = around,
    at = function(positions) around(list(position = numeric(model$d), shape = rep(1, model$d)), positions),
    along = function(guess, first, h, second = first, second_h = 0) {
      n <- length(first)
      lengths <- list(first_length = rep_len(h, n), second_length = rep_len(second_h, n))
      search(guess, c(list(first = first, second = second), lengths), n)$values
    },
    target_at = function(point) attempt_target(evaluate_with_extras(model, point), state, reports) %||% -Inf
  )
}

#' Climb towards a local maximum
#'
#' @param frame List: a `position`, and a `shape` whose axes the climb moves along.
#' @param most Count: the most evaluations.
#' @param start Double vector: where to start, in coordinates along those axes.
#' @param peaks List: the `coordinates` (a column each) and `values` of known peaks, near which the climb ends.
#' @param sign Number: -1 to climb minus the target, with the same Jacobian.
#' @param tolerance Number: the climb ends after three steps that each gain less.
#' @return List: the `position` and `value` that it reached, and its `end`: "unfinished", "top" or "known".
#' @noRd
climb_from <- function(frame, probe, most, start = 0 * frame$position, peaks = NULL, sign = 1, tolerance = 0.02) {
  request <- list(
    start = start, sign = sign, tolerance = tolerance, peaks = as.double(peaks$coordinates),
    peak_values = as.double(peaks$values)
  )
  result <- probe$search(frame, request, most)$result
  list(
    position = frame$position + drop(colour(result[-(1:2)], frame$shape)), value = result[2],
    end = c("unfinished", "top", "known")[result[1] + 1]
  )
}

#' Evaluate code that calls the target, on the chain's random stream
#'
#' @param code Expression.
#' @param calls_r Flag: whether it may run R code.
#' @return Its value, or `NULL` after an error.
#' @noRd
attempt_target <- function(code, state, reports, calls_r = TRUE) {
  if (!calls_r) {
    return(code)
  }
  failed <- function(e) {
    if (is_time_limit(e)) {
      stop(e)
    }
    state$error <- state$error %||% if (reports) conditionMessage(e)
    NULL
  }
  result <- on_stream(state$r_stream, tryCatch(suppressWarnings(code), error = failed))
  state$r_stream <- result$r_stream
  result$value
}

#' Run a search in C, one slice of time after another, and log its values
#'
#' @param request List for `ffi_probe()`.
#' @param n Count: the most values that it may use.
#' @return List: the `values` that it used, and its own `result`.
#' @noRd
run_search <- function(request, n, model, state, reports) {
  key <- n + sum(request$origin, request$first_length, request$coordinates, request$start)
  index <- state$searches <- state$searches + 1
  known <- read_logged_values(state, index, key)[seq_len(n)]
  is_deferred <- FALSE
  repeat {
    slice <- list(
      model = if (is_deferred) model$in_r else model, may_defer = !is_deferred && !is.null(model$in_r),
      # C fills this copy in place, so the values before an error are not lost.
      log = c(known), seconds = if (is_deferred) 0 else slice_seconds
    )
    outcome <- attempt_target(.Call(ffi_probe, c(request, slice)), state, reports, state$calls_r || is_deferred)
    missing_before <- sum(is.na(known))
    known <- if (is.null(outcome)) with_failed_value(slice$log) else slice$log
    state$log[[index]] <- c(key, known[!is.na(known)])
    # A chain that paused while it only read the log would never get further.
    if (sum(is.na(known)) < missing_before && state$due()) {
      state$after_slice(state)
      state$due <- deadline_in(slice_seconds)
    }
    status <- probe_statuses[outcome[1] + 1]
    if (isTRUE(status %in% c("running", "full"))) {
      state$calls <- state$calls + outcome[2]
      return(list(values = known[seq_len(outcome[2])], result = outcome[-(1:2)]))
    }
    is_deferred <- identical(status, "deferred")
  }
}

#' @param values Double vector: those of a search that an error stopped.
#' @return The values, with zero density where the error was.
#' @noRd
with_failed_value <- function(values) {
  # If nothing is left to evaluate, the error was not the target's, and would come again for ever.
  if (!anyNA(values)) {
    stop_invalid_state("probe_log")
  }
  replace(values, match(TRUE, is.na(values)), -Inf)
}

#' @param index Count: the number of a search.
#' @param key Number that stands for its request.
#' @return Double vector: its values so far.
#' @noRd
read_logged_values <- function(state, index, key) {
  if (index > length(state$log)) {
    return(numeric())
  }
  if (identical(state$log[[index]][1], key)) {
    return(state$log[[index]][-1])
  }
  # Another machine may round differently, and so ask for other positions. The rest of the log is then of no use.
  state$log <- state$log[seq_len(index - 1)]
  numeric()
}
