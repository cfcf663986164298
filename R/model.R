#' Build the model spec that `model_new()` reads in C
#'
#' It may hold pointers, so it is valid in this process only.
#'
#' @param bounds List from `new_bounds()`, or `NULL`.
#' @param source String: the argument that `d` comes from.
#' @noRd
new_model <- function(target, d, names = NULL, bounds = NULL, source = "init") {
  if (!is.null(target$dimension) && target$dimension != d) {
    stop_tmcmc(
      "length", "The target has ", counted(target$dimension, "variable"), ", but `", source,
      "` has ", d, "."
    )
  }
  list(d = as.integer(d), simd = simd_path(), bounds = bounds, target = target_spec(target, d, names))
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
evaluate_target <- function(model, points) {
  with_r_fallback(model, function(model) .Call(ffi_evaluate, list(model = model, points = points)))
}
