# Revises a plan by what a window of warm-up has measured. Each rule returns the new plan, or `NULL` if it has no cause.

revision_settings <- list(
  room = 400, # Another move needs this many iterations of warm-up.
  hand_over = 120, # A window of so many leapfrog moves gives a guide enough draws, and a rough cost.
  calm = 0.02, # Leapfrog moves that diverge more often than this may be missing the neck of a funnel.
  least_steps = 5, # Even on a normal posterior, the joint move takes this many steps for an effective draw.
  rough_window = c(first = 30, growth = 4), # A search for steps costs 1,000 gradients, so few windows get one.
  trouble = c(steps = 10, time = 10, unmoved = 0.4), # On a normal target, trajectories are shorter and nearly all move.
  small_step = 0.5, # Long trajectories are no sign of trouble if their step is over this share of a normal target's.
  rough_turns = c(each = 3, most = 64), # So many additive moves renew about as much as a trajectory does.
  curved = c(steps = 20, divergent = 0.01, settling = 1900), # Long trajectories that still diverge need long windows.
  rounds = c(time = 2, most = 8, cells = 2e6) # Slow moves are repeated while an iteration takes under 2 ms.
)

#' @export
move_learn.tmcmc_move_plan <- function(move, chain, config) {
  move <- map_inner(move, chain, config, move_learn)
  leapfrog <- main_leapfrog(move)
  revised <- switch(move$reserve %||% "none",
    carry = hand_over_to_carrying(move, leapfrog, chain, config), leapfrog = add_leapfrog(move, chain, config),
    beaten = recall_beaten(move, leapfrog, chain, config)
  )
  move$learned$rounds <- if (is.null(revised) && chain$warmup$settled %in% TRUE) wanted_rounds(move, chain, config)
  if (!is.null(revised) || is.null(leapfrog)) {
    return(replace(revised %||% move, "choice", list(move$choice)))
  }
  # One move of the surrogate costs about as much as a leapfrog step, so this shares the work equally.
  move$repeats[vapply(move$kernels, is_move, NA, "surrogate")] <- as.integer(ceiling(mean_steps(leapfrog$kernels[[1]])))
  is_short <- chain$warmup$length < revision_settings$curved[["settling"]]
  move$is_learning <- is_short && is_curved(leapfrog$kernels[[1]], config)
  avoid_rough_coordinates(move, leapfrog, chain, config)
}

# Those inside the joint move are in other coordinates.
main_leapfrog <- function(plan) {
  main <- find_move(plan$kernels[[1]], c("joint", "leapfrog"))
  if (is_move(main, "leapfrog")) main
}

has_room <- function(plan, chain, config) {
  move_schedule(plan, chain, config)$limit - chain$warmup$done >= revision_settings$room
}

revised_plan <- function(blocks, chain, config, ...) new_plan(blocks, chain, config, is_learning = TRUE, ...)

# A plan that has only just begun takes the shape that the windows have learned.
shaped_block <- function(kernel, shape, chain, config, ...) {
  reshape_move(plan_block(kernel, config, ...), shape, chain$position, 1, config)
}

#' Try the moves of a guide, once leapfrog moves have found the bulk of the posterior
#'
#' Those become the plan's `rival`, unless they diverged: they may then look quick only because they miss a funnel.
#'
#' @param leapfrog Move: the plan's main one.
#' @noRd
hand_over_to_carrying <- function(plan, leapfrog, chain, config) {
  if (chain$warmup$length < revision_settings$hand_over || chain$window$is_drifting) {
    return(NULL)
  }
  leaf <- leapfrog$kernels[[1]]
  cost <- mean_steps(leaf) * leapfrog$learned$slowest
  is_calm <- seldom_diverges(leaf)
  blocks <- if (has_room(plan, chain, config)) challenging_blocks(plan$is_scale, cost, is_calm, chain, config)
  plan$reserve <- NULL
  if (is.null(blocks)) {
    plan$kernels[[1]]$reason <- "a guide to its latent variables would cost too much"
    return(plan)
  }
  revised_plan(blocks, chain, config, reserve = "leapfrog", learned = list(rival = if (is_calm) plan))
}

