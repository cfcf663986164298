# The move of src/discrete/gibbs.c, which docs/integers.md describes. The reals have a plan of their own inside it,
# with their coordinates as its `index`, and any `modes` that were found for them.

gibbs_settings <- list(
  most_moves = 64, # More evaluations or factorisations in an iteration would make a default run very long.
  repeats = 0.25, # In a black box the reals get this many moves for each of an integer, which are what mixes slowly.
  cheap_repeats = c(work = 2, most = 16, trajectory = 5), # In evaluations of a sum. More add little to one draw.
  plain_moves = 0.2, # So many moves on the whole target, for each colour, meet any error and any constraint on a sum.
  windows = c(first = 50, settling = 200, most = 20000), # Without reals, only the length of the steps is tuned.
  least_draws = 10 # A window whose log density has fewer effective draws may be drifting.
)

#' @param integers List from `read_integers()`.
#' @param carried,held Integer vectors of coordinates: the integers that move with the reals, and the reals that do not.
#' @return Move, without one for the reals.
#' @noRd
gibbs_move <- function(integers, config, carried = NULL, held = NULL) {
  n <- length(integers$coordinates)
  is_opaque <- is.na(integers$colours)
  turns <- min(if (is_opaque) n else integers$colours, gibbs_settings$most_moves)
  index <- setdiff(seq_len(config$d), c(setdiff(integers$coordinates, carried), held))
  set_tiles(tiles = if (length(index) > 0) integers$tiles else holding_tiles(n), new_move(
    "gibbs",
    type = "gibbs", index = index, colours = integers$colours, is_opaque = is_opaque,
    most_colours = as.integer(gibbs_settings$most_moves),
    repeats = as.integer(if (is_opaque) ceiling(gibbs_settings$repeats * turns) else 1),
    plain = list(type = "integer", integers = integers$coordinates), plain_moves = gibbs_settings$plain_moves * turns,
    log_reach = rep(log(2), n), lowest = rep(Inf, n), highest = rep(-Inf, n), kernels = list()
  ))
}

#' Leave any indicators to the plan of the reals, if it can carry them
#'
#' Otherwise that plan goes without their coefficients, since no one step size suits both a spike and a slab.
#'
#' @return Move.
#' @noRd
gibbs_beside_indicators <- function(integers, chain, config) {
  indicators <- chain$warmup$indicators
  # A guide holds the other integers still. Counts would make it far too narrow.
  has_states <- length(indicators) < length(integers$coordinates) && !any(are_wide(config$bounds))
  if (all(length(indicators) > 0, has_states, learns_shapes(config), config$adapt$optimise)) {
    move <- gibbs_move(read_integers(chain, config, elements_at(config, indicators)), config, carried = indicators)
    view <- move_view(move, chain, config)
    if (!is.null(guide_of_indicators(read_integers(view$chain, view$config), view$chain, view$config))) {
      return(move)
    }
  }
  gibbs_move(integers, config, held = chain$couples$reals)
}

# The first guess of the reals is made with the integers summed out, as far as they are.
plan_gibbs <- function(model, chain, config, probe) {
  move <- chain$kernel <- with_folding(gibbs_beside_indicators(model$integers, chain, config), probe$model)
  if (length(move$index) == 0) {
    return(chain)
  }
  view <- move_view(move, chain, config)
  summed <- if (!move$is_opaque) summed_target(probe$model, move)
  given <- hold_elements(probe$model, chain$point, elements_at(config, -move$index))
  given$target <- summed %||% given$target
  reals <- replace(view$chain, "log_jacobian", constrain(view$chain$position, given$bounds)$log_jacobian)
  reals$log_density <- if (is.null(summed)) reals$log_density else evaluate_target(given, chain$point)
  # Modes at the integers' present values say little about their mass.
  view$config$adapt$scout <- isTRUE(config$adapt$scout) && count_given(move) == 0
  own <- new_probe(given, probe$state, probe$has_gradient)
  reals <- with_cheap_trajectories(make_plan(reals, view$config, own, count_given(move)), move, view$config)
  chain$kernel[c("kernels", "modes")] <- list(list(reals$kernel), reals$modes)
  chain$minimum <- reals$minimum
  is_judged <- count_given(move) == 0 && has_guess(reals, view$config) && !is.null(find_move(reals$kernel, "surrogate"))
  chain$warmup$misfit <- if (is_judged) contour_misfit(reals, own) else Inf
  chain$warmup$shape <- reals$warmup$shape
  position <- replace(chain$position, move$index, reals$position)
  move_chain(chain, if (is.null(summed)) position else with_likely_integers(position, summed), probe)
}

#' Replace a surrogate by trajectories, if an iteration can afford two of them
#'
#' They need a far shorter warm-up, and do not stick in a tail. But only the surrogate jumps between modes.
#'
#' @param reals List: the chain as the reals see it, with their plan.
#' @return That chain.
#' @noRd
with_cheap_trajectories <- function(reals, move, config) {
  limits <- as.list(gibbs_settings$cheap_repeats)
  is_cheap <- isTRUE(limits$work * move$cheapness >= 2 * limits$trajectory)
  if (!all(is_cheap, is.null(reals$modes), reals$kernel$choice == "surrogate", has_gradient(config))) {
    return(reals)
  }
  with_plan(reals, config, list(plan_block(kernel_leapfrog(), config)), choice = "leapfrog")
}

