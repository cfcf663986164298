# The kernel of `ttmcmc()`, and its part in warm-up. Besides what src/kernels/varying.c reads, its spec has the
# `log_masses` that warm-up estimated for the lengths from 1 on, against which the advice checks the draws; and the
# flag `explores`, which says that some length has no single, nearly normal peak.

#' @export
kernel_spec.tmcmc_kernel_varying <- function(kernel, variables, index = NULL) {
  optimum <- step_optimum(step_half_normal())
  leaf <- function(sd) list(scale = new_scale(optimum$ell * sd, optimum$acceptance))
  new_move(
    "varying",
    type = "varying", kernels = lapply(c(rep(kernel$sd, each = 2), 1), leaf), jumps_proposed = 0, jumps_accepted = 0,
    guides = list(), births = NULL, log_masses = numeric(), explores = FALSE, penalties = numeric(), local_rounds = 1,
    guided_accepted = 0, counters = c("jumps_proposed", "jumps_accepted", "guided_accepted")
  )
}

# The lengths share a window's draws, so it stores more than usual: all of the default warm-up's last.
draws_of_all_lengths <- 4000

#' @export
move_schedule.tmcmc_move_varying <- function(move, chain, config) {
  schedule <- fixed_length_schedule(move, config)
  replace(schedule, "draws", window_draws(config$d, if (config$kernel$learns_guides) draws_of_all_lengths))
}

#' @export
move_guess.tmcmc_move_varying <- function(move, chain, config, probe) {
  chain <- take_first_guess(chain, config, probe)
  # Optimisation fails on a noisy target.
  found <- if (config$kernel$learns_guides && is.null(chain$noise)) search_lengths(chain$position, probe, config)
  if (is.null(found)) {
    return(chain)
  }
  chain$kernel[names(found)] <- found
  # No jump leaves a length that has no guide, so start at one that has.
  heaviest <- found$guides[[which.max(vapply(found$guides, `[[`, 0, "weight"))]]
  used <- c(used_coordinates(heaviest$length, config), config$d)
  move_chain(chain, replace(numeric(config$d), used, c(heaviest$centre, heaviest$length)), probe)
}

length_exploration <- c(
  share = 0.5, # of warm-up; the rest tunes the moves for the lengths that have mass
  deepest = 50 # the most that a length is favoured by, in log density; one still lower is no bridge between others
)

# The search may miss the best mode of a length, which a chain that is sent there finds by itself.
#' @export
move_prepare.tmcmc_move_varying <- function(move, chain, config) {
  masses <- move$log_masses
  is_early <- chain$warmup$done + chain$warmup$length <= length_exploration[["share"]] * config$warmup
  move$penalties <- if (move$explores && is_early) {
    longest <- max(which(masses > max(masses) - mode_settings$negligible_log_mass)) + length_search$patience
    pmax(utils::head(masses, longest) - max(masses), -length_exploration[["deepest"]])
  } else {
    numeric()
  }
  move
}

#' @export
move_learn.tmcmc_move_varying <- function(move, chain, config) {
  if (!config$kernel$learns_guides) {
    return(move)
  }
  positions <- chain$window$positions
  move <- learn_length_guides(move, chain, positions, config)
  move["births"] <- list(typical_elements(positions, config$target$layout) %||% move$births)
  move$local_rounds <- choose_local_rounds(move, positions[, config$d], chain$warmup$length)
  reset_counters(move)
}

local_rounds <- c(
  good_guides = 0.4, # their jumps' acceptance rate, above which local moves add little
  fewest = 0.25, # enough to reach the lengths without a guide
  changes = 0.4, # of length, over those of independent draws; a default run then gives each probability to about 0.02
  most = 6 # more would make a default run long
)

#' @param lengths Numeric vector: those of a window's draws.
#' @param n Count: the iterations of that window, which the spec's counters describe.
#' @return Number: the rounds of local moves in an iteration.
#' @noRd
choose_local_rounds <- function(spec, lengths, n) {
  limits <- as.list(local_rounds)
  if (spec$explores) {
    wanted <- limits$changes * n * (1 - sum(proportions(table(lengths))^2))
    clamp(spec$local_rounds * wanted / max(spec$jumps_accepted, 1), 1, limits$most)
  } else if (spec$guided_accepted > limits$good_guides * n) {
    limits$fewest
  } else {
    1
  }
}

#' @param positions Matrix with a row for each draw, and `NA` for the elements that are not in use.
#' @return Double vector: the centre and the sd of each vector's elements. `NULL` if some have no spread.
#' @noRd
typical_elements <- function(positions, layout) {
  visited <- seq_len(max(positions[, ncol(positions)]))
  moments <- vapply(seq_len(layout$vectors) - 1, FUN.VALUE = numeric(2), function(before) {
    values <- positions[, before * layout$longest + visited]
    c(mean(values, na.rm = TRUE), stats::sd(values, na.rm = TRUE))
  })
  if (all(is.finite(moments), moments[2, ] > 0)) c(moments)
}

#' @export
move_report.tmcmc_move_varying <- function(move, moves, fit, part) {
  counts <- function(name) vapply(moves, `[[`, 0, name)
  rates <- counts("jumps_accepted") / pmax(counts("jumps_proposed"), 1)
  switch(part, header = paste0(
    "Changes of length: ", format_range(counts("jumps_accepted"), format_count),
    if (length(rates) > 1) " in a chain", ", at an acceptance rate of ",
    format_range(rates, function(x) sprintf("%.3f", x))
  ))
}
