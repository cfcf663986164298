#' Let warm-up choose the kernel
#'
#' Warm-up chooses between [kernel_surrogate()] and [kernel_leapfrog()], each mixed with additive moves, by the
#' effective draws that they give for the work. It works for any target. The printed fit says what each chain chose.
#'
#' Up to 50 variables, the surrogate is tried first. If it gives so many effective draws that Hamiltonian moves could
#' not do better, it stays. Otherwise they are tried too, and the better one goes on. With more variables, or a very
#' cheap density, the order is reversed. The surrogate is the only choice if the target has no [gradient][log_gradient],
#' is noisy, or has several modes that warm-up found. Where the surrogate fits poorly, additive moves get nearly all its
#' iterations.
#'
#' Work is counted, from the operations of a translated density and the number of evaluations. No clock is read, so a
#' seed gives the same draws however busy the machine is.
#'
#' @param ... Not used.
#' @inherit kernel_additive return
#' @examples
#' design <- model.matrix(~ wool + tension, warpbreaks)
#' log_post <- function(b) sum(dpois(warpbreaks$breaks, exp(design %*% b), log = TRUE))
#' tmcmc(log_post, numeric(4), kernel = kernel_auto(), seed = 1)
#'
#' tmcmc(function(x) sum(x - exp(x)), numeric(100), 2000, kernel = kernel_auto(), seed = 1)
#' @family kernels
#' @export
kernel_auto <- function(...) {
  check_no_dots(...)
  surrogate <- kernel_surrogate()
  new_kernel(
    "auto", "chosen by warm-up", outermost = TRUE, kernel = surrogate$kernel, last_stage = surrogate$last_stage
  )
}

# In a chain's warm-up, `chain$warmup$rival` is the candidate that was tried before the present one: its `kernel` and
# `warmup` fields as it left them, and its `rate` of effective draws for the work.

auto_surrogate <- function(kernel) replace(kernel_surrogate(), "kernel", list(kernel$kernel))

#' @return Kernel object: the candidate that a chain is running.
#' @noRd
chosen_kernel <- function(kernel, chain) if (runs_leapfrog(chain)) kernel_leapfrog() else auto_surrogate(kernel)

runs_leapfrog <- function(chain) !is.null(leapfrog_leaf(chain))

#' @export
kernel_spec.tmcmc_kernel_auto <- function(kernel, variables, index = NULL) {
  kernel_spec(auto_surrogate(kernel), variables)
}

# On a very cheap target, fitting the surrogate alone takes about as long as a whole run of Hamiltonian moves.
tries_leapfrog_first <- function(config) {
  has_gradient(config) && (config$d > max_guess_with_gradients || value_work(config) < 400)
}

#' @export
kernel_least_warmup.tmcmc_kernel_auto <- function(kernel, config) {
  if (tries_leapfrog_first(config)) kernel_least_warmup(kernel_leapfrog(), config)
}

#' @export
kernel_counters.tmcmc_kernel_auto <- function(kernel, chain) kernel_counters(chosen_kernel(kernel, chain), chain)

#' @export
kernel_local_positions.tmcmc_kernel_auto <- function(kernel, chain, positions) {
  kernel_local_positions(auto_surrogate(kernel), chain, positions)
}

#' @export
kernel_learn.tmcmc_kernel_auto <- function(kernel, chain, window, config) {
  may_switch <- may_try_leapfrog(chain, config)
  if (is.null(window) && may_switch && starts_with_leapfrog(config)) {
    return(switch_to_leapfrog(chain, NA, config))
  }
  share <- chain$kernel$share
  chain <- kernel_learn(auto_surrogate(kernel), chain, window, config)
  has_choice <- may_switch | !is.null(chain$warmup$rival)
  if (has_choice && !is.null(window)) judge_surrogate(chain, window, share, config) else chain
}

may_try_leapfrog <- function(chain, config) {
  is.null(c(chain$warmup$rival, chain$noise, chain$modes)) && has_gradient(config) &&
    length(integer_coordinates(config$bounds)) < config$d
}

# A short warm-up of a given length leaves the surrogate with the first guess, which suits only a few variables.
starts_with_leapfrog <- function(config) {
  tries_leapfrog_first(config) || config$d > 10 && isTRUE(config$warmup < 300 * config$d)
}

#' Decide after a window whether the surrogate goes on
#'
#' @param share Number: the surrogate's share of the iterations in the window.
#' @return The chain.
#' @noRd
judge_surrogate <- function(chain, window, share, config) {
  rival <- chain$warmup$rival
  spent <- chain$warmup$done - (rival$done %||% 0)
  d <- config$d
  # The first windows understate it, and a chain that is in flux has no ESS at all.
  is_due <- if (window$in_flux) spent > 400 * d + 3000 else chain$warmup$settled || spent > 250 * d + 1500
  if (!is_due || warmup_limit(config) - chain$warmup$done < 500) {
    return(chain)
  }
  ess <- if (window$in_flux) 0 else least_ess(window$positions) / chain$warmup$length
  # The share may yet grow, if the surrogate's moves are the better ones.
  rate <- surrogate_rate(ess * max(chain$kernel$share / share, 1), chain, config)
  if (is.null(rival)) {
    if (rate < best_leapfrog_rate(config)) switch_to_leapfrog(chain, rate, config) else chain
  } else if (rate < rival$rate && is.null(rival$is_final)) {
    return_to_leapfrog(chain, config)
  } else {
    chain
  }
}

