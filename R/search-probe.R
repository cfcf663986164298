# A *probe* evaluates the target for a search, and records the values in a log. The first guess depends only on those
# values, so a checkpoint needs nothing else: a resumed guess starts again, and replays the log until it ends. The log
# has a vector for each search: a key, and then the values.

climb_settings <- list(
  gradient_calls = 3, # A gradient with its value costs about this many evaluations.
  line_calls = 3, # A line search takes about this many evaluations.
  short_steps = 10, # A climb between two Hessians takes at least this many steps.
  steps = 100, # A climb usually ends after this many steps, which can cross a million standard deviations.
  long_steps = 300, # A climb that decides whether a point is a new mode may take this many.
  tolerance = 1e-5, # A smaller gain counts as none. This is fine enough to follow a curved ridge.
  rough_tolerance = 0.02, # This is fine enough to tell which peak a climb is near.
  growth = sqrt(2), # Steps outwards grow by this factor, which at most doubles the fall of a normal log density.
  log_reach = log(1000), # One search changes a variable on a log scale by at most this much.
  angle_reach = 3, # It turns an angle by just under half a turn, since a climb would stall right opposite a peak.
  peak_sds = 6 # A point this many standard deviations from a peak, along any one axis, does not belong to it.
)

size_settings <- list(
  numbers = 2e6, # A matrix of points to evaluate, or of a window's draws, holds at most this many numbers, or 16 MB.
  most_dense = 250 # With more variables, d x d algebra costs more than the sampling.
)

# The numbers of `probe_status` in src/core/probe.h.
probe_statuses <- c("running", "paused", "deferred", "full")

#' Make the state that all probes of one chain share
#'
#' @param chain List: a chain at the stage "guess".
#' @param calls_r Flag: whether the target is an R function, which may draw random numbers.
#' @param after_slice Function, called with the state after about every `slice_seconds` of evaluations.
#' @param shared Environment from `new_shared_steps()`, or `NULL`.
#' @return Environment: the `log`, the number of `searches` and of `calls` so far, the chain's `r_stream`, the first
#'   `error`, and the `rng` of the searches, which leaves the chain's own stream alone.
#' @noRd
new_probe_state <- function(chain, calls_r = TRUE, after_slice = identity, shared = NULL) {
  list2env(parent = emptyenv(), list(
    log = as.list(chain$warmup$probe_log), searches = 0, calls = 0, r_stream = chain$r_stream, rng = rev(chain$rng),
    error = chain$probe_error, calls_r = calls_r, after_slice = after_slice, due = deadline_in(slice_seconds),
    shared = shared
  ))
}

#' Write a probe's state into its chain
#'
#' @param is_finished Flag: whether the guess is over, so that the log can go.
#' @return The chain.
#' @noRd
save_probe_state <- function(chain, state, is_finished = FALSE) {
  chain$r_stream <- state$r_stream
  chain$probe_error <- if (!forgives_failures(chain)) state$error
  chain$warmup$probe_log <- if (!is_finished && length(state$log) > 0) state$log
  chain$warmup$guess_calls <- max(chain$warmup$guess_calls, state$calls)
  chain
}

#' Make functions that evaluate a model for a search
#'
#' A search tries extreme points that a chain would never visit, so an error or a value that is not finite counts
#' as zero density. Values include the Jacobian.
#'
#' @param model List from `new_model()`.
#' @param state Environment from `new_probe_state()`.
#' @param has_gradient Flag: whether the model has one.
#' @param reports Flag: whether to keep the first error, to be reported, and to show what the target prints.
#' @return List of the arguments, the `step_calls` that a step of `climb()` costs, the coordinates that are
#'   `angles`, and these functions:
#'   * `at(positions)`: the value at a position, or at each column of a matrix;
#'   * `along(guess, axes, h)`: the values at the given lengths along some of the guess's axes;
#'   * `search(guess, request, n)`: the results of a search of src/bridge/probe.c, which may log `n` numbers;
#'   * `target_at(point)`: the target's own value and any extras. This is not logged;
#'   * `directions(n)`: a matrix of `n` random vectors and then their opposites, each of length `sqrt(d)`.
#' @noRd
new_probe <- function(model, state, has_gradient = FALSE, reports = TRUE) {
  d <- model$d
  search <- function(guess, request, n) {
    frame <- list(origin = guess$position, dense = is.matrix(guess$shape), shape = guess$shape)
    run_search(c(frame, request), n, model, state, reports)
  }
  list(
    model = model, state = state, has_gradient = has_gradient, search = search,
    angles = angle_coordinates(model$bounds),
    step_calls = climb_settings$line_calls + if (has_gradient) climb_settings$gradient_calls else d,
    at = function(positions) {
      search(list(position = numeric(d), shape = rep(1, d)), list(coordinates = positions), NCOL(positions))
    },
    along = function(guess, axes, h) search(guess, list(axes = axes, lengths = rep_len(h, length(axes))), length(axes)),
    target_at = function(point) attempt_target(evaluate_with_extras(model, point), state, reports) %||% -Inf,
    directions = function(n) {
      drawn <- .Call(ffi_rng_draw, list(kind = "normal", rng = state$rng, values = numeric(d * n)))
      state$rng <- drawn$rng
      normals <- matrix(drawn$values, d)
      normals <- normals * rep(sqrt(d / colSums(normals^2)), each = d)
      cbind(normals, -normals)
    }
  )
}

