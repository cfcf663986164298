# Searches over some variables while the others, such as integers or hyperparameters, are held fixed.

#' Make a probe of the conditional density, given some elements of a point
#'
#' @param probe List from `new_probe()`.
#' @param held Integer vector: the elements.
#' @return A probe, with the `coordinates` of the whole position that it moves.
#' @noRd
conditional_probe <- function(probe, point, held, reports = FALSE) {
  whole <- probe$model
  whole$bounds <- whole$bounds %||% list(lower = rep(-Inf, whole$d), upper = rep(Inf, whole$d))
  model <- hold_elements(whole, point, held)
  given <- new_probe(model, probe$state, probe$has_gradient, reports)
  c(given, list(coordinates = match(model$bounds$free, free_elements(whole$bounds, length(point)))))
}

#' @param given List from `conditional_probe()`.
#' @return Guess: the part of a whole one that `given` moves, without its correlations.
#' @noRd
free_part <- function(guess, given) {
  position <- guess$position[given$coordinates]
  sd <- shape_sd(guess$shape)[given$coordinates]
  is_dense <- is.matrix(guess$shape) && length(sd) > 1
  list(position = position, value = given$at(position), shape = if (is_dense) as_dense(sd) else sd)
}

#' Undo `free_part()`
#'
#' @param probe List from `new_probe()`, for the whole model.
#' @return Guess: the whole one, with another part in place.
#' @noRd
with_free_part <- function(guess, part, given, probe) {
  at <- given$coordinates
  position <- replace(guess$position, at, part$position)
  shape <- replace(shape_sd(guess$shape), at, shape_sd(part$shape))
  if (is.matrix(guess$shape)) {
    shape <- as_dense(shape)
    shape[at, at] <- part$shape
  }
  list(position = position, value = probe$at(position), shape = shape)
}
