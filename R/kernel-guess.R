# Gives a chain its first guess, in the way that its schedule asks for.

guess_settings <- list(
  most_variables = 2000, # Measuring the widths takes some 10 d evaluations of d terms each.
  odd_width = 1e5 # Each window corrects a width about tenfold, so one that is out by this needs the guess.
)

makes_guess <- function(config) isTRUE(config$adapt$optimise) && config$d <= guess_settings$most_variables

# Optimisation fails on a noisy target.
has_guess <- function(chain, config) makes_guess(config) && is.null(chain$noise)

#' @param probe List from `new_probe()`.
#' @param wants_jumps Flag: whether the chain is to jump between any modes.
#' @param scales Integer vector: the elements that are scales, or `NULL` if the model has none.
#' @param is_concave Flag: whether the log density is known to be concave given those.
#' @return The chain, with a shape, with its findings, and at the guess if it is to start there.
#' @noRd
take_first_guess <- function(chain, config, probe, wants_jumps = FALSE, scales = NULL, is_concave = FALSE) {
  schedule <- move_schedule(chain$kernel, chain, config)
  chain$warmup$shape <- starting_shape(chain$kernel, schedule, config)
  if (!has_guess(chain, config)) {
    return(chain)
  }
  start <- list(position = chain$position, value = chain$log_density + chain$log_jacobian, shape = chain$warmup$shape)
  if (starts_on_penalty(chain, probe)) {
    chain$start_penalty <- chain$log_density
    start <- leave_penalty(start, silent_probe(probe))
  }
  # Modes at the integers' starting values say little about the mass.
  has_search <- all(config$adapt$scout, schedule$searches, !has_integers(config), !hides_angles(config))
  starts_there <- any(schedule$starts_at_guess, !is.null(chain$start_penalty))
  if (!any(starts_there, has_search)) {
    return(chain)
  }
  fitted <- if (starts_there && !is_concave) peak_given_scales(start, scales, config, probe)
  guess <- guess_given_integers(fitted %||% start, probe$model, probe)
  later_calls <- schedule$calls * least_iterations_left(chain, schedule, config)
  request <- list(later_calls = later_calls, wants_jumps = wants_jumps, scales = scales, is_concave = is_concave)
  found <- if (has_search) scout_around(start, guess, starts_there, request, chain, config, probe)
  best <- found$guess %||% better_earlier_guess(guess, chain, probe) %||% guess
  chain$modes <- found$modes
  chain$minimum <- found$minimum
  # The other chains may need to know it; see run-shared-modes.R.
  chain$peak <- if (wants_jumps) found$peak
  is_odd <- abs(log(shape_sd(best$shape) / shape_sd(start$shape))) > log(guess_settings$odd_width)
  needs_widths <- all(isTRUE(best$is_peak), is.null(scales), any(is_odd))
  if (!any(starts_there, found$has_several, guess$was_hidden, needs_widths)) {
    return(chain)
  }
  adjust <- function(guess, leaf) if (!is.null(guess)) move_adjust_guess(leaf, guess, chain)
  move_chain(chain, Reduce(adjust, kernel_leaves(chain$kernel), best)$position %||% chain$position, probe, best$shape)
}
