# A *census* finds which configurations of a few integers have mass, by optimising the reals at each and taking the
# Laplace approximation. Each result is a *visit*: a guess of the reals, with the integers' `values`.

census_settings <- list(
  most_reals = 100, # At most this many reals are optimised for one configuration.
  affected_reals = 30, # At most this many reals without a constraint jump with the integers.
  visits = 2500, # At most this many configurations get a climb, which takes about half a millisecond.
  screened = 1e5, # At most this many are screened beforehand, at one evaluation each.
  listed = 300, # At most this many are kept.
  measured = 40, # This many of those get a Hessian of their own. The others take their nearest neighbour's.
  fall = 30, # A configuration this far below the best in log density is dropped, however wide its reals may be.
  least_log_mass = -9, # So is one with less log mass, which a chain of the usual length would visit about once.
  line = 1000, # Every value on a line is visited if it has at most this many. Otherwise the gaps grow.
  longest = 1e6, # No line is longer. Gibbs steps find what lies further out.
  tied_step = 3 # A direction that keeps the ties changes each integer by at most this much.
)

#' @param elements Integer vector: the integers.
#' @param probe List from `new_probe()`.
#' @param most Count: if the reals are no more than this, and have a peak, they all climb.
#' @param trials Double matrix with a column for each of some other values. Otherwise the reals that those affect do.
#' @param held Integer vector: reals that stay where they are in any case.
#' @return List, or `NULL` if too many reals would have to climb:
#'   * `elements`, their `lower` and `upper` bounds, and the `size` of a point;
#'   * `reals`: the coordinates that climb;
#'   * `first`: the visit of the chain's own values;
#'   * `at(values)`: the target at each column of values, with the chain's reals;
#'   * `ties`: a list from `ties_among()`;
#'   * `climb(values, from)`: a visit, reached from another;
#'   * `measure(visit)`: the visit with its own shape, or `NULL` if it is at no peak.
#' @noRd
new_census <- function(chain, elements, probe, most, trials, held = NULL) {
  is_small <- probe$model$d - length(integer_coordinates(probe$model$bounds)) <= most
  census <- if (is_small) census_holding(held, chain, elements, probe)
  # A hierarchy has no peak, but it may have one given its scales, which the integers seldom affect.
  if (!isTRUE(census$first$is_peak)) {
    points <- cbind(chain$point, points_with(chain$point, elements, trials))
    affected <- affected_reals(points, census_settings$affected_reals, probe)
    unaffected <- setdiff(elements_of_kind(probe$model$bounds, "real"), affected)
    census <- census_holding(c(held, unaffected), chain, elements, probe)
  }
  census
}

census_holding <- function(held, chain, elements, probe) {
  bounds <- probe$model$bounds
  held <- c(elements_of_kind(bounds, "integer"), held)
  given <- function(values) conditional_probe(probe, replace(chain$point, elements, values), held)
  own <- given(chain$point[elements])
  d <- own$model$d
  if (d > census_settings$most_reals) {
    return(NULL)
  }
  at <- function(values) densities_at(points_with(chain$point, elements, values), probe)
  climb_to <- function(values, from) {
    from$values <- values
    if (d > 0) climb(from, given(values)) else replace(from, "value", at(values))
  }
  measure <- function(visit) {
    peak <- if (d > 0) peak_from(visit$position, visit$shape, given(visit$values)) else visit
    if (!is.null(peak)) replace(peak, c("values", "is_peak"), list(visit$values, TRUE))
  }
  position <- if (d > 0) unconstrain(chain$point, own$model$bounds) else numeric()
  start <- list(values = chain$point[elements], position = position, shape = diag(nrow = d), value = chain$log_density)
  list(
    elements = elements, lower = bounds$lower[elements], upper = bounds$upper[elements], size = length(chain$point),
    reals = own$coordinates, first = measure(start) %||% climb_to(start$values, start),
    at = at, climb = climb_to, measure = measure, ties = ties_among(elements, chain$tied, bounds)
  )
}

