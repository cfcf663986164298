# The *plan* of `kernel_auto()` is a list of blocks that take turns, each with its move and its own tuning. The first is
# the main one. Besides its blocks, a plan has the row of `plan_moves()` that was its `choice`, the `repeats` of each
# block in a round, any `rounds` in an iteration, the iteration at which it `began`, and any move in `reserve`.
# One that `is_resumed` after another's trial keeps its tuning, and needs no short windows.

plan_settings <- list(
  most_surrogate = 50, # With more variables the surrogate is slow: it needs d^2 draws, and d^2 operations a proposal.
  few_reals = 10, # The surrogate fits so few reals well enough to beat trajectories, once the integers are summed out.
  surrogate_misfit = c(few = 1.5, more = 0.85), # Beyond these it sticks in a tail. A mixture fits few reals better.
  large_program = 1e6 # The graph of a program with more cells takes over 60 MB, so it is read only if it is needed.
)

#' List the moves that a plan can have, in the order in which they are tried
#'
#' @return List of rows: the `label` of a move; a function that says whether it `suits` what `examine_model()` found;
#'   and one that will `make` the plan, and return the chain.
#' @noRd
plan_moves <- function() {
  list(
    gibbs = list(
      label = "Gibbs steps for the integers", make = plan_gibbs,
      suits = function(model) !is.null(model$integers) && is.null(model$guide)
    ),
    surrogate = list(label = "the surrogate (a learned t mixture)", make = plan_surrogate, suits = suits_surrogate),
    joint = list(
      label = "Hamiltonian Monte Carlo that carries latent variables", make = plan_joint,
      suits = function(model) isTRUE(model$guide$is_joint)
    ),
    carry = list(
      label = "TMCMC moves that carry latent variables", make = plan_carrying,
      label_without_scales = "Hamiltonian Monte Carlo along a normal approximation",
      suits = function(model) !is.null(model$guide) && !suits_one_mixture(model)
    ),
    leapfrog = list(
      label = "Hamiltonian Monte Carlo (leapfrog)", make = plan_leapfrog, suits = function(model) model$has_slopes
    ),
    walk = list(label = "additive TMCMC", make = plan_walk, suits = function(model) TRUE)
  )
}

#' Make a chain's first guess, and then its plan
#'
#' @param probe List from `new_probe()`.
#' @param n_given Count, for the reals within Gibbs steps: the integers that are not summed out.
#' @return The chain.
#' @noRd
make_plan <- function(chain, config, probe, n_given = NULL) {
  model <- examine_model(chain, config, probe, n_given)
  choose <- function(misfit) {
    delayedAssign("misfit", misfit, assign.env = model)
    names(plan_moves())[Position(function(row) row$suits(model), plan_moves())]
  }
  # The first guess is made for the move that would suit a normal posterior. Only leapfrog moves search all blocks.
  likely <- choose(0)
  is_split <- likely == "carry" && any(are_apart(model$is_scale, config))
  chain$kernel <- new_move(if (is_split) "leapfrog" else likely)
  scales <- if (!model$is_unread) model$scales else integer()
  is_concave <- length(scales) > 0 && !is.null(model$guide) && !any(are_apart(model$is_scale, config))
  chain <- take_first_guess(chain, config, probe, is.null(n_given), scales, is_concave)
  model$has_modes <- !is.null(chain$modes)
  delayedAssign("misfit", if (has_guess(chain, config)) contour_misfit(chain, probe) else Inf)
  choice <- choose(misfit)
  # The misfit is a rough and random measure, so a refit keeps a choice that was nearly made again.
  earlier <- chain$earlier$kernel$choice
  if (!is.null(earlier) && earlier != choice && !earlier %in% c(choose(misfit / 2), choose(2 * misfit))) {
    chain$earlier$kernel <- NULL
  }
  chain <- plan_moves()[[choice]]$make(model, chain, config, probe)
  chain$kernel$choice <- choice
  chain
}

#' Read what the choice of moves depends on
#'
#' @return Environment. The program's structure is read when it is first used: any `integers` from `read_integers()`,
#'   the flags `is_scale`, the elements that are `scales`, and a `guide` if one from this position can be trusted.
#' @noRd
examine_model <- function(chain, config, probe, n_given) {
  is_large <- isTRUE(config$translation$target$program$cells > plan_settings$large_program)
  state <- list(chain[c("position", "point", "tied", "noise")], chain$warmup$indicators, n_given, config)
  once <- function(name, code) shared_step(name, state, probe, code)
  model <- list2env(parent = emptyenv(), list(
    d = config$d, n_given = n_given, has_slopes = has_gradient(config) && is.null(chain$noise), has_modes = FALSE,
    has_angles = has_angles(config), has_integers = has_integers(config),
    is_wide = !is_large && config$d > plan_settings$most_surrogate,
    is_unread = is_large && config$d <= plan_settings$most_surrogate,
    integers = once("integers", integers_for_gibbs(chain, config))
  ))
  guesses <- learns_shapes(config) && config$adapt$optimise && (is.null(n_given) || model$has_integers)
  delayedAssign("is_scale", assign.env = model, {
    if (learns_shapes(config)) once("scales", find_scales(chain$position, config))
  })
  delayedAssign("scales", if (!is.null(model$is_scale)) which(model$is_scale == 1L), assign.env = model)
  delayedAssign("guide", if (guesses) once("guide", first_guide(model, chain, config)), assign.env = model)
  model
}

