# The rules for sums and products of sparse matrices.

#' @param operator String.
#' @return The rule for arithmetic that leaves the zeros as they are.
#' @noRd
sparse_arithmetic <- function(operator) {
  force(operator)
  function(fun, arguments) {
    if (length(arguments) == 1) {
      return(if (is_sparse(arguments[[1]])) scale_sparse("*", arguments[[1]], fun(1)))
    }
    are_sparse <- vapply(arguments, is_sparse, NA)
    keeps_zeros <- switch(operator,
      `*` = any(are_sparse), `/` = are_sparse[1] && !are_sparse[2] && !any(densified(arguments[[2]]) %in% c(0, NA)),
      `^` = are_sparse[1] && is.numeric(arguments[[2]]) && isTRUE(all(arguments[[2]] > 0)), all(are_sparse)
    )
    if (keeps_zeros) {
      form <- do.call(fun, lapply(arguments, probe_of))
      if (!are_sparse[1]) arguments <- rev(arguments)
      (if (operator %in% c("+", "-")) add_sparse else scale_sparse)(operator, arguments[[1]], arguments[[2]], form)
    }
  }
}

#' @param a,b Sparse matrices.
#' @inheritParams new_sparse
#' @noRd
add_sparse <- function(operator, a, b, form) {
  a <- triplets(a)
  b <- triplets(if (operator == "-") scale_sparse("*", b, -1) else b)
  new_sparse(c(a$rows, b$rows), c(a$columns, b$columns), rbind(a$entries, b$entries), form)
}

#' @param a Sparse matrix.
#' @param b Another, or numbers to recycle.
#' @inheritParams new_sparse
#' @noRd
scale_sparse <- function(operator, a, b, form = probe_of(a)) {
  force(form)
  cells <- function(parts) parts$rows + nrow(form) * (parts$columns - 1)
  a <- summed_triplets(a)
  if (is_sparse(b)) {
    b <- summed_triplets(b)
    a <- some_triplets(a, cells(a) %in% cells(b))
    others <- b$entries[match(cells(a), cells(b)), , drop = FALSE]
  } else {
    b <- densified(b)
    others <- as_entries(b[(cells(a) - 1) %% length(b) + 1])
  }
  new_sparse(a$rows, a$columns, combine_entries(operator, a$entries, others), form)
}

#' @param a,b Lists from `triplets()`.
#' @inherit new_sparse params return
#' @noRd
multiply_sparse <- function(a, b, form) {
  b <- some_triplets(b, order(b$rows))
  counts <- tabulate(b$rows, max(a$columns, b$rows, 1))
  if (sum(counts[a$columns]) > most_sparse_terms) {
    refuse(too_large)
  }
  right <- some_triplets(b, sequence(counts[a$columns], (cumsum(counts) - counts + 1)[a$columns]))
  left <- some_triplets(a, rep(seq_along(a$rows), counts[a$columns]))
  new_sparse(left$rows, right$columns, combine_entries("*", left$entries, right$entries), form)
}

# Translation takes some 200 bytes for each term of a product, and for each entry of a factor.
most_sparse_terms <- 1e7

#' @param transposes Two flags: whether the function transposes each factor.
#' @noRd
sparse_product <- function(transposes) {
  force(transposes)
  function(fun, arguments) {
    factors <- list(arguments[[1]], arguments[-1][1][[1]] %||% arguments[[1]])
    if (!any(vapply(factors, is_sparse, NA))) {
      return(NULL)
    }
    form <- do.call(fun, lapply(arguments, probe_of))
    parts <- Map(factors, transposes, 1:2, f = function(x, is_transposed, side) {
      x <- if (is_sparse(x)) x else densified(x)
      if (!is_sparse(x) && is.null(dim(x))) {
        return(triplets(if (side == 1) matrix(x, nrow(form)) else matrix(x, ncol = ncol(form))))
      }
      if (is_transposed) transposed(triplets(x)) else triplets(x)
    })
    product <- multiply_sparse(parts[[1]], parts[[2]], form)
    if (is_sparse(form)) product else as_plain_matrix(triplets(product))
  }
}

sparse_kronecker <- function(fun, arguments) {
  if (length(arguments) != 2 || !is.null(names(arguments)) || !any(vapply(arguments, is_sparse, NA))) {
    return(NULL)
  }
  parts <- lapply(arguments, function(x) triplets(if (is_sparse(x)) x else densified(x)))
  counts <- vapply(parts, function(part) length(part$rows), 0)
  if (prod(counts) > most_sparse_terms) {
    refuse(too_large)
  }
  a <- some_triplets(parts[[1]], rep(seq_len(counts[1]), each = counts[2]))
  b <- some_triplets(parts[[2]], rep(seq_len(counts[2]), counts[1]))
  new_sparse(
    (a$rows - 1) * nrow(b$form) + b$rows, (a$columns - 1) * ncol(b$form) + b$columns,
    combine_entries("*", a$entries, b$entries), do.call(fun, lapply(arguments, probe_of))
  )
}

#' @param by_row Flag.
#' @noRd
sparse_margin <- function(by_row) {
  force(by_row)
  function(fun, arguments) {
    if (length(arguments) == 1 && is_sparse(arguments[[1]])) {
      form <- fun(probe_of(arguments[[1]]))
      parts <- triplets(arguments[[1]])
      places <- if (by_row) parts$rows else parts$columns
      with_form(densified(new_sparse(places, 0 * places + 1, parts$entries, cbind(form))), form)
    }
  }
}

sparse_total <- function(fun, arguments) {
  if (length(arguments) == 1 && is_sparse(arguments[[1]])) sum_rule(values_of(triplets(arguments[[1]])$entries))
}
