# How a tempered kernel finds its ladder. Its first windows tune the inner move on a ladder of one rung.

ladder_settings <- list(
  window = c(least = 200, each = 20, short = 50, of_limit = 1 / 30), # A given warm-up has room for four of them.
  doublings = 3, # The fourth spacing of the rungs changes little.
  sign_changes = 20, # A new ladder changes the best scales a little.
  round_trips = 10, # So many show that the ladder connects the modes.
  rungs = c(least = 8, most = 100), # A round trip takes about twice as many iterations as there are rungs.
  barrier = 0.4, # A normal target rejects this many swaps, times sqrt(d), for each unit of log(power).
  least_rejection = 0.01, # It keeps the rungs distinct.
  reference_widths = 10 # The normal reference is this much wider than the hottest rung, so it bites only far out.
)

# With adaptation, the ladder is built later, from the shape that warm-up learns.
#' @export
move_start.tmcmc_move_tempered <- function(move, chain, config) {
  move <- replace(map_inner(move, chain, config, move_start), c("centre", "weight"), list(0 * chain$point))
  if (chain$warmup$stage == "guess") move else start_ladder(move, chain, config, initial_shape(move, config$d, FALSE))
}

#' Set the normal reference density and the first ladder, which is geometric and sized for a normal target
#'
#' @param shape The shape of the mode that the chain is in.
#' @return The move.
#' @noRd
start_ladder <- function(move, chain, config, shape = chain$warmup$shape) {
  kernel <- config$kernel
  move <- restart_scale_tuning(move, 0)
  if (!is.null(kernel$ladder)) {
    return(set_ladder(move, chain, kernel$ladder))
  }
  width <- point_widths(chain$position, shape_sd(shape), config$bounds)
  weight <- sqrt(kernel$hottest) / ladder_settings$reference_widths / clamp(width, 1e-100, 1e100)
  move[c("centre", "weight")] <- list(chain$point, weight)
  rungs <- count_rungs(-ladder_settings$barrier * sqrt(config$d) * log(kernel$hottest), kernel)
  set_ladder(move, chain, kernel$hottest^seq(0, 1, length.out = rungs))
}

#' @param barrier Number: the rejection rates of all swaps, summed.
#' @noRd
count_rungs <- function(barrier, kernel) {
  kernel$rungs %||% clamp(round(2 * barrier) + 1, ladder_settings$rungs[["least"]], ladder_settings$rungs[["most"]])
}

#' @return The move. Each new rung has the state and the tuning of the old rung with the nearest power.
#' @noRd
set_ladder <- function(move, chain, ladder) {
  nearest <- vapply(ladder, function(power) which.min(abs(log(move$ladder / power))), 0L)
  kernels <- Map(nearest, ladder, f = function(at, power) {
    map_leaves(move$kernels[[at]], function(leaf) {
      # Tempering widens a normal density by 1 / sqrt(power).
      leaf$scale$ell <- leaf$scale$ell * if (is.null(move_shape(leaf))) 1 else sqrt(move$ladder[at] / power)
      leaf
    })
  })
  state <- chain[intersect(c("position", "point", "log_density", "log_jacobian", "extras"), names(chain))]
  set_rungs(move, ladder, kernels, c(list(state), move$replicas)[nearest[-1]])
}

has_ladder <- function(move) length(move$ladder) > 1

#' @export
move_schedule.tmcmc_move_tempered <- function(move, chain, config) {
  schedule <- default_schedule(move, config, final_share = 1 / 2)
  if (!has_ladder(move)) {
    return(schedule)
  }
  lengths <- ladder_settings$window
  first <- at_least(lengths, config$d) * kernel_period(move)
  first <- ceiling(min(first, max(lengths[["of_limit"]] * schedule$limit, lengths[["short"]])))
  default_schedule(
    move, config,
    phase = "ladder", first = first, settling = first * 2^ladder_settings$doublings, final = first, mixing_lag = NULL,
    learns_shape = FALSE, sign_changes = ladder_settings$sign_changes
  )
}

# A warm-up that is too short for any window still needs a ladder.
#' @export
move_prepare.tmcmc_move_tempered <- function(move, chain, config) {
  if (has_ladder(move) || chain$warmup$stage == "window") move else start_ladder(move, chain, config)
}

#' @export
move_learn.tmcmc_move_tempered <- function(move, chain, config) {
  warmup <- chain$warmup
  if (!has_ladder(move)) {
    has_time <- warmup$done + 2 * warmup$length <= move_schedule(move, chain, config)$limit / 2
    return(if (has_time && !warmup$settled) move else replace(start_ladder(move, chain, config), "is_learning", TRUE))
  }
  # On an improper target, all replicas may stall near overflow and look settled.
  move$is_learning <- move$round_trips < ladder_settings$round_trips || any(abs(chain$point) >= largest_offset)
  set_ladder(move, chain, config$kernel$ladder %||% equal_rejection_ladder(move, config$kernel))
}

#' @return Numeric vector: the powers at which all neighbouring rungs would reject swaps equally often.
#' @noRd
equal_rejection_ladder <- function(move, kernel) {
  rejection <- pmax(1 - move$swaps / pmax(move$attempts, 1), ladder_settings$least_rejection)
  barrier <- cumsum(c(0, rejection))[seq_along(rejection)]
  exp(stats::approx(barrier, log(move$ladder), n = count_rungs(max(barrier), kernel))$y)
}

# Its rungs hold states, with the earlier target's values.
#' @export
move_inherit.tmcmc_move_tempered <- function(move, chain, config) NULL
