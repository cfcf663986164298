#' Get the draws of a fit
#'
#' The draws as an array, a matrix, a data frame, or an object of the posterior or coda packages. The results keep all
#' their dimensions, even with one chain or one variable. They do not include the log density, which [log_density()]
#' gives.
#'
#' @param x A `tmcmc_fit`.
#' @param row.names `NULL`, or a name for each draw.
#' @param optional,stringsAsFactors Ignored. [data.frame()] passes them.
#' @param ... Must be empty.
#' @return
#' * `as.array()`: an iteration x chain x variable array.
#' * `as.matrix()`: a draw x variable matrix, one chain after another.
#' * `as.data.frame()`: the same as a data frame, with the further columns `.chain`, `.iteration`
#'   and `.draw`, as in the posterior package.
#' * `posterior::as_draws()`: a `draws_array`. That package's other conversions and summaries take a fit too, as do its
#'   functions that count, extract, subset, bind or otherwise change draws. `ess_bulk()`, `rhat()`, `mcse_mean()` and
#'   their kin give a value for each variable.
#' * `coda::as.mcmc.list()`, and `coda::as.mcmc()` for one chain: draws numbered by their true
#'   iteration, warm-up included. coda needs one numbering for all chains, so it counts from the
#'   longest warm-up. `coda::HPDinterval()` takes a fit too, and pools its chains. coda's other functions, such as
#'   `effectiveSize()` and `niter()`, need the result of `coda::as.mcmc.list(fit)`.
#'
#' A generic that has no meaning for a fit, such as `fitted()`, `AIC()` or `mean()`, stops with an error of class
#' `tmcmc_error_generic` that says what to call instead.
#' @examples
#' fit <- tmcmc(target_normal(2), c(a = 0, b = 0), n_iter = 1000, chains = 2, seed = 1)
#' dim(as.array(fit))
#' head(as.data.frame(fit))
#' if (requireNamespace("posterior")) posterior::summarise_draws(fit)
#' @export
as.array.tmcmc_fit <- function(x, ...) {
  check_no_dots(...)
  read_fit(x, whole = TRUE)$draws
}

#' @rdname as.array.tmcmc_fit
#' @export
as.matrix.tmcmc_fit <- function(x, ...) {
  check_no_dots(...)
  x <- read_fit(x, whole = TRUE)
  draws <- matrix(x$draws, ncol = dim(x$draws)[3], dimnames = list(draw = NULL, variable = fit_variables(x)))
  if (is_complete(x)) draws else draws[!is.na(x$log_density), , drop = FALSE]
}

#' @rdname as.array.tmcmc_fit
#' @export
as.data.frame.tmcmc_fit <- function(x, row.names = NULL, optional = FALSE, ..., stringsAsFactors = FALSE) {
  check_no_dots(...)
  x <- read_fit(x, whole = TRUE)
  size <- dim(x$draws)
  drawn <- which(!is.na(x$log_density))
  columns <- lapply(seq_len(size[3]), function(j) x$draws[, , j][drawn])
  with_row_names(row.names, list2DF(c(stats::setNames(columns, fit_variables(x)), list(
    .chain = col(x$log_density)[drawn], .iteration = row(x$log_density)[drawn], .draw = seq_along(drawn)
  ))))
}

#' @param labels Any object: what the user gave as `row.names`.
#' @param table Data frame.
#' @noRd
with_row_names <- function(labels, table) {
  are_valid <- is.atomic(labels) && length(labels) == nrow(table) && !anyNA(labels) && !anyDuplicated(labels)
  if (!is.null(labels) && !are_valid) {
    stop_argument("row.names", paste("NULL or", counted(nrow(table), "distinct name")), labels)
  }
  `row.names<-`(table, labels)
}

#' @exportS3Method coda::as.mcmc.list
as.mcmc.list.tmcmc_fit <- function(x, ...) {
  check_no_dots(...)
  x <- read_fit(x)
  draws <- x$draws
  first <- max(warmup_lengths(x)) + x$config$thin
  coda::mcmc.list(lapply(seq_along(x$chains), function(i) {
    chain <- matrix(draws[, i, ], nrow(draws), dimnames = list(NULL, fit_variables(x)))
    coda::mcmc(chain, start = first, thin = x$config$thin)
  }))
}

#' @exportS3Method coda::as.mcmc
as.mcmc.tmcmc_fit <- function(x, ...) {
  chains <- coda::as.mcmc.list(x, ...)
  if (length(chains) > 1) {
    stop_tmcmc(
      "argument", "An `mcmc` object holds one chain, but this fit has ", length(chains),
      ".\nPass `coda::as.mcmc.list(fit)` in its place."
    )
  }
  chains[[1]]
}

#' @exportS3Method coda::HPDinterval
HPDinterval.tmcmc_fit <- function(obj, prob = 0.95, ...) {
  check_no_dots(...)
  prob <- check_number(prob, "prob", "a number between 0 and 1", function(x) x > 0 && x <= 1)
  draws <- pooled_draws(obj, fit_variables(obj), "obj")
  # coda would drop the missing values of a derived variable, and then fail.
  is_known <- colSums(is.na(draws)) == 0
  intervals <- coda::HPDinterval(coda::mcmc(replace(draws, is.na(draws), 0)), prob)
  replace(intervals, !is_known, NA)
}
