# Finds a translated model's scales, and builds the *guide* of src/latent/guide.h.

guide_settings <- list(
  most_global = 16, # More variables that each multiply many others are effects, such as the loadings of a factor.
  most_walked = 12, # A random walk slows with the number of scales, so more get the joint move.
  work = c(least = 3e6, ratio = 50, most = 5e7), # Warm-up builds it ten times, so its terms are limited by the graph's.
  items = c(least = 1e5, ratio = 4, most = 1e7), # Without this limit, the weights of a curved recursion fill memory.
  few_variables = 20, # Fewer get less room, since a vain attempt would outlast their whole run.
  products = c(least = 2e5, ratio = 50, most = 5e7), # A factorisation of more would outweigh a long trajectory.
  weight_cost = 3, # An instruction on one number costs as much as this many operations in a loop.
  couplings = c(1, 0.6, 0), # They are tried in turn until it is definite. A latent mean and spread allow 1 / sqrt(2).
  far_from_bound = 5, # At this many standard deviations a bound rejects few draws, even among thousands of variables.
  clear_gain = 0.2, # To map a variable far from its bounds, or keep an old guide, the log density must gain this much.
  few_weights = 200 # A covariance of four effects has fewer weights. One for each observation soon gives more.
)

#' @param position Double vector, at which the target has density.
#' @param takes_local Flag: whether local scales count.
#' @return Integer vector with a 1 for each element of the point that is a scale, or `NULL` if there are none, or if the
#'   carrying moves cannot serve this model.
#' @noRd
find_scales <- function(position, config, takes_local = TRUE) {
  is_scale <- if (may_have_guide(config)) read_scales(position, config, takes_local)
  if (is.null(is_scale)) {
    return(NULL)
  }
  # Angles wind round, so they get a block of their own. So do constrained vectors, if few scales are then left.
  is_scale[constrained_elements(config$bounds, "circular")] <- 0L
  vectors <- replace(is_scale, constrained_elements(config$bounds, c("simplex", "ordered")), 0L)
  counts <- c(sum(is_scale[elements_at(config)]), sum(vectors[elements_at(config)]))
  is_walked <- counts %in% seq_len(guide_settings$most_walked)
  is_scale <- if (!is_walked[1] && is_walked[2]) vectors else is_scale
  if (all(0:1 %in% is_scale[setdiff(elements_at(config), which(are_apart(is_scale, config)))])) is_scale
}

# Every constrained variable counts as a scale here, since a guide cannot describe it.
read_scales <- function(position, config, takes_local = FALSE) {
  size <- point_size(config)
  is_positive <- (config$bounds$lower %||% -Inf) >= 0
  is_free <- seq_len(size) %in% elements_at(config)
  .Call(ffi_find_scales, list(
    model = config_model(config), positions = position, is_bound = as.integer(constrained_flags(config)),
    most = as.integer(guide_settings$most_global), may_be_local = (takes_local & is_free) * (1L + is_positive),
    block = if (length(config$blocks) > 1) element_blocks(config) else integer(size)
  ))
}

#' @param is_scale Integer vector from `find_scales()`, or `NULL`.
#' @return Logical vector: the elements that get a block of their own beside the carrying moves.
#' @noRd
are_apart <- function(is_scale, config) constrained_flags(config) & is_scale == 0

#' @param model Environment from `examine_model()`.
#' @return List from `build_guide()` at the chain's position, or `NULL` unless it can be trusted from there.
#' @noRd
first_guide <- function(model, chain, config) {
  if (!is.null(model$integers)) {
    return(guide_of_indicators(model$integers, chain, config))
  }
  is_scale <- model$is_scale %||% if (model$is_wide && is_wholly_latent(config)) integer(point_size(config))
  view <- carrying_view(is_scale, chain, config)
  guide <- if (!is.null(is_scale)) guide_at_position(is_scale, view$chain$position, config_model(view$config))
  is_trusted <- if (isTRUE(guide$is_joint)) guide$is_concave && has_cheap_steps(guide) else has_plain_structure(guide)
  # Without scales or correlations, a guide knows no more than a mass matrix does.
  if (is_trusted && any(!is.null(model$is_scale), guide$sizes[2] > length(guide$latents), guide$n_long > 0)) guide
}

lacks_scales <- function(move) identical(move$guide$elements, integer())

# Without scales a guide is a Laplace approximation of all the variables.
is_wholly_latent <- function(config) may_have_guide(config) && !any(constrained_flags(config))

may_have_guide <- function(config) {
  !has_integers(config) && is.null(config$bounds$morph) && has_program(config, "target")
}

#' @param is_scale Integer vector from `find_scales()`.
#' @param positions Double matrix with a column for each of some typical draws. The last must have density.
#' @param model List from `config_model()`.
#' @param is_unmapped Logical vector: the bounded coordinates that the guide describes on the user's scale.
#' @return List, or `NULL` if the guide would cost too much, or has no density at some position.
#' @noRd
build_guide <- function(is_scale, positions, model, is_unmapped = logical(model$d)) {
  items <- as.list(guide_settings$items)
  items$least <- items$least * min(model$d / guide_settings$few_variables, 1)^2
  integers <- integer_coordinates(model$bounds)
  scales <- setdiff(which(is_scale[free_elements(model$bounds, model$d)] == 1L), integers)
  is_joint <- length(scales) > guide_settings$most_walked && length(integers) == 0
  for (coupling in guide_settings$couplings) {
    guide <- guide_tables(list(
      model = model, positions = positions, is_scale = is_scale, is_unmapped = as.integer(is_unmapped),
      coupling = coupling, items = items, work = as.list(guide_settings$work),
      products = as.list(guide_settings$products), is_joint = is_joint
    ))
    if (is.null(guide) || !is_affordable(guide)) {
      return(NULL)
    }
    guide$is_exact <- guide$is_exact && (!isTRUE(model$bounds$is_conditional) || follows_held(is_scale, model))
    guide$elements <- which(is_scale == 1L)
    guide[c("scales", "is_joint")] <- list(scales, is_joint)
    guide$integers <- if (length(integers) > 0) integers
    guide$unmapped <- which(is_unmapped[guide$latents]) - 1L
    if (all(is.finite(guide_density(guide, positions, model)))) {
      return(guide)
    }
  }
}

