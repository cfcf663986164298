# A *schedule* is what a kernel asks of warm-up's schedule. Its lengths are in iterations.

schedule_settings <- list(
  first_window = c(least = 300, each = 60), # a walk needs some 5 d for one effective draw, and this gives a dozen
  settling_window = 2000, # a shorter one may look well mixed only because it missed a difficult region
  final_stage = 3000, # estimates an acceptance rate to about 0.01
  final_share = 0.15, # of a warm-up that runs to its limit
  most_iterations = c(each = 1e4, extra_d = 20, updates = 2e9), # a few minutes of a cheap density, at any d
  mixing_lag = 0.007, # as a share of the window, which is then some 100 autocorrelation times long
  kept_sign_changes = 50, # restarts the scale's gain at 0.04, which follows a changed shape within 100 proposals
  window_draws = c(least = 400, usual = 1000, each = 10), # more would be too correlated to add much
  slowest_lag = 5, # long enough to see a slow coordinate beside the chance correlations of thousands
  fixed_windows = c(first = 0.1, final = 0.3, least = 20), # shares of warm-up, which leave three windows
  move_sign_changes = 20 # a new ladder or guide changes the best scales a little
)

#' @param ... Fields in place of the defaults, which suit a random walk.
#' @param most Count: the limit, unless the user gave one.
#' @return List:
#'   * `first`, `final`, `limit`: the lengths of the first window, of the last tuning of the scale, and of all warm-up;
#'   * `final_share`: the share of the limit that the windows leave for that tuning;
#'   * `settling`: the shortest window that can end warm-up, or `NULL` if its length is always given;
#'   * `mixing_lag`: for `has_mixed()`, or `NULL` if the kernel judges its own progress;
#'   * `draws`: the most that a window stores;
#'   * `sign_changes`: for `restart_scale_tuning()`, after each window;
#'   * `learns_shape` (flag), `most_dense` (count): whether the windows update the working shape, and up to how many
#'     variables it is dense;
#'   * `starts_at_guess` (flag): whether the chain takes the first guess even if the target has one mode;
#'   * `searches` (flag): whether to look for other modes;
#'   * `calls`: about the evaluations that an iteration costs;
#'   * `d`, `varying`: the coordinates that a window stores, and all on which its log density depends;
#'   * `trusts_guess` (optional flag): whether a good first guess leads straight to a window that can end warm-up;
#'   * `jumps_between_modes`, `wants_mode_jumps` (optional flags): whether the kernel does so itself, and whether the
#'     chain is to do so after each of its iterations;
#'   * `phase`: any label. When it changes, the windows begin again.
#' @noRd
default_schedule <- function(chain, config, ..., most = most_iterations(config$d)) {
  period <- kernel_period(chain$kernel)
  schedule <- list(
    ...,
    first = at_least(schedule_settings$first_window, config$d) * period,
    final = (config$adapt$last_stage %||% schedule_settings$final_stage) * period,
    limit = config$warmup %||% config$adapt$max_warmup %||% most, final_share = schedule_settings$final_share,
    settling = schedule_settings$settling_window, mixing_lag = schedule_settings$mixing_lag, draws = window_draws(config$d),
    sign_changes = schedule_settings$kept_sign_changes, learns_shape = TRUE, most_dense = mode_settings$most_dense,
    starts_at_guess = TRUE, searches = TRUE, calls = 1, d = config$d, varying = sum(config$d, config$held)
  )
  schedule[!duplicated(names(schedule))]
}

most_iterations <- function(d) {
  most <- as.list(schedule_settings$most_iterations)
  ceiling(min(most$each * (d + most$extra_d), most$updates / d))
}

#' @param wanted Count: the draws that a kernel would like, if more than usual.
#' @return Count.
#' @noRd
window_draws <- function(d, wanted = NULL) {
  draws <- as.list(schedule_settings$window_draws)
  min(max(mode_settings$window_numbers %/% d, draws$least), max(draws$usual, draws$each * d, wanted))
}

# For a model that supplies its own kernel, and whose warm-up has a given length.
fixed_length_schedule <- function(chain, config) {
  shares <- as.list(schedule_settings$fixed_windows)
  default_schedule(
    chain, config,
    first = max(floor(shares$first * config$warmup), shares$least), final_share = shares$final, settling = NULL,
    mixing_lag = NULL, sign_changes = schedule_settings$move_sign_changes
  )
}

#' @param positions Matrix with a row for each stored draw of a window.
#' @param length Count: the window's iterations.
#' @return Number: about the iterations that the slowest coordinate takes for an effective draw.
#' @noRd
slowest_time <- function(positions, length) {
  n <- nrow(positions)
  lag <- min(ceiling(schedule_settings$slowest_lag * n / length), n)
  x <- positions - rep(colMeans(positions), each = n)
  gaps <- x[-seq_len(lag), , drop = FALSE] - x[seq_len(n - lag), , drop = FALSE]
  correlation <- max(1 - colMeans(gaps^2) / colMeans(x^2) / 2, 0)
  if (isTRUE(correlation < 1)) max(2 * lag * length / n / -log(correlation), 1) else Inf
}

#' @param setting Named numbers: the `least` value, and that for `each` coordinate.
#' @return Number.
#' @noRd
at_least <- function(setting, d) max(setting[["least"]], setting[["each"]] * d)
