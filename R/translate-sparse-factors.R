# Determinants, solutions and Cholesky factors of sparse matrices, by the solvers of src/program/sparse.c. A *factor*
# holds the lower triangular `root` of a matrix. Its probe is one of Matrix's own, which gives its order and its kind.

# Up to this many rows, a dense factorisation is as quick, and takes any matrix.
most_dense_rows <- 30

# Products of constants are symmetric only up to rounding.
symmetry_tolerance <- 1e-12

#' @param parts List from `triplets()`.
#' @return Entries: the one across the diagonal from each.
#' @noRd
mirrored_entries <- function(parts) {
  n <- as.double(nrow(parts$form))
  at <- match(parts$columns + n * parts$rows, parts$rows + n * parts$columns, length(parts$rows) + 1)
  rbind(parts$entries, 0)[at, , drop = FALSE]
}

is_always_symmetric <- function(parts) {
  probes <- Re(parts$entries[, 2])
  isTRUE(all(abs(probes - Re(mirrored_entries(parts)[, 2])) <= symmetry_tolerance * abs(probes)))
}

is_triangular <- function(parts) all(parts$rows >= parts$columns) || all(parts$rows <= parts$columns)

#' @return List from `triplets()`, with one entry at each place and all of the diagonal.
#' @noRd
square_triplets <- function(x) {
  form <- probe_of(x)
  if (nrow(form) != ncol(form)) {
    stop("the matrix is not square")
  }
  triplets(add_sparse("+", x, 0 * Matrix::.sparseDiagonal(nrow(form)), form))
}

diagonal_of <- function(parts) with_double_type(parts$entries[parts$rows == parts$columns, 1])

#' @param parts List from `triplets()`, in the lower triangle.
#' @param ... The method's other settings.
#' @inherit run_solver params return
#' @noRd
run_sparse_solver <- function(method, parts, given, n, ...) {
  places <- lapply(parts[c("rows", "columns")], function(at) as.integer(at - 1))
  solver <- c(list(method = method, size = nrow(parts$form), ...), places)
  run_solver(solver, c(values_of(parts$entries), given), NULL, n)
}

#' @param parts List from `square_triplets()`. Its upper triangle is read.
#' @param on_failure `raise_if` or `defer_if`, for a matrix that is not positive definite.
#' @param like Function that makes Matrix's factor of a constant matrix, whose order this one gets.
#' @return Factor.
#' @noRd
factorise_sparse <- function(parts, on_failure, like = Matrix::Cholesky) {
  n <- nrow(parts$form)
  upper <- some_triplets(parts, parts$rows <= parts$columns)
  definite <- function(rows, columns) {
    x <- ifelse(rows == columns, n + 1, -1)
    Matrix::sparseMatrix(pmin(rows, columns), pmax(rows, columns), x = x, dims = c(n, n), symmetric = TRUE)
  }
  form <- like(definite(upper$rows, upper$columns))
  order <- order_of_factor(form)
  if (sum(as.double(form@colcount)) > most_sparse_terms) {
    refuse(too_large)
  }
  upper[c("rows", "columns")] <- lapply(upper[c("rows", "columns")], match, order)
  filled <- Matrix::Cholesky(definite(upper$rows, upper$columns), perm = FALSE, super = FALSE)
  rows <- filled@i[sequence(filled@nz, filled@p[seq_len(n)] + 1)] + 1
  result <- run_sparse_solver("sparse_cholesky", upper, NULL, length(rows))
  on_failure(traced(result[1] != 0))
  new_factor(new_sparse(rows, rep(seq_len(n), filled@nz), as_entries(result[-1]), parts$form), form)
}

#' @param form Matrix's factor, with the same order.
#' @noRd
new_factor <- function(root, form) structure(list(root = root), probe = form, class = c("tmcmc_factor", "tmcmc_matrix"))

order_of_factor <- function(form) if (length(form@perm) > 0) form@perm + 1 else seq_len(nrow(form))

is_factor <- function(value) inherits(value, c("tmcmc_factor", "CHMfactor"))

as_factor <- function(value) if (isS4(value)) new_factor(methods::as(value, "sparseMatrix"), value) else value