#' @param values Double matrix with a row for each of the elements.
#' @return Double matrix: the point with each column of values.
#' @noRd
points_with <- function(point, elements, values) {
  points <- matrix(point, length(point), length(values) / length(elements))
  points[elements, ] <- values
  points
}

#' @return Double matrix: in columns, some values with one of them moved a step or far, to either side.
#' @noRd
trial_values <- function(values, bounds, elements) {
  steps <- kronecker(rbind(c(-1, 1, -few_values^2, few_values^2)), diag(length(values)))
  clamp(values + steps, bounds$lower[elements], bounds$upper[elements])
}

#' @param points Double matrix with a column for each point. They differ only in their integers.
#' @return Double vector: the target's log density, which is `-Inf` wherever it is not finite.
#' @noRd
densities_at <- function(points, probe) {
  # Without bounds, a position is a point, and there is no Jacobian.
  new_probe(with_model_bounds(probe$model, NULL, nrow(points)), probe$state, reports = FALSE)$at(points)
}

#' @param tied List from `tied_spec()`, or `NULL`.
#' @return List: the flag `is_tied`, and a matrix with a row of `coefficients` for each tie, with their `moduli`.
#' @noRd
ties_among <- function(elements, tied, bounds) {
  integers <- elements_of_kind(bounds, "integer")
  ties <- tied$ties %||% tied_spec(0, NULL)$ties
  columns <- match(integers[ties$items + 1], elements)
  coefficients <- matrix(0, length(ties$ends), length(elements))
  is_own <- !is.na(columns)
  coefficients[cbind(list_numbers(ties), columns)[is_own, , drop = FALSE]] <- ties$coefficients[is_own]
  is_tied <- any(elements %in% integers[c(ties$items, tied$blocks$items, tied$held$items) + 1])
  list(is_tied = is_tied, coefficients = coefficients, moduli = ties$moduli)
}

#' @param census List from `new_census()`.
#' @return List of the visits that have mass, the heaviest first. Its attribute `is_complete` says that no other has.
#' @noRd
likely_visits <- function(census) {
  possible <- possible_values(census)
  visits <- if (is.null(possible)) {
    visit_lines(census, census_directions(census))
  } else {
    step <- function(from, values) census$climb(values, if (from$value > -Inf) from else census$first)
    Reduce(step, split(possible, col(possible)), census$first, accumulate = TRUE)[-1]
  }
  heights <- vapply(visits, `[[`, 0, "value")
  is_high <- heights > max(heights) - census_settings$fall
  visits <- spread_over(visits[intersect(order(-heights), which(is_high))], census_settings$listed)
  chosen <- spaced_indices(length(visits), census_settings$measured)
  measured <- Filter(length, lapply(visits[chosen], census$measure))
  is_complete <- !is.null(possible) && length(measured) == length(chosen) && length(visits) < census_settings$listed
  places <- do.call(cbind, lapply(measured, `[[`, "values"))
  visits <- c(measured, lapply(if (length(measured) > 0) visits[-chosen], function(visit) {
    replace(visit, "shape", measured[[which.min(colSums(abs(places - visit$values)))]]["shape"])
  }))
  masses <- vapply(visits, laplace_log_mass, 0)
  has_mass <- masses > max(masses, -Inf) + census_settings$least_log_mass
  structure(visits[intersect(order(-masses), which(has_mass))], is_complete = is_complete)
}

#' List all configurations, if few enough are possible
#'
#' @return Double matrix with a column for each, or `NULL`.
#' @noRd
possible_values <- function(census) {
  has_reals <- length(census$reals) > 0
  # One evaluation shows whether a tie rules a configuration out. Without reals it also gives the mass.
  is_screened <- census$ties$is_tied || !has_reals
  count <- prod(census$upper - census$lower + 1)
  if (count > if (is_screened) census_settings$screened else census_settings$visits) {
    return(NULL)
  }
  all <- t(unname(as.matrix(expand.grid(Map(seq, census$lower, census$upper))))) + 0
  if (is_screened) {
    batch <- max(size_settings$numbers %/% census$size, 1)
    heights <- unlist(lapply(split(seq_len(count), seq_len(count) %/% batch), function(at) census$at(all[, at])))
    kept <- which(heights > -Inf & (has_reals | rank(-heights, ties.method = "first") <= census_settings$listed))
    all <- all[, kept, drop = FALSE]
  }
  if (ncol(all) %in% seq_len(census_settings$visits)) all
}

