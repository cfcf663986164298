# The rules by which a summand is rewritten. Each has a pattern and its replacement, as *trees*: calls of operations,
# with R's signs for the four of arithmetic. In a pattern, `k` stands for a constant, `s` for one value that depends on
# the parameters, and any other name for anything.
#
# A replacement may be infinite or NaN where the pattern is not, since the original program then runs instead. It must
# not be finite where the pattern is rightly not.

simplifying_rule <- function(pattern, replacement) {
  list(pattern = substitute(pattern), replacement = substitute(replacement))
}

fill_tree <- function(tree, parts) do.call(substitute, list(tree, parts))

#' @return The rule that replaces a density by its quick formula, or `NULL` if the operation has none.
#' @noRd
quick_density_rule <- function(name) {
  record <- operation_record(name)
  if (!is.null(record$quick)) {
    arguments <- c(if (record$quick == "of_data") "k" else "x", letters[seq_len(record$arity - 2)])
    list(pattern = as.call(lapply(c(name, arguments, "q"), as.name)), replacement = quote(q))
  }
}

simplifying_rules <- list(
  simplifying_rule(log(1 / a), -1 * log(a)),
  simplifying_rule(times_log(a, b), a * b),
  simplifying_rule(log1p_exp(x), log1p(exp(x))),
  # A plain difference of two probabilities is quicker. It gives up below exp(-18), where it has lost 8 digits.
  simplifying_rule(
    log_weighted_sum(1, -1 * log1p_exp(a), -1, -1 * log1p_exp(b)),
    non_negative(log(1 / (1 + exp(a)) - 1 / (1 + exp(b))) + 18) - 18
  ),
  simplifying_rule(
    log_weighted_sum(1, log_normal_cdf(b), -1, log_normal_cdf(a)),
    non_negative(log(normal_cdf(b) - normal_cdf(a)) + 18) - 18
  ),
  simplifying_rule((k + s) * a, k * a + s * a),
  # These shapes are at most 10,000, so the three terms cancel to 1e-11.
  simplifying_rule(
    lbeta(small_shape(a), small_shape(b)),
    lgamma(small_shape(a)) + lgamma(small_shape(b)) - lgamma(small_shape(a) + small_shape(b))
  ),
  simplifying_rule(power(a, s), exp(s * log(a)))
)

#' @return String: `"constant"`, `"single"` if it is one dependent value, or else `"vector"`.
#' @noRd
tree_kind <- function(tree) {
  kinds <- substr(all.vars(tree), 1L, 1L)
  if (all(kinds == "k")) "constant" else if (all(kinds == "s")) "single" else "vector"
}

#' @param found Named list: the trees that the pattern's names stand for so far, or `NULL` after a mismatch.
#' @return The same, after matching this part of the pattern.
#' @noRd
match_tree <- function(pattern, tree, found = list()) {
  if (is.null(found)) {
    NULL
  } else if (is.symbol(pattern)) {
    match_name(as.character(pattern), tree, found)
  } else if (identical(pattern, quote(-1)) || is.numeric(pattern)) {
    if (identical(tree, eval(pattern))) found
  } else if (identical(pattern[[1]], quote(`(`))) {
    match_tree(pattern[[2]], tree, found)
  } else if (is.call(tree)) {
    if (identical(tree[[1]], pattern[[1]])) match_operands(pattern, tree, found)
  }
}

match_name <- function(name, tree, found) {
  fits <- switch(name, k = tree_kind(tree) == "constant", s = tree_kind(tree) == "single", TRUE)
  if (fits && identical(found[[name]] %||% tree, tree)) replace(found, name, list(tree))
}

match_operands <- function(pattern, tree, found) {
  in_order <- function(places) {
    Reduce(function(found, j) match_tree(pattern[[j + 1]], tree[[places[j] + 1]], found), seq_along(places), found)
  }
  in_order(seq_len(length(tree) - 1)) %||% if (as.character(tree[[1]]) %in% c("+", "*")) in_order(2:1)
}

#' @return The replacement by the first rule that matches the whole tree, or `NULL`.
#' @noRd
rewrite_tree <- function(tree) {
  for (rule in c(list(quick_density_rule(as.character(tree[[1]]))), simplifying_rules)) {
    found <- if (identical(rule$pattern[[1]], tree[[1]])) match_tree(rule$pattern, tree)
    if (!is.null(found)) {
      return(fill_tree(rule$replacement, found))
    }
  }
}
