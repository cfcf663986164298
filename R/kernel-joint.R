# The move of src/latent/joint.c, for a model with too many scales for a random walk: leapfrog moves on the scales and
# the scores together. Like the carrying moves, it has `learned` any `cost` of plain leapfrog moves that it must beat.

joint_settings <- list(
  factorisations = 3, # A step factorises the guide, and the way back through that costs twice as much again.
  cheap_step = 5, # If a step costs more gradients than this, plain leapfrog moves are tried first.
  patience = c(dearer = 120, slow = 960) # These windows end its trial. A dear move shows sooner than a slow one.
)

#' @param guide List from `build_guide()`.
#' @return Move.
#' @noRd
joint_move <- function(guide) {
  variables <- as.character(seq_along(c(guide$scales, guide$latents)))
  draws_scores <- has_free_scores(guide)
  leapfrog <- kernel_spec(kernel_leapfrog(share = 1), variables, if (draws_scores) guide$scales)
  new_move("joint", type = "joint", guide = guide, draws_scores = draws_scores, kernels = list(leapfrog))
}

# The scores are then standard normals whatever the scales are, and would only shorten the steps of a trajectory.
has_free_scores <- function(guide) guide$is_exact && length(guide$unmapped) == 0

plan_joint <- function(model, chain, config, probe) {
  view <- carrying_view(model$is_scale, chain, config)
  guess <- list(guide = model$guide, position = view$chain$position, value = chain$log_density + chain$log_jacobian)
  # The scales stay where they are: among many, the peak of their Laplace approximation is dear to find.
  guess <- climb_latents(guess, probe_of_view(view, probe))
  chain <- move_chain(chain, replace(chain$position, view$block$index %||% TRUE, guess$position), probe)
  blocks <- carrying_blocks(model$is_scale, chain, config, function(...) joint_move(guess$guide))
  with_plan(chain, config, blocks, reserve = "leapfrog")
}

#' @return Number: what a step costs, in gradients of the target.
#' @noRd
joint_step_cost <- function(guide) {
  costs <- guide_costs(guide)
  (costs$step + joint_settings$factorisations * (costs$move - guide$sizes[1] / 2)) / guide$sizes[1]
}

has_cheap_steps <- function(guide) joint_step_cost(guide) <= joint_settings$cheap_step

#' @export
move_view.tmcmc_move_joint <- function(move, chain, config) {
  chain$position[move$guide$latents] <- 0
  list(chain = chain, config = config)
}

# A peak of all variables would be the tip of a funnel.
#' @export
move_schedule.tmcmc_move_joint <- function(move, chain, config) {
  replace(move_schedule(new_move("leapfrog"), chain, config), "starts_at_guess", FALSE)
}

# The scores have unit widths, whatever those of the latent variables are.
#' @export
move_reshape.tmcmc_move_joint <- function(move, learned, config) move

#' @export
move_inherit.tmcmc_move_joint <- function(move, chain, config) {
  guide <- inherited_guide(move$guide, chain, config)
  if (!is.null(guide) && has_free_scores(guide) == move$draws_scores) {
    map_inner(replace(move, "guide", list(guide)), chain, config, move_inherit)
  }
}

#' @export
move_learn.tmcmc_move_joint <- function(move, chain, config) {
  n <- chain$warmup$length
  steps <- mean_steps(find_move(move, "trajectory")) + 1
  cost <- slowest_time(chain$window$positions, n) * steps * joint_step_cost(move$guide)
  move <- map_inner(move, chain, config, move_learn)
  move$guide <- renewed_guide(move$guide, chain, config)
  is_dearer <- move$learned$is_dearer <- is_dearer_than_rival(cost, move)
  is_slow <- !chain$warmup$settled || is_learning(move)
  replace(move, "has_failed", any(n >= joint_settings$patience[c(is_dearer, is_slow)]))
}

#' @export
move_report.tmcmc_move_joint <- function(move, moves, fit, part) {
  elements <- elements_at(fit$config, move$index %||% TRUE)
  names_of <- function(index) enumerate(shorten_names(elements[sort(index)], fit$config$variables), 4)
  switch(part, header = paste0("Scales: ", names_of(move$guide$scales), ", which carry ", names_of(move$guide$latents)))
}
