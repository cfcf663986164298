# Stand-ins for R's own numerical functions. They may take fewer arguments than those, and then refuse the others.

#' Interpolate between sorted points, as `approx()` does
#'
#' @param method 1 for straight lines, or 2 for steps.
#' @noRd
interpolate <- function(x, y, v, method, yleft, yright, f, na.rm = TRUE) {
  n <- length(x)
  v <- as.double(v)
  # The first and last of these pieces lie outside the points.
  piece <- findInterval(v, x) + 1
  left <- c(x[1], x)[piece]
  level <- c(yleft, y[-n], yright)[piece]
  value <- if (method == 1) {
    level + (v - left) * c(0, diff(y) / diff(x), 0)[piece]
  } else if (f == 0) {
    level
  } else {
    where(v == left & v >= x[1], level, (1 - f) * level + f * c(yleft, y[-1], yright)[piece])
  }
  where(v == x[n], y[n], value)
}

approxfun_stand_in <- function(x, y = NULL, method = "linear", yleft, yright, rule = 1, f = 0, ties = "mean",
                               na.rm = TRUE) {
  points <- sorted_points(x, y, ties)
  ends <- c(points$y[1], points$y[length(points$y)])
  ends[rep_len(rule, 2) == 1] <- NA
  yleft <- if (missing(yleft)) ends[1] else yleft
  yright <- if (missing(yright)) ends[2] else yright
  method <- pmatch(method, c("linear", "constant"))
  function(v) interpolate(points$x, points$y, v, method, yleft, yright, f)
}

sorted_points <- function(x, y, ties) {
  if (is.null(y)) {
    return(if (NCOL(x) == 1) sorted_points(seq_along(x), x, ties) else sorted_points(x[, 1], x[, 2], ties))
  }
  stopifnot(length(x) == length(y), length(x) > 1)
  at <- if (identical(ties, "ordered")) seq_along(x) else order(x)
  x <- as.double(x)[at]
  # R would drop or merge such points, so they are left to it.
  if (anyNA(x) || anyNA(y) || is.unsorted(x, strictly = TRUE)) warning("missing or tied points")
  list(x = x, y = as.double(y)[at])
}

#' Evaluate the cubic pieces that `splinefun()` has made
#' @noRd
cubic_spline <- function(x, z) {
  x <- as.double(x)
  first <- z$x[1]
  if (z$method == 1) {
    x <- first + (x - first) %% (z$x[z$n] - first)
  }
  piece <- pmax(findInterval(x, z$x), 1)
  gap <- x - z$x[piece]
  cubic <- if (z$method == 2) z$d[piece] * (x >= first) else z$d[piece]
  z$y[piece] + gap * (z$b[piece] + gap * (z$c[piece] + gap * cubic))
}

filter_stand_in <- function(x, filter, method = c("convolution", "recursive"), sides = 2L, circular = FALSE,
                            init = numeric(length(filter))) {
  stopifnot(NCOL(x) == 1, length(init) == length(filter))
  if (anyNA(filter)) stop("missing values in 'filter'")
  y <- if (match.arg(method) == "recursive") {
    recursive_filter(as.double(x), as.double(filter), init)
  } else {
    moving_average(as.double(x), as.double(filter), sides, circular)
  }
  structure(y, tsp = if (inherits(x, "ts")) attr(x, "tsp") else c(1, length(y), 1), class = "ts")
}

recursive_filter <- function(x, weights, init) {
  p <- length(weights)
  y <- c(rev(as.double(init)), x)
  for (t in seq_along(x)) {
    y[t + p] <- x[t] + sum(weights * y[t + p - seq_len(p)])
  }
  y[-seq_len(p)]
}

moving_average <- function(x, weights, sides, circular) {
  n <- length(x)
  stopifnot(length(weights) <= n, sides == 1 || sides == 2)
  total <- 0
  for (j in seq_along(weights)) {
    at <- seq_len(n) + (sides == 2) * (length(weights) %/% 2) - j
    total <- total + weights[j] * x[if (circular) at %% n + 1 else ifelse(at < 0, NA_real_, at + 1)]
  }
  total
}

norm_stand_in <- function(x, type = "O") {
  stopifnot(is.matrix(x) || identical(type, "2"))
  x <- as.matrix(x)
  letter <- toupper(substr(type[1], 1, 1))
  # An arm named `E` would be a partial match of `EXPR`.
  switch(if (letter == "E") "F" else letter,
    O = ,
    `1` = max(colSums(abs(x))),
    I = max(rowSums(abs(x))),
    `F` = sqrt(sum(x^2)),
    M = max(abs(x)),
    `2` = sqrt(eigen(if (nrow(x) < ncol(x)) tcrossprod(x) else crossprod(x), TRUE, TRUE)$values[1]),
    stop("invalid type")
  )
}

base_stand_ins <- list(
  approx = function(x, y = NULL, xout, method = "linear", n = 50, ...) {
    if (missing(xout)) {
      knots <- sorted_points(x, y, "mean")$x
      xout <- seq(knots[1], knots[length(knots)], length.out = n)
    }
    list(x = xout, y = approxfun_stand_in(x, y, method, ...)(xout))
  },
  approxfun = approxfun_stand_in, .approxfun = interpolate, .splinefun = cubic_spline, filter = filter_stand_in,
  norm = norm_stand_in,
  .rowSums = function(x, m, n, na.rm = FALSE) rowSums(matrix(x, m, n), na.rm),
  .colSums = function(x, m, n, na.rm = FALSE) colSums(matrix(x, m, n), na.rm),
  .rowMeans = function(x, m, n, na.rm = FALSE) rowMeans(matrix(x, m, n), na.rm),
  .colMeans = function(x, m, n, na.rm = FALSE) colMeans(matrix(x, m, n), na.rm)
)
