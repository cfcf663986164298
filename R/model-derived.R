# `config$derived` is a draw function, as model-draw-function.R describes, with the `labels` and `outline` of what it
# returns.

check_derived <- function(derived) {
  if (!is.null(derived) && !is.function(derived)) {
    stop_argument("derived", "a function of a draw", derived)
  }
  if (!is.null(derived)) list(fun = derived)
}

#' @param source String: what returns the `labels`.
#' @param used Character vector: the names of the other stored variables.
#' @noRd
check_names_are_new <- function(labels, source, used) {
  clash <- c(labels[duplicated(labels)], intersect(labels, used))
  if (length(clash) > 0) {
    stop_tmcmc("names", source, " returns ", enumerate(backtick(unique(clash))), ", but that name is in use already.")
  }
}

#' @return Character vector: the stored variables that come from the target's list or from `derived`.
#' @noRd
derived_variables <- function(config) c(config$extras$labels, config$derived$labels)

#' @return List for `derived_new()` in C, or `NULL`.
#' @noRd
derived_spec <- function(config) {
  if (is.null(config$derived)) {
    return(NULL)
  }
  layout <- config$target$layout
  vector_names <- config$target$vector_names
  labels <- seen_names(config)
  arguments <- if (!is.null(layout)) {
    function(x) {
      used <- lapply(seq_len(layout$vectors) - 1, function(v) x[v * layout$longest + seq_len(x[length(x)])])
      if (is.null(vector_names)) used else list(stats::setNames(used, vector_names))
    }
  } else if (identical(config$class, "tmcmc_spatial")) {
    function(x) list(stats::setNames(x, labels)[config$keep])
  } else {
    function(x) point_arguments(x, config$derived$signature, labels)
  }
  env <- list2env(c(config$derived, arguments = arguments), parent = emptyenv())
  env$fun <- with_isolated_stream(config$derived$fun, config$isolates_streams)
  list(n = length(config$derived$labels), env = env, program = config$translation$derived$program)
}

#' @param env Environment from `derived_spec()`.
#' @return Numeric vector, or list of them.
#' @noRd
call_derived <- function(env, point) {
  value <- withCallingHandlers(do.call(env$fun, c(env$arguments(point), env$args), quote = TRUE), error = function(e) {
    if (!is_time_limit(e)) stop_tmcmc("derived", conditionMessage(e))
  })
  if (!is_some_numbers(value) && !(is.list(value) && length(value) > 0 && all(vapply(value, is_some_numbers, NA)))) {
    stop_tmcmc("derived", "It must return numbers, or a list of them, but it returned ", describe_value(value), ".")
  }
  value
}

#' Compute the derived variables of one kept draw; called from C
#'
#' @return Double vector.
#' @noRd
derive_draw <- function(env, point) {
  value <- call_derived(env, point)
  numbers <- as.double(unlist(value, use.names = FALSE))
  if (length(numbers) != length(env$labels) || !identical(names_and_lengths(value), env$outline)) {
    stop_tmcmc(
      "derived", "It returned ", enumerate(derived_labels(value)), ", but at the start it returned ",
      enumerate(env$labels), ".\nIt must return the same variables every time."
    )
  }
  numbers
}
