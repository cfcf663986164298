# The calls that take or make an object of Matrix. A rule here takes R's function and its arguments. If it returns
# `NULL`, or there is none, the call is made with plain matrices.

#' @param name String: the function's, without its package.
#' @return Flag: whether the call only stores such objects, or passes them on.
#' @noRd
is_passing_matrices <- function(name, arguments) {
  passes_others <- name %in% c("$<-", "[[<-", "attr<-") || !is.null(function_table()[[name]]$higher_order)
  name %in% c("list", "identity", "invisible") || passes_others && !is_matrix_object(arguments[[1]])
}

#' @inheritParams is_passing_matrices
#' @noRd
call_with_matrices <- function(name, callee, arguments, frame) {
  if (is_passing_matrices(name, arguments)) {
    return(apply_builtin(callee, arguments, is_dependent(arguments), frame))
  }
  if (is_known_on_constants(name, arguments)) {
    return(attempt(call_on_constants(callee, arguments), is_users_error = TRUE))
  }
  value <- if (!is.null(sparse_rules[[name]])) attempt(sparse_rules[[name]](callee$fun, arguments))
  if (!is.null(value) || !tracer$alive) {
    return(value)
  }
  if (name %in% c(sparse_makers, class_blind_functions)) {
    refuse()
  }
  call_function(callee, lapply(arguments, densified), frame)
}

#' @return Flag: whether R may make the call, since it can reach only base R's code and Matrix's.
#' @noRd
is_known_on_constants <- function(name, arguments) {
  entry <- function_table()[[name]]
  (name %in% names(sparse_rules) || isTRUE(entry$is_strict) && is.null(entry$higher_order)) && is_known_data(arguments)
}

is_known_data <- function(value) {
  if (isS4(value)) {
    return(is_matrix_object(value))
  }
  is_plain <- is.null(value) || is.atomic(value) && !is.complex(value)
  all(oldClass(value) %in% known_classes) && if (is.list(value)) all(vapply(value, is_known_data, NA)) else is_plain
}

interpret_slot <- function(code, frame) {
  x <- interpret(code[[2]], frame)
  name <- as.character(code[[3]])
  note_call(code, frame)
  if (!tracer$alive) {
    NULL
  } else if (isS4(x) && is_matrix_object(x)) {
    attempt(methods::slot(x, name), is_users_error = TRUE)
  } else if (is.complex(x) && is.matrix(x) && name == "x") {
    c(x)
  } else {
    refuse()
  }
}

check_only_values_vary <- function(fun, arguments) {
  places <- match_arguments(if (is.primitive(fun)) function(x, i, j, drop, value) NULL else fun, arguments)
  others <- places[setdiff(names(places), c("x", "data", "diagonals", "value", "..."))]
  if (is_dependent(arguments[unlist(others)])) {
    refuse("a size or an index depends on a parameter")
  }
}

#' Let R move dependent values about, as codes
#'
#' A second call with other codes tells them from constants, and shows that R did nothing else with them.
#' @noRd
rearrange_sparse <- function(fun, arguments) {
  check_only_values_vary(fun, arguments)
  pool <- function(value) {
    if (inherits(value, "tmcmc_sparse")) {
      triplets(value)$entries
    } else if (is.list(value)) {
      do.call(rbind, lapply(value, pool))
    } else if (is.complex(value)) {
      as_entries(value)
    }
  }
  entries <- pool(arguments) %||% as_entries(NULL)
  entries <- entries[are_addresses(entries[, 1]), , drop = FALSE]
  other <- function(codes) 2 * codes + 1
  results <- lapply(c(identity, other), function(recode) {
    code <- function(values) {
      as.double(ifelse(are_addresses(values), recode(match(Re(values), Re(entries[, 1]))), Re(values)))
    }
    do.call(fun, with_empty_indices(encoded(arguments, code)))
  })
  parts <- lapply(results, triplets)
  codes <- lapply(parts, function(part) Re(part$entries[, 1]))
  is_code <- (codes[[1]] != codes[[2]]) %in% TRUE
  if (!identical(parts[[1]][1:2], parts[[2]][1:2]) || any(codes[[2]][is_code] != other(codes[[1]][is_code]))) {
    refuse("it does more than rearrange values that depend on a parameter")
  }
  parts <- parts[[1]]
  parts$entries[is_code, ] <- entries[codes[[1]][is_code], ]
  if (is_sparse(results[[1]])) from_triplets(parts) else with_form(as_plain_matrix(parts), densified(results[[1]]))
}