#' Set the present candidate aside, and take up another
#'
#' @param rate Number: the present one's effective draws for the work.
#' @param spec List: the other's kernel.
#' @noRd
swap_candidate <- function(chain, rate, spec) {
  chain$warmup$rival <- c(
    list(kernel = chain$kernel, rate = rate),
    chain$warmup[intersect(c("learned", "min_draws", "settled", "length", "done"), names(chain$warmup))]
  )
  chain$warmup[c("learned", "min_draws")] <- NULL
  replace(chain, "kernel", list(spec))
}

#' @param rate Number: the surrogate's effective draws for the work; `NA` if it has not been tried.
#' @noRd
switch_to_leapfrog <- function(chain, rate, config) {
  spec <- kernel_spec(with_integer_moves(kernel_leapfrog(), config$bounds), free_variables(config))
  chain <- start_leaves(swap_candidate(chain, rate, spec), config)
  chain$kernel <- install_adaptation(chain$kernel, config$adapt)
  has_shape <- !is.na(rate) || makes_guess(config)
  if (has_shape) {
    chain$kernel <- reshape_kernel(chain$kernel, chain$warmup$shape, chain$position, 1, config)
  }
  begin_leapfrog_warmup(chain, config, if (isTRUE(rate > 0)) scouting_windows + 1 else if (has_shape) 3 else 1)
}

return_to_leapfrog <- function(chain, config) {
  rival <- chain$warmup$rival
  chain <- swap_candidate(chain, 0, rival$kernel)
  chain$warmup[c("learned", "settled")] <- rival[c("learned", "settled")]
  chain$warmup$rival$is_final <- TRUE
  schedule_leapfrog_stage(chain, config)
}

#' @export
kernel_next_stage.tmcmc_kernel_auto <- function(kernel, chain, stage, config) {
  if (!runs_leapfrog(chain) || chain$warmup$learned$round == 0) {
    return(end_warmup(chain, config))
  }
  chain <- finish_leapfrog_window(chain, stage$n_iter, config)
  learned <- chain$warmup$learned
  rival <- chain$warmup$rival
  is_due <- learned$round > length(leapfrog_windows) || learned$spent >= longest_leapfrog_warmup
  if (!is_due || isTRUE(rival$is_final) || tuning_limit(config) - chain$warmup$done < 200 * config$d + 2000) {
    return(schedule_leapfrog_stage(chain, config))
  }
  rate <- leapfrog_rate(learned$path, length(leapfrog_leaf(chain)$variances), config)
  rival_rate <- if (is.na(rival$rate)) least_surrogate_rate(config) else rival$rate
  if (rate >= rival_rate) schedule_leapfrog_stage(chain, config) else return_to_surrogate(kernel, chain, rate, config)
}

return_to_surrogate <- function(kernel, chain, rate, config) {
  rival <- chain$warmup$rival
  leaf <- leapfrog_leaf(chain)
  chain <- swap_candidate(chain, rate, rival$kernel)
  if (is.na(rival$rate)) {
    shape <- leaf_shape(leaf)
    chain$warmup$shape <- if (is.matrix(chain$warmup$shape)) as_dense(shape) else shape
    chain$kernel <- reshape_kernel(chain$kernel, chain$warmup$shape, chain$position, 1, config)
    chain$warmup$settled <- FALSE
    chain <- kernel_learn(auto_surrogate(kernel), chain, NULL, config)
    return(schedule_window(chain, config, first_window_length(chain, config)))
  }
  restored <- intersect(c("learned", "min_draws", "settled"), names(rival))
  chain$warmup[restored] <- rival[restored]
  chain$warmup$rival$is_final <- TRUE
  schedule_after_window(chain, config, rival$length, in_flux = FALSE)
}

#' @export
kernel_report.tmcmc_kernel_auto <- function(kernel, fit) {
  choices <- vapply(fit$chains, FUN.VALUE = "", function(chain) {
    if (runs_leapfrog(chain)) {
      "Hamiltonian Monte Carlo (leapfrog)"
    } else if (chain$kernel$share < 0.25) {
      "additive TMCMC, with a few moves from the surrogate"
    } else {
      "the surrogate, an independence sampler on a learned t mixture"
    }
  })
  chains <- split(chain_values(fit, "id"), choices)
  fit$chains <- Filter(Negate(runs_leapfrog), fit$chains)
  list(header = c(
    paste0("Chosen: ", names(chains), if (length(chains) > 1) paste(" in", vapply(chains, format_chains, ""))),
    if (length(fit$chains) > 0) kernel_report(auto_surrogate(kernel), fit)$header
  ))
}