#' @param cost Number: the leapfrog steps that an effective draw has taken.
#' @param is_calm Flag: whether they seldom diverged, so that `cost` can be believed.
#' @return List of blocks, or `NULL` if a guide is too dear to win.
#' @noRd
challenging_blocks <- function(is_scale, cost, is_calm, chain, config) {
  make <- function(is_given, chain, config) {
    guide <- guide_of_draws(is_given, guide_draws(chain), config_model(config))
    is_hopeless <- isTRUE(guide$is_joint) && is_calm && cost < revision_settings$least_steps * joint_step_cost(guide)
    if (!is.null(guide) && !is_hopeless) replace(move_of_window(guide, chain), "learned", list(list(cost = cost)))
  }
  whole <- function(is_scale) carrying_blocks(is_scale, chain, config, function(...) make(is_scale, ...))
  # The guide may be affordable only if the local scales are latent.
  delayedAssign("global", find_scales(chain$position, config, takes_local = FALSE))
  whole(is_scale) %||% if (identical(global, is_scale)) {
    crossed_blocks(is_scale, chain, config, make)
  } else if (!is.null(global)) {
    whole(global)
  }
}

# The first moves stay beside the leapfrog moves, since they make jumps that those cannot, unless they lost to a rival.
add_leapfrog <- function(plan, chain, config) {
  failed <- Find(function(move) isTRUE(move$has_failed), all_moves(plan))
  if (is.null(failed) || !has_room(plan, chain, config)) {
    return(NULL)
  }
  rival <- plan$learned$rival
  if (!is.null(rival) && failed$learned$is_dearer) {
    rival$kernels[[1]]$reason <- "carrying its latent variables was slower"
    rival$learned$beaten <- plan$kernels
    rival[c("began", "is_learning", "is_resumed", "reserve")] <- list(chain$warmup$done, TRUE, TRUE, "beaten")
    return(rival)
  }
  leapfrog <- shaped_block(kernel_leapfrog(), chain$warmup$shape, chain, config, "the other moves mixed slowly")
  revised_plan(c(list(leapfrog), if (!lacks_scales(failed)) lapply(plan$kernels, as_assistant)), chain, config)
}

seldom_diverges <- function(leaf) leaf$divergences <= revision_settings$calm * leaf$trajectories

# Leapfrog moves may have beaten the carrying moves only because they had not yet met a funnel.
recall_beaten <- function(plan, leapfrog, chain, config) {
  if (!seldom_diverges(leapfrog$kernels[[1]]) && length(plan$learned$beaten) > 0 && has_room(plan, chain, config)) {
    plan$kernels[[1]]$reason <- "the other moves mixed slowly"
    revised_plan(c(plan$kernels, lapply(plan$learned$beaten, as_assistant)), chain, config, is_resumed = TRUE)
  }
}

as_assistant <- function(block) {
  map_moves(block, function(move) replace(move, "assists", if (!is_move(move, "walk")) TRUE))
}

#' Give additive moves to any *rough* coordinates, whose steps or walls the gradient does not show
#'
#' @return The plan. If few smooth coordinates are left and there are no scales, it has the surrogate instead.
#' @noRd
avoid_rough_coordinates <- function(plan, leapfrog, chain, config) {
  is_due <- chain$warmup$length >= (plan$learned$next_review %||% revision_settings$rough_window[["first"]])
  trouble <- if (all(is_due, !chain$window$is_drifting, learns_shapes(config))) leapfrog_trouble(leapfrog, chain)
  if (!any(trouble)) {
    return(plan)
  }
  plan$learned$next_review <- revision_settings$rough_window[["growth"]] * chain$warmup$length
  moving <- leapfrog$index %||% seq_len(config$d)
  sd <- initial_shape(plan$kernels[[1]], config$d, FALSE)
  found <- find_rough(chain, config, moving, sd, trouble[["is_blocked"]])
  if (length(found$rough) == 0) {
    return(plan)
  }
  # Beside a step, the width is only the distance to it.
  widths <- replace(found$widths, found$rough, pmax(found$widths, sd)[found$rough])
  reason <- "the gradient misses its steps or walls"
  smooth <- which(!moving %in% found$rough)
  has_scales <- any(identical(plan$reserve, "carry"), !is.null(find_move(plan, c("carry", "joint"))))
  has_few_smooth <- any(config$d <= plan_settings$most_surrogate, 2 * length(smooth) < config$d)
  if (length(smooth) == 0 || has_few_smooth && !has_scales) {
    kernel <- if (has_angles(config)) plain_kernel() else kernel_surrogate()
    return(revised_plan(list(shaped_block(kernel, widths, chain, config, reason)), chain, config, choice = plan$choice))
  }
  walk <- set_walk_shape(kernel_spec(plain_kernel(), free_variables(config), found$rough), widths[found$rough])
  walk[c("assists", "changes", "reason")] <- list(TRUE, found$rough, reason)
  restrict <- function(move) if (is_move(move, "leapfrog")) leapfrog_on(move, smooth, widths[moving]) else move
  plan$kernels <- c(plan$kernels, list(start_move(walk, chain, config)))
  plan$kernels[[1]] <- map_moves(plan$kernels[[1]], restrict)
  turns <- min(revision_settings$rough_turns * c(length(found$rough), 1))
  replace(plan, c("repeats", "is_learning"), list(c(plan$repeats, as.integer(turns)), TRUE))
}