learns_shapes <- function(config) config$adapt$shape != "fixed" && is.null(config$adapt$scheme)

# Without a program, a few integers with wide ranges count as rounded reals, so that they move with the other variables.
integers_for_gibbs <- function(chain, config) {
  integers <- if (has_integers(config) && is.null(chain$noise)) read_integers(chain, config)
  is_few <- config$d <= plan_settings$few_reals && is.null(chain$tied)
  if (!all(is.na(integers$colours), is_few, are_wide(config$bounds))) integers
}

#' @return Flag: whether the posterior has few variables, and is close enough to a mixture of t distributions.
#' @noRd
suits_one_mixture <- function(model) {
  is_small <- model$d <= plan_settings$most_surrogate && !isTRUE(model$n_given > 0) && is.null(model$integers)
  if (!is_small || !model$is_unread && has_better_guide(model$guide)) {
    FALSE
  } else if (model$has_modes) {
    # Within Gibbs steps, nothing else jumps between modes.
    model$d <= mode_settings$few_for_mixture || !is.null(model$n_given)
  } else {
    is_few <- model$d <= plan_settings$few_reals
    is_few && !is.null(model$n_given) || !isTRUE(model$misfit >= plan_settings$surrogate_misfit[[2 - is_few]])
  }
}

# An exact guide draws the latent variables afresh in each iteration, however heavy their tails are.
has_better_guide <- function(guide) length(guide$scales) > 1 || length(guide$scales) == 1 && guide$is_exact

# A fitted mixture would hold for only one turn of an angle.
suits_surrogate <- function(model) {
  !model$has_angles && is.null(model$integers) && (!model$has_slopes || model$has_integers || suits_one_mixture(model))
}

#' @param blocks List of moves.
#' @param ... Further fields of the plan.
#' @return Move: a plan that has been started at the chain's position.
#' @noRd
new_plan <- function(blocks, chain, config, ...) {
  blocks <- lapply(blocks, function(block) replace(block, "changes", list(block$index)))
  plan <- new_move("plan", type = "blocks", kernels = blocks, repeats = rep(1L, length(blocks)), ...)
  start_move(replace(plan, "began", chain$warmup$done), chain, config)
}

with_plan <- function(chain, config, blocks, ...) replace(chain, "kernel", list(new_plan(blocks, chain, config, ...)))

#' @param reason String or `NULL`: why the block has no better move, for the printed fit.
#' @return Move.
#' @noRd
plan_block <- function(kernel, config, reason = NULL) replace(whole_spec(kernel, config), "reason", list(reason))

lack_of_slopes <- function(model, chain) {
  if (!model$has_slopes) if (is.null(chain$noise)) "the target has no gradient" else "the target is noisy"
}

plan_surrogate <- function(model, chain, config, probe) {
  reason <- if (model$d > plan_settings$most_surrogate) lack_of_slopes(model, chain)
  reserve <- if (model$has_slopes && !model$has_integers) "leapfrog"
  with_plan(chain, config, list(plan_block(kernel_surrogate(), config, reason)), reserve = reserve)
}

plan_walk <- function(model, chain, config, probe) {
  reason <- paste(lack_of_slopes(model, chain), "and has angles")
  with_plan(chain, config, list(plan_block(plain_kernel(), config, reason)))
}

# A guide at a naive start can be trusted only if the density is concave, so leapfrog moves first find the bulk.
plan_leapfrog <- function(model, chain, config, probe) {
  is_scale <- if (!suits_one_mixture(model)) model$is_scale
  blocks <- list(plan_block(kernel_leapfrog(), config))
  with_plan(chain, config, blocks, reserve = if (!is.null(is_scale)) "carry", is_scale = is_scale)
}

#' @export
move_guess.tmcmc_move_plan <- function(move, chain, config, probe) {
  with_mode_jumps(make_plan(chain, config, probe), config)
}

# A revised plan gets a whole warm-up of its own, unless the user has set its limit.
#' @export
move_schedule.tmcmc_move_plan <- function(move, chain, config) {
  # Until the plan is made, this serves only to estimate the time left.
  if (is.null(move$began) && config$d > plan_settings$most_surrogate && has_gradient(config)) {
    move$kernels <- list(new_move("leapfrog"))
  }
  schedule <- joint_schedule(move, chain, config)
  schedule$first <- if (isTRUE(move$is_resumed)) schedule$settling else schedule$first
  began <- move$began %||% 0
  limit <- given_limit(config) %||% (schedule$limit + began)
  replace(schedule, c("limit", "final_share", "phase"), list(limit, schedule$final_share * (1 - began / limit), began))
}

#' @export
move_inherit.tmcmc_move_plan <- function(move, chain, config) {
  move$rounds <- move$is_resumed <- NULL
  move_inherit.default(replace(move, "began", 0), chain, config)
}
