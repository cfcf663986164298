# Gives a chain the jumps of src/discrete/jump.c, as its field `jumps`. Given the reals, an integer such as a change
# point may seem certain, or move only among equivalent values, while others have most of the mass once the reals move
# too. So a few integers get a *table* of their likely configurations, each with a normal approximation to the reals.

integer_jump_settings <- list(
  together = 6, # Up to this many integers jump together. More would have too many lines to search.
  alone = 300, # Up to this many others jump one at a time, each with its own table.
  always_searched = 24, # Up to this many groups all get a census, which takes about a second.
  trial = 6, # Of more groups, this many are tried first. If they need no jumps, the others get none.
  far = 3 # Gibbs steps cross by themselves between configurations whose reals are within this Mahalanobis distance.
)

#' @param chain List: a chain after its first guess.
#' @param probe List from `new_probe()`.
#' @return The chain, with any jumps, and as `counted` any integers that the census showed to be certain. If its own
#'   configuration had no mass, it is at the likeliest.
#' @noRd
with_jumps <- function(chain, config, probe) {
  groups <- if (config$adapt$optimise && is.null(chain$noise)) jumping_groups(config, carried_elements(chain))
  if (length(groups) > 0) visit_groups(chain, groups, config, probe) else chain
}

visit_groups <- function(chain, groups, config, probe) {
  tiles <- tiles_beside(unlist(groups), chain, config)
  summed <- if (!is.null(tiles)) summed_target(probe$model, tiles)
  model <- replace(probe$model, "target", list(summed %||% probe$model$target))
  of_sum <- new_probe(model, probe$state, probe$has_gradient, reports = FALSE)
  most <- if (length(groups) == 1) census_settings$affected_reals else -Inf
  # Hold angles: a jump rescales the reals, which would treat an angle and its copy a turn away differently.
  angles <- constrained_elements(config$bounds, "circular")
  start <- chain$point
  tables <- list()
  for (k in seq_along(groups)) {
    trials <- trial_values(chain$point[groups[[k]]], config$bounds, groups[[k]])
    census <- new_census(chain, groups[[k]], of_sum, most, trials, angles)
    visits <- if (!is.null(census)) likely_visits(census)
    chain <- move_to_visits(chain, visits, census, summed, probe)
    tables <- c(tables, if (needs_table(visits, length(groups))) list(jump_table(visits, census, config)))
    # Many integers are alike, so a few show whether they need this.
    ends_trial <- length(groups) > integer_jump_settings$always_searched && k == integer_jump_settings$trial
    if (all(ends_trial, length(tables) == 0, chain$point == start)) {
      break
    }
  }
  is_partial <- length(c(groups[[1]], census$reals)) + sum(tiles$widths > 1) < config$d
  chain$jumps <- if (length(tables) > 0) list(type = "jump", tables = tables, tiles = tiles)
  chain$counted <- if (!is_partial) constant_in(visits, census)
  chain$warmup$repeats_census <- if (is_partial) TRUE
  with_fewer_sweeps(chain, lists_posterior(visits, groups[[1]], config))
}

with_fewer_sweeps <- function(chain, is_listed) {
  if (is_listed && !is.null(chain$jumps) && is_move(chain$kernel, "gibbs")) {
    chain$kernel[c("sweep_share", "plain_moves")] <- tile_settings$sweep_share * c(1, gibbs_settings$plain_moves)
  }
  chain
}

#' Sum out any labels, since those that suit one configuration would hide the others
#'
#' @param elements Integer vector: the integers that jump.
#' @return Tiles, or `NULL`.
#' @noRd
tiles_beside <- function(elements, chain, config) {
  has_others <- length(elements) < length(integer_coordinates(config$bounds))
  tiles <- if (has_others && has_program(config, "target")) read_integers(chain, config, elements)$tiles
  if (any(tiles$widths > 1)) tiles
}

