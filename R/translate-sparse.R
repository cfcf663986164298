# The matrices of the package Matrix. R itself evaluates calls on constant ones. A dense one that depends on the
# parameters is a plain matrix here, and a sparse one is a `tmcmc_sparse`: a list of its values, with the rest in
# attributes, so that two with different places never merge.
#
# Its values are worked on as *entries*: a complex matrix with a row for each, which holds the value and its *probe*.
# That is what it would be at some arbitrary parameters, and so shows whether a matrix is always symmetric.

is_sparse <- function(value) inherits(value, "tmcmc_sparse") || isS4(value) && inherits(value, "sparseMatrix")

is_matrix_object <- function(value) {
  if (isS4(value)) identical(attr(class(value), "package"), "Matrix") else inherits(value, "tmcmc_matrix")
}

are_addresses <- function(values) (Im(values) > 0) %in% TRUE

#' @param values Numbers.
#' @return Entries.
#' @noRd
as_entries <- function(values) {
  values <- as.complex(values)
  cbind(values, ifelse(are_addresses(values), 1 + sin(Re(values) + 1)^2, Re(values)), deparse.level = 0)
}

values_of <- function(entries) with_double_type(entries[, 1])

#' @param rows,columns Integer vectors. Entries at one place are added up.
#' @param form Any matrix with the same dimensions and names.
#' @return A `tmcmc_sparse`, with its entries in R's order.
#' @noRd
new_sparse <- function(rows, columns, entries, form) {
  cells <- rows + nrow(form) * (columns - 1)
  sorted <- order(cells)
  firsts <- sorted[!duplicated(cells[sorted])]
  entries <- sum_runs(entries[sorted, , drop = FALSE], rle(cells[sorted])$lengths)
  probe <- Matrix::sparseMatrix(
    rows[firsts], columns[firsts],
    x = Re(entries[, 2]), dims = dim(form), dimnames = given_dimnames(form)
  )
  structure(list(values_of(entries)), probe = probe, class = c("tmcmc_sparse", "tmcmc_matrix"))
}

given_dimnames <- function(form) if (any(lengths(dimnames(form)) > 0)) dimnames(form)

#' @param x Any matrix or vector.
#' @return List: the `rows`, `columns` and `entries` that may not be zero, and a constant of the same `form`.
#' @noRd
triplets <- function(x) {
  form <- probe_of(x)
  if (!is_sparse(x)) {
    form <- as.matrix(form)
    at <- which(!c(form) %in% 0)
    places <- arrayInd(at, dim(form))
    return(list(rows = places[, 1], columns = places[, 2], entries = as_entries(as.vector(x)[at]), form = form))
  }
  if (!isS4(x)) {
    columns <- rep(seq_len(ncol(form)), diff(form@p))
    return(list(rows = form@i + 1, columns = columns, entries = cbind(as.complex(x[[1]]), form@x), form = form))
  }
  general <- Reduce(methods::as, c("generalMatrix", "TsparseMatrix", "dMatrix"), form)
  list(rows = general@i + 1, columns = general@j + 1, entries = as_entries(general@x), form = form)
}

#' @param parts List from `triplets()`.
#' @param at Index of its entries.
#' @noRd
some_triplets <- function(parts, at) {
  replace(parts, 1:3, list(parts$rows[at], parts$columns[at], parts$entries[at, , drop = FALSE]))
}

transposed <- function(parts) {
  list(rows = parts$columns, columns = parts$rows, entries = parts$entries, form = Matrix::t(parts$form))
}

from_triplets <- function(parts) do.call(new_sparse, parts)

# Matrix's own triplets may have several entries at one place.
summed_triplets <- function(x) triplets(if (isS4(x)) methods::as(x, "CsparseMatrix") else x)

#' @return A constant that R can be given in place of a value.
#' @noRd
probe_of <- function(value) {
  if (is.complex(value)) {
    `attributes<-`(Re(as_entries(value)[, 2]), attributes(value))
  } else {
    if (inherits(value, "tmcmc_matrix")) attr(value, "probe") else value
  }
}

# A larger sparse matrix is not made dense, since time and memory would then grow with the square of its rows.
most_dense_cells <- 1e6

#' @return A plain matrix or vector for an object of Matrix, and any other value as it is.
#' @noRd
densified <- function(value) {
  if (!is_matrix_object(value)) {
    return(value)
  }
  if (inherits(value, c("MatrixFactorization", "tmcmc_factor"))) {
    refuse("it is given a factorisation")
  }
  if (!is_sparse(value)) {
    return(if (is.null(dim(value))) as.vector(value) else as.matrix(value))
  }
  if (min(dim(probe_of(value))) > 1 && prod(dim(probe_of(value))) > most_dense_cells) {
    refuse("it would make a large sparse matrix dense")
  }
  if (isS4(value)) as.matrix(value) else as_plain_matrix(triplets(value))
}

#' @param parts List from `triplets()`, with one entry at each place.
#' @noRd
as_plain_matrix <- function(parts) {
  plain <- array(0i, dim(parts$form), given_dimnames(parts$form))
  plain[cbind(parts$rows, parts$columns)] <- parts$entries[, 1]
  with_type(plain, double_type)
}

#' Apply an arithmetic operator, once for each distinct pair of operands
#'
#' A precision has few distinct values, and a guide then needs as few weights.
#'
#' @param operator String.
#' @param a,b Entries of one length.
#' @return Entries.
#' @noRd
combine_entries <- function(operator, a, b) {
  plain <- get(operator, baseenv())
  neutral <- if (operator %in% c("+", "-")) 0 else 1
  is_neutral <- function(x) !are_addresses(x) & Re(x) %in% neutral
  values <- as.complex(plain(Re(a[, 1]), Re(b[, 1])))
  is_first <- is_neutral(b[, 1])
  is_second <- is_neutral(a[, 1]) & operator %in% c("+", "*")
  values[is_first] <- a[is_first, 1]
  values[is_second] <- b[is_second, 1]
  open <- which((are_addresses(a[, 1]) | are_addresses(b[, 1])) & !is_first & !is_second)
  if (length(open) > 0) {
    pairs <- match(a[open, 1], a[open, 1]) + as.double(length(open)) * match(b[open, 1], b[open, 1])
    distinct <- open[!duplicated(pairs)]
    operand <- function(x) with_double_type(if (length(unique(x)) == 1) x[1] else x)
    results <- traced_functions[[operator]](operand(a[distinct, 1]), operand(b[distinct, 1]))
    values[open] <- results[match(pairs, unique(pairs))]
  }
  cbind(values, plain(Re(a[, 2]), Re(b[, 2])), deparse.level = 0)
}

#' @param runs Integer vector: the lengths of the runs of entries to add up.
#' @return Entries.
#' @noRd
sum_runs <- function(entries, runs) {
  firsts <- cumsum(runs) - runs + 1
  sums <- entries[firsts, , drop = FALSE]
  for (alike in split(which(runs > 1), runs[runs > 1])) {
    size <- runs[alike[1]]
    terms <- entries[outer(firsts[alike], seq_len(size) - 1, "+"), , drop = FALSE]
    sums[alike, ] <- if (size == 2) {
      combine_entries("+", terms[seq_along(alike), , drop = FALSE], terms[-seq_along(alike), , drop = FALSE])
    } else {
      totals <- multiply_matrices(values_of(terms), rep(1, size), matrix(0, length(alike)))
      cbind(totals, rowSums(matrix(Re(terms[, 2]), length(alike))))
    }
  }
  sums
}
