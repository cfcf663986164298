# Lets a chain that forgives distant failures (see src/core/failure.h) do so for a target that runs in R. A `tryCatch()`
# around each call would cost more than a small target does. So one handler watches a whole slice, and acts on the
# frame of the call that is running.

# That of src/core/failure.c.
negligible_fall <- 10

new_failure_watch <- function(chain, stage, calls_r) {
  if (calls_r && (forgives_failures(chain) || !is.null(stage$forgives_errors))) {
    list2env(list(sifts_warnings = forgives_failures(chain)), parent = emptyenv())
  }
}

#' Advance some open chains for a slice of time
#'
#' With a watch, an error in the target ends only that call, and C judges the point. If it `sifts_warnings`, one
#' counts only if the density at its point is not negligible.
#'
#' @param watch Environment, or `NULL`. It gains the last proposed `point` at which the target failed, that `error`, and
#'   the messages of the `warnings` that matter. A chain that calls R is alone in its `handle`.
#' @return Double vector from `ffi_chains_advance()`.
#' @noRd
advance_watched <- function(handle, threads, watch) {
  depth <- NULL
  advance <- function() {
    depth <<- sys.nframe()
    .Call(ffi_chains_advance, handle, threads, slice_seconds)
  }
  if (is.null(watch)) {
    return(advance())
  }
  # src/bridge/target_closure.c calls functions of these names.
  is_in <- function(names) as.character(sys.call(depth + 1)[[1]])[1] %in% names
  last_point <- function() .Call(ffi_chains_last_point, handle, 1L)
  on_error <- function(e) {
    if (is_in(c("target", "read_value")) && !is_time_limit(e) && !inherits(e, "tmcmc_error_return_value")) {
      # Further errors at the same proposal come from the search for the edge of the failure.
      if (!identical(watch$point, c(last_point()))) {
        list2env(list(point = c(last_point()), error = e), watch)
      }
      do.call("return", list(quote(quote(tmcmc_failure))), envir = sys.frame(depth + 1))
    }
  }
  on_warning <- function(w) {
    if (watch$sifts_warnings && is_in("target")) {
      level <- attr(last_point(), "level")
      note <- function(value) if (is_near(value, level)) add_warnings(watch, conditionMessage(w))
      do.call(on.exit, list(as.call(list(note, quote(returnValue()))), add = TRUE), envir = sys.frame(depth + 1))
      tryInvokeRestart("muffleWarning")
    }
  }
  withCallingHandlers(advance(), error = on_error, warning = on_warning)
}

#' @param context List for `stop_in_chain()`: where a chain has failed.
#' @noRd
raise_watched_error <- function(watch, config, context) {
  if (identical(watch$point, c(context$point))) {
    with_error_context(stop(watch$error), config, function() context)
  }
}

#' @param value What a target returned.
#' @param level Number: the log density of the chain's state.
#' @return Flag.
#' @noRd
is_near <- function(value, level) {
  log_density <- if (is_plain_list(value)) value[[1]] else value
  is.numeric(log_density) && isTRUE(log_density > level - negligible_fall)
}

# Every jump to a mode that only R can evaluate would be forgiven, since a valley lies before it.
check_modes_in_program <- function(chain, config) {
  for (mode in if (forgives_failures(chain) && has_program(config, "target")) chain$modes) {
    point <- matrix(constrain(mode$centre, config$bounds)$point)
    if (!is.na(run_program(config$translation$target$program, point, count_outputs(config, "target"))$deferral)) {
      stop_for_r(config, "target", "a mode (only R could evaluate it)")
    }
  }
}
