fit_format_version <- 1L

#' The result of a run
#'
#' A `tmcmc_fit` is a plain list that holds the kept draws, the settings and the whole state of each
#' chain. It can be saved with [saveRDS()], and every later version of the package will open it.
#' Read it through the functions below, because its fields may change with its `format_version`.
#'
#' * Draws: [as.array()][as.array.tmcmc_fit], `as.matrix()`, `as.data.frame()`, and conversions to
#'   the posterior and coda packages.
#' * [log_density()] of each draw.
#' * [summary()][summary.tmcmc_fit], `print()` and [plot()][plot.tmcmc_fit].
#' * [acceptance_rate()], [jump_size()] and [chain_info()].
#' * [tmcmc_continue()] and [tmcmc_until()], to run it further.
#'
#' @section Format version 1:
#' | Field | Holds |
#' |---|---|
#' | `format_version` | `1L` |
#' | `job` | What all chains share: the recipe of the target, the settings, and the globals of R code |
#' | `chains` | The whole state of each chain: its place, random streams, kernel, warm-up and counts |
#' | `draws`, `log_density` | The arrays of `as.array()` and `log_density()` |
#' | `stopped` | After [tmcmc_until()] only |
#' | `cores` | In a checkpoint only, which is a fit in a file that [readRDS()] reads |
#'
#' A checkpoint's file ends with the 8 bytes `tmcmcsum` and 8 more of a Fletcher checksum.
#' A fit holds no pointer and none of the package's code. One of a newer version is refused.
#'
#' @name tmcmc_fit
#' @examples
#' fit <- tmcmc(target_normal(2), c(a = 0, b = 0), chains = 2, seed = 1)
#' dim(as.array(fit))
NULL

#' @param job List from `new_job()`.
#' @param result List from `run_chains()`.
#' @noRd
new_fit <- function(job, result) {
  structure(c(list(format_version = fit_format_version, job = job), result), class = c(job$class, "tmcmc_fit"))
}

#' @param fit Any object.
#' @param whole Flag. `FALSE` cuts an unfinished fit down to equally long chains.
#' @return The fit, in the current format.
#' @noRd
check_fit <- function(fit, whole = FALSE) {
  check_class(fit, "fit", "tmcmc_fit", "tmcmc()")
  version <- if (is.list(fit)) fit$format_version
  if (!is_number(version) || version != fit_format_version) {
    stop_tmcmc(
      "format", "This fit has format version ", describe(version), ", but this version of tmcmc ",
      "reads version ", fit_format_version, ".\nUpdate the package."
    )
  }
  as_damage(check_outline(fit))
  if (whole || is_complete(fit)) fit else even_part(fit)
}

check_outline <- function(fit) {
  stopifnot(is.list(fit$chains), length(fit$chains) > 0, is_count(fit$job$n_iter, 1), is_count(fit$job$thin, 1))
  size <- c(max(kept_counts(fit)), length(fit$chains), length(stored_variables(fit$job)))
  has_size <- function(x, size) is.double(x) && identical(as.double(dim(x)), size)
  ids <- lapply(fit$chains, `[[`, "id")
  stopifnot(
    "the draws do not match the chains" = has_size(fit$draws, size),
    "the log densities do not match the chains" = has_size(fit$log_density, size[1:2]),
    "the chains are out of order" = !is.null(fit[["part"]]) || identical(ids, as.list(seq_along(ids)))
  )
}

kept_counts <- function(fit) vapply(fit$chains, kept_rows, 0, fit$job)

is_complete <- function(fit) all(vapply(fit$chains, is_finished, NA, fit$job))

#' The largest block of equally long chains in an unfinished fit
#'
#' @return A fit that looks finished, with a string `part` that says what it is.
#' @noRd
even_part <- function(fit) {
  counts <- kept_counts(fit)
  rows <- counts[which.max(counts * rank(-counts, ties.method = "max"))]
  if (rows == 0) {
    stop_tmcmc("unfinished", "The run stopped before it had kept a draw.\nFinish it with `tmcmc_continue()`.")
  }
  used <- which(counts >= rows)
  fit$part <- paste0(
    "The run is unfinished, and this covers the first ", counted(rows, "draw"), " of ", name_chains(used),
    ". `tmcmc_continue()` finishes it."
  )
  fit$job$n_iter <- rows * fit$job$thin
  fit$chains <- lapply(fit$chains[used], replace, "iteration", fit$job$n_iter)
  fit$draws <- fit$draws[seq_len(rows), used, , drop = FALSE]
  fit$log_density <- fit$log_density[seq_len(rows), used, drop = FALSE]
  fit
}

#' @param field String: a number in each chain's state.
#' @return Numeric vector.
#' @noRd
chain_values <- function(fit, field) vapply(fit$chains, `[[`, 0, field)

warmup_lengths <- function(fit) vapply(fit$chains, function(chain) chain$warmup$done, 0)

fit_variables <- function(fit) dimnames(fit$draws)$variable

#' @param variables Names or positions among the stored variables, as the user gave them.
#' @param most Count: how many to take if `variables` is `NULL`.
#' @return Integer vector.
#' @noRd
select_stored <- function(fit, variables, most = Inf) {
  if (is.null(variables)) {
    seq_len(min(dim(fit$draws)[3], most))
  } else {
    select_variables(variables, "variables", fit_variables(fit))
  }
}

#' @param j Count: a stored variable's position.
#' @param rows Index of the iterations.
#' @return Iteration x chain matrix.
#' @noRd
variable_draws <- function(fit, j, rows = TRUE) {
  matrix(fit$draws[rows, , j], ncol = length(fit$chains))
}