count_given <- function(move) sum(move$widths == 1)

are_carried <- function(move) move$plain$integers %in% move$index

# With other data there may be other indicators, and so other coordinates for the plan of the reals.
#' @export
move_inherit.tmcmc_move_gibbs <- function(move, chain, config) {
  if (identical(move$index, chain$kernel$index)) move_inherit.default(move, chain, config)
}

# Each iteration evaluates the target itself, so a much cheaper sum gets several moves.
#' @export
move_prepare.tmcmc_move_gibbs <- function(move, chain, config) {
  if (!is.null(move$cheapness)) {
    limits <- as.list(gibbs_settings$cheap_repeats)
    calls <- if (is.null(find_move(move, c("leapfrog", "carry", "joint")))) 1 else limits$trajectory
    move$repeats <- as.integer(max(round(min(limits$work * move$cheapness, limits$most) / calls), 1))
  }
  map_inner(move, chain, config, move_prepare)
}

# A window stores the reals alone, and the shape is theirs too.
#' @export
move_view.tmcmc_move_gibbs <- function(move, chain, config) {
  bounds <- fix_at(config$bounds, chain$point, elements_at(config, -move$index))
  config[c("d", "bounds")] <- list(length(move$index), c(bounds, is_conditional = TRUE))
  chain$position <- chain$position[move$index]
  chain$modes <- move$modes
  list(chain = chain, config = config)
}

#' @export
move_schedule.tmcmc_move_gibbs <- function(move, chain, config) {
  if (length(move$kernels) == 0) {
    windows <- as.list(gibbs_settings$windows)
    return(default_schedule(
      move, config,
      first = windows$first, settling = windows$settling, final = windows$first, most = windows$most, mixing_lag = NULL,
      learns_shape = FALSE, most_dense = 0, starts_at_guess = FALSE, searches = FALSE
    ))
  }
  schedule <- map_inner(move, chain, config, move_schedule)$kernels[[1]]
  # A sum over many values makes the usual limit far too long to wait for. The scale must still be tuned after it.
  if (max(move$widths) > tile_settings$few_values && is.null(given_limit(config))) {
    schedule$limit <- min(schedule$limit, max(tile_settings$most_warmup, chain$warmup$done + schedule$final))
  }
  given <- config$d - schedule$d - sum(move$widths > 1)
  trusts_guess <- schedule$trusts_guess && given == 0 && is.null(move$sifts)
  replace(schedule, c("varying", "trusts_guess"), list(schedule$d + given, trusts_guess))
}

#' @export
move_learn.tmcmc_move_gibbs <- function(move, chain, config) {
  if (length(move$kernels) == 0) {
    log_density <- chain$window$log_density
    slowest <- if (stats::var(log_density) > 0) slowest_time(cbind(log_density), chain$warmup$length)
    return(replace(move, "is_learning", isTRUE(slowest * gibbs_settings$least_draws > chain$warmup$length)))
  }
  had_given <- count_given(move) > 0
  move <- learn_tiles(map_inner(move, chain, config, move_learn), chain, config)
  # A long sum makes each gradient dear, and a few reals are nearly normal once they are free of the integers.
  is_freed <- had_given && count_given(move) == 0 && length(move$index) <= plan_settings$few_reals
  map_inner(move, chain, config, function(plan, chain, config) {
    if (!is_freed || !has_room(plan, chain, config)) {
      return(plan)
    }
    revised_plan(list(shaped_block(kernel_surrogate(), chain$warmup$shape, chain, config)), chain, config)
  })
}

#' @export
move_report.tmcmc_move_gibbs <- function(move, moves, fit, part) {
  is_opaque <- !has_program(fit$config, "target") || move$is_opaque
  n <- sum(!are_carried(move))
  summed <- if (is_opaque) 0 else length(move$widths) - vapply(moves, count_given, 0)
  sweeps <- if (is_opaque) "one at a time" else paste("in", counted(move$colours, "group"))
  switch(part,
    header = paste0("Integers: ", paste(collapse = "; ", c(
      if (any(summed > 0)) paste(format_range(summed, format_count), "summed out, and then drawn"),
      if (any(summed < n)) paste(format_range(n - summed, format_count), "updated given the rest,", sweeps)
    ))),
    advice = c(slow_integers = if (is_opaque && n > 1) advise_opaque_integers(n, fit$config))
  )
}

advise_opaque_integers <- function(n, config) {
  paste0(
    "This fit is slow because each of its ", format_count(n), " integers is updated with evaluations of its own. ",
    if (has_program(config, "target")) {
      "The density could not be split into a sum of terms: it may be too large, or return a penalty for -Inf."
    } else {
      "A density that is translated (see `?target_r`) updates independent ones all at once."
    }
  )
}
