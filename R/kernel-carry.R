# The move of src/latent/carry.h, for a model with scales and latent variables. docs/latent.md describes it.

#' @param guide List from `build_guide()`.
#' @param law List from `normal_scale_law()`.
#' @return Move.
#' @noRd
carry_move <- function(guide, law = normal_scale_law(0 * guide$scales, diag(length(guide$scales)))) {
  no_moves <- list(proposals = 0, squared_jumps = 0)
  set_guide(guide = guide, new_move(
    "carry",
    type = "carry", law = law, draw_share = 1 / 2, step = unclass(plain_kernel()$step),
    moves = as.integer(clamp(length(guide$scales), 1, carry_settings$most_moves)),
    additive_scale = new_scale(2, carry_settings$rates[["additive"]]), additive = no_moves, drawn = no_moves,
    max_steps = as.integer(carry_settings$most_steps[["alone"]]), trajectories = 0, steps = 0, divergences = 0,
    odd_share = carry_settings$odd_share,
    integer_moves = as.integer(min(length(guide$integers), gibbs_settings$most_moves)),
    counters = c("trajectories", "steps", "divergences")
  ))
}

#' Make the blocks of a plan that carries: its own, and one for any variables that a guide cannot describe
#'
#' @param is_scale Integer vector from `find_scales()`.
#' @param make Function of the chain and the config of the first block. It returns the move, or `NULL`.
#' @return List of moves, or `NULL`.
#' @noRd
carrying_blocks <- function(is_scale, chain, config, make) {
  view <- carrying_view(is_scale, chain, config)
  move <- make(view$chain, view$config)
  if (is.null(move)) {
    return(NULL)
  }
  if (is.null(view$block)) {
    return(list(move))
  }
  others <- kernel_spec(kernel_leapfrog(), free_variables(config), seq_len(config$d)[-view$block$index])
  others$reason <- "angles and long constrained vectors cannot be carried"
  list(replace(view$block, "kernels", list(list(move))), others)
}

#' @return List from `move_view()`, with the `block` that a guide describes unless that has all coordinates.
#' @noRd
carrying_view <- function(is_scale, chain, config) {
  is_apart <- are_apart(is_scale, config)
  block <- if (any(is_apart)) {
    index <- which(!is_apart[elements_at(config)])
    new_move("block", type = "block", index = index, is_independent = shares_no_term(is_apart, config))
  }
  c(move_view(block, chain, config), list(block = block))
}

#' @param acceptance Number or `NULL`: the rate that the user asks of the trajectories.
#' @return The leaf. Under an exact guide its trajectories need no gradient, and only bounds reject them.
#' @noRd
set_guide <- function(leaf, guide, acceptance = NULL) {
  if (!identical(leaf$feels_force, !guide$is_exact)) {
    leaf$scale <- new_scale(1, acceptance %||% carry_settings$rates[[if (guide$is_exact) "exact" else "trajectory"]])
  }
  replace(leaf, c("guide", "feels_force"), list(guide, !guide$is_exact))
}

#' @export
move_start.tmcmc_move_carry <- function(move, chain, config) with_divergence_record(move, config)

#' @export
move_report.tmcmc_move_carry <- function(move, moves, fit, part) {
  trajectories <- max(move_total(moves, "trajectories"), 1)
  divergences <- move_total(moves, "divergences")
  # Leapfrog moves on all variables would get through where these diverge.
  is_alone <- !all(vapply(moves, function(move) isTRUE(move$assists), NA))
  if (part == "warning" && is_alone && divergences > trajectories / 100 + 5) {
    return(c(divergences = advise_divergences(divergences, trajectories, "", moves, fit)))
  }
  if (part == "header") {
    elements <- elements_at(fit$config, move$index %||% TRUE)
    carrying <- if (lacks_scales(move)) "" else describe_carrying(move$guide, elements, fit)
    n <- length(move$guide$integers)
    renewal <- if (move$feels_force) describe_trajectories(moves)
    c(
      if (nzchar(carrying)) paste("Scales:", carrying),
      if (n > 0) paste("Integers:", format_count(n), "moved one or two at a time, carrying the reals"),
      paste("Latent variables:", renewal %||% "normal given the scales, so they need no gradient")
    )
  }
}

#' @param elements Integer vector: the element of each of the guide's coordinates.
#' @return String: which scales carry which variables.
#' @noRd
describe_carrying <- function(guide, elements, fit) {
  variables <- fit$config$variables
  # An indicator at its upper bound has its coefficient in the model.
  integers <- elements_of_kind(fit$config$bounds, "integer")
  point <- replace(fit$chains[[1]]$point, integers, fit$config$bounds$upper[integers])
  free <- intersect(guide$elements, elements[guide$scales])
  carried <- vapply(carried_latents(guide, point, free), FUN.VALUE = "", function(coordinates) {
    join_with_and(shorten_names(elements[sort(coordinates)], variables))
  })
  is_shown <- nzchar(carried)
  groups <- split(free[is_shown], factor(carried[is_shown], unique(carried[is_shown])))
  scales <- lapply(groups, shorten_names, variables)
  verbs <- ifelse(lengths(scales) > 1, "carry", "carries")
  paste(vapply(scales, join_with_and, ""), verbs, names(groups), collapse = "; ")
}

#' @param point Double vector.
#' @param scales Integer vector: some of the guide's `elements`.
#' @return List with an integer vector for each: the coordinates whose spread it sets, or else, if `by_mean`, those
#'   whose mean it shifts.
#' @noRd
carried_latents <- function(guide, point, scales, by_mean = TRUE) {
  inputs <- point[guide$elements]
  nudged <- inputs + outer(guide$elements, scales, "==") * 1e-6 * (abs(inputs) + 1e-6)
  weights <- run_program(guide$weights, cbind(inputs, nudged), length(guide$typical_weights))$values
  lapply(seq_along(scales), function(j) {
    changed <- which(weights[, j + 1] != weights[, 1]) - 1L
    rows_in <- function(table, is_counted = TRUE) table$row[table$weight %in% changed & is_counted]
    dense <- rows_in(guide$dense_predictors)
    rows <- rows_in(guide$precision, guide$precision$row == guide$precision$column)
    rows <- c(rows, dense[dense < length(guide$latents)])
    guide$latents[1 + unique(if (length(rows) > 0 || !by_mean) rows else rows_in(guide$shift))]
  })
}
