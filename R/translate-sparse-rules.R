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
