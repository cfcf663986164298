# A *schedule* is what a move asks of warm-up. Its lengths are in iterations, and `d` is the number of coordinates.

schedule_settings <- list(
  first = c(least = 300, each = 60), # A walk takes some 5 d steps for an effective draw, and a window needs a dozen.
  settling = 2000, # A shorter window may look well mixed only because it missed a difficult region.
  final = 3000, # So many proposals estimate an acceptance rate to about 0.01.
  final_share = 0.15, # Of a warm-up that runs to its limit, this much is left for tuning the scale.
  final_of_window = 0.25, # A chain that needed a long window needs longer for its scale too.
  limit = c(each = 1e4, extra_d = 20, updates = 2e9), # That is a few minutes of a cheap density, at any d.
  mixing_lag = 0.007, # A window that is uncorrelated at this share of its length has about 100 effective draws.
  sign_changes = 50, # The scale then follows a new shape within 100 proposals.
  draws = c(least = 400, usual = 1000, each = 10), # More stored draws would be too correlated to add much.
  least_weight = 0.1, # A move counts as having this much of an equal share, so that a rare one cannot prolong warm-up.
  given = c(first = 0.1, final = 0.3, least = 20, sign_changes = 20), # A warm-up of a given length has three windows.
  lags = c(1L, 5L) # The first shows a quick chain's autocorrelation, and the second a slow part beneath it.
)

#' @param ... Fields in place of the defaults, which suit a random walk.
#' @param most Count: the limit, unless the user gave one.
#' @return List:
#'   * `first`, `final`, `limit`: the lengths of the first window, of the last tuning of the scale, and of all warm-up;
#'   * `final_share`: the share of the limit that the windows leave for that tuning;
#'   * `settling`: the shortest window that can end warm-up, or `NULL` if its length is always given;
#'   * `mixing_lag`: for `has_mixed()`, or `NULL` if the move judges its own progress;
#'   * `draws`, `d`: the most draws that a window stores, and their coordinates;
#'   * `varying`: the coordinates on which its log density depends;
#'   * `sign_changes`: for `restart_scale_tuning()`, after each window;
#'   * `learns_shape` (flag), `most_dense` (count): whether windows update the shape, and up to what `d` it is dense;
#'   * `starts_at_guess`, `searches` (flags): whether the chain starts at the first guess, and looks for other modes;
#'   * `trusts_guess` (flag): whether a good first guess leads straight to a window that can end warm-up;
#'   * `calls`: about the evaluations that an iteration costs;
#'   * `modes`: any between which the move itself jumps;
#'   * `phase`: any label. When it changes, the windows begin again.
#' @noRd
default_schedule <- function(move, config, ..., most = most_iterations(config$d)) {
  period <- kernel_period(move)
  schedule <- list(
    ...,
    first = at_least(schedule_settings$first, config$d) * period,
    final = (config$adapt$last_stage %||% schedule_settings$final) * period,
    limit = given_limit(config) %||% most, final_share = schedule_settings$final_share,
    settling = schedule_settings$settling, mixing_lag = schedule_settings$mixing_lag, draws = window_draws(config$d),
    sign_changes = schedule_settings$sign_changes, learns_shape = TRUE, most_dense = size_settings$most_dense,
    starts_at_guess = TRUE, searches = TRUE, trusts_guess = FALSE, calls = 1, d = config$d, varying = config$d
  )
  schedule[!duplicated(names(schedule))]
}

given_limit <- function(config) config$warmup %||% config$adapt$max_warmup

