# Turns the kernels of format version 3 into moves and plans. See fit-migrate.R.

#' @param fit A `tmcmc_fit`.
#' @return The fit, whose chains keep all their tuning in their moves.
#' @noRd
migrate_moves_from_version_3 <- function(fit) {
  kernel <- fit$config$kernel
  if (inherits(kernel, "tmcmc_kernel_surrogate")) {
    fit$config$kernel[c("outermost", "calls_r")] <- NULL
    fit$config$kernel$calls_r <- kernel$kernel$calls_r
  }
  fit$chains <- lapply(fit$chains, function(chain) {
    chosen <- chain[["chosen"]]
    move <- move_from_version_3(chain$kernel, kernel, chain$warmup$learned)
    if (inherits(chosen, "tmcmc_kernel_gibbs")) {
      move$kernels <- lapply(move$kernels, plan_from_version_3, chosen$of_reals)
      move[c("index", "modes")] <- list(seq_along(chain$position)[-move$plain$integers], chosen$modes)
    } else if (inherits(kernel, "tmcmc_kernel_auto")) {
      move <- plan_from_version_3(move, chosen)
    }
    chain$kernel <- move
    chain$chosen <- chain$warmup$learned <- NULL
    # Leapfrog moves in a block or a mixture have no gradients to learn from.
    leaf <- if (!inherits(kernel, c("tmcmc_kernel_tempered", "tmcmc_kernel_surrogate"))) find_move(move, "trajectory")
    lacks_memory <- !is.null(leaf) && is.null(leaf$memory) && chain$warmup$stage == "window"
    if (lacks_memory) with_new_warmup(chain, fit$config) else chain
  })
  fit
}

with_new_warmup <- function(chain, config) {
  chain$warmup <- list(stage = "guess", length = config$warmup %||% 0, done = 0, settled = NA, guess_calls = 0)
  replace(chain, "iteration", 0)
}

#' @param spec List: a chain's kernel, or a part of it.
#' @param kernel Kernel object: the user's.
#' @param learned What warm-up had learned, which belongs to the outermost move that learns.
#' @return Move.
#' @noRd
move_from_version_3 <- function(spec, kernel, learned) {
  types <- c(spec$type, spec$kernels[1][[1]]$type, "")
  if (types[1] == "leapfrog" || !is.null(spec$period) && identical(types[1:2], c("blocks", "leapfrog"))) {
    return(leapfrog_from_version_3(spec, kernel, learned))
  }
  own <- switch(types[1],
    carry = list(counters = c("trajectories", "steps", "divergences"), odd_share = 0),
    tempered = list(counters = c("swaps", "attempts", "round_trips")),
    varying = list(counters = c("jumps_proposed", "jumps_accepted", "guided_accepted")),
    surrogate = list(
      counters = c("n_proposed", "n_accepted"), given_df = kernel$df, tunes_share = is.null(kernel$share)
    )
  )
  spec[names(own)] <- own
  spec$learned <- if (types[1] %in% c("carry", "surrogate")) learned
  is_scan <- types[1] == "blocks" && is.null(spec$weights)
  for (i in seq_along(spec$kernels)) {
    passes <- types[1] %in% c("gibbs", "integer", "blocks") && i == 1
    inner <- move_from_version_3(spec$kernels[[i]], kernel, if (passes) learned)
    inner$changes <- if (is_scan) unique(unlist(lapply(kernel_leaves(inner), `[[`, "index")))
    spec$kernels[[i]] <- inner
  }
  kind <- switch(types[1], additive = , general = , rwm = "walk", target_moves = "spatial", types[1])
  structure(spec, class = if (nzchar(kind)) paste0("tmcmc_move_", kind))
}

# Version 3 gave a width of zero to each coordinate that the trajectories left alone.
leapfrog_from_version_3 <- function(spec, kernel, learned) {
  move <- if (spec$type == "leapfrog") list(type = "blocks", weights = NULL, period = 1, kernels = list(spec)) else spec
  leaf <- move$kernels[[1]]
  moving <- leaf$moving
  walks <- lapply(move$kernels[-1], structure, class = "tmcmc_move_walk")
  is_whole <- length(moving) %in% c(0, length(leaf$sd))
  if (!is_whole) {
    leaf[c("sd", "axes", "memory")] <- list(leaf$sd[moving], leaf$axes[moving, , drop = FALSE], NULL)
    walks <- lapply(walks, replace, c("index", "factor", "sd"), list(NULL, NULL, leaf$sd))
  }
  leaf[c("index", "moving")] <- NULL
  leaf$counters <- c("trajectories", "steps", "divergences", "failures")
  move$kernels <- c(list(structure(leaf, class = "tmcmc_move_trajectory")), walks)
  move$first_length <- kernel$path_length %||% 1.5
  move$learned <- learned
  move <- structure(move, class = "tmcmc_move_leapfrog")
  block <- list(type = "block", index = moving, kernels = list(move))
  if (is_whole) move else structure(block, class = "tmcmc_move_block")
}

#' @param chosen Kernel object: what `kernel_auto()` had chosen, or `NULL`.
#' @return Move: a plan.
#' @noRd
plan_from_version_3 <- function(move, chosen) {
  plan <- list(type = "blocks", kernels = list(move))
  kind <- sub("tmcmc_kernel_", "", class(chosen)[1])
  if (kind == "leapfrog_beside") {
    plan$kernels <- list(move$kernels[[1]], replace(move$kernels[[2]], "assists", TRUE))
  }
  if (!is.null(chosen)) {
    repeats <- (if (kind == "leapfrog_beside") move$repeats) %||% rep(1L, length(plan$kernels))
    reserve <- switch(kind, leapfrog_first = "carry", carry = , surrogate_on_trial = "leapfrog")
    plan <- c(plan, list(
      repeats = repeats, began = chosen$after %||% 0, choice = sub("_.*", "", kind), reserve = reserve,
      is_scale = chosen$is_scale
    ))
  }
  structure(plan, class = "tmcmc_move_plan")
}