#' The factor that the user asks for, of a matrix that R finds symmetric
#' @noRd
users_factor <- function(x, like) {
  parts <- square_triplets(x)
  if (!is_always_symmetric(parts)) {
    gaps <- combine_entries("-", parts$entries, mirrored_entries(parts))
    defer_if(traced(abs(values_of(gaps)) > symmetry_tolerance * abs(values_of(parts$entries))))
  }
  factorise_sparse(parts, raise_if, like)
}

#' @param parts List from `square_triplets()`, of a triangular matrix.
#' @param b Numbers: whole columns.
#' @return Matrix.
#' @noRd
solve_triangle <- function(parts, b) {
  is_upper <- any(parts$rows < parts$columns)
  lower <- if (is_upper) triplets(from_triplets(transposed(parts))) else parts
  result <- run_sparse_solver("sparse_triangle", lower, with_double_type(c(b)), length(b), is_transposed = is_upper)
  matrix(result[-1], nrow(parts$form))
}

#' @param b Matrix.
#' @param system String, as Matrix's `solve()` takes it.
#' @return Matrix.
#' @noRd
solve_factor <- function(factor, b, system = "A") {
  root <- square_triplets(factor$root)
  order <- order_of_factor(probe_of(factor))
  is_ldl <- Matrix::isLDL(probe_of(factor))
  # The L of LDL' is the root over its diagonal, and D is the square of that.
  scaled <- function(b, power) if (is_ldl) matrix(traced(c(b) * rep(diagonal_of(root)^power, ncol(b))), nrow(b)) else b
  forward <- function(b) solve_triangle(root, b)
  backward <- function(b) solve_triangle(transposed(root), b)
  switch(system,
    A = backward(forward(b[order, , drop = FALSE]))[order(order), , drop = FALSE], LDLt = backward(forward(b)),
    L = scaled(forward(b), 1), LD = scaled(forward(b), -1), Lt = backward(scaled(b, 1)), DLt = backward(scaled(b, -1)),
    D = scaled(b, -2), P = b[order, , drop = FALSE], Pt = b[order(order), , drop = FALSE],
    refuse()
  )
}

# A matrix that is not symmetric is dealt with through its cross-product, which is.
factorise_square <- function(parts) {
  factorise_sparse(square_triplets(multiply_sparse(transposed(parts), parts, parts$form)), defer_if)
}

is_large_sparse <- function(value) is_sparse(value) && nrow(probe_of(value)) > most_dense_rows

sparse_solve <- function(fun, arguments) {
  given <- matched_values(function(a, b, system, sparse, tol) NULL, arguments)
  if (!is_factor(given$a) && !is_large_sparse(given$a)) {
    return(NULL)
  }
  form <- do.call(fun, lapply(arguments, probe_for_solving))
  b <- as.matrix(densified(given$b %||% Matrix::Diagonal(nrow(form))))
  x <- if (is_factor(given$a)) {
    solve_factor(as_factor(given$a), b, (given$system %||% "A")[1])
  } else {
    solve_square(square_triplets(given$a), b)
  }
  with_form(with_type(x, double_type), densified(form))
}

# The probe itself may be singular.
probe_for_solving <- function(value) {
  form <- probe_of(value)
  if (inherits(value, "tmcmc_sparse") && nrow(form) == ncol(form)) {
    Matrix::sparseMatrix(seq_len(nrow(form)), seq_len(nrow(form)), x = 1, dimnames = dimnames(form))
  } else {
    form
  }
}

solve_square <- function(parts, b) {
  if (is_triangular(parts)) {
    defer_if(traced(diagonal_of(parts) == 0))
    return(solve_triangle(parts, b))
  }
  if (is_always_symmetric(parts)) {
    return(solve_factor(factorise_sparse(parts, defer_if), b))
  }
  factor <- factorise_square(parts)
  times <- function(parts, x) as_plain_matrix(triplets(multiply_sparse(parts, triplets(x), probe_of(b))))
  solved <- function(b) solve_factor(factor, times(transposed(parts), b))
  # The cross-product loses twice the digits. One correction wins them back.
  first <- solved(b)
  matrix(traced(first + solved(matrix(traced(b - times(parts, first)), nrow(b)))), nrow(b))
}

log_diagonal <- function(parts) sum_rule(traced(log(abs(diagonal_of(parts)))))