#' @return Double matrix: in columns, a step of each integer alone, and the shortest steps that keep the ties.
#' @noRd
census_directions <- function(census) {
  ties <- census$ties
  n <- length(census$elements)
  is_tied <- colSums(ties$coefficients != 0) > 0
  reach <- census_settings$tied_step
  steps <- t(as.matrix(expand.grid(lapply(is_tied, function(moves) if (moves) -reach:reach else 0))))
  # The first half are the opposites of the second.
  steps <- steps[, seq_len(ncol(steps) %/% 2), drop = FALSE]
  changes <- ties$coefficients %*% steps
  steps <- steps[, colSums(changes != 0 & !(changes %% ties$moduli %in% 0)) == 0, drop = FALSE]
  unname(cbind(diag(n), steps[, utils::head(order(colSums(steps^2)), choose(sum(is_tied), 2)), drop = FALSE]))
}

#' Visit the lines through the best configuration so far, and then the neighbours of the good ones
#'
#' @param directions Double matrix with a column for each line.
#' @return List of visits.
#' @noRd
visit_lines <- function(census, directions) {
  directions <- asplit(cbind(directions, -directions), 2)
  seen <- new_visit_log(census)
  for (round in seq_len(multistart_settings$rounds)) {
    height <- max(seen$heights)
    for (direction in directions) {
      visit_line(seen$visits[[which.max(seen$heights)]], direction, census, seen$visit)
    }
    if (!isTRUE(max(seen$heights) > height + peak_settings$least_gain)) {
      break
    }
  }
  opened <- integer()
  has_mass <- function() seen$heights > max(seen$heights) + census_settings$least_log_mass
  while (sum(has_mass()) < census_settings$listed && any(replace(has_mass(), opened, FALSE))) {
    opened <- c(which.max(replace(seen$heights, opened, -Inf)), opened)
    from <- seen$visits[[opened[1]]]
    lapply(directions, function(direction) seen$visit(from$values + direction, from))
  }
  seen$visits
}

#' @return Environment: the `visits` so far, their `heights`, and a function that makes a `visit(values, from)` unless
#'   it has been made. That returns the visit from which to go on.
#' @noRd
new_visit_log <- function(census) {
  log <- list2env(list(visits = list(census$first), heights = census$first$value), parent = emptyenv())
  keys <- toString(census$first$values)
  log$visit <- function(values, from) {
    k <- match(toString(values), keys)
    if (is.na(k) && all(length(keys) < census_settings$visits, values >= census$lower, values <= census$upper)) {
      keys <<- c(keys, toString(values))
      k <- length(keys)
      log$visits[[k]] <- census$climb(c(values), from)
      log$heights[k] <- log$visits[[k]]$value
    }
    if (!is.na(k) && log$heights[k] > -Inf) log$visits[[k]] else from
  }
  log
}

#' Go from a visit to the bounds in one direction
#'
#' On a long line the gaps grow, and it ends once the density has fallen far.
#'
#' @param visit Function of some values and of the visit from which to climb.
#' @noRd
visit_line <- function(start, direction, census, visit) {
  room <- min(((ifelse(direction > 0, census$upper, census$lower) - start$values) / direction)[direction != 0])
  is_long <- room > census_settings$line
  from <- start
  length <- 1
  while (length <= min(room, census_settings$longest)) {
    values <- start$values + length * direction
    from <- visit(values, from)
    if (is_long && (any(from$values != values) || from$value < start$value - census_settings$fall)) {
      break
    }
    length <- if (is_long) ceiling(climb_settings$growth * length) else length + 1
  }
}
