#' Build the config: what all chains of a run share
#'
#' A config is plain data, because it is sent to workers and saved in the fit.
#'
#' @param settings List of the checked arguments that do not depend on the variables.
#' @param start Double vector: any chain's start.
#' @param keep,lower,upper,morph As the user gave them.
#' @param blocks List from `read_blocks()`, or `NULL`.
#' @return `settings` with `d` (the length of a position), `variables` (the elements of a point), `named` (whether
#'   the target sees names), `keep`, `bounds`, and the start's `blocks` or `repeated_names` if it has any.
#' @noRd
new_config <- function(settings, start, keep, lower, upper, morph = NULL, blocks = NULL) {
  variables <- variable_names(names(start), length(start))
  choices <- with_positions(variables, blocks)
  keep <- if (is.null(keep)) seq_along(start) else select_variables(keep, "keep", choices)
  bounds <- new_bounds(lower, upper, choices, morph, blocks)
  config <- c(settings, list(
    d = length(free_elements(bounds, length(start))), variables = variables, named = !is.null(names(start)),
    keep = keep, bounds = bounds
  ))
  given <- fill_names(names(start), length(start))
  config$repeated_names <- if (anyDuplicated(given)) given
  config$blocks <- blocks
  set_signatures(config)
}

#' Decide how each of the user's functions takes a point
#'
#' @return `config`.
#' @noRd
set_signatures <- function(config) {
  labels <- seen_names(config)
  places <- block_places(config$blocks)
  config$target <- with_signature(config$target, labels, places)
  if (!is.null(config$kernel[["surrogate"]])) {
    config$kernel$surrogate <- with_signature(config$kernel$surrogate, labels, places)
  }
  if (!is.null(config$derived)) {
    config$derived <- new_draw_function(config$derived$fun, config, "derived")
  }
  config
}

point_size <- function(config) length(config$variables)

#' @param index Integer vector of coordinates of the position.
#' @return Integer vector: their elements of the point.
#' @noRd
elements_at <- function(config, index = seq_len(config$d)) free_elements(config$bounds, config$d)[index]

#' @return Character vector, as from `with_positions()`: a name for each coordinate of the position.
#' @noRd
free_variables <- function(config) with_positions(config$variables, config$blocks)[elements_at(config)]

#' @param role String: `"target"` or `"surrogate"`.
#' @return That target, with the fields that its role needs; or `NULL`.
#' @noRd
role_target <- function(config, role) {
  if (role == "target") {
    with_target_fields(config$target, extras = config$extras, is_isolated = config$isolates_streams)
  } else {
    with_target_fields(config$kernel[["surrogate"]], on_list = invisible, is_isolated = config$isolates_streams)
  }
}

config_model <- function(config) {
  labels <- seen_names(config)
  size <- point_size(config)
  model <- c(new_model(role_target(config, "target"), size, labels, config$bounds), list(layout = config$target$layout))
  surrogate <- role_target(config, "surrogate")
  if (isTRUE(surrogate$dimension != size)) {
    stop_tmcmc("length", "`surrogate` has ", counted(surrogate$dimension, "variable"), ", but `init` has ", size, ".")
  }
  if (has_program(config, "surrogate")) {
    model$surrogate <- program_spec(config$translation$surrogate$program)
  } else if (!is.null(surrogate)) {
    model$surrogate <- target_spec(surrogate, size, labels)
  }
  with_program(model, config$translation$target$program)
}

#' @return Character vector or `NULL`: the names that the user's functions see. Repeated ones stay as they are, so
#'   that code such as `p[names(p) == "b"]` works.
#' @noRd
seen_names <- function(config) if (config$named) config$repeated_names %||% config$variables

#' @return Flag: whether the chains call no R code, and so may run on threads.
#' @noRd
runs_on_threads <- function(config) {
  is_safe <- function(target, role) is.null(target) || target$thread_safe || has_program(config, role)
  is_safe(config$target, "target") && is_safe(config$kernel[["surrogate"]], "surrogate") &&
    !isTRUE(config$kernel$calls_r) && (is.null(config$derived) || has_program(config, "derived"))
}

#' @param point Double vector.
#' @return The named point. If the dimension varies, only the elements in use.
#' @noRd
name_point <- function(point, config) {
  names(point) <- config$variables
  layout <- config$target$layout
  if (is.null(layout)) point else point[which(rep(seq_len(layout$longest), layout$vectors) <= point[config$d])]
}

#' @return Flag: whether the target has a gradient.
#' @noRd
has_gradient <- function(config) has_program(config, "target") || has_own_gradient(config$target)