#' @param parts List from `square_triplets()`.
#' @param needs_sign Flag.
#' @return List: the log of the `modulus`, and the `sign`.
#' @noRd
sparse_log_determinant <- function(parts, needs_sign) {
  if (is_triangular(parts)) {
    return(list(modulus = log_diagonal(parts), sign = prod_rule(emit("sign", diagonal_of(parts)))))
  }
  if (is_always_symmetric(parts)) {
    return(list(modulus = traced(2 * log_diagonal(triplets(factorise_sparse(parts, defer_if)$root))), sign = 1L))
  }
  if (needs_sign) {
    # It is positive if each diagonal entry outweighs the rest of its row.
    sizes <- new_sparse(parts$rows, 0 * parts$rows + 1, as_entries(traced(abs(values_of(parts$entries)))), parts$form)
    defer_if(traced(2 * diagonal_of(parts) < sizes[[1]]))
  }
  list(modulus = log_diagonal(triplets(factorise_square(parts)$root)), sign = if (needs_sign) 1L else unavailable_value)
}

sparse_determinant <- function(fun, arguments) {
  given <- matched_values(function(x, logarithm, ...) NULL, arguments)
  found <- if (is_factor(given$x)) {
    # Releases of Matrix differ in whether it is that of the root or of the matrix.
    example <- Matrix::Cholesky(Matrix::.symDiagonal(1, exp(2)))
    power <- round(c(suppressWarnings(do.call(fun, c(list(example, TRUE), given$...)))$modulus))
    list(modulus = traced(power * log_diagonal(triplets(given$x$root))), sign = 1L)
  } else if (is_large_sparse(given$x)) {
    sparse_log_determinant(square_triplets(given$x), needs_sign = FALSE)
  } else {
    return(NULL)
  }
  is_log <- as_option(given$logarithm %||% TRUE)
  found$modulus <- structure(if (is_log) found$modulus else emit("exp", found$modulus), logarithm = is_log)
  structure(found, class = "det")
}

sparse_det <- function(fun, arguments) {
  x <- arguments[[1]]
  found <- if (is_large_sparse(x)) {
    sparse_log_determinant(square_triplets(x), needs_sign = TRUE)
  } else {
    determinant_rule(densified(x))
  }
  traced(found$sign * exp(found$modulus))
}

sparse_chol <- function(fun, arguments) {
  if (length(arguments) == 1 && is_sparse(arguments[[1]])) {
    factor <- users_factor(arguments[[1]], function(x) Matrix::Cholesky(x, perm = FALSE))
    if (tracer$alive) from_triplets(transposed(triplets(factor$root)))
  }
}

with_ridge <- function(x, ridge) {
  form <- probe_of(x)
  if (is.null(ridge)) x else add_sparse("+", x, scale_sparse("*", Matrix::Diagonal(nrow(form)), ridge), form)
}

sparse_cholesky <- function(fun, arguments) {
  given <- matched_values(function(A, perm, LDL, super, Imult) NULL, arguments) # nolint: object_name_linter.
  options <- given[intersect(names(given), c("perm", "LDL", "super"))]
  if (is_sparse(given$A) && !is_dependent(options)) {
    users_factor(with_ridge(given$A, given$Imult), function(x) do.call(fun, c(list(x), options)))
  }
}

# Matrix factorises the cross-product of a matrix whose class is not symmetric. Here only the values can tell.
sparse_update <- function(fun, arguments) {
  given <- matched_values(function(object, parent, mult) NULL, arguments)
  if (!is_factor(given$object) || !is_sparse(given$parent)) {
    refuse()
  }
  parts <- triplets(given$parent)
  is_symmetric <- nrow(parts$form) == ncol(parts$form) && is_always_symmetric(parts)
  form <- Matrix::Diagonal(nrow(parts$form))
  square <- if (is_symmetric) given$parent else multiply_sparse(parts, transposed(parts), form)
  users_factor(with_ridge(square, given$mult), function(x) probe_of(given$object))
}

sparse_factor_rules <- list(
  solve = sparse_solve, determinant = sparse_determinant, det = sparse_det, chol = sparse_chol,
  Cholesky = sparse_cholesky, update = sparse_update
)
