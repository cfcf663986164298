#' The result of a run
#'
#' A `tmcmc_fit` is a plain list that holds the kept draws, the settings and all that is needed to
#' continue each chain. It can be saved with [saveRDS()], and every later version of the package will open
#' it. Read it through the functions below, because its fields may change with its `format_version`.
#'
#' * Draws: [as.array()][as.array.tmcmc_fit], `as.matrix()`, `as.data.frame()`, and conversions to
#'   the posterior and coda packages.
#' * [log_density()] of each draw.
#' * [summary()][summary.tmcmc_fit], `print()` and [plot()][plot.tmcmc_fit].
#' * [coef()][coef.tmcmc_fit], `vcov()` and `confint()`.
#' * [predict()][predict.tmcmc_fit], for new data and predictive checks.
#' * [Cross-validation][loo.tmcmc_fit], and [marginal likelihoods][tmcmc_evidence].
#' * [update()][update.tmcmc_fit], for other data or settings.
#' * [acceptance_rate()], [jump_size()] and [chain_info()].
#' * [tmcmc_continue()] and [tmcmc_until()], to run it further, and [tmcmc_combine()].
#'
#' @section What a fit keeps:
#' A fit or checkpoint has copies of your functions and of the data that they read, which matters if you share it. It
#' has no other variables, and none of your script's text or comments. Your own objects are not changed.
#'
#' Of a data frame, list or environment it keeps only the elements that are read, and the names of the others, so long
#' as the code names them: `d$y`, `d[["y"]]`, `d[rows, "y"]`, `d[rows, ]$y`, `nrow(d)`, `with(d, y)` or
#' `model.matrix(~ y, d)`, also inside your own functions. Any other use keeps all of it, as does giving it in `...` to
#' functions that never read it. Code such as `get(name)`, which could read anything, keeps all variables of the
#' functions around it.
#'
#' In the session that made it, a fit still works with your whole objects. One that comes from a file or another process
#' has only its copies. If a new function, such as one for [predict()][predict.tmcmc_fit], may then read an element that
#' was dropped, that is an error of class `tmcmc_error_dropped`. Give the data again, as in `predict(fit, fun, d = d)`.
#'
#' @section Format version 4:
#' | Field | Holds |
#' |---|---|
#' | `format_version` | `4L` |
#' | `config` | What all chains share: the target, the settings, any programs, and copies of what R code reads |
#' | `chains` | Each chain's state, random streams, tuned kernel, progress in warm-up and counts |
#' | `draws`, `log_density` | The arrays of `as.array()` and `log_density()` |
#' | `stopped` | Why [tmcmc_until()], or a run without `n_iter`, stopped; absent from other fits |
#' | `worst` | With `stopped`: the least ESS and the largest R-hat |
#' | `unlogged` | The densities that the target adds up without their logs; absent if it has none |
#' | `cores` | The run's `cores`, if given; only in a checkpoint, which is a saved fit that [readRDS()] can read |
#'
#' A checkpoint's file ends with a trailer: the 8 bytes `tmcmcsum`, then an 8-byte Fletcher checksum.
#' A fit holds no pointer, and calls none of the package's internal functions by name. A fit of versions 1 to 3 is
#' converted whenever a function reads it, and one of a newer version is refused.
#'
#' @name tmcmc_fit
#' @examples
#' fit <- tmcmc(target_normal(2), c(a = 0, b = 0), chains = 2, seed = 1)
#' dim(as.array(fit))
NULL

#' @param field String: the name of a field that holds one number in each chain.
#' @return Numeric vector.
#' @noRd
chain_values <- function(fit, field) vapply(fit$chains, `[[`, 0, field)

warmup_lengths <- function(fit) vapply(fit$chains, function(chain) chain$warmup$done, 0)

count_draws <- function(fit) prod(dim(fit$log_density))

#' @param most Count.
#' @return The numbers of at most that many draws, evenly spaced.
#' @noRd
spaced_draws <- function(fit, most) spaced_indices(count_draws(fit), most)

#' @return Iteration x chain matrix: the numbers of about `most` draws, evenly spaced in each chain.
#' @noRd
spaced_in_chains <- function(fit, most) {
  size <- dim(fit$log_density)
  outer(spaced_indices(size[1], ceiling(most / size[2])), size[1] * (seq_len(size[2]) - 1), "+")
}

fit_variables <- function(fit) dimnames(fit$draws)$variable

#' @return Character vector, as from `with_positions()`: the stored variables.
#' @noRd
stored_choices <- function(fit) {
  positions <- names(with_positions(fit$config$variables, fit$config$blocks))[fit$config$keep]
  stats::setNames(fit_variables(fit), if (!is.null(positions)) c(positions, derived_variables(fit$config)))
}

#' @param index Integer vector: positions of stored variables.
#' @return Those that are not among the `redundant_elements()` of them all.
#' @noRd
distinct_stored <- function(fit, index = seq_along(fit_variables(fit))) {
  elements <- fit$config$keep[index]
  index[!elements %in% redundant_elements(fit$config$blocks, elements[!is.na(elements)])]
}

#' @param kinds Character vector of names from `element_kinds`.
#' @return Character vector.
#' @noRd
variables_of_kind <- function(fit, kinds) fit$config$variables[elements_of_kind(fit$config$bounds, kinds)]

#' @param variables Names or positions among the stored variables, as the user gave them.
#' @param most Count: how many to take if `variables` is `NULL`.
#' @return Integer vector.
#' @noRd
select_stored <- function(fit, variables, most = Inf) {
  if (is.null(variables)) {
    seq_len(min(dim(fit$draws)[3], most))
  } else {
    select_variables(variables, "variables", stored_choices(fit))
  }
}

#' @param j Count: a stored variable's position.
#' @param rows Index of the iterations.
#' @return Iteration x chain matrix.
#' @noRd
variable_draws <- function(fit, j, rows = TRUE) {
  matrix(fit$draws[rows, , j], ncol = length(fit$chains))
}

#' @param purpose String: what needs the points, for the message.
#' @param needed Integer vector: the elements that it reads. Others that were not kept are meaningless.
#' @param chosen Numeric vector: the numbers of some draws, which run through one chain after another.
#' @return Double matrix with a column for each of those.
#' @noRd
whole_points <- function(fit, purpose, needed = seq_along(fit$config$variables), chosen = seq_len(count_draws(fit))) {
  config <- fit$config
  fixed <- elements_of_kind(config$bounds, "fixed")
  missing <- setdiff(needed, c(config$keep, fixed))
  if (length(missing) > 0) {
    stop_tmcmc(
      "variable", purpose, " needs all variables, but the fit lacks ", enumerate(backtick(config$variables[missing])),
      ".\nRun it without `keep`."
    )
  }
  points <- matrix(config$bounds$lower %||% 0, point_size(config), length(chosen))
  points[config$keep, ] <- chosen_points(fit, chosen)
  angles <- constrained_elements(config$bounds, "circular")
  points[angles, ] <- wrap_angles(points[angles, ])
  points
}

#' @param chosen Numeric vector: the numbers of some draws.
#' @return Variable x draw matrix, without derived variables.
#' @noRd
chosen_points <- function(fit, chosen) {
  matrix(fit$draws[c(outer(count_draws(fit) * (seq_along(fit$config$keep) - 1), chosen, "+"))], ncol = length(chosen))
}
