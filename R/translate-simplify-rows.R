# Reduces the data of a term of translate-simplify-sums.R, where that is exact: to one row for a linear term, to a
# triangular factor for a sum of squares, and otherwise to the distinct rows that count.

# Fewer rows need their own copies of the data, and share no results with other terms. So they must be this share.
most_kept_rows <- 0.75

#' @return The term, with the flag `is_reduced`. If so, it has either its `total`, or its `rows` and their `weights`.
#' @noRd
reduce_term <- function(term, source) {
  # A probit model has both tails of each row, and needs one. Those are NaN together.
  if (is.call(term$tree) && identical(term$tree[[1]], quote(log_normal_cdf)) && any(term$weights != 0, na.rm = TRUE)) {
    term$counts <- term$counts & !term$weights %in% 0
  }
  term$total <- if (all(term$counts)) linear_total(term, source) %||% squares_total(term, source)
  # The plain sum of normal densities takes one pass, which is quicker than a weighted sum of fewer.
  is_quickest <- all(term$counts) && !is.null(normal_parts(term$tree))
  groups <- if (is.null(term$total) && !is_quickest) row_groups(term, source)
  if (!is.null(groups)) {
    term$rows <- which(term$counts)[!duplicated(groups)]
    term$weights <- c(rowsum(term$weights[term$counts], groups, reorder = FALSE))
  }
  c(term, is_reduced = !is.null(term$total) || !is.null(groups))
}

linear_total <- function(term, source) {
  leaf <- if (is.symbol(term$tree)) source$leaves[[as.character(term$tree)]]
  if (is.list(leaf)) emit("sum_products", c(crossprod(leaf$matrix, term$weights)), leaf$vector)
}

#' @return Vector that is equal for those of the rows that count in which the term's tree is the same. `NULL` if that
#'   leaves too many rows, and all of them count.
#' @noRd
row_groups <- function(term, source) {
  rows <- which(term$counts)
  most <- if (all(term$counts)) most_kept_rows * length(rows) else Inf
  groups <- rep(1, length(rows))
  for (leaf in mget(grep("^s", all.vars(term$tree), value = TRUE, invert = TRUE), source$leaves)) {
    columns <- as.matrix(if (is.list(leaf)) leaf$matrix else leaf)
    for (j in seq_len(ncol(columns))) {
      # A complex value's parts are matched one at a time, which is much quicker.
      groups <- split_groups(groups, Re(columns[rows, j]))
      groups <- if (is.complex(columns)) split_groups(groups, Im(columns[rows, j])) else groups
      if (sum(groups == seq_along(groups)) > most) {
        return(NULL)
      }
    }
  }
  groups
}

# A group is named by its first row.
split_groups <- function(groups, values) {
  pairs <- groups + length(groups) * (match(values, values) - 1)
  match(pairs, pairs)
}

#' @return List of the trees in a normal density with one `sd`, or `NULL`.
#' @noRd
normal_parts <- function(tree) {
  found <- match_tree(quote(dnorm(a, b, sd, log_sd)), tree)
  if (!is.null(found) && is_one_value(found$sd)) found
}

#' Sum a square, or a normal density, without going through every row
#'
#' @return The total, or `NULL`.
#' @noRd
squares_total <- function(term, source) {
  normal <- normal_parts(term$tree)
  residual <- if (is.null(normal)) match_tree(quote(a * a), term$tree)$a else call("-", normal$a, normal$b)
  weight <- term$weights[1]
  n <- length(term$weights)
  if (is.null(residual) || !isTRUE(all(term$weights == weight))) {
    return(NULL)
  }
  squares <- affine_squares(residual, n, source) %||% grouped_squares(residual, n, source) %||% return(NULL)
  if (!is.null(normal)) {
    sd <- emit_tree(normal$sd, source)
    squares <- traced(-0.5 * (squares / sd / sd) - n * (emit_tree(normal$log_sd, source) + log(2 * pi) / 2))
  }
  times_factor(weight, squares)
}