#' @return The schedule that gives each of the moves inside another what it needs.
#' @noRd
joint_schedule <- function(move, chain, config) {
  own <- function(move, chain, config) if (!isTRUE(move$assists)) move_schedule(move, chain, config)
  parts <- map_inner(move, chain, config, own)$kernels
  waits <- turn_waits(move)[lengths(parts) > 0]
  parts <- Filter(length, parts)
  field <- function(name) unlist(lapply(parts, `[[`, name))
  schedule <- parts[[1]]
  rules <- list(
    settling = max, limit = max, draws = max, calls = max, mixing_lag = min, sign_changes = min, most_dense = min,
    learns_shape = any, searches = any, starts_at_guess = all, trusts_guess = all
  )
  for (name in if (length(parts) > 1) names(rules)) {
    schedule[name] <- list(if (!is.null(field(name))) rules[[name]](field(name)))
  }
  replace(schedule, c("first", "final", "draws", "d", "varying"), list(
    max(waits * field("first")), max(waits * field("final")), window_draws(config$d, schedule$draws, usual = 0),
    config$d, config$d
  ))
}

#' @return Numeric vector: the mean iterations between the turns of each move inside another.
#' @noRd
turn_waits <- function(move) {
  n <- length(move$kernels)
  1 / pmax.int(move$weights %||% rep(1, n), schedule_settings$least_weight / n)
}

#' @return Number: the iterations in which each leaf proposes about once, unless the move states its `period`.
#' @noRd
kernel_period <- function(move) move$period %||% max(1, vapply(move$kernels, kernel_period, 0) * turn_waits(move))

most_iterations <- function(d) {
  limit <- as.list(schedule_settings$limit)
  ceiling(min(limit$each * (d + limit$extra_d), limit$updates / d))
}

#' @param wanted,usual Counts: the draws that a move would like, and that it gets in any case if there is room.
#' @return Count.
#' @noRd
window_draws <- function(d, wanted = NULL, usual = max(draws$usual, draws$each * d)) {
  draws <- as.list(schedule_settings$draws)
  min(max(size_settings$numbers %/% d, draws$least), max(usual, wanted))
}

# For a model that supplies its own kernel, and whose warm-up has a given length.
fixed_length_schedule <- function(move, config) {
  given <- as.list(schedule_settings$given)
  default_schedule(
    move, config,
    first = max(floor(given$first * config$warmup), given$least), final_share = given$final, settling = NULL,
    mixing_lag = NULL, sign_changes = given$sign_changes
  )
}

final_length <- function(schedule, window) ceiling(max(schedule$final, schedule_settings$final_of_window * window))

may_skip_windows <- function(schedule, config) {
  is.null(given_limit(config)) && schedule$trusts_guess && makes_guess(config) && schedule$first < schedule$settling
}

# Automatic warm-up is shortest if the first window that is long enough settles.
least_iterations_left <- function(chain, schedule, config) {
  left <- schedule$limit - chain$warmup$done
  if (!is.null(config$warmup)) {
    return(left)
  }
  shortest <- if (may_skip_windows(schedule, config)) schedule$settling else schedule$first
  first <- if (chain$warmup$stage == "guess") shortest else chain$warmup$length
  last <- first * 2^max(0, ceiling(log2(schedule$settling / first)))
  min(left, 2 * last - first + final_length(schedule, last))
}

#' Estimate the iterations that the slowest coordinate takes for an effective draw, of its mean or of its tails
#'
#' @param positions Matrix with a row for each stored draw of a window.
#' @param length Count: the window's iterations.
#' @return Number.
#' @noRd
slowest_time <- function(positions, length) {
  n <- nrow(positions)
  # Among many coordinates and their spreads, some have about this correlation by chance.
  chance <- min(sqrt(2 * log(2 * ncol(positions)) / n), 1 / 2)
  times <- vapply(pmin(schedule_settings$lags, n), FUN.VALUE = 0, function(lag) {
    correlations <- .Call(ffi_correlations_at_lag, list(x = positions, rows = n, columns = ncol(positions), lag = lag))
    # The distance from the mean is constant if a coordinate has only two values.
    largest <- max(correlations[1, ], correlations[is.finite(correlations)])
    step <- max((largest - chance) / (1 - chance), 0)^(n / length / lag)
    (1 + step) / (1 - step)
  })
  min(max(times), Inf, na.rm = TRUE)
}

#' @param setting Named numbers: the `least` value, and that for `each` coordinate.
#' @return Number.
#' @noRd
at_least <- function(setting, d) max(setting[["least"]], setting[["each"]] * d)
