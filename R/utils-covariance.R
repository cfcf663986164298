#' Check a covariance matrix
#'
#' @param cov Any object; a number stands for a 1 x 1 matrix.
#' @param name String: the argument's name.
#' @return Symmetric positive definite matrix of doubles.
#' @noRd
check_covariance <- function(cov, name) {
  if (inherits(cov, c("Matrix", "data.frame")) || is_number(cov)) {
    cov <- as.matrix(cov)
  }
  if (!is.matrix(cov) || !is.numeric(cov) || nrow(cov) != ncol(cov) || nrow(cov) == 0) {
    stop_argument(name, "a square numeric matrix", cov, "For standard deviations, use `sd`.")
  }
  fault <- covariance_fault(cov)
  if (!is.null(fault)) {
    stop_tmcmc("covariance", "`", name, "` ", fault)
  }
  cov / 2 + t(cov) / 2
}

#' Describe why a matrix is not a valid covariance
#'
#' Symmetry and definiteness are tested on the correlations, so that the units of the variables do not matter.
#'
#' @param cov Square numeric matrix.
#' @return String, or `NULL` if nothing is wrong.
#' @noRd
covariance_fault <- function(cov) {
  if (!all(is.finite(cov))) {
    return("must be finite, but holds NA, NaN or infinite values.")
  }
  if (any(diag(cov) <= 0)) {
    at <- which.min(diag(cov))
    return(paste0("is not positive definite: variance ", at, " is ", cov[at, at], "."))
  }
  correlation <- cov / tcrossprod(sqrt(diag(cov)))
  asymmetry <- abs(correlation - t(correlation))
  if (max(asymmetry) > 1e-6) {
    at <- arrayInd(which.max(asymmetry), dim(cov))
    return(sprintf("is not symmetric: [%1$d, %2$d] differs from [%2$d, %1$d].", at[1], at[2]))
  }
  pivots <- tryCatch(diag(chol(correlation))^2, error = function(e) 0)
  if (min(pivots) < 4 * nrow(cov) * .Machine$double.eps) {
    smallest <- min(eigen(correlation, symmetric = TRUE, only.values = TRUE)$values)
    paste0(
      "is not positive definite: the smallest eigenvalue of its correlations is ",
      signif(smallest, 3), ".\nLook for a variable that is a combination of the others."
    )
  }
}

#' Check the `sd` and `cov` arguments, of which at most one may be given
#'
#' @param sd,cov Any objects, or `NULL`.
#' @param sd_name String: what the caller calls `sd`.
#' @return List with `sd` and `cov`, at least one of them `NULL`.
#' @noRd
check_spread <- function(sd, cov, sd_name = "sd") {
  if (!is.null(sd) && !is.null(cov)) {
    stop_tmcmc("argument", "Give `", sd_name, "` or `cov`, not both.")
  }
  if (is.matrix(sd) && min(dim(sd)) > 1) {
    stop_argument(sd_name, "a vector", sd, "For a covariance matrix, use `cov`.")
  }
  list(
    sd = if (!is.null(sd)) check_scales(sd, sd_name),
    cov = if (!is.null(cov)) check_covariance(cov, "cov")
  )
}

#' @param cov Positive definite matrix.
#' @param n Count: the number of variables that it must describe.
#' @return Lower triangular matrix.
#' @noRd
covariance_factor <- function(cov, n) {
  if (nrow(cov) != n) {
    stop_tmcmc(
      "length", "`cov` is ", nrow(cov), " x ", nrow(cov), ", but it applies to ",
      counted(n, "variable"), "."
    )
  }
  t(chol(unname(cov)))
}
