# A regression with more columns than rows keeps each row as a *long predictor*, outside the guide's factor. In general
# each of those costs a pass over all before it. That is needless if they are orthogonal at any scales.

wide_settings <- list(
  most_plain = 8 # So many long predictors cost little as they are. It is MOST_LONG_PREDICTORS in C.
)

#' Rotate a guide's long predictors, so that their squares have the same sum and all but a few are orthogonal
#'
#' That needs one weight for all their curvatures, and one prior for nearly all their variables, as in a ridge.
#'
#' @param guide List from `ffi_build_guide`, or `NULL`.
#' @return The guide, or `NULL` if there is no such rotation.
#' @noRd
rotate_long_predictors <- function(guide) {
  if (!isTRUE(guide$n_long > wide_settings$most_plain)) {
    return(guide)
  }
  n <- length(guide$latents)
  table <- guide$long_predictors
  weights <- table$weight[match(0:n, table$row)]
  variances <- shared_variances(guide$precision, weights[seq_len(n)])
  others <- which(!is.na(weights[seq_len(n)]) & variances == 0)
  forms <- replace(matrix(0, n + 1, guide$n_long), cbind(table$row, table$column) + 1, table$coefficient)
  if (any(table$weight != weights[table$row + 1], length(others) > wide_settings$most_plain, forms[n + 1, ] < 0)) {
    return(NULL)
  }
  forms <- t(forms[seq_len(n), ]) * sqrt(forms[n + 1, ])
  # The other variables, such as an intercept, are gathered into the first few predictors.
  is_plain <- seq_len(guide$n_long) <= length(others)
  forms <- if (any(is_plain)) qr.qty(qr(forms[, others, drop = FALSE], LAPACK = TRUE), forms) else forms
  forms[!is_plain, others] <- 0
  rest <- forms[!is_plain, , drop = FALSE]
  axes <- eigen(tcrossprod(rest * rep(sqrt(variances), each = nrow(rest))), symmetric = TRUE)$vectors
  forms <- rbind(cbind(crossprod(rest, axes), t(forms[is_plain, , drop = FALSE])), 1)
  at <- which(forms != 0, arr.ind = TRUE)
  table <- list(row = at[, 1] - 1L, column = at[, 2] - 1L, weight = weights[at[, 1]], coefficient = forms[at])
  replace(guide, c("long_predictors", "n_orthogonal"), list(table, nrow(rest)))
}

#' @param precision List: the guide's table.
#' @param weights Integer vector: the weight of each latent variable in the long predictors, or `NA`.
#' @return Double vector. For the largest set of variables that are independent but for those predictors, and that have
#'   the same weights, it has their variances without the weight. For the others it has 0.
#' @noRd
shared_variances <- function(precision, weights) {
  at <- match(seq_along(weights) - 1L, replace(precision$row, precision$row != precision$column, NA))
  is_alone <- tabulate(c(precision$row, precision$column) + 1L, length(weights)) == 2 & precision$coefficient[at] > 0
  kinds <- ifelse(is_alone & !is.na(weights), paste(weights, precision$weight[at]), NA)
  ifelse(kinds %in% names(which.max(table(kinds))), 1 / precision$coefficient[at], 0)
}