#' Take the census again before the last stage of warm-up, if it held some variables or other groups where they began
#'
#' @param model List from `config_model()`.
#' @return The chain.
#' @noRd
with_last_jumps <- function(chain, config, model) {
  if (isTRUE(chain$warmup$repeats_census) && chain$warmup$stage == "scale") {
    chain <- with_jumps(chain, config, probe_of_chain(chain, config, model))
    chain$warmup$repeats_census <- NULL
  }
  chain
}

#' @return Integer vector: the elements that have one value in all of a complete list of visits.
#' @noRd
constant_in <- function(visits, census) {
  if (isTRUE(attr(visits, "is_complete")) && length(visits) > 0) {
    census$elements[Reduce(`&`, lapply(visits, function(visit) visit$values == visits[[1]]$values))]
  }
}

#' Choose the integers that jump
#'
#' Those of the shortest blocks jump together. Any other jumps alone if it has many values, between two bounds.
#'
#' @param carried Integer vector: elements that need no jumps.
#' @return List of integer vectors: the elements of each group.
#' @noRd
jumping_groups <- function(config, carried = NULL) {
  elements <- elements_of_kind(config$bounds, "integer")
  counts <- config$bounds$upper - config$bounds$lower + 1
  blocks <- if (length(elements) > 0) unname(split(elements, integer_blocks(config)))
  blocks <- Filter(length, lapply(blocks, setdiff, carried))
  blocks <- blocks[order(lengths(blocks))]
  configurations <- cumprod(vapply(blocks, function(block) prod(counts[block]), 0))
  is_few <- cumsum(lengths(blocks)) <= integer_jump_settings$together | configurations <= census_settings$line
  others <- unlist(blocks[!is_few & length(elements) < config$d])
  others <- others[counts[others] > few_values & counts[others] <= census_settings$line]
  others <- utils::head(union(spread_over(others, integer_jump_settings$trial), others), integer_jump_settings$alone)
  c(if (any(is_few)) list(unlist(blocks[is_few])), as.list(others))
}

#' @param visits List from `likely_visits()`, or `NULL`.
#' @param summed List from `summed_target()`, or `NULL`.
#' @return The chain, at the first visit unless it has the values of one.
#' @noRd
move_to_visits <- function(chain, visits, census, summed, probe) {
  is_own <- vapply(visits, function(visit) all(visit$values == chain$point[census$elements]), NA)
  if (length(visits) == 0 || any(is_own)) {
    return(chain)
  }
  bounds <- probe$model$bounds
  position <- unconstrain(replace(chain$point, census$elements, visits[[1]]$values), bounds)
  position[census$reals] <- visits[[1]]$position
  move_chain(chain, if (is.null(summed)) position else with_likely_integers(position, summed), probe)
}

# Each table costs an evaluation in every iteration, and Gibbs steps go easily between configurations that overlap.
needs_table <- function(visits, n_groups) {
  distance <- function(from, to) sum(whiten(rbind(to$position - from$position), from$shape)^2)
  is_far <- function(to) max(distance(to, visits[[1]]), distance(visits[[1]], to)) > integer_jump_settings$far^2
  length(visits) > 1 && (n_groups == 1 || length(visits[[1]]$position) > 0 && any(vapply(visits, is_far, NA)))
}

#' @return List for `read_table()` in C.
#' @noRd
jump_table <- function(visits, census, config) {
  field <- function(name) as.double(unlist(lapply(visits, `[[`, name)))
  masses <- vapply(visits, laplace_log_mass, 0)
  weights <- exp(masses - masses[1])
  list(
    integers = match(census$elements, config$bounds$free), reals = if (length(census$reals) > 0) census$reals,
    weights = if (lists_posterior(visits, census$elements, config)) weights else evened_weights(weights),
    values = field("values"),
    centres = field("position"), roots = field("shape")
  )
}

# The masses are then exact, so each jump is an independent draw, and other moves only reach what is too rare to list.
lists_posterior <- function(visits, elements, config) {
  length(elements) == config$d && isTRUE(attr(visits, "is_complete"))
}
