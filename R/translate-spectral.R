# The rules for `eigen()` and `expm()`. See src/program/spectral.c.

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

spectral_rules <- list(eigen = eigen_rule, `expm::expm` = expm_rule)
