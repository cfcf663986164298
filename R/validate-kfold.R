#' @rdname loo.tmcmc_fit
#' @exportS3Method loo::kfold
kfold.tmcmc_fit <- function(x, K = 10, folds = NULL, ...) { # nolint: object_name_linter.
  has_k <- !missing(K)
  with_validated_model(x, "`kfold()`", validation_options(list(...)), function(model) {
    folds <- read_folds(if (has_k || is.null(folds)) K, folds, model$numbers, model$count)
    fitted <- apply(checked_log_lik(model, model$chosen), 2, log_mean_exp)
    found <- run_refits(model, seq_len(max(folds)), deadline = Inf, function(fold, cores) {
      predict_fold(model, as.double(folds != fold), cores)
    })
    by_row <- function(name) unsplit(lapply(found, `[[`, name), folds)
    warn_if_unsupported(model, which(by_row("overlap") < least_overlap))
    new_kfold(by_row("elpd"), fitted, folds)
  })
}

#' @param k,folds As the user gave them. Either may be `NULL`.
#' @param numbers Integer vector: the observations that are not missing, out of `count`.
#' @return Integer vector: the fold of each of those, from 1 with no gaps.
#' @noRd
read_folds <- function(k, folds, numbers, count) {
  n <- length(numbers)
  k <- if (!is.null(k)) check_count(k, "K", min = 2, max = n)
  if (is.null(folds)) {
    return(with_fixed_seed(sample(rep_len(seq_len(k), n))))
  }
  folds <- number_folds(folds, numbers, count)
  if (!is.null(k) && k != max(folds)) {
    stop_tmcmc("argument", "`K` is ", k, ", but `folds` makes ", max(folds), ".\nLeave out `K`.")
  }
  folds
}

#' @inherit read_folds params return
#' @noRd
number_folds <- function(folds, numbers, count) {
  present <- if (is.atomic(folds)) c(if (length(folds) == count) folds[numbers] else folds)
  if (length(present) != length(numbers) || anyNA(present) || length(unique(present)) < 2) {
    wanted <- paste("a label for each of", counted(count, "observation"), "that makes several folds")
    stop_argument("folds", wanted, folds)
  }
  as.integer(factor(present))
}

#' @param weights Numeric vector: 0 for the rows of the fold, and 1 for the others.
#' @return List of vectors for those rows: the `elpd`, and the `overlap` behind it.
#' @noRd
predict_fold <- function(model, weights, cores) {
  rows <- which(weights == 0)
  points <- refit_points(model, weights, cores)
  found <- mean_likelihoods(log_lik_at(model, points)[, rows, drop = FALSE])
  is_open <- found["overlap", ] < least_overlap | rows %in% own_latent_rows(model)
  at <- which(is_open & lengths(model$latents$elements[rows]) > 0)
  integrated <- mean_likelihoods(integrate_spaced(model, rows[at], points, weights))
  is_better <- which(integrated["overlap", ] > pmin(found["overlap", at], least_overlap))
  found[, at[is_better]] <- integrated[, is_better]
  for (j in which(found["overlap", ] < least_overlap)) {
    if (elapsed_seconds() < model$options$deadline) {
      found[, j] <- unlist(bridge_row(model, rows[j], weights, cores, without = points))
    }
  }
  list(elpd = found["elpd", ], overlap = found["overlap", ])
}

#' @param values Draw x row matrix of log likelihoods.
#' @return Matrix with a column for each row: the log of its mean likelihood, and how many draws support that.
#' @noRd
mean_likelihoods <- function(values) {
  vapply(seq_len(ncol(values)), FUN.VALUE = c(elpd = 0, overlap = 0), function(j) {
    if (!isTRUE(max(values[, j]) > -Inf)) {
      return(c(-Inf, 0))
    }
    likelihoods <- exp(values[, j] - max(values[, j]))
    c(log_mean_exp(values[, j]), sum(likelihoods)^2 / sum(likelihoods^2))
  })
}

#' @param elpd,fitted Double vectors: the log predictive densities without each fold, and with all data.
#' @param folds Integer vector.
#' @return An object of class `kfold`, as `?loo::kfold` describes.
#' @noRd
new_kfold <- function(elpd, fitted, folds) {
  pointwise <- cbind(elpd_kfold = elpd, p_kfold = fitted - elpd, kfoldic = -2 * elpd)
  estimates <- matrix(0, ncol(pointwise), 2, dimnames = list(colnames(pointwise), c("Estimate", "SE")))
  result <- list(estimates = estimates, pointwise = pointwise)
  with_totals(structure(result, class = c("kfold", "loo"), K = max(folds), folds = folds))
}
