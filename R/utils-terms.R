# Reads the variables of a model formula, such as `log(z)`. Each is a *piece* of code.

#' @return List of the pieces as they are evaluated in new data.
#' @noRd
term_pieces <- function(terms) as.list(attr(terms, "predvars") %||% attr(terms, "variables"))[-1]

coordinate_labels <- function(coords) {
  with_plain_numbers(vapply(as.list(attr(stats::terms(coords), "variables"))[-1], deparse1, ""))
}

#' @return The value of a piece of a formula, or `NULL` if it fails. The user's random numbers are left alone.
#' @noRd
evaluate_quietly <- function(piece, data, env) {
  tryCatch(suppressWarnings(with_fixed_seed(eval(piece, data, env))), error = function(e) NULL)
}

#' Find the terms, such as `rank(z)`, whose value in a row changes with the other rows
#'
#' @return Character vector.
#' @noRd
find_pooled_terms <- function(terms, data) {
  n <- nrow(data)
  subsets <- c(as.list(spaced_indices(n, 5)), list(rev(seq(1, n, by = 2))))
  plain <- function(x) if (is.numeric(x)) as.double(x) else as.character(x)
  is_pooled <- function(piece) {
    whole <- if (is.call(piece)) evaluate_quietly(piece, data, environment(terms))
    # A term that ignores the data gives all its rows, whichever are asked for.
    !is.null(whole) && any(vapply(subsets, FUN.VALUE = NA, function(rows) {
      part <- evaluate_quietly(piece, data[rows, , drop = FALSE], environment(terms))
      expected <- if (is.matrix(whole)) whole[rows, ] else whole[rows]
      !is.null(part) && !isTRUE(all.equal(plain(part), plain(expected)))
    }))
  }
  coordinate_labels(terms)[vapply(term_pieces(terms), is_pooled, NA)]
}
