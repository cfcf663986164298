# The kernel of src/latent/carry.h, which `kernel_auto()` chooses for a model with scales and latent variables.
# docs/latent.md describes it.

#' @param guide List from `build_guide()`, or `NULL` once a chain has its own.
#' @param law List from `normal_scale_law()`, or `NULL` for a standard normal one.
#' @return Kernel object.
#' @noRd
kernel_carry <- function(guide = NULL, law = NULL) {
  new_kernel(
    "carry", "TMCMC moves that carry latent variables",
    outermost = TRUE, needs_gradient = TRUE, guide = guide, law = law
  )
}

#' @export
kernel_spec.tmcmc_kernel_carry <- function(kernel, variables, index = NULL) {
  guide <- kernel$guide
  k <- length(guide$scales)
  step <- step_bactrian(carry_settings$scale_step)
  no_moves <- list(proposals = 0, squared_jumps = 0)
  leaf <- new_leaf(
    "carry",
    type = "carry", law = kernel$law %||% normal_scale_law(numeric(k), diag(k)), moves = 1L,
    draw_share = 1 / 2, step = unclass(step), additive_scale = new_scale(2, carry_settings$carry_rates[["additive"]]),
    additive = no_moves, drawn = no_moves, scale = new_scale(1, NA),
    max_steps = as.integer(carry_settings$most_turn_steps[["alone"]]), trajectories = 0, steps = 0,
    divergences = 0
  )
  leaf$integer_moves <- if (!is.null(guide$integers)) as.integer(min(length(guide$integers), gibbs_settings$most_integer_moves))
  set_guide(leaf, guide)
}

#' @param acceptance Number or `NULL`: the rate that the user asks of the trajectories.
#' @return The leaf. Under an exact guide its trajectories need no gradient, and only bounds reject them.
#' @noRd
set_guide <- function(leaf, guide, acceptance = NULL) {
  if (!identical(leaf$feels_force, !guide$is_exact)) {
    leaf$scale <- new_scale(1, acceptance %||% carry_settings$carry_rates[[if (guide$is_exact) "exact" else "trajectory"]])
  }
  replace(leaf, c("guide", "feels_force"), list(guide, !guide$is_exact))
}

#' @export
leaf_start.tmcmc_leaf_carry <- function(leaf, chain, config) with_divergence_record(leaf, config)

#' @export
leaf_counters.tmcmc_leaf_carry <- function(leaf) c("trajectories", "steps", "divergences")

#' @export
leaf_report.tmcmc_leaf_carry <- function(leaf, leaves, fit) {
  trajectories <- max(leaf_total(leaves, "trajectories"), 1)
  divergences <- leaf_total(leaves, "divergences")
  renewal <- if (leaf$feels_force) {
    paste0(
      sprintf("%.1f", leaf_total(leaves, "steps") / trajectories), " steps a trajectory, ",
      counted(divergences, "divergence")
    )
  }
  # Leapfrog moves beside these would get through where they diverge.
  is_alone <- any(vapply(fit$chains, function(chain) length(kernel_leaves(chain$kernel)) == 1, NA))
  carrying <- describe_carrying(leaf$guide, fit)
  list(
    header = c(
      if (nzchar(carrying)) paste("Scales:", carrying),
      if (!is.null(leaf$guide$integers)) {
        paste("Integers:", format_count(length(leaf$guide$integers)), "moved one or two at a time, carrying the reals")
      },
      paste("Latent variables:", renewal %||% "normal given the scales, so they need no gradient")
    ),
    warning = if (is_alone && divergences > trajectories / 100 + 5) {
      c(divergences = advise_divergences(divergences, trajectories, "", leaves, fit))
    }
  )
}

#' @return String: which scales carry which variables.
#' @noRd
describe_carrying <- function(guide, fit) {
  variables <- fit$config$variables
  # An indicator at its upper bound has its coefficient in the model.
  integers <- elements_of_kind(fit$config$bounds, "integer")
  point <- replace(fit$chains[[1]]$point, integers, fit$config$bounds$upper[integers])
  # Within Gibbs, the guide's coordinates are those of the reals alone.
  elements <- setdiff(elements_at(fit$config), if (is.null(guide$integers)) integers)
  carried <- vapply(carried_latents(guide, point), FUN.VALUE = "", function(coordinates) {
    join_with_and(shorten_names(elements[sort(coordinates)], variables))
  })
  is_free <- guide$elements %in% elements[guide$scales]
  is_shown <- nzchar(carried) & is_free
  groups <- split(guide$elements[is_shown], factor(carried[is_shown], unique(carried[is_shown])))
  scales <- lapply(groups, shorten_names, variables)
  verbs <- ifelse(lengths(scales) > 1, "carry", "carries")
  paste(vapply(scales, join_with_and, ""), verbs, names(groups), collapse = "; ")
}

#' @param point Double vector.
#' @return List with an integer vector for each of the guide's `elements`: the coordinates whose spread it sets, or else
#'   whose mean it shifts.
#' @noRd
carried_latents <- function(guide, point) {
  inputs <- point[guide$elements]
  nudged <- inputs + diag(1e-6 * (abs(inputs) + 1e-6), length(inputs))
  weights <- run_program(guide$weights, cbind(inputs, nudged), length(guide$typical_weights))$values
  lapply(seq_along(inputs), function(j) {
    changed <- which(weights[, j + 1] != weights[, 1]) - 1L
    rows <- guide$precision$row[guide$precision$weight %in% changed & guide$precision$row == guide$precision$column]
    guide$latents[1 + unique(if (length(rows) > 0) rows else guide$shift$row[guide$shift$weight %in% changed])]
  })
}
