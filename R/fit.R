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
#' @return The fit, in the current format.
#' @noRd
check_fit <- function(fit) {
  check_class(fit, "fit", "tmcmc_fit", "tmcmc()")
  version <- if (is.list(fit)) fit$format_version
  if (!is_number(version) || version != fit_format_version) {
    stop_tmcmc(
      "format", "This fit has format version ", describe(version), ", but this version of tmcmc ",
      "reads version ", fit_format_version, ".\nUpdate the package."
    )
  }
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

#' How the chains moved
#'
#' These count every iteration after warm-up, whether or not it was kept, and every variable.
#'
#' @param fit A `tmcmc_fit`. `jump_size()`, the paper's AJS, also takes draws: a numeric vector, a
#'   draw x variable matrix, or an iteration x chain x variable array.
#' @return `acceptance_rate()` and `jump_size()` return a numeric vector with a value for each
#'   chain: the share of proposals that were accepted, and the mean squared distance between
#'   successive iterations, on the scale of the draws. With tempering both are the cold chain's,
#'   whose jumps include its swaps.
#'
#'   `chain_info()` returns a data frame with a row for each chain:
#'   * `chain`, `acceptance` and `jump_size`;
#'   * `warmup`, its iterations of warm-up, and `settled`, whether that was enough (`NA` without
#'     adaptation, and for [spatial_glm()]);
#'   * `ell`, the frozen scale (`NA` if there are several), and `dense`, whether a dense shape
#'     is in use;
#'   * `undefined`, the proposals at which the target was `NaN` or `NA`, warm-up included.
#' @examples
#' fit <- tmcmc(target_normal(10), numeric(10), chains = 2, seed = 1)
#' acceptance_rate(fit)
#' jump_size(fit)
#' chain_info(fit)
#' @export
acceptance_rate <- function(fit) {
  fit <- check_fit(fit)
  chain_values(fit, "accepted") / pmax(chain_values(fit, "proposals"), 1)
}

#' @rdname acceptance_rate
#' @export
jump_size <- function(fit) {
  if (!inherits(fit, "tmcmc_fit")) {
    return(jumps_of_draws(as_series(fit, "fit")))
  }
  fit <- check_fit(fit)
  chain_values(fit, "squared_jumps") / chain_values(fit, "iteration")
}

#' @rdname acceptance_rate
#' @export
chain_info <- function(fit) {
  fit <- check_fit(fit)
  cold <- function(spec) if (is_tempered(fit)) spec$kernels[[1]] else spec
  specs <- lapply(fit$chains, function(chain) cold(chain$kernel))
  has_factor <- function(leaf) !is.null(leaf$factor)
  data.frame(
    chain = seq_along(fit$chains), acceptance = acceptance_rate(fit), jump_size = jump_size(fit),
    warmup = warmup_lengths(fit),
    settled = vapply(fit$chains, function(chain) chain$warmup$settled, NA),
    ell = vapply(specs, sole_scale, 0),
    dense = vapply(specs, function(spec) any(vapply(kernel_leaves(spec), has_factor, NA)), NA),
    undefined = chain_values(fit, "undefined")
  )
}
