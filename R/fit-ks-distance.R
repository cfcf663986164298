#' The distance of an ensemble of chains from the target
#'
#' Shows how fast a kernel converges. At each kept iteration, it is the Kolmogorov-Smirnov distance between the chains'
#' values of one variable and its true distribution. If all chains start from one point, the distance begins at 0.5 or
#' more, and falls as they converge. It never reaches zero: for `n` independent draws its mean is about
#' `0.87 / sqrt(n)`.
#'
#' @param fit A `tmcmc_fit` with at least two chains. To watch them converge, run it with
#'   `adapt = FALSE`.
#' @param cdf Vectorised function: the variable's distribution function.
#' @param variable String or whole number: a name or position among the stored variables.
#' @param ... For `ks_distance()`, further arguments for `cdf`. For `plot()`, further distances to
#'   draw, and arguments for [plot.default()].
#' @param x,object The result of `ks_distance()`.
#' @param y Another such result, or `NULL`.
#' @param labels Character vector, for the legend. `NULL` describes the kernels.
#' @return A numeric vector with a value for each kept iteration. `summary()` gives its `average`, and
#'   the value `expected` at stationarity.
#' @examples
#' run <- function(sampler) {
#'   sampler(target_normal(30), rep(2, 30), 1000, chains = 100, adapt = FALSE, seed = 1)
#' }
#' distance <- ks_distance(run(tmcmc), pnorm)
#' distance
#' plot(distance, ks_distance(run(rwm), pnorm))
#' @export
ks_distance <- function(fit, cdf, variable = 1, ...) {
  fit <- read_fit(fit)
  if (missing(cdf) || !is.function(cdf)) {
    stop_argument("cdf", "a distribution function, such as `pnorm`", if (!missing(cdf)) cdf)
  }
  j <- if (length(variable) == 1) select_variables(variable, "variable", stored_choices(fit))
  if (length(j) != 1) {
    stop_argument("variable", "the name or position of one variable", variable)
  }
  n <- ncol(fit$draws)
  if (n < 2) {
    stop_tmcmc("length", "The distance is taken across chains, but this fit has one.\nRun it with `chains = 100`.")
  }
  rows <- seq_len(nrow(fit$draws))
  # Work in batches of iterations, to limit the memory used by copies of the draws.
  batches <- lapply(split(rows, as.integer(rows %/% ceiling(2e5 / n))), function(at) {
    ensemble_distances(variable_draws(fit, j, at), function(x) cdf(x, ...))
  })
  structure(
    unlist(batches, use.names = FALSE),
    thin = fit$config$thin, chains = n, label = fit$config$kernel$label, class = "tmcmc_ks"
  )
}

#' @param draws Iteration x chain matrix.
#' @return Numeric vector.
#' @noRd
ensemble_distances <- function(draws, cdf) {
  if (anyNA(draws)) {
    stop_tmcmc("argument", "`variable` is missing in some draws.")
  }
  n <- ncol(draws)
  p <- cdf(draws[order(row(draws), draws, method = "radix")])
  if (!is.numeric(p) || length(p) != length(draws) || !isTRUE(min(p) >= 0 && max(p) <= 1)) {
    stop_tmcmc(
      "argument", "`cdf` must return a probability for each of its values, but returned ", describe_value(p), "."
    )
  }
  p <- matrix(p, n)
  if (any(p[-1, ] < p[-n, ] - 1e-9)) {
    stop_tmcmc("argument", "`cdf` decreases in places. Is it a density?")
  }
  gaps <- t(abs(p - (seq_len(n) - 0.5) / n))
  gaps[cbind(seq_len(nrow(gaps)), max.col(gaps, "first"))] + 0.5 / n
}

#' Compute the expected K-S distance of `n` independent draws from their distribution
#'
#' @param n Count.
#' @return Number.
#' @noRd
expected_distance <- function(n) {
  if (n > 100) {
    # An asymptotic expansion, accurate to 3e-5 for n > 100.
    return(sqrt(pi / 2 / n) * log(2) - 1 / (6 * n))
  }
  # Integrate the exact survival function. R exposes it only through ks.test(), so build a sample at each distance.
  beyond <- function(d) stats::ks.test(seq_len(n) / n - d, "punif", exact = TRUE)$p.value
  ends <- c(0.5 / n, min(1, 3 / sqrt(n)))
  ends[1] + diff(ends) * mean(vapply(ends[1] + diff(ends) * (1:100 - 0.5) / 100, beyond, 0))
}

#' @rdname ks_distance
#' @export
summary.tmcmc_ks <- function(object, ...) {
  check_no_dots(...)
  c(average = mean(as.numeric(object)), expected = expected_distance(attr(object, "chains")))
}

#' @export
print.tmcmc_ks <- function(x, digits = 3, ...) {
  check_print_arguments(...)
  shown <- format(c(summary(x), x[c(1, length(x))]), digits = check_count(digits, "digits", max = 15))
  writeLines(c(
    paste0("<K-S distance of ", counted(attr(x, "chains"), "chain"), " at ", counted(length(x), "iteration"), ">"),
    paste0("First ", shown[3], ", last ", shown[4], ", average ", shown[1], "; expected at stationarity ", shown[2])
  ))
  invisible(x)
}

#' @export
as.data.frame.tmcmc_ks <- function(x, row.names = NULL, optional = FALSE, ..., stringsAsFactors = FALSE) {
  check_no_dots(...)
  with_row_names(row.names, data.frame(iteration = attr(x, "thin") * seq_along(x), distance = as.numeric(x)))
}

#' @rdname ks_distance
#' @export
plot.tmcmc_ks <- function(x, y = NULL, ..., labels = NULL) {
  given <- c(list(x), if (!is.null(y)) list(check_class(y, "y", "tmcmc_ks", "ks_distance()")), list(...))
  is_distance <- vapply(given, inherits, NA, "tmcmc_ks")
  curves <- lapply(given[is_distance], as.data.frame)
  colours <- series_colours(length(curves))
  frame <- list(
    x = do.call(rbind, curves), type = "n", ylim = c(0, max(unlist(given[is_distance]))),
    xlab = "Iteration", ylab = "K-S distance"
  )
  do.call(graphics::plot, utils::modifyList(frame, given[!is_distance]))
  Map(graphics::lines, curves, col = colours)
  graphics::abline(h = unique(vapply(given[is_distance], function(x) summary(x)[["expected"]], 0)), lty = 2)
  labels <- labels %||% vapply(given[is_distance], attr, "", "label")
  graphics::legend(
    "topright", c(labels, "expected at stationarity"),
    col = c(colours, "black"), lty = c(rep(1, length(curves)), 2), lwd = 1.5, bty = "n"
  )
  invisible(x)
}
