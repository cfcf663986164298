# The rules for linear algebra.

#' Multiply matrices that are given as bare vectors
#'
#' @param form R's own result for placeholders, which gives the dimensions and their names.
#' @param transposed Two flags: whether `x` and `y` hold the transposes of the factors.
#' @noRd
multiply_matrices <- function(x, y, form, transposed = c(FALSE, FALSE)) {
  n <- nrow(form)
  m <- ncol(form)
  if (length(form) == 0 || length(x) == 0) {
    return(form)
  }
  k <- length(x) %/% n
  if (transposed[2]) {
    y <- t(matrix(y, m))
  }
  # Vector instructions need long columns. For a few long rows, it is faster to sum along each row.
  by_rows <- k >= 8 && n < k && (transposed[1] || n < 4)
  if (by_rows != transposed[1]) {
    x <- t(matrix(x, if (by_rows) n else k))
  }
  product <- emit(if (by_rows) "cross_product" else "matrix_product", x, y, sizes = c(n, m, k))
  `attributes<-`(product, attributes(form))
}

#' @param fun `%*%`, `crossprod` or `tcrossprod`.
#' @noRd
product_rule <- function(fun, transposed) {
  force(fun)
  force(transposed)
  function(x, y = NULL) {
    form <- fun(placeholder_if_dependent(x), placeholder_if_dependent(y))
    multiply_matrices(x, y %||% x, form, transposed)
  }
}

#' @param fun `rowSums`, `colSums`, `rowMeans` or `colMeans`.
#' @noRd
margin_rule <- function(fun, by_row, is_mean) {
  force(fun)
  force(by_row)
  force(is_mean)
  function(x, na.rm = FALSE, dims = 1L) {
    form <- fun(placeholder(x), dims = dims)
    n <- length(form)
    k <- length(x) %/% n
    totals <- function(values) c(multiply_matrices(values, rep(1, k), matrix(0, n), c(!by_row, FALSE)))
    counted <- counted_values(x, as_option(na.rm))
    value <- totals(select(counted$mask, counted$values, 0))
    if (is_mean) {
      value <- emit("divide", value, if (isTRUE(counted$mask)) k else totals(counted$mask))
    }
    `attributes<-`(value, attributes(form))
  }
}

#' Apply an operation of the FACTOR layout
#'
#' @return List: its two `numbers`, and its `matrix`.
#' @noRd
factorise <- function(operation, x) {
  x <- as.matrix(x)
  n <- nrow(x)
  if (n != ncol(x)) {
    stop("the matrix is not square")
  }
  result <- emit(operation, x, sizes = c(n, 1L, 1L))
  list(numbers = result[1:2], matrix = matrix(result[2 + seq_len(n * n)], n))
}

chol_rule <- function(x, pivot = FALSE) {
  if (as_option(pivot)) {
    refuse("it pivots")
  }
  factor <- factorise("cholesky", x)
  raise_if(with_type(factor$numbers[1], logical_type))
  # Marking the lower triangle as constant lets later operations on it fold away.
  upper <- with_type(replace(factor$matrix, lower.tri(factor$matrix), 0), double_type)
  `attributes<-`(upper, attributes(as.matrix(x)))
}

solve_rule <- function(a, b, tol = .Machine$double.eps) {
  identity <- `dimnames<-`(diag(NROW(a)), dimnames(as.matrix(a)))
  form <- if (missing(b)) solve(identity) else solve(identity, placeholder(b))
  if (is.complex(a)) {
    # What LAPACK makes of other values differs between versions of R.
    defer_if(traced(!is.finite(a)))
  }
  inverse <- factorise("inverse", a)
  raise_if(traced(!emit_test("is_true", inverse$numbers[1] >= tol & inverse$numbers[1] > 0)))
  if (missing(b)) {
    return(`attributes<-`(inverse$matrix, attributes(form)))
  }
  times <- function(x, y) multiply_matrices(x, y, as.matrix(form))
  # Multiplying by an inverse loses more digits than R's solver does. One correction wins them back.
  first <- times(inverse$matrix, b)
  value <- traced(first + times(inverse$matrix, b - times(a, first)))
  `attributes<-`(value, attributes(form))
}

