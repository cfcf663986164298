# An integer that never changes may be all but certain, or it may be held fast by reals that would have to move with it.
# This tells the two apart, and fit-integers.R turns the result into advice.

#' Weigh other values of the integers
#'
#' If all chains are stuck in one place, one of them shows it; otherwise R-hat does.
#'
#' @param chain List: a chain at the end of its warm-up.
#' @return List of the elements that are `certain`, and of those that are `loose` with their `values`: a neighbouring
#'   value has real mass. `NULL` if this chain makes no such test.
#' @noRd
weigh_integers <- function(chain, config, model) {
  limits <- as.list(tuning$idle_integers)
  elements <- elements_of_kind(config$bounds, "integer")
  if (any(chain$id != 1, length(elements) == 0, !is.null(chain$noise), config$d - length(elements) > limits$reals)) {
    return(NULL)
  }
  elements <- spread_over(elements, min(limits$tried, ceiling(tuning$window_numbers / point_size(config) / 2)))
  state <- new_probe_state(chain, calls_r = !has_program(config, "target"))
  changes <- likeliest_changes(elements, chain, new_probe(model, state, reports = FALSE))
  if (is.null(changes)) {
    return(NULL)
  }
  is_rare <- changes$log_odds < limits$rare
  suspects <- spread_over(intersect(order(-changes$log_odds), which(is_rare & changes$log_odds > -Inf)), limits$weighed)
  mass_at <- function(point) mass_given_integers(point, model, state, has_gradient(config))
  own_mass <- if (length(suspects) > 0) mass_at(chain$point)
  log_odds <- vapply(suspects, function(k) mass_at(replace(chain$point, elements[k], changes$value[k])) - own_mass, 0)
  loose <- elements[c(suspects[which(log_odds > limits$weighed_odds)], which(changes$log_odds > limits$plain_odds))]
  is_certain <- if (isTRUE(all(log_odds <= limits$weighed_odds))) is_rare else changes$log_odds == -Inf
  list(certain = elements[is_certain], loose = loose, values = chain$point[loose])
}

spread_over <- function(x, most) x[spaced_indices(length(x), most)]

#' @param elements Integer vector.
#' @return List of two double vectors: each element's likelier neighbouring `value`, and its `log_odds` against the
#'   present one if all else stays. `NULL` if the target failed.
#' @noRd
likeliest_changes <- function(elements, chain, probe) {
  bounds <- probe$model$bounds
  values <- outer(chain$point[elements], c(-1, 1), `+`)
  inside <- which(values >= bounds$lower[elements] & values <= bounds$upper[elements])
  points <- matrix(chain$point, length(chain$point), length(inside))
  points[cbind(elements[row(values)[inside]], seq_along(inside))] <- values[inside]
  densities <- probe$target_at(points)
  if (!is.matrix(densities)) {
    return(NULL)
  }
  is_allowed <- !vapply(densities[1, ], is_refused, NA, chain$log_density)
  log_odds <- replace(replace(values, TRUE, -Inf), inside[is_allowed], densities[1, is_allowed] - chain$log_density)
  best <- cbind(seq_along(elements), max.col(log_odds, "first"))
  list(value = values[best], log_odds = log_odds[best])
}

#' @return Number: the Laplace estimate of the log mass of a point's integers, or `NA` if the reals have no peak.
#' @noRd
mass_given_integers <- function(point, model, state, has_gradient) {
  position <- unconstrain(point, model$bounds)
  reals <- position[-integer_coordinates(model$bounds)]
  if (length(reals) == 0) {
    return(new_probe(model, state, reports = FALSE)$target_at(point)[1])
  }
  probe <- new_probe(hold_integers(model, position), state, has_gradient, reports = FALSE)
  shape <- rep(1, length(reals))
  start <- list(position = reals, value = probe$at(reals), shape = if (length(reals) > 1) as_dense(shape) else shape)
  peak <- if (start$value > -Inf) find_peak(scale_axes_to_target(start, probe), probe)
  if (isTRUE(peak$is_peak)) laplace_log_mass(peak) else NA
}
