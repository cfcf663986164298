# The *rate* of a candidate of `kernel_auto()` is its effective draws for the work of a whole run, in the units of
# model-work.R. Warm-up must not depend on `n_iter`, so the run has the default length.

nominal_iterations <- 10000

#' @param ess,work Numbers: those of one iteration.
#' @return Number.
#' @noRd
run_rate <- function(ess, work, config) {
  # What a run costs whichever candidate it ends with: translation, the first guess, and warm-up.
  translation <- if (has_program(config, "target")) 2000 * length(config$translation$target$program$code) else 0
  ess / (work + (translation + 2e7) / nominal_iterations + 1.2 * value_work(config))
}

#' @param ess Number: the effective draws of an iteration, as a window shows them.
#' @noRd
surrogate_rate <- function(ess, chain, config) {
  d <- config$d
  components <- length(chain$kernel$mixture) / 2
  proposal <- (components + 1) * (25 + 0.1 * d * min(d, max_dense_variables))
  # A surrogate that fits poorly sticks in the tails now and then, which a window is too short to show.
  run_rate(ess * min(ess / 0.3, 1), value_work(config) + 40 + 5 * d + chain$kernel$share * proposal, config)
}

#' @param path List: the `ess` and the `steps` of one trajectory.
#' @param rank Count of the metric's axes.
#' @noRd
leapfrog_rate <- function(path, rank, config) {
  step <- gradient_work(config) + 60 + config$d * (3 + 0.3 * rank)
  # One trajectory's correlation overstates the ESS, and some iterations are additive moves.
  run_rate(0.7 * (path$ess %||% 0), (path$steps %||% 1) * step + 5 * config$d, config)
}

# On a normal target with the right shape.
best_leapfrog_rate <- function(config) {
  leapfrog_rate(list(ess = useful_ess, steps = 0.5 + config$d^0.25), min(config$d, 12), config)
}

# Additive moves on a normal target, with a margin. An untried surrogate can give at least that.
least_surrogate_rate <- function(config) run_rate(0.05 / config$d, value_work(config) + config$d, config)

#' @param positions Matrix with a row for each draw of a window.
#' @return Number: the least ESS of any coordinate, or of its distance from its median.
#' @noRd
least_ess <- function(positions) {
  ess <- apply(positions, 2, function(x) {
    distance <- abs(x - stats::median(x))
    is_far <- distance > stats::quantile(distance, 0.9, names = FALSE)
    min(effective_size(matrix(x / max(distance))), effective_size(matrix(is_far + 0)))
  })
  min(replace(ess, is.na(ess), 0))
}
