# The kernel of src/discrete/gibbs.c, which `kernel_auto()` chooses for a model with integers. docs/integers.md
# describes it. The reals get a choice and a warm-up of their own, through a view in which the integers are fixed.

gibbs_settings <- list(
  most_integer_moves = 64, # evaluations or factorisations in an iteration; more would make a default run very long
  opaque_repeats = 0.25, # moves of the reals for each of an integer, in a black box: those are what mixes slowly
  plain_integer_moves = 0.2, # for each colour; enough to meet any error, and to move under a constraint on a sum
  sweep_windows = c(first = 50, settling = 200, most = 20000), # without reals, only the steps' reach is tuned
  sweep_times = 10 # of the log density, in a window; a drift looks like fewer
)

#' @param structure List from `read_integers()`.
#' @return Kernel object. Warm-up adds the kernel `of_reals`, and any `modes` that it found for them.
#' @noRd
kernel_gibbs <- function(structure) new_kernel("gibbs", "Gibbs steps", outermost = TRUE, structure = structure)

#' @export
kernel_spec.tmcmc_kernel_gibbs <- function(kernel, variables, index = NULL) {
  structure <- kernel$structure
  n <- length(structure$coordinates)
  is_opaque <- is.na(structure$colours)
  turns <- min(if (is_opaque) n else structure$colours, gibbs_settings$most_integer_moves)
  spec <- list(
    type = "gibbs", colours = structure$colours, is_opaque = is_opaque,
    most_colours = as.integer(gibbs_settings$most_integer_moves),
    repeats = as.integer(if (is_opaque) ceiling(gibbs_settings$opaque_repeats * turns) else 1),
    plain = list(type = "integer", integers = structure$coordinates), plain_moves = gibbs_settings$plain_integer_moves * turns,
    log_reach = rep(log(2), n), lowest = rep(Inf, n), highest = rep(-Inf, n), period = 1, kernels = list()
  )
  set_tiles(spec, structure$tiles)
}

# This serves until the reals have their kernel, and throughout if there are none.
#' @export
kernel_schedule.tmcmc_kernel_gibbs <- function(kernel, chain, config) {
  lengths <- as.list(gibbs_settings$sweep_windows)
  default_schedule(
    chain, config,
    first = lengths$first, settling = lengths$settling, final = lengths$first, most = lengths$most, mixing_lag = NULL,
    learns_shape = FALSE, most_dense = 0, starts_at_guess = FALSE, searches = FALSE
  )
}

#' @export
kernel_learn.tmcmc_kernel_gibbs <- function(kernel, chain, window, config) {
  slowest <- if (stats::var(window$log_density) > 0) slowest_time(cbind(window$log_density), chain$warmup$length)
  chain$warmup$settled <- chain$warmup$settled && !isTRUE(slowest * gibbs_settings$sweep_times > chain$warmup$length)
  chain
}

#' @export
kernel_guess.tmcmc_kernel_gibbs <- function(kernel, chain, searcher, config) {
  whole <- kernel$structure$coordinates
  if (length(whole) == config$d) {
    return(chain)
  }
  summed <- if (!chain$kernel$is_opaque) summed_target(searcher$model, chain$kernel)
  reals <- guess_reals(chain, summed, searcher, config)
  chain$kernel$kernels <- list(reals$kernel)
  chain$chosen[c("of_reals", "modes")] <- list(reals$chosen, reals$modes)
  chain$minimum <- reals$minimum
  position <- replace(chain$position, -whole, reals$position)
  searcher$move(chain, if (is.null(summed)) position else with_likely_integers(position, summed), reals$warmup$shape)
}

#' Make the first guess of the reals, and choose their kernel
#'
#' @param summed List from `summed_target()`, or `NULL` for a black box.
#' @return A chain of the reals alone.
#' @noRd
guess_reals <- function(chain, summed, searcher, config) {
  model <- hold_integers(searcher$model, chain$position)
  model$target <- summed %||% model$target
  view <- view_of_reals(chain, config)
  reals <- replace(view$chain, "log_jacobian", constrain(view$chain$position, model$bounds)$log_jacobian)
  reals$kernel <- whole_spec(config$kernel, view$config)
  if (!is.null(summed)) {
    reals$log_density <- evaluate_target(model, chain$point)
  }
  searcher$choose(start_kernel(reals, view$config), view$config, model)
}

#' @return List: a `chain` and a `config` in which the integers are fixed. The chain has the rest of the kernel's spec
#'   as `gibbs`. The config has the number of integers that are `held`, and not summed out.
#' @noRd
view_of_reals <- function(chain, config) {
  reals <- chain
  reals$position <- chain$position[-chain$kernel$plain$integers]
  reals$gibbs <- chain$kernel[names(chain$kernel) != "kernels"]
  reals$kernel <- if (length(chain$kernel$kernels) > 0) chain$kernel$kernels[[1]]
  reals$chosen <- chain$chosen$of_reals
  reals$modes <- chain$chosen$modes
  config$whole_bounds <- config$bounds
  config[c("d", "bounds")] <- list(length(reals$position), fix_at(config$bounds, chain$point))
  config$held <- sum(chain$kernel$widths == 1)
  # Modes at the integers' present values say little about their mass.
  config$adapt$scout <- if (config$held > 0) FALSE else config$adapt$scout
  list(chain = reals, config = config)
}

#' @export
kernel_view.tmcmc_kernel_gibbs <- function(kernel, chain, config) {
  if (is.null(kernel$of_reals)) {
    return(NextMethod())
  }
  view <- view_of_reals(chain, config)
  class(view$chain$chosen) <- c("tmcmc_kernel_within_gibbs", class(kernel$of_reals))
  view$restore <- function(reals) {
    kernel$of_reals <- structure(reals$chosen, class = setdiff(class(reals$chosen), "tmcmc_kernel_within_gibbs"))
    spec <- c(reals$gibbs, list(kernels = list(reals$kernel)))
    reals[c("gibbs", "modes")] <- NULL
    replace(reals, c("position", "kernel", "chosen"), list(chain$position, spec, kernel))
  }
  view
}

#' @param specs List of the chains' specs.
#' @return List, as from `kernel_report()`.
#' @noRd
report_integers <- function(specs, config) {
  is_opaque <- !has_program(config, "target") || specs[[1]]$is_opaque
  n <- length(specs[[1]]$widths)
  summed <- if (is_opaque) 0 else vapply(specs, function(spec) sum(spec$widths > 1), 0)
  sweeps <- if (is_opaque) "one at a time" else paste("in", counted(specs[[1]]$colours, "group"))
  list(
    header = paste0("Integers: ", paste(collapse = "; ", c(
      if (any(summed > 0)) paste(format_range(summed, format_count), "summed out, and then drawn"),
      if (any(summed < n)) paste(format_range(n - summed, format_count), "updated given the rest,", sweeps)
    ))),
    advice = c(slow_integers = if (is_opaque && n > 1) advise_opaque_integers(n, config))
  )
}

advise_opaque_integers <- function(n, config) {
  paste0(
    "This fit is slow because each of its ", format_count(n), " integers is updated with evaluations of its own. ",
    if (has_program(config, "target")) {
      "The density could not be split into a sum of terms: it may be too large, or return a penalty for -Inf."
    } else {
      "A density that is translated (see `?target_r`) updates independent ones all at once."
    }
  )
}
