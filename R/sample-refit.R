# Reads an earlier fit as `init`.

#' @param init A `tmcmc_fit`.
#' @return The fit, whole.
#' @noRd
read_earlier_fit <- function(init) {
  fit <- read_fit(init, whole = TRUE)
  if (!is.null(fit$config$class)) {
    stop_tmcmc("argument", "A fit as `init` must come from `tmcmc()` or `rwm()`.\nFor others, use `tmcmc_continue()`.")
  }
  fit
}

#' @param earlier Fit from `read_earlier_fit()`.
#' @return Named list: the arguments of `tmcmc()` that would repeat its settings.
#' @noRd
earlier_arguments <- function(earlier) {
  config <- earlier$config
  declared <- declared_bounds(config$bounds)
  unbounded <- unlist(lapply(Filter(takes_no_bounds, config$blocks), function(block) c(block$at)))
  bound <- function(values, open) if (is.null(values)) open else replace(unname(values), unbounded, open)
  list(
    kernel = config$kernel, adapt = config$adapt %||% FALSE, chains = length(earlier$chains),
    lower = bound(declared$lower, -Inf), upper = bound(declared$upper, Inf)
  )
}

#' Start new chains where those of an earlier fit stand, and run them
#'
#' @param settings List of the checked arguments that do not depend on the variables.
#' @param ... `keep`, `lower`, `upper` and `morph`, as the user gave them.
#' @param keeps_morph Flag: whether the earlier fit's morph applies.
#' @return A `tmcmc_fit`.
#' @noRd
refit <- function(earlier, settings, execution, keeps_morph, ...) {
  old <- earlier$config
  check_refit_arguments(settings$target, old)
  start <- stats::setNames(earlier$chains[[1]]$point, seen_names(old))
  config <- new_config(settings, start, ..., blocks = old$blocks)
  if (keeps_morph && !is.null(old$bounds$morph)) {
    config$bounds <- c(config$bounds %||% expand_bounds(-Inf, Inf, config$variables), old$bounds["morph"])
  }
  check_refit_variables(config, earlier)
  is_alike <- identical(config$bounds, declared_bounds(old$bounds)) && is_same_code(config$kernel, old$kernel) &&
    identical(config$adapt, old$adapt)
  start_run(config, execution, function(chains) {
    Map(chains, rep_len(seq_along(earlier$chains), length(chains)), f = function(chain, i) {
      chain$point <- earlier$chains[[i]]$point
      chain$first_point <- earlier$chains[[i]]$first_point
      chain$earlier <- c(list(first_point = chain$first_point), if (is_alike) earlier_tuning(earlier, i))
      chain
    })
  })
}

#' @param i Count: one of the fit's chains.
#' @return List for `inherit_tuning()`, or `NULL` if the tuning rests on findings that must be made again: modes, noise
#'   or the structure of integers.
#' @noRd
earlier_tuning <- function(fit, i) {
  chain <- fit$chains[[i]]
  config <- fit$config
  has_findings <- c(!is.null(chain$modes), !is.null(chain$noise), length(integer_coordinates(config$bounds)) > 0)
  if (any(has_findings, is_warming(chain), is.na(chain$warmup$settled), !is.null(config$adapt$scheme))) {
    return(NULL)
  }
  n <- count_kept_draws(chain, config)
  rows <- if (length(config$keep) == point_size(config)) spaced_indices(n, carry_settings$guide_draws)
  points <- t(matrix(fit$draws[rows, i, order(config$keep)], length(rows)))
  list(
    limits = config$bounds[c("lower", "upper")],
    kernel = chain$kernel, has_gradient = has_gradient(config), length = chain$warmup$inherited %||% chain$warmup$done,
    positions = matrix(c(if (length(rows) > 0) unconstrain(points, config$bounds), chain$position), config$d)
  )
}
