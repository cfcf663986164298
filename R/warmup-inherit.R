# Lets a chain go on from an earlier fit. Until its first stage, it has a list of what it knows of that fit's `earlier`
# chain: its `first_point` and, if its tuning may serve, the `kernel`, the flag `has_gradient`, the `length` of its
# warm-up, and some of its `positions`, in columns.
#
# Nothing can show that two targets are the same far from the draws, so a refit always makes the first guess.

inherit_settings <- list(
  shares = c(window = 0.33, final = 0.1), # These shares of the earlier warm-up suffice, since its chain mixed.
  lags = 4 # The shorter window is judged at a lag that is this many times as large a share of it.
)

#' @param chain List: a chain after its first guess.
#' @param probe List from `new_probe()`.
#' @return The chain, with the earlier tuning and its first window scheduled. `NULL` if it must begin afresh.
#' @noRd
inherit_tuning <- function(chain, config, probe) {
  earlier <- chain$earlier
  suits <- !is.null(earlier$kernel) && earlier$has_gradient == has_gradient(config)
  has_new_findings <- any(!is.null(chain$noise), !is.null(chain$modes), chain$warmup$has_other_peaks)
  if (!suits || has_new_findings || has_changed_mode(chain, silent_probe(probe))) {
    return(NULL)
  }
  shape <- starting_shape(earlier$kernel, move_schedule(earlier$kernel, chain, config), config)
  chain$warmup[c("shape", "settled", "inherited")] <- list(shape, FALSE, earlier$length)
  move <- move_inherit(earlier$kernel, c(chain, list(window = list(positions = t(earlier$positions)))), config)
  if (!is.null(move)) {
    chain$kernel <- move
    schedule <- schedule_of(chain, config)
    schedule_stage(chain, config, schedule, schedule$first)
  }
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
  # A straight line may leave a single mode too: a funnel from its highest draw, or a curved ridge from a typical one.
  # From the last draw, it is the way that the guess took.
  ranked <- order(-probe$at(positions))
  starts <- c(ncol(positions), ranked[1], ranked[ceiling(length(ranked) / 2)])
  is.na(Position(function(k) !has_valley(positions[, k], chain$position, probe), starts))
}

#' Make a schedule whose first window only checks and refines what is known
#'
#' If that window does not settle, the next ones double as usual.
#'
#' @param length Count: the iterations of a warm-up from nothing.
#' @return The schedule.
#' @noRd
shortened_schedule <- function(schedule, length) {
  shares <- as.list(inherit_settings$shares)
  schedule$first <- schedule$settling <- ceiling(shares$window * length)
  schedule$final <- min(schedule$final, ceiling(shares$final * length))
  replace(schedule, "mixing_lag", list(if (!is.null(schedule$mixing_lag)) inherit_settings$lags * schedule$mixing_lag))
}