# Do not report what the target raises or prints at a search's distant points.
silent_probe <- function(probe) new_probe(probe$model, probe$state, probe$has_gradient, reports = FALSE)

slope_request <- function(probe) if (probe$has_gradient) list(gradient_calls = climb_settings$gradient_calls)

#' Climb towards a local maximum, by the optimiser of src/core/optimiser.h
#'
#' One climb goes only so far along a log scale, so that it cannot dive to the tip of a funnel unnoticed.
#'
#' @param guess Guess, along whose axes the climb moves.
#' @param steps Count: about the most steps.
#' @param tolerance Number: the climb ends after a few steps that each gain less.
#' @param from Double vector: where to start, in coordinates along those axes.
#' @param known List: the `coordinates` (a column each) and `values` of known maxima, near which the climb ends.
#' @param sign,highest As in `climb_goal` there.
#' @return The guess, with the `position` and `value` reached, and its `end`: "unfinished", "maximum" or "known".
#' @noRd
climb <- function(guess, probe, steps = climb_settings$steps, tolerance = climb_settings$tolerance,
                  from = 0 * guess$position, known = NULL, sign = 1, highest = Inf) {
  request <- list(
    start = from, sign = sign, tolerance = tolerance, growth = climb_settings$growth, highest = highest,
    reach = coordinate_reach(probe) + abs(drop(colour(from, guess$shape))),
    peaks = as.double(known$coordinates), peak_values = as.double(known$values), peak_widths = climb_settings$peak_sds
  )
  result <- probe$search(guess, c(request, slope_request(probe)), steps * (length(from) + climb_settings$line_calls))
  position <- short_way(guess$position + drop(colour(result[-(1:2)], guess$shape)), probe$angles)
  end <- c("unfinished", "maximum", "known")[result[1] + 1]
  replace(guess, c("position", "value", "end"), list(position, result[2], end))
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
  if (!reports) {
    sink(nullfile())
    on.exit(sink())
  }
  result <- on_stream(state$r_stream, tryCatch(suppressWarnings(code), error = failed))
  state$r_stream <- result$r_stream
  result$value
}

#' Run a search in C, one slice of time after another, and log its values
#'
#' @param request List for `ffi_probe()`.
#' @param n Count: the most numbers that it may log.
#' @return Double vector: its results.
#' @noRd
run_search <- function(request, n, model, state, reports) {
  key <- n + sum(request$origin, request$lengths, request$coordinates, request$start, request$widths[2, ], na.rm = TRUE)
  index <- state$searches <- state$searches + 1
  known <- read_logged_values(state, index, key)[seq_len(n)]
  is_deferred <- FALSE
  calls_before <- state$calls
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
    state$calls <- max(state$calls, calls_before + outcome[2], na.rm = TRUE)
    # A chain that paused while it only read the log would never get further.
    if (sum(is.na(known)) < missing_before && state$due()) {
      state$after_slice(state)
      state$due <- deadline_in(slice_seconds)
    }
    status <- probe_statuses[outcome[1] + 1]
    if (isTRUE(status %in% c("running", "full"))) {
      return(outcome[-(1:2)])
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

#' @return Numeric vector: how far a search may move each coordinate. One with a single bound is on a log scale.
#' @noRd
coordinate_reach <- function(probe) {
  reach <- ifelse(count_bounds(probe$model$bounds, probe$model$d) == 1, climb_settings$log_reach, Inf)
  replace(reach, probe$angles, climb_settings$angle_reach)
}

# Makes a probe with a state of its own, so that using it changes nothing in the chain.
probe_of_chain <- function(chain, config, model) {
  new_probe(model, new_probe_state(chain, !has_program(config, "target")), has_gradient(config), reports = FALSE)
}

# Such a chain takes a failure far out in the tails for a plain rejection.
forgives_failures <- function(chain) !is.null(chain$distant)