#' @return Named flags: whether the trajectories are slow, and whether walls may be the cause.
#' @noRd
leapfrog_trouble <- function(leapfrog, chain) {
  limits <- as.list(revision_settings$trouble)
  leaf <- leapfrog$kernels[[1]]
  positions <- chain$window$positions[, leapfrog$index %||% TRUE, drop = FALSE]
  is_flat <- leaf$trajectories > 0 && any(rowSums(remembered_draws(leaf)$gradients != 0, na.rm = TRUE) == 0)
  has_small_steps <- mean_steps(leaf) > limits$steps &&
    leaf$scale$ell < revision_settings$small_step * usual_step_size(length(leaf$sd))
  c(
    is_slow = has_small_steps || slowest_time(positions, chain$warmup$length) > limits$time,
    is_blocked = is_flat || mean(rowSums(diff(positions) != 0) == 0) > limits$unmoved
  )
}

#' @return Flag: whether no mass matrix fits everywhere, so that a short window describes only its own region.
#'   Among many variables some part is always like that, and longer windows gain nothing.
#' @noRd
is_curved <- function(leaf, config) {
  curved <- as.list(revision_settings$curved)
  config$d <= leapfrog_settings$most_guess && trajectory_steps(leaf) > curved$steps &&
    leaf$divergences > curved$divergent * leaf$trajectories && quick_calls(config) > 2 * trajectory_steps(leaf)
}

#' @return Number: how many evaluations would still make a quick iteration.
#' @noRd
quick_calls <- function(config) {
  revision_settings$rounds[["cells"]] / (config$translation$target$program$cells %||% Inf)
}

#' Choose how often an iteration runs the plan
#'
#' Where moves are cheap, a fit's time goes into warm-up and storage. So an iteration is made worth half an effective
#' draw, and a short run is enough on a curved ridge or with a long tail.
#'
#' @return Count.
#' @noRd
wanted_rounds <- function(plan, chain, config) {
  limits <- as.list(revision_settings$rounds)
  joint <- find_move(plan, "joint")
  cost <- max(chain$window$calls, 1) * if (is.null(joint)) 1 else joint_step_cost(joint$guide)
  affordable <- quick_calls(config) / cost
  # The window ran before the surrogate was fitted to it, and a good one gives independent draws.
  if (affordable < 2 || isTRUE(find_move(plan, "surrogate")$learned$misfit < mixture_settings$good_misfit)) {
    return(1L)
  }
  # One stay in a tail should not slow a whole run, so each half of the window has a say.
  times <- vapply(split_rows(chain$window$positions, 2), slowest_time, 0, chain$warmup$length / 2)
  as.integer(max(floor(min(sqrt(prod(times)) / limits$time, limits$most, affordable)), 1))
}

#' @export
move_prepare.tmcmc_move_plan <- function(move, chain, config) {
  move <- map_inner(move, chain, config, move_prepare)
  if (chain$warmup$stage == "scale") move$rounds <- move$learned$rounds
  move
}
