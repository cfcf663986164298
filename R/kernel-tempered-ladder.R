# The stage of warm-up in which a tempered kernel finds its ladder. It runs in rounds of doubling
# length, and `chain$warmup$rounds` counts them.

max_rungs <- 100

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
#' The ladder is geometric, and sized for a normal target, on which the swap rejection rates sum to `0.4 * sqrt(d)`
#' for each unit of `log(power)`.
#'
#' @param shape The shape of the mode that the chain is in.
#' @noRd
start_ladder <- function(chain, kernel, shape, config) {
  if (!is.null(kernel$ladder)) {
    return(set_ladder(chain, kernel$ladder))
  }
  width <- point_widths(chain$position, shape_sd(shape), config$bounds)
  chain$kernel[c("centre", "weight")] <- list(chain$point, sqrt(kernel$hottest) / 10 / clamp(width, 1e-100, 1e100))
  rungs <- count_rungs(-0.4 * sqrt(config$d) * log(kernel$hottest), kernel)
  set_ladder(chain, kernel$hottest^seq(0, 1, length.out = rungs))
}

#' @param barrier Number: the rejection rates of all swaps, summed.
#' @noRd
count_rungs <- function(barrier, kernel) kernel$rungs %||% clamp(round(2 * barrier) + 1, 8, max_rungs)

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

#' @export
kernel_next_stage.tmcmc_kernel_tempered <- function(kernel, chain, stage, config) {
  left <- warmup_limit(config) - chain$warmup$done
  if (length(chain$kernel$ladder) == 1) {
    chain <- start_ladder(chain, kernel, chain$warmup$shape, config)
    chain$kernel <- restart_scale_tuning(chain$kernel, 0)
    chain$warmup[c("rounds", "settled")] <- list(0, FALSE)
    first <- max(200, 20 * config$d) * kernel_period(chain$kernel)
    return(schedule_kernel_stage(chain, min(first, max(left / 15, 50)), config))
  }
  chain$warmup$rounds <- chain$warmup$rounds + 1
  # The bound on the point catches an improper target, where all replicas may stall near overflow and look settled.
  chain$warmup$settled <- chain$warmup$rounds >= 4 && chain$kernel$round_trips >= 10 && all(abs(chain$point) < 1e100)
  if (left == 0 || chain$warmup$settled && is.null(config$warmup)) {
    return(end_warmup(set_ladder(chain, chain$kernel$ladder), config))
  }
  chain <- set_ladder(chain, kernel$ladder %||% equal_rejection_ladder(chain$kernel, kernel))
  chain$kernel <- restart_scale_tuning(chain$kernel, 20)
  schedule_kernel_stage(chain, 2 * stage$n_iter, config)
}

#' Space a ladder so that all neighbouring rungs would reject swaps equally often
#'
#' @param spec List from `set_rungs()`, after a round.
#' @noRd
equal_rejection_ladder <- function(spec, kernel) {
  rejection <- pmax(1 - spec$swaps / pmax(spec$attempts, 1), 0.01)
  barrier <- cumsum(c(0, rejection))[seq_along(rejection)]
  exp(stats::approx(barrier, log(spec$ladder), n = count_rungs(max(barrier), kernel))$y)
}
