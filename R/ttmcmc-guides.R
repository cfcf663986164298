# The *guide* of one length, which src/kernels/length_guides.h describes. It is a list:
#   length, weight        the weight is its chance of being the goal of a jump
#   centre, shape         of the positions in use, one vector after another; the shape is lower triangular
#   key, first, n_sorted  the vector that sorts a run of components, and that run; a run of one sorts nothing

# Variables. The search for a guide of more would take longer than a run, and so would its moves.
most_guided <- 150

new_length_guide <- function(length, centre, shape, key = 1L, run = 1L) {
  list(
    length = as.integer(length), weight = 1, centre = centre, shape = as_dense(shape), key = as.integer(key),
    first = as.integer(run[1]), n_sorted = length(run)
  )
}

sorted_run <- function(guide) guide$first + seq_len(guide$n_sorted) - 1L

#' @param components Integer vector, of a state with this `length` and `d` variables.
#' @return Integer vector: their coordinates, one vector after another.
#' @noRd
component_coordinates <- function(components, length, d) {
  as.integer(outer(components, seq(0, d - 1, by = length), `+`))
}

#' @param positions Matrix with a row for each position of the guide's length.
#' @return The positions, with their components in the guide's order.
#' @noRd
sort_components <- function(positions, guide) {
  run <- sorted_run(guide)
  key <- positions[, (guide$key - 1) * guide$length + run, drop = FALSE]
  sorted <- c(matrix(order(row(key), key), ncol = length(run), byrow = TRUE))
  columns <- component_coordinates(run, guide$length, ncol(positions))
  positions[, columns] <- matrix(positions[, columns], length(key))[sorted, ]
  positions
}

#' @inheritParams sort_components
#' @return Numeric vector: the log density with which the guide draws each position.
#' @noRd
guide_log_density <- function(positions, guide) {
  d <- ncol(positions)
  df <- mode_df(d)
  scores <- whiten(sort_components(positions, guide) - rep(guide$centre, each = nrow(positions)), guide$shape)
  lgamma((df + d) / 2) - lgamma(df / 2) - d / 2 * log(df * pi) - (df + d) / 2 * log1p(rowSums(scores^2) / df) -
    shape_log_volume(guide$shape) - lfactorial(guide$n_sorted)
}

#' @param log_masses Numeric vector, for the lengths from 1 on.
#' @return Numeric vector of length `n`: their probabilities, and then zeros.
#' @noRd
shares_of_masses <- function(log_masses, n) {
  c(proportions(exp(log_masses - max(log_masses, -Inf))), numeric(n - length(log_masses)))
}

#' @param shares Numeric vector: about the probability of each guide's length.
#' @return The guides, with weights that leave some jumps for every one.
#' @noRd
with_weights <- function(guides, shares) {
  weights <- evened_weights(shares)
  Map(replace, guides, "weight", pmin(weights, 1))
}

#' @return Integer vector: the coordinates of a padded position that are in use at this length.
#' @noRd
used_coordinates <- function(length, config) {
  component_coordinates(seq_len(length), config$target$layout$longest, config$d - 1)
}

#' @param model List from `config_model()`.
#' @param state Environment from `new_probe_state()`.
#' @return A probe of the target at one length. Its log densities lack a `constant`, which depends on that length.
#' @noRd
length_probe <- function(length, model, state, config) {
  used <- used_coordinates(length, config)
  bounds <- if (!is.null(config$bounds)) lapply(config$bounds[c("lower", "upper")], `[`, used)
  model <- list(d = length(used), simd = model$simd, bounds = bounds, target = model$target$targets[[length]])
  log_jacobian <- function(is_exact) constrain(numeric(model$d), bounds, is_exact)$log_jacobian
  c(new_probe(model, state, reports = FALSE), constant = log_jacobian(TRUE) - log_jacobian(FALSE))
}

# The weights of the jumps need not be precise.
weighing_draws <- 100

#' @return Matrix with a row for each draw, some of which may not be sorted.
#' @noRd
draw_from_guide <- function(guide, probe) {
  d <- length(guide$centre)
  radii <- sqrt(stats::qf(stats::ppoints(weighing_draws), d, mode_df(d)))
  t(guide$centre + colour(probe$directions(weighing_draws / 2) * rep(radii, each = d), guide$shape))
}

