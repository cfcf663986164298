#' Acceptance rates, jump sizes and warm-up results of the chains
#'
#' How each chain behaved. Rates and jump sizes count every iteration after warm-up, whether or not it was kept, and
#' every variable.
#'
#' @param fit A `tmcmc_fit`. `jump_size()`, the paper's average jump size (AJS), also takes draws: a numeric
#'   vector, a draw x variable matrix, or an iteration x chain x variable array.
#' @return `acceptance_rate()` and `jump_size()` return a numeric vector with a value for each
#'   chain: the share of proposals that were accepted, and the mean squared distance between
#'   successive iterations, on the scale of the draws. With tempering both are the cold chain's,
#'   whose jumps include its swaps. The rate is 0 for a chain that never moved, or whose step has collapsed.
#'
#'   `chain_info()` returns a data frame with a row for each chain:
#'   * `chain`, `acceptance` and `jump_size`;
#'   * `iterations` after warm-up, which differ only in an unfinished fit;
#'   * `warmup`, its iterations of warm-up, and `settled`, whether that was enough (`NA` without
#'     adaptation, and for [spatial_glm()]);
#'   * `ell`, the scale after warm-up (`NA` if there are several), and `dense`, whether the proposal
#'     uses a full covariance matrix;
#'   * `undefined`, the proposals at which the target was `NaN` or `NA`, warm-up included.
#' @examples
#' fit <- tmcmc(target_normal(10), numeric(10), kernel = kernel_additive(), chains = 2, seed = 1)
#' acceptance_rate(fit)
#' jump_size(fit)
#' chain_info(fit)
#' @export
acceptance_rate <- function(fit) {
  fit <- read_fit(fit, whole = TRUE)
  # A step that is too small to change the point passes the accept test, but is no move.
  moves <- vapply(fit$chains, function(chain) is.null(chain$pinned) && !identical(chain$squared_jumps, 0), NA)
  moves * chain_values(fit, "accepted") / pmax(chain_values(fit, "proposals"), 1)
}

#' @rdname acceptance_rate
#' @export
jump_size <- function(fit) {
  if (!inherits(fit, "tmcmc_fit")) {
    return(jumps_of_draws(as_series(fit, "fit")))
  }
  fit <- read_fit(fit, whole = TRUE)
  sampled <- vapply(fit$chains, sampled_iterations, 0)
  ifelse(sampled > 0, chain_values(fit, "squared_jumps") / sampled, NA_real_)
}

#' @rdname acceptance_rate
#' @export
chain_info <- function(fit) {
  fit <- read_fit(fit, whole = TRUE)
  cold <- function(spec) if (is_tempered(fit)) spec$kernels[[1]] else spec
  specs <- lapply(fit$chains, function(chain) cold(chain$kernel))
  is_dense <- function(leaf) is.matrix(move_shape(leaf))
  data.frame(
    chain = seq_along(fit$chains), acceptance = acceptance_rate(fit), jump_size = jump_size(fit),
    iterations = vapply(fit$chains, sampled_iterations, 0), warmup = warmup_lengths(fit),
    settled = vapply(fit$chains, function(chain) chain$warmup$settled, NA),
    ell = vapply(specs, single_leaf_scale, 0),
    dense = vapply(specs, function(spec) any(vapply(kernel_leaves(spec), is_dense, NA)), NA),
    undefined = chain_values(fit, "undefined")
  )
}

is_tempered <- function(fit) identical(fit$chains[[1]]$kernel$type, "tempered")

#' @rdname kernel_tempered
#' @export
tempering_info <- function(fit) {
  if (!is_tempered(fit <- read_fit(fit, whole = TRUE))) {
    stop_tmcmc("argument", "`fit` was not run with `kernel_tempered()`.")
  }
  describe_rungs(fit$chains)
}