guide_tables <- function(request) {
  guide <- .Call(ffi_build_guide, c(request, takes_wide = TRUE))
  if (!is.null(guide)) rotate_long_predictors(guide) %||% .Call(ffi_build_guide, c(request, takes_wide = FALSE))
}

# A guide takes any other held element as the constant that it was.
follows_held <- function(is_scale, model) {
  !is.null(model$bounds$whole) && all(is_scale[-free_elements(model$bounds, model$d)] == 1L)
}

scale_flags <- function(guide, model) {
  as.integer(seq_along(model$bounds$lower %||% numeric(model$d)) %in% guide$elements)
}

#' Build a guide from one position
#'
#' Two bounds are mostly a vague prior, so those variables are unmapped unless that puts the guide's mean out of bounds.
#'
#' @return List from `build_guide()`, or `NULL`.
#' @noRd
guide_at_position <- function(is_scale, position, model) {
  is_unmapped <- count_bounds(model$bounds, model$d) == 2
  guide <- build_guide(is_scale, position, model, is_unmapped)
  is_outside <- length(guide$unmapped) > 0 && is.null(guide_mean(guide, position, model))
  if (is_outside) build_guide(is_scale, position, model) else guide
}

#' Build a guide from some draws
#'
#' A normal density with bounds is still normal between them, but a gamma variable is more nearly so on the log scale.
#' So this tries all bounded variables unmapped, only those that stay far from their bounds, and none.
#'
#' @param earlier The guide so far, or `NULL`. One draw in a funnel may make every new one far worse.
#' @return The guide under which the draws are likeliest, or `NULL`.
#' @noRd
guide_of_draws <- function(is_scale, positions, model, earlier = NULL) {
  is_bounded <- count_bounds(model$bounds, model$d) > 0 & is_scale[free_elements(model$bounds, model$d)] == 0
  is_far <- if (any(is_bounded)) is_far_from_bounds(positions, model) else FALSE
  build <- function(is_unmapped) build_guide(is_scale, positions, model, is_unmapped)
  guides <- Filter(length, lapply(unique(list(is_bounded, is_bounded & is_far)), build))
  mapped <- if (any(is_bounded & is_far) && !(length(guides) > 0 && guides[[1]]$is_exact)) build(logical(model$d))
  others <- Filter(length, list(mapped, earlier))
  handicaps <- rep(c(0, guide_settings$clear_gain), c(length(guides), length(others)))
  guides <- c(guides, others)
  if (length(guides) > 1) {
    guides <- guides[order(handicaps - vapply(guides, function(guide) mean(guide_density(guide, positions, model)), 0))]
  }
  if (length(guides) > 0) guides[[1]]
}

is_far_from_bounds <- function(positions, model) {
  elements <- free_elements(model$bounds, model$d)
  points <- apply(positions, 2, function(position) constrain(position, model$bounds)$point[elements])
  centre <- rowMeans(points)
  room <- pmin(centre - model$bounds$lower[elements], model$bounds$upper[elements] - centre)
  room > guide_settings$far_from_bound * sqrt(rowMeans((points - centre)^2))
}

#' @return Double vector: the position with the same scales, and the latent variables at the guide's mean. `NULL` if
#'   there is no such position.
#' @noRd
guide_mean <- function(guide, position, model) {
  mean <- .Call(ffi_place_scores, list(model = model, guide = guide, position = position, scores = 0 * guide$latents))
  if (all(is.finite(mean))) mean
}

#' @return Double vector: the log density of each position's latent coordinates, given its scales, up to a constant.
#' @noRd
guide_density <- function(guide, positions, model) {
  .Call(ffi_guide_density, list(model = model, guide = guide, positions = positions))
}

#' Estimate what the parts of an iteration cost, in operations
#'
#' @return List of numbers: a `move` of the scales, and a `step` of a trajectory.
#' @noRd
guide_costs <- function(guide) {
  sizes <- as.list(stats::setNames(guide$sizes, c("graph", "factor", "products")))
  sizes$factor <- sizes$factor + length(guide$long_predictors$row)
  list(
    move = sizes$graph / 2 + 2 * sizes$factor + sizes$products + length(guide$precision$row) +
      guide_settings$weight_cost * ncol(guide$weights$code) + length(guide$typical_weights) +
      sum(tabulate(guide$dense_predictors$column + 1L)^2) / 2,
    step = sizes$graph + 2 * sizes$factor
  )
}

is_affordable <- function(guide) {
  guide_costs(guide)$move <= sum(guide_settings$products[c("least", "ratio")] * c(1, guide$sizes[1]))
}

#' Test whether any further mode would have to be one of the scales, where it is far cheaper to look for
#'
#' @param guide List from `build_guide()`, or `NULL`.
#' @return Flag. A scale with a weight for each observation, such as a period, is more than a scale, unless
#'   those are the elements of a covariance.
#' @noRd
has_plain_structure <- function(guide) {
  isTRUE(guide$is_concave) && (guide$has_matrices || length(guide$typical_weights) <= guide_settings$few_weights)
}