are_sorted <- function(positions, guide) rowSums(sort_components(positions, guide) != positions) == 0

#' Estimate the mass that a guide covers, by importance sampling
#'
#' @param probe List from `length_probe()`.
#' @return Named numbers: the `log_mass`, and the share of the draws that were `effective`.
#' @noRd
weigh_guide <- function(guide, probe) {
  draws <- draw_from_guide(guide, probe)
  log_weights <- ifelse(are_sorted(draws, guide), probe$at(t(draws)) - guide_log_density(draws, guide), -Inf)
  log_mass <- log_mean_exp(log_weights)
  c(log_mass = log_mass + probe$constant, effective = exp(2 * log_mass - log_mean_exp(2 * log_weights)))
}

# The distinct draws of a length, with some for each variable, from which a guide may be fitted.
refit_draws <- c(least = 20, each = 4)

#' Refit the guide of each length that a window visited enough, and weigh the guides anew
#'
#' @param positions Matrix with a row for each of the window's draws.
#' @return The chain's spec.
#' @noRd
learn_length_guides <- function(spec, chain, positions, config) {
  delayedAssign("model", config_model(config))
  state <- new_probe_state(chain)
  layout <- config$target$layout
  lengths <- positions[, config$d]
  guides <- stats::setNames(spec$guides, vapply(spec$guides, `[[`, 0L, "length"))
  for (k in sort(unique(lengths[lengths * layout$vectors <= most_guided]))) {
    own <- positions[lengths == k, used_coordinates(k, config), drop = FALSE]
    is_usable <- sum(!duplicated(rowSums(own))) >= sum(refit_draws * c(1, ncol(own))) &&
      all(abs(own) < largest_offset)
    if (is_usable) {
      before <- guides[[as.character(k)]]
      guide <- guides[[as.character(k)]] <- refit_length_guide(before, own, k)
      # The search may have missed the mode that these draws are in.
      if (k <= length(spec$log_masses) && !identical(guide, before)) {
        weighed <- weigh_guide(guide, length_probe(k, model, state, config))
        spec$log_masses[k] <- max(spec$log_masses[k], weighed[["log_mass"]])
      }
    }
  }
  shares <- shares_of_masses(spec$log_masses, layout$longest)
  if (length(spec$penalties) == 0) {
    shares <- shares + tabulate(lengths, layout$longest) / length(lengths)
  }
  replace(spec, "guides", list(with_weights(unname(guides), shares[as.integer(names(guides))])))
}

#' Fit guides with each way of sorting to one half of some draws, and judge them on the other
#'
#' @param guide The guide so far, or `NULL`. It stays unless another is better.
#' @inheritParams sort_components
#' @return Guide.
#' @noRd
refit_length_guide <- function(guide, positions, length) {
  keys <- seq_len(ncol(positions) / length)
  blank <- function(key, run) new_length_guide(length, NULL, 1, key, run)
  ways <- if (length > 1) lapply(keys, blank, seq_len(length))
  ways <- c(list(guide), if (!identical(guide$n_sorted, 1L)) list(blank(1, 1)), ways)
  ways <- Filter(Negate(is.null), ways)
  halves <- split_rows(positions, 2)
  held_out <- vapply(ways, FUN.VALUE = 0, function(way) {
    sum(unlist(Map(guide_log_density, halves, lapply(rev(halves), fit_length_guide, way))))
  })
  is_kept <- !is.null(guide) && sum(guide_log_density(positions, guide)) >= max(held_out)
  if (is_kept) guide else fit_length_guide(positions, ways[[which.max(held_out)]])
}

#' @param guide Guide. If it has a centre, its shape is improved, and otherwise replaced.
#' @inherit refit_length_guide params return
#' @noRd
fit_length_guide <- function(positions, guide) {
  positions <- sort_components(positions, guide)
  offsets <- centre_columns(positions)
  shape <- if (is.null(guide$centre)) as_dense(exp(log_spread(offsets))) else guide$shape
  learned <- learn_shape(drop(shape), whiten(offsets, shape))
  replace(guide, c("centre", "shape"), list(colMeans(positions), as_dense(learned$shape)))
}