backsolve_rule <- function(r, x, k = ncol(r), upper.tri = TRUE, transpose = FALSE) {
  r <- as.matrix(r)
  rows <- seq_len(k)
  is_upper <- as_option(upper.tri)
  upper <- with_type(if (is_upper) r[rows, rows, drop = FALSE] else t(r[rows, rows, drop = FALSE]), double_type)
  right <- with_type(as.matrix(x)[rows, , drop = FALSE], double_type)
  raise_if(any_rule(traced(!with_type(diag(upper)))))
  operation <- if (as_option(transpose) == is_upper) "solve_transposed" else "solve_upper"
  value <- matrix(emit(operation, upper, right, sizes = c(dim(right), 1L)), length(rows))
  if (is.matrix(x)) value else drop(value)
}

forwardsolve_rule <- function(l, x, k = ncol(l), upper.tri = FALSE, transpose = FALSE) {
  l <- as.matrix(l)
  backsolve_rule(l, x, k, upper.tri, transpose)
}

determinant_rule <- function(x, logarithm = TRUE) {
  if (!is.matrix(x)) {
    stop("it is not given a matrix")
  }
  numbers <- factorise("determinant", x)$numbers
  modulus <- if (as_option(logarithm)) numbers[1] else emit("exp", numbers[1])
  parts <- list(modulus = structure(modulus, logarithm = logarithm), sign = with_type(numbers[2], integer_type))
  structure(parts, class = "det")
}

is_symmetric_rule <- function(object, tol = 100 * .Machine$double.eps, check.attributes = TRUE) {
  if (!isSymmetric(placeholder(object), check.attributes = check.attributes)) {
    return(FALSE)
  }
  identical(c(object), c(t(object))) || return(are_nearly_equal(object, t(object), tol))
}

kronecker_rule <- function(X, Y) {
  sizes <- rbind(dim(as.matrix(X)), dim(as.matrix(Y)))
  outer_index <- function(j) rep(seq_len(sizes[1, j]), each = sizes[2, j])
  inner_index <- function(j) rep(seq_len(sizes[2, j]), sizes[1, j])
  left <- as.matrix(X)[outer_index(1), outer_index(2)]
  product <- emit("multiply", left, as.matrix(Y)[inner_index(1), inner_index(2)])
  `attributes<-`(product, attributes(kronecker(placeholder(X), placeholder(Y))))
}

matrix_rules <- list(
  `%*%` = product_rule(`%*%`, c(FALSE, FALSE)),
  crossprod = product_rule(function(x, y) crossprod(x, y), c(TRUE, FALSE)),
  tcrossprod = product_rule(function(x, y) tcrossprod(x, y), c(FALSE, TRUE)),
  rowSums = margin_rule(function(...) rowSums(...), by_row = TRUE, is_mean = FALSE),
  colSums = margin_rule(function(...) colSums(...), by_row = FALSE, is_mean = FALSE),
  rowMeans = margin_rule(function(...) rowMeans(...), by_row = TRUE, is_mean = TRUE),
  colMeans = margin_rule(function(...) colMeans(...), by_row = FALSE, is_mean = TRUE),
  chol = chol_rule, solve = solve_rule, backsolve = backsolve_rule, forwardsolve = forwardsolve_rule,
  chol2inv = function(x) {
    x <- as.matrix(x)
    backsolve_rule(x, backsolve_rule(x, diag(ncol(x)), transpose = TRUE))
  },
  determinant = determinant_rule, isSymmetric = is_symmetric_rule, `%x%` = kronecker_rule, kronecker = kronecker_rule
)
