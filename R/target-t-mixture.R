# The density of a mixture of t distributions. A *component* is a list: `weight`, `centre`, `shape`, and any
# coordinates that are `angles`. Draws are in columns.

log_normaliser <- function(component, df) {
  standard_log_constant(length(component$centre), df, TRUE) - shape_log_volume(component$shape)
}

#' @return Matrix: the squared Mahalanobis distance of each draw (rows) from each component (columns).
#' @noRd
squared_radii <- function(components, draws) {
  matrix(ncol = length(components), vapply(components, FUN.VALUE = numeric(ncol(draws)), function(component) {
    offsets <- short_way(draws - component$centre, component$angles)
    colSums((if (is.matrix(component$shape)) forwardsolve(component$shape, offsets) else offsets / component$shape)^2)
  }))
}

#' @return List: the `log_density` of each draw, and `shares`, each component's responsibility for it.
#' @noRd
mixture_density <- function(components, df, radii) {
  d <- length(components[[1]]$centre)
  constants <- vapply(components, function(component) log(component$weight) + log_normaliser(component, df), 0)
  falls <- (df + d) / 2 * log(1 + radii / df)
  if (length(components) == 1) {
    return(list(log_density = constants - c(falls), shares = 1))
  }
  terms <- rep(constants, each = nrow(radii)) - falls
  largest <- terms[cbind(seq_len(nrow(terms)), max.col(terms, "first"))]
  shares <- exp(terms - largest)
  total <- rowSums(shares)
  list(log_density = largest + log(total), shares = shares / total)
}