affine_squares <- function(residual, n, source) {
  form <- affine_form(residual, n, source)
  if (!is.null(form) && all(is.finite(form$columns)) && ncol(form$columns) <= n / 4) {
    sum_of_squares(form$columns, form$coefficients)
  }
}

# Data that share a mean enter through their own mean, and their squares around that.
grouped_squares <- function(residual, n, source) {
  found <- match_tree(quote(k - a), residual) %||% match_tree(quote(a - k), residual)
  groups <- if (!is.null(found)) row_groups(list(tree = found$a, counts = rep(TRUE, n)), source)
  if (!is.null(groups)) {
    rows <- unique(groups)
    data <- rep_len(emit_tree(found$k, source), n)
    means <- stats::ave(data, groups)
    gaps <- traced(emit_tree(found$a, source, rows) - means[rows])
    traced(emit("sum_products", traced(tabulate(groups)[rows] * gaps), gaps) + sum((data - means)^2))
  }
}

is_one_value <- function(tree) is.numeric(tree) || tree_kind(tree) == "single"

# The columns are centred first, so that a large offset, as in a date, cancels before anything is squared.
sum_of_squares <- function(columns, coefficients) {
  means <- colMeans(columns)
  n <- nrow(columns)
  centred <- centre_columns(columns)
  factor <- qr(centred, LAPACK = TRUE)
  mean <- emit("sum_products", means, coefficients)
  parts <- matrix_times(qr.R(factor)[, order(factor$pivot), drop = FALSE], coefficients)
  # Rounding leaves the centred columns with small sums.
  remainder <- emit("sum_products", colSums(centred), coefficients)
  traced(emit("sum_products", parts, parts) + n * mean^2 + 2 * mean * remainder)
}

#' Write a tree as constant columns times coefficients
#'
#' @param n Count of rows.
#' @return List: the matrix of `columns`, and their `coefficients`. `NULL` if it is not affine in few of them.
#' @noRd
affine_form <- function(tree, n, source) {
  kind <- tree_kind(tree)
  if (kind == "constant") {
    list(columns = matrix(emit_tree(tree, source), n), coefficients = 1)
  } else if (kind == "single") {
    list(columns = matrix(1, n), coefficients = emit_tree(tree, source))
  } else if (is.symbol(tree)) {
    affine_leaf(source$leaves[[as.character(tree)]])
  } else if (as.character(tree[[1]]) %in% operator_names) {
    affine_call(tree, n, source)
  }
}

# Effects of groups have a column each. The factor has the square of their number, which must stay below the rows'.
affine_leaf <- function(leaf) {
  if (is.list(leaf)) {
    return(list(columns = leaf$matrix, coefficients = leaf$vector))
  }
  addresses <- unique(Re(leaf))
  if (length(addresses)^2 <= length(leaf) && all(Im(leaf) > 0)) {
    list(columns = 1 * outer(Re(leaf), addresses, "=="), coefficients = leaf[match(addresses, Re(leaf))])
  }
}

affine_call <- function(tree, n, source) {
  record <- tree_record(tree)
  parts <- as.list(tree)[-1]
  if (!is.null(record$signs)) {
    first <- affine_form(parts[[1]], n, source)
    second <- if (!is.null(first)) affine_form(parts[[2]], n, source)
    columns <- if (!is.null(second)) cbind(first$columns, if (record$signs[2] < 0) -second$columns else second$columns)
    return(if (!is.null(columns)) list(columns = columns, coefficients = c(first$coefficients, second$coefficients)))
  }
  by <- last_fixed(parts)
  form <- if (by %in% record$multipliers) affine_form(parts[[3 - by]], n, source)
  if (!is.null(form)) scaled_form(form, emit_tree(parts[[by]], source), as.character(tree[[1]]))
}

scaled_form <- function(form, by, operator) {
  if (is.complex(by)) {
    form$coefficients <- traced_functions[[operator]](form$coefficients, by)
  } else {
    form$columns <- match.fun(operator)(form$columns, by)
  }
  form
}
