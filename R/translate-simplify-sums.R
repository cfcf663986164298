# Takes a long sum apart. Its summand is split into *terms*, each a constant weight for every row, times one dependent
# factor, times a tree that cannot be split further. Terms with the same tree and factor are merged, so what is
# constant is added up once, and each function of a row is computed once.
#
# A *share* says how a tree enters the sum: its `weights`, whether each row `counts` at all, its `factor`, and
# whether it `is_rewritten` by a rule. A row with a weight of zero still counts, since R gives NaN for zero times NaN.

#' @param tree The summand.
#' @param n Count of rows.
#' @return The sum, or `NULL` if it has no simpler form.
#' @noRd
simplified_sum <- function(tree, n, source) {
  total <- list2env(list(source = source, terms = list(), singles = list(), is_simpler = FALSE), parent = emptyenv())
  add_summand(total, tree, list(weights = rep(1, n), counts = rep(TRUE, n), factor = 1, is_rewritten = FALSE))
  terms <- lapply(total$terms, reduce_term, source)
  if (!total$is_simpler && !any(vapply(terms, `[[`, NA, "is_reduced"))) {
    return(NULL)
  }
  values <- c(total$singles, lapply(terms, term_value, source))
  is_constant <- !vapply(values, is.complex, NA)
  constant <- sum(unlist(values[is_constant]))
  # A count beyond the quick formula makes a constant that is NaN, and that sum would always be given up.
  are_finite <- vapply(terms, function(term) all(is.finite(term$weights)), NA)
  if (all(is_constant) || !all(is.finite(constant), are_finite)) {
    return(NULL)
  }
  value <- Reduce(traced_functions[["+"]], c(constant[constant != 0], values[!is_constant]))
  emit("defer_if", traced(!is.finite(value)), 1)
  value
}

times_factor <- function(factor, value) if (identical(factor, 1)) value else traced(factor * value)

add_summand <- function(total, tree, share) {
  kind <- tree_kind(tree)
  if (kind != "vector") {
    value <- emit_tree(tree, total$source)
    sum <- if (kind == "single") traced(value * sum(share$weights)) else constant_total(value, share)
    total$singles <- c(total$singles, list(times_factor(share$factor, sum)))
  } else if (!is.call(tree)) {
    add_leaf(total, tree, share)
  } else if (!split_summand(total, tree, share)) {
    replacement <- rewrite_tree(tree) %||% log_of_exposures(tree, share, total$source)
    share$is_rewritten <- share$is_rewritten || !is.null(replacement)
    total$is_simpler <- total$is_simpler || !is.null(replacement)
    if (is.null(replacement)) add_term(total, tree, share) else add_summand(total, replacement, share)
  }
}

# In a density's formula, a count of zero times the log of a rate of zero is zero.
constant_total <- function(value, share) {
  sum((share$weights * value)[share$counts & !(share$is_rewritten & share$weights %in% 0 & value %in% -Inf)])
}

#' Take the data out of a log, if their zeros would make it infinite at every point
#'
#' @return Tree, or `NULL`.
#' @noRd
log_of_exposures <- function(tree, share, source) {
  found <- if (share$is_rewritten && identical(tree[[1]], quote(log))) match_tree(quote(log(k * a)), tree)
  if (!is.null(found) && identical(min(emit_tree(found$k, source)), 0)) fill_tree(quote(log(k) + log(a)), found)
}

#' @return Flag: whether the tree was a sum or a multiple, and has been added.
#' @noRd
split_summand <- function(total, tree, share) {
  operands <- as.list(tree)[-1]
  record <- tree_record(tree)
  signs <- if (identical(tree[[1]], quote(`(`))) 1 else record$signs
  by <- if (!is.null(record$multipliers)) last_fixed(operands)
  if (!is.null(signs)) {
    for (j in seq_along(signs)) {
      add_summand(total, operands[[j]], if (signs[j] == 1) share else scaled_share(share, signs[j], FALSE))
    }
  } else if (isTRUE(by %in% record$multipliers)) {
    add_summand(total, operands[[3 - by]], scaled_share(share, emit_tree(operands[[by]], total$source), record$divides))
  } else {
    return(FALSE)
  }
  TRUE
}

#' @return The place of the last tree that is a constant or one value, or `NA`.
#' @noRd
last_fixed <- function(trees) Position(function(tree) tree_kind(tree) != "vector", trees, right = TRUE)

scaled_share <- function(share, by, divides) {
  if (is.complex(by)) {
    share$factor <- if (divides) traced(share$factor / by) else times_factor(share$factor, by)
  } else {
    weights <- if (divides) share$weights / by else share$weights * by
    share$weights <- if (all(share$counts)) weights else replace(weights, !share$counts, 0)
  }
  share
}

# Elements that are picked from other vectors, as by `ifelse()` on the data, are summed where they were made.
add_leaf <- function(total, leaf, share) {
  source <- total$source
  if (is.list(source$leaves[[as.character(leaf)]])) {
    return(add_term(total, leaf, share))
  }
  addresses <- source$origins[[as.character(leaf)]]
  makers <- findInterval(addresses, source$starts)
  used <- unique(makers[share$counts])
  is_open <- all(used > 0) && all(source$lengths["is_elementwise", used] == 1, source$lengths["result", used] > 1)
  if (!is_open) {
    return(add_term(total, leaf, share))
  }
  total$is_simpler <- TRUE
  for (i in used) {
    n <- source$lengths["result", i]
    rows <- which(makers == i & share$counts)
    places <- addresses[rows] - source$starts[i] + 1
    own <- list(weights = group_sums(share$weights[rows], places, n), counts = tabulate(places, n) > 0)
    tree <- cells_tree(source$starts[i]:(source$starts[i] + n - 1), source)
    add_summand(total, tree, c(own, share[c("factor", "is_rewritten")]))
  }
}

#' @param groups Whole numbers from 1 to `n`.
#' @return Double vector of length `n`.
#' @noRd
group_sums <- function(values, groups, n) replace(numeric(n), unique(groups), rowsum(values, groups, reorder = FALSE))

add_term <- function(total, tree, share) {
  key <- paste(deparse1(tree, control = "hexNumeric"), share$factor)
  earlier <- total$terms[[key]]
  if (!is.null(earlier)) {
    share[c("weights", "counts")] <- list(earlier$weights + share$weights, earlier$counts | share$counts)
  }
  total$terms[[key]] <- c(list(tree = tree), share)
}

term_value <- function(term, source) times_factor(term$factor, weighted_total(term, source))

#' @param term List from `reduce_term()`.
#' @noRd
weighted_total <- function(term, source) {
  if (!is.null(term$total)) {
    return(term$total)
  }
  values <- emit_tree(term$tree, source, term$rows)
  weights <- term$weights
  are_equal <- isTRUE(all(weights == weights[1]))
  if (are_equal) times_factor(weights[1], emit("sum", values)) else emit("sum_products", weights, values)
}
