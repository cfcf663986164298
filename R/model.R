#' Build the model spec that `model_new()` reads in C
#'
#' It may hold pointers, so it is valid in this process only.
#'
#' @param size Count: the elements of a point.
#' @param bounds List from `new_bounds()`, or `NULL`.
#' @param source String: the argument that `size` comes from.
#' @noRd
new_model <- function(target, size, names = NULL, bounds = NULL, source = "init") {
  if (!is.null(target$dimension) && target$dimension != size) {
    stop_tmcmc(
      "length", "The target has ", counted(target$dimension, "variable"), ", but `", source,
      "` has ", size, "."
    )
  }
  list(
    d = length(free_elements(bounds, size)), simd = simd_path(), bounds = bounds,
    target = target_spec(target, size, names)
  )
}

simd_path <- function() {
  paths <- .Call(ffi_simd_paths)
  chosen <- getOption("tmcmc.simd")
  if (is.null(chosen)) paths[1] else check_choice(chosen, "options(tmcmc.simd)", paths)
}

#' @param model List from `new_model()`.
#' @param points Double vector, or matrix with a column for each point.
#' @return Double vector.
#' @noRd
evaluate_target <- function(model, points) evaluate_with_extras(model, points)[1, ]

#' @return Double matrix with a column for each point: the log density, and then any extras.
#' @noRd
evaluate_with_extras <- function(model, points) {
  with_r_fallback(model, function(model) {
    matrix(.Call(ffi_evaluate, list(model = model, points = points)), 1 + sum(model$target$n_extras))
  })
}

#' Fix a model's integers, or other elements without a constraint, at their values in a point
#'
#' @param elements Integer vector.
#' @return Model, whose position lacks their coordinates.
#' @noRd
hold_elements <- function(model, point, elements = elements_of_kind(model$bounds, "integer")) {
  with_model_bounds(model, fix_at(model$bounds, point, elements), length(point))
}

#' @param bounds List from `new_bounds()`, or `NULL`.
#' @param size Count: the elements of a point.
#' @return The model with those bounds, also where it falls back on R.
#' @noRd
with_model_bounds <- function(model, bounds, size) {
  model[c("d", "bounds")] <- list(length(free_elements(bounds, size)), bounds)
  if (!is.null(model$in_r)) {
    model$in_r[c("d", "bounds")] <- model[c("d", "bounds")]
  }
  model
}
