# Lets a chain go on from an earlier fit. Until its first stage, it has a list of what it knows of that fit's `earlier`
# chain: its `first_point` and, if its tuning may serve, the `kernel`, the `chosen` one, the `first_choice`, the flag
# `has_gradient`, the `length` of its warm-up, and some of its `positions`, in columns.
#
# Nothing can show that two targets are the same far from the draws, so a refit always makes the first guess.

#' @param chain List: a chain after its first guess and its choice of kernel.
#' @param probe List from `new_probe()`.
#' @return The chain, with the earlier tuning and its first window scheduled. `NULL` if it must begin afresh.
#' @noRd
inherit_tuning <- function(chain, config, probe) {
  earlier <- chain$earlier
  suits <- !is.null(earlier$kernel) && earlier$has_gradient == has_gradient(config)
  if (!suits || has_new_findings(chain) || has_changed_mode(chain, probe)) {
    return(NULL)
  }
  chain$kernel <- earlier$kernel
  chain$chosen <- earlier$chosen
  is_dense <- config$adapt$shape != "diagonal" && config$d > 1 && config$d <= schedule_of(chain, config)$most_dense
  chain$warmup[c("shape", "settled", "inherited")] <- list(
    initial_shape(chain$kernel, config$d, is_dense), FALSE, earlier$length
  )
  chain <- kernel_inherit(running_kernel(chain, config), chain, earlier$positions, config)
  if (!is.null(chain)) schedule_stage(chain, config)
}

has_new_findings <- function(chain) any(!is.null(chain$noise), !is.null(chain$modes), chain$warmup$has_other_peaks)

#' Test whether warm-up might as well have chosen another kernel, since the misfit is a rough and random measure
#'
#' @param choice String: the class of that kernel.
#' @param misfit As for `kernel_choose()`.
#' @return Flag.
#' @noRd
is_fair_choice <- function(choice, chain, misfit, config) {
  is_at <- function(factor) class(kernel_choose(config$kernel, chain, factor * misfit, config))[1] == choice
  class(chain$chosen)[1] == choice || is_at(1 / 2) || is_at(2)
}

#' Test whether the first guess has taken a chain across a valley from the earlier positions
#'
#' @return Flag.
#' @noRd
has_changed_mode <- function(chain, probe) {
  positions <- chain$earlier$positions
  if (identical(chain$position, positions[, ncol(positions)])) {
    return(FALSE)
  }
  at <- silent_probe(probe)$at
  crosses_valley <- function(from) {
    values <- at(from + outer(chain$position - from, seq(0, 1, length.out = scout_settings$valley_points + 2)))
    any(values < pmin(cummax(values), rev(cummax(rev(values)))) - 1)
  }
  # A straight line may leave a single mode too: a funnel from its highest draw, or a curved ridge from a typical one.
  ranked <- order(-at(positions))
  crosses_valley(positions[, ranked[1]]) && crosses_valley(positions[, ranked[ceiling(length(ranked) / 2)]])
}

#' Make a schedule whose first window only checks and refines what is known
#'
#' If that window does not settle, the next ones double as usual.
#'
#' @param length Count: the iterations of a warm-up from nothing.
#' @return The schedule.
#' @noRd
shortened_schedule <- function(schedule, length) {
  shares <- as.list(window_settings$inherited_warmup)
  schedule$first <- schedule$settling <- ceiling(shares$window * length)
  schedule$final <- min(schedule$final, ceiling(shares$final * length))
  replace(schedule, "mixing_lag", list(if (!is.null(schedule$mixing_lag)) shares$lags * schedule$mixing_lag))
}