#' @param code Function from values to doubles.
#' @return The value, with doubles for all that is dependent.
#' @noRd
encoded <- function(value, code) {
  if (inherits(value, "tmcmc_sparse")) {
    with_slot(probe_of(value), "x", code(value[[1]]))
  } else if (is.complex(value)) {
    `attributes<-`(code(c(value)), attributes(value))
  } else {
    if (is.list(value) && !is.object(value)) lapply(value, encoded, code) else value
  }
}

with_slot <- function(object, name, value) {
  methods::slot(object, name) <- value
  object
}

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

ask_probe <- function(fun, arguments) {
  if (length(arguments) == 1 && is_sparse(arguments[[1]])) fun(probe_of(arguments[[1]]))
}

# How a matrix is stored does not change its values.
convert_matrix <- function(fun, arguments) {
  given <- matched_values(fun, arguments)
  if (inherits(given$object, "tmcmc_factor")) {
    if (given$Class %in% c("Matrix", "sparseMatrix", "CsparseMatrix", "dtCMatrix")) given$object$root
  } else if (grepl("^(d|sparse|[CRT]sparse|general|symmetric|triangular|d[gst][CRT]|)Matrix$", given$Class)) {
    is_kept <- is_sparse(given$object) || !grepl("sparse|[CRT]M", given$Class)
    if (is_kept) given$object else from_triplets(triplets(densified(given$object)))
  } else if (given$Class %in% c("matrix", "numeric", "vector") && is_matrix_object(given$object)) {
    (if (given$Class == "matrix") identity else c)(densified(given$object))
  }
}

rearranging_makers <- c(
  "Matrix", "Diagonal", ".sparseDiagonal", ".symDiagonal", "bandSparse", "bdiag", "band", "tril", "triu",
  "forceSymmetric", "drop0"
)

# These are in the table, since they may be given no object of Matrix's classes.
sparse_makers <- c(rearranging_makers, "sparseMatrix", "Cholesky", "det", "as")

form_questions <- c("dim", "nrow", "ncol", "NROW", "NCOL", "length", "is.null", "is.matrix", "is.list")

sparse_rules <- c(
  sapply(c("+", "-", "*", "/", "^"), sparse_arithmetic),
  sapply(form_questions, function(name) ask_probe),
  sapply(c(rearranging_makers, "t", "[", "[<-", "diag", "diag<-", "cbind", "rbind"), function(name) rearrange_sparse),
  list(
    `%*%` = sparse_product(c(FALSE, FALSE)), crossprod = sparse_product(c(TRUE, FALSE)),
    tcrossprod = sparse_product(c(FALSE, TRUE)), kronecker = sparse_kronecker, `%x%` = sparse_kronecker,
    rowSums = sparse_margin(TRUE), colSums = sparse_margin(FALSE), sum = sparse_total, as = convert_matrix,
    # As triplets, the entries at one place are not yet added up.
    sparseMatrix = function(fun, arguments) rearrange_sparse(fun, replace(arguments, "repr", "T")),
    `@<-` = function(fun, arguments) {
      if (isS4(arguments[[1]]) && arguments[[2]] == "x") rearrange_sparse(with_slot, arguments) else refuse()
    }
  ),
  sparse_factor_rules
)

#' @return List of the rules for the table's functions that make an object of Matrix.
#' @noRd
sparse_maker_rules <- function() {
  rules <- lapply(sparse_makers, function(name) {
    function(fun, arguments, frame) call_with_matrices(name, as_callee(fun), arguments, frame)
  })
  stats::setNames(rules, paste0(ifelse(sparse_makers == "as", "methods", "Matrix"), "::", sparse_makers))
}
