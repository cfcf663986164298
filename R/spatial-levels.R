# Makes the weak prior of a factor's coefficients the same whichever level comes first. Each level, or each cell of an
# interaction, has an independent effect, and the coefficients are the design's contrasts of those.

#' @param terms,frame,design Those of a survey.
#' @return `NULL` if no term has contrasts. Otherwise a list: flags for the `columns` of such terms, and the matrix of
#'   `loadings` of all coefficients on independent effects. These are scaled so that a contrast has unit variance.
#' @noRd
map_levels <- function(terms, frame, design) {
  factors <- attr(terms, "factors")
  is_factor <- names(frame)[seq_len(NROW(factors))] %in% names(attr(design, "contrasts"))
  if (!any(is_factor)) {
    return(NULL)
  }
  decomposition <- qr(design, tol = 1e-11)
  is_spanned <- function(x) sum(qr.resid(decomposition, x)^2) <= 1e-12 * sum(x^2)
  blocks <- lapply(seq_len(ncol(factors)), function(j) {
    used <- which(factors[, j] > 0)
    # The origin of a covariate must not matter, if the model's other terms can make up for it.
    cells <- cell_columns(frame[used], is_factor[used], is_centred = TRUE)
    if (ncol(cells) > sum(attr(design, "assign") == j)) {
      if (is_spanned(cells)) cells else cell_columns(frame[used], is_factor[used], is_centred = FALSE)
    }
  })
  cells <- do.call(cbind, blocks)
  if (!is.null(cells)) {
    loadings <- qr.coef(decomposition, if (is_spanned(rep(1, nrow(design)))) centre_columns(cells) else cells) / sqrt(2)
    columns <- attr(design, "assign") %in% which(lengths(blocks) > 0) & !is.na(loadings[, 1])
    list(columns = unname(columns), loadings = unname(replace(loadings, is.na(loadings), 0)))
  }
}

#' @param columns Data frame: the variables of one term.
#' @return Matrix: their products, with a column for every level of each factor, and the numbers in units of their
#'   spread.
#' @noRd
cell_columns <- function(columns, is_factor, is_centred) {
  parts <- Map(columns, is_factor, f = function(x, is_factor) {
    if (is_factor) {
      return(1 * outer(as.character(x), sort(unique(as.character(x)), method = "radix"), "=="))
    }
    x <- matrix(as.double(x), NROW(x))
    (if (is_centred) centre_columns(x) else x) / rep(column_spreads(x), each = nrow(x))
  })
  Reduce(x = parts, function(a, b) {
    a[, rep(seq_len(ncol(a)), ncol(b)), drop = FALSE] * b[, rep(seq_len(ncol(b)), each = ncol(a)), drop = FALSE]
  })
}

#' @return Positive numbers: each column's standard deviation, or the gap between its values if it has only two.
#' @noRd
column_spreads <- function(design) {
  spread <- apply(design, 2, function(x) if (length(unique(x)) == 2) diff(range(x)) else stats::sd(x))
  unname(ifelse(spread > 0, spread, pmax(abs(design[1, ]), 1) / 2))
}
