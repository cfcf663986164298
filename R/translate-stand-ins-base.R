# Stand-ins for R's own numerical functions. They may take fewer arguments than those, and then refuse the others.
# The real function has checked the form of the arguments, and gives the result its attributes; see call_stand_in().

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
    along_line(v, left, level, c(0, diff(y) / diff(x), 0)[piece])
  } else if (f == 0) {
    level
  } else {
    following <- c(yleft, y[-1], yright)[piece]
    where(v == left, level, if (f == 1) following else (1 - f) * level + f * following)
  }
  where(v == x[n], y[n], value)
}

# Zero times infinity is no rise: at a knot beside an infinite value, or infinitely far outside the knots.
along_line <- function(v, left, level, slope) {
  is_level <- v == left | is.infinite(v)
  if (is_parameter_free(is_level)) {
    # Two halves of the level keep the result linear in the heights, which lets a sum of squares be simplified.
    return(where(is_level, 0.5, 1) * level + where(is_level, 0.5, v - left) * ifelse(is_level, level, slope))
  }
  # This keeps the slope by `v` at a knot.
  rise <- (v - left) * slope
  level + where(is.na(rise) & is_level, 0, rise)
}

approxfun_stand_in <- function(x, y = NULL, method = "linear", yleft, yright, rule = 1, f = 0, ties = "mean",
                               na.rm = TRUE) {
  points <- sorted_points(x, y, ties)
  yleft <- if (!missing(yleft)) as.double(yleft) else if (rule[1] == 1) NA_real_ else points$y[1]
  yright <- if (!missing(yright)) as.double(yright) else if (rev(rule)[1] == 1) NA_real_ else rev(points$y)[1]
  method <- pmatch(method, c("linear", "constant"))
  f <- as.double(f)
  stopifnot(method == 1 || is_probability(f))
  function(v) interpolate(points$x, points$y, v, method, yleft, yright, f)
}

#' Read the points of a curve, in the forms that `xy.coords()` takes
#' @noRd
curve_points <- function(x, y) {
  if (!is.null(y)) {
    list(x, y)
  } else if (inherits(x, "ts")) {
    zeros <- structure(numeric(NROW(x)), tsp = attr(x, "tsp"))
    list(stats::time(zeros), x[seq_len(NROW(x))])
  } else if (is.data.frame(x) || is.matrix(x)) {
    columns <- lapply(seq_len(min(ncol(x), 2)), function(j) if (is.matrix(x)) x[, j] else x[[j]])
    # R takes the text in a data frame for a factor.
    if (is.character(unlist(columns))) warning("text")
    if (ncol(x) == 1) list(seq_len(nrow(x)), columns[[1]]) else columns
  } else if (is.list(x)) {
    list(x[["x"]], x[["y"]])
  } else {
    list(seq_along(x), x)
  }
}

sorted_points <- function(x, y, ties) {
  points <- lapply(curve_points(x, y), as.double)
  at <- if (identical(ties[[1]], "ordered")) seq_along(points[[1]]) else order(points[[1]])
  x <- points[[1]][at]
  y <- points[[2]][at]
  # R would drop or merge such points, so they are left to it.
  if (anyNA(x) || anyNA(y) || is.unsorted(x, strictly = TRUE)) warning("missing or tied points")
  list(x = x, y = y)
}

#' Evaluate the cubic pieces that `splinefun()` has made
#' @noRd
cubic_spline <- function(x, z) {
  x <- as.double(x)
  first <- z$x[1]
  if (z$method == 1 && z$n > 1) {
    x <- first + (x - first) %% (z$x[z$n] - first)
  }
  # Where the curve jumps at a knot, as its third derivative does, R's value there depends on the point before.
  may_jump <- !all(is.finite(c(z$y, z$b, z$c, z$d))) || all(z$b == 0, z$c == 0)
  if (may_jump && any(x %in% z$x)) warning("a jump")
  piece <- pmax(findInterval(x, z$x), 1)
  gap <- x - z$x[piece]
  cubic <- if (z$method == 2) where(x >= first, z$d[piece], 0) else z$d[piece]
  z$y[piece] + gap * (z$b[piece] + gap * (z$c[piece] + gap * cubic))
}

filter_stand_in <- function(x, filter, method = c("convolution", "recursive"), sides = 2L, circular = FALSE,
                            init = numeric(length(filter))) {
  if (NCOL(x) > 1 || is.list(x)) warning("several series")
  if (anyNA(filter)) stop("missing values in 'filter'")
  if (match.arg(method) == "recursive") {
    recursive_filter(as.double(x), as.double(filter), init)
  } else {
    moving_average(as.double(x), as.double(filter), as.integer(sides), circular)
  }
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
  stopifnot(sides == 1 || sides == 2)
  total <- 0
  for (j in seq_along(weights)) {
    at <- seq_len(n) + (sides == 2) * (length(weights) %/% 2) - j
    total <- total + weights[j] * x[if (circular) at %% n + 1 else ifelse(at < 0, NA_real_, at + 1)]
  }
  total
}

norm_stand_in <- function(x, type = "O") {
  x <- as.matrix(x)
  letter <- toupper(substr(type[1], 1, 1))
  # An arm named `E` would be a partial match of `EXPR`.
  switch(if (letter == "E") "F" else letter,
    O = ,
    `1` = max(colSums(abs(x))),
    I = max(rowSums(abs(x))),
    `F` = sqrt(sum(x^2)),
    M = max(abs(x)),
    `2` = if (anyNA(x)) NA_real_ else sqrt(eigen(crossprod(if (nrow(x) < ncol(x)) t(x) else x), TRUE, TRUE)$values[1])
  )
}

# R's own code drops the classes that have no chance, so it would split the program into paths for each call.
dmultinom_stand_in <- function(x, size = NULL, prob, log = FALSE) {
  x <- trunc(x + 0.5)
  is_valid <- all(length(x) == length(prob), is.finite(prob), prob >= 0, any(prob > 0), x >= 0, sum(x) == size)
  if (!is_valid) stop("invalid counts or probabilities")
  value <- lgamma(sum(x) + 1) - sum(lgamma(x + 1)) + sum(x * log(where(x > 0, prob / sum(prob), 1)))
  if (log) value else exp(value)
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
  norm = norm_stand_in, dmultinom = dmultinom_stand_in,
  .rowSums = function(x, m, n, na.rm = FALSE) rowSums(matrix(x, m, n), na.rm),
  .colSums = function(x, m, n, na.rm = FALSE) colSums(matrix(x, m, n), na.rm),
  .rowMeans = function(x, m, n, na.rm = FALSE) rowMeans(matrix(x, m, n), na.rm),
  .colMeans = function(x, m, n, na.rm = FALSE) colMeans(matrix(x, m, n), na.rm)
)
