# The rules for `eigen()` and the matrix exponentials. See src/program/spectral.c.

# From about this size, R's own LAPACK is several times as fast as Jacobi's method.
largest_eigen <- 50

#' @return The first `count` numbers of the result of an operation on a square matrix.
#' @noRd
spectral <- function(operation, x, count) {
  if (!is.matrix(x) || nrow(x) != ncol(x)) {
    stop("it is not given a square matrix")
  }
  emit(operation, x, sizes = c(nrow(x), 1L, 1L))[seq_len(count)]
}

eigen_rule <- function(x, symmetric, only.values = FALSE) {
  x <- unname(as.matrix(x))
  n <- nrow(x)
  if (n > largest_eigen) {
    refuse(paste("R is faster on over", largest_eigen, "rows"))
  }
  raise_if(any_rule(traced(!is.finite(x))))
  if (missing(symmetric)) {
    defer_if(traced(!is_symmetric_rule(x)))
  } else if (!as_option(symmetric)) {
    refuse("the matrix is not symmetric")
  }
  x[upper.tri(x)] <- t(x)[upper.tri(x)]
  result <- spectral("symmetric_eigen", x, n * n + n)
  values <- result[n * n + seq_len(n)]
  places <- order_rule(values, decreasing = TRUE)
  values <- emit("take", values, places, sizes = c(n, n, 1L))
  if (as_option(only.values)) {
    return(list(values = values, vectors = NULL))
  }
  cells <- traced(rep((places - 1) * n, each = n) + rep(seq_len(n), n))
  vectors <- emit("take", result[seq_len(n * n)], cells, sizes = c(n * n, n * n, 1L))
  # LAPACK's signs are arbitrary too. Ours vary from point to point, so a check soon sees if a result depends on them.
  signs <- rep(emit("arbitrary_sign", values), each = n)
  structure(list(values = values, vectors = matrix(traced(vectors * signs), n)), class = "eigen")
}

#' @param program List.
#' @return Flag: whether it or one of its inner programs has a result that R would give other signs.
#' @noRd
has_arbitrary_signs <- function(program) {
  inner <- lapply(program$solvers, `[[`, "program")
  "arbitrary_sign" %in% program$operations[program$code[1, ] + 1] || any(vapply(inner, has_arbitrary_signs, NA))
}

arbitrary_signs_reason <- "`eigen()` (the result depends on the signs of its vectors, which only R knows)"

expm_rule <- function(x, method = NULL) {
  # The first is good to only six digits, and the second fails near a repeated eigenvalue.
  if (!is.null(method) && any(startsWith(c("AlMohy-Hi09", "R_Eigen"), method[1]))) {
    refuse("its method is not exact")
  }
  # Each method has its own way with the names of rows.
  with_form(spectral("matrix_exponential", x, length(x)), expm::expm(placeholder(x), method))
}

# The result is a plain matrix, which is indexed and multiplied as Matrix's own is.
matrix_expm_rule <- function(fun, arguments, frame) {
  do.call(function(x) array(spectral("matrix_exponential", x, length(x)), dim(x), dimnames(x)), arguments)
}

# For a matrix of norm one: the norm at which a polynomial in it counts as zero, and the rounding in such a polynomial.
vanishing_norm <- 1e-11
polynomial_rounding <- 1e-13

#' Test whether a matrix has real eigenvalues, and a full set of eigenvectors
#'
#' By Hermite's criterion it does if its polynomials that are orthogonal under the trace have squares of positive trace,
#' up to one that vanishes.
#'
#' @param x Square matrix.
#' @return Logical value that is never NA.
#' @noRd
has_real_eigenbasis <- function(x) {
  n <- nrow(x)
  transposed <- c(t(matrix(seq_len(n * n), n)))
  trace_of_product <- function(a, b) emit("sum", traced(a * b[transposed]))
  norm_of <- function(a) traced(sqrt(emit("sum", a^2)))
  x <- without_attributes(x)
  x <- traced(x / emit("larger", norm_of(x), .Machine$double.xmin))
  latest <- list(polynomial = c(diag(n)), trace = n)
  earlier <- NULL
  has_vanished <- FALSE
  is_real <- traced(is.finite(norm_of(x)))
  for (degree in seq_len(n - 1)) {
    raised <- c(multiply_matrices(matrix(x, n), matrix(latest$polynomial, n), diag(n)))
    for (lower in c(list(latest), earlier)) {
      raised <- traced(raised - trace_of_product(raised, lower$polynomial) / lower$trace * lower$polynomial)
    }
    earlier <- list(latest)
    latest <- list(polynomial = raised, trace = trace_of_product(raised, raised))
    size <- norm_of(raised)
    has_vanished <- traced(has_vanished | size < vanishing_norm)
    is_real <- traced(is_real & (has_vanished | latest$trace > polynomial_rounding * size))
  }
  emit_test("is_true", is_real)
}

# ape uses the real parts of an eigendecomposition, so for any other matrix its result is not the exponential.
matexpo_rule <- function(x) {
  value <- spectral("matrix_exponential", x, length(x))
  defer_if(traced(!has_real_eigenbasis(x)))
  with_form(value, ape::matexpo(placeholder(x)))
}

spectral_rules <- list(eigen = eigen_rule, `expm::expm` = expm_rule, `ape::matexpo` = matexpo_rule)
