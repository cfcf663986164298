# How a tempered kernel finds its ladder. Its first windows tune the inner kernel on a ladder of one rung.

ladder_settings <- list(
  largest_offset = 1e70, # on an improper target, the fourth power of a larger one would overflow
  ladder_window = c(least = 200, each = 20, short = 50, of_limit = 1 / 30), # a given warm-up has room for four
  ladder_doublings = 3, # the fourth spacing of the rungs changes little
  round_trips = 10, # show that the ladder connects the modes
  rungs = c(least = 8, most = 100), # a round trip takes about twice as many iterations as there are rungs
  barrier = 0.4, # times sqrt(d): the swaps that a normal target rejects, for each unit of log(power)
  least_rejection = 0.01, # keeps the rungs distinct
  reference_widths = 10 # of the normal reference, over those of the hottest rung, so that it bites only in far tails
)

state_fields <- c("position", "point", "log_density", "log_jacobian", "extras")

#' @export
kernel_start.tmcmc_kernel_tempered <- function(kernel, chain, config) {
  chain$kernel[c("centre", "weight")] <- list(numeric(length(chain$point)))
  # With adaptation, the ladder is built later, from the shape that warm-up learns.
  if (chain$warmup$stage == "guess") {
    return(chain)
  }
  start_ladder(chain, kernel, initial_shape(chain$kernel, config$d, FALSE), config)
}

#' Set a chain's normal reference density and its first ladder
#'
#' The ladder is geometric, and sized for a normal target.
#'
#' @param shape The shape of the mode that the chain is in.
#' @noRd
start_ladder <- function(chain, kernel, shape, config) {
  if (!is.null(kernel$ladder)) {
    return(set_ladder(chain, kernel$ladder))
  }
  width <- point_widths(chain$position, shape_sd(shape), config$bounds)
  weight <- sqrt(kernel$hottest) / ladder_settings$reference_widths / clamp(width, 1e-100, 1e100)
  chain$kernel[c("centre", "weight")] <- list(chain$point, weight)
  rungs <- count_rungs(-ladder_settings$barrier * sqrt(config$d) * log(kernel$hottest), kernel)
  set_ladder(chain, kernel$hottest^seq(0, 1, length.out = rungs))
}

#' @param barrier Number: the rejection rates of all swaps, summed.
#' @noRd
count_rungs <- function(barrier, kernel) {
  kernel$rungs %||% clamp(round(2 * barrier) + 1, ladder_settings$rungs[["least"]], ladder_settings$rungs[["most"]])
}

#' Move a chain to a new ladder
#'
#' Each new rung takes its state and tuned kernel from the old rung with the nearest power.
#'
#' @return The chain.
#' @noRd
set_ladder <- function(chain, ladder) {
  old <- chain$kernel
  nearest <- vapply(ladder, function(power) which.min(abs(log(old$ladder / power))), 0L)
  kernels <- Map(nearest, ladder, f = function(at, power) {
    map_leaves(old$kernels[[at]], function(leaf) {
      # Rescale additive steps: tempering widens a normal density by 1 / sqrt(power).
      leaf$scale$ell <- leaf$scale$ell * if (is.null(leaf_shape(leaf))) 1 else sqrt(old$ladder[at] / power)
      leaf
    })
  })
  states <- c(list(chain[intersect(state_fields, names(chain))]), old$replicas)
  chain$kernel <- set_rungs(old, ladder, kernels, states[nearest[-1]])
  chain
}

has_ladder <- function(chain) length(chain$kernel$ladder) > 1

#' @export
kernel_schedule.tmcmc_kernel_tempered <- function(kernel, chain, config) {
  schedule <- default_schedule(chain, config, final_share = 1 / 2)
  if (!has_ladder(chain)) {
    return(schedule)
  }
  lengths <- ladder_settings$ladder_window
  first <- at_least(lengths, config$d) * kernel_period(chain$kernel)
  first <- ceiling(min(first, max(lengths[["of_limit"]] * schedule$limit, lengths[["short"]])))
  default_schedule(
    chain, config,
    phase = "ladder", first = first, settling = first * 2^ladder_settings$ladder_doublings, final = first, mixing_lag = NULL,
    learns_shape = FALSE, sign_changes = schedule_settings$move_sign_changes
  )
}

add_ladder <- function(chain, kernel, config) {
  chain <- start_ladder(chain, kernel, chain$warmup$shape, config)
  chain$kernel <- restart_scale_tuning(chain$kernel, 0)
  chain$warmup$settled <- FALSE
  chain
}

# A warm-up that is too short for any window still needs a ladder.
#' @export
kernel_prepare.tmcmc_kernel_tempered <- function(kernel, chain, config) {
  if (has_ladder(chain) || chain$warmup$stage == "window") chain else add_ladder(chain, kernel, config)
}

#' @export
kernel_learn.tmcmc_kernel_tempered <- function(kernel, chain, window, config) {
  warmup <- chain$warmup
  if (!has_ladder(chain)) {
    has_time <- warmup$done + 2 * warmup$length <= kernel_schedule(kernel, chain, config)$limit / 2
    return(if (has_time && !warmup$settled) chain else add_ladder(chain, kernel, config))
  }
  # On an improper target, all replicas may stall near overflow and look settled.
  chain$warmup$settled <- warmup$settled && chain$kernel$round_trips >= ladder_settings$round_trips &&
    all(abs(chain$point) < ladder_settings$largest_offset)
  set_ladder(chain, kernel$ladder %||% equal_rejection_ladder(chain$kernel, kernel))
}

#' Space a ladder so that all neighbouring rungs would reject swaps equally often
#'
#' @param spec List from `set_rungs()`, after a round.
#' @noRd
equal_rejection_ladder <- function(spec, kernel) {
  rejection <- pmax(1 - spec$swaps / pmax(spec$attempts, 1), ladder_settings$least_rejection)
  barrier <- cumsum(c(0, rejection))[seq_along(rejection)]
  exp(stats::approx(barrier, log(spec$ladder), n = count_rungs(max(barrier), kernel))$y)
}

# Its rungs hold states, with the earlier target's values.
#' @export
kernel_inherit.tmcmc_kernel_tempered <- function(kernel, chain, positions, config) NULL
