#' Evaluate a target, or get the log density of a fit's draws
#'
#' @param target A function, a `target_*()` object, or a `tmcmc_fit`.
#' @param x One point: a numeric vector or a named list, which the target gets as it would from [tmcmc()]. Or a
#'   numeric matrix with a point in each row.
#' @param ... Further arguments for a target that is a function.
#' @return For a target, a numeric vector with a value for each point. For a fit, an iteration x
#'   chain matrix: what the target returned at each kept draw, with no term for the bounds.
#' @examples
#' log_density(target_normal(2), c(0, 1))
#' log_density(target_t(2, df = 4), rbind(c(0, 1), c(5, 5)))
#'
#' fit <- tmcmc(target_normal(2), c(0, 0), n_iter = 1000, chains = 2, seed = 1)
#' head(log_density(fit))
#' @export
log_density <- function(target, x, ...) {
  if (inherits(target, "tmcmc_fit")) {
    if (missing(x)) {
      check_no_dots(...)
      return(read_fit(target, whole = TRUE)$log_density)
    }
    stop_tmcmc("argument", "`x` cannot be given with a fit.\nPass the target itself to evaluate it.")
  }
  if (...length() > 0 || !inherits(target, "tmcmc_target")) {
    check_routing(typed_names(), dots_names(...), names(formals()), target)
  }
  given <- read_points(as_target(target, list(...)), x, function(target) isTRUE(target$translate))
  evaluate_target(given$model, given$points)
}

#' Read the points at which a user evaluates a target
#'
#' @param x Any object.
#' @param translates Function of the target: whether to run its program.
#' @return List: the `model`, the `points` (a column each), their `labels`, and the `reason` if translation failed.
#' @noRd
read_points <- function(target, x, translates) {
  if (is.data.frame(x)) {
    x <- as.matrix(x)
  }
  start <- if (is.list(x)) read_start(x, "x")
  x <- start$point %||% x
  points <- if (is.matrix(x)) t(x) else x
  values <- check_numbers(points, "x", "numbers", is_given)
  labels <- if (is.matrix(x)) colnames(x) else names(x)
  target <- with_target_fields(with_signature(target, labels, block_places(start$blocks)), on_list = invisible)
  model <- new_model(target, NROW(points), labels, source = "x")
  translation <- if (translates(target)) translate_target(target, NROW(points), labels)
  list(model = with_program(model, translation$program), points = values, labels = labels, reason = translation$reason)
}
