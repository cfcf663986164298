# Each element of `code` is the body of a function of `x`. Its program must agree with R at the points, and have the
# slopes of R's function.
expect_solved <- function(..., points, tolerance = 1e-6, slope_tolerance = 1e-4, env = parent.frame()) {
  for (code in as.list(substitute(list(...)))[-1]) {
    f <- function_of_x(code, env)
    fault <- find_mismatch(f, points, tolerance = tolerance)
    expect(is.null(fault), paste(deparse1(code), fault, sep = "\n"))
    if (is.null(fault) && !is.null(slope_tolerance)) {
      expect_weighted_slopes(f, points[, 1], slope_tolerance)
    }
  }
}

expect_weighted_slopes <- function(f, x, tolerance) {
  total <- function(x) {
    value <- as.double(f(x))
    sum(value * sqrt(seq_along(value)))
  }
  expected <- vapply(seq_along(x), FUN.VALUE = 0, function(j) {
    diff(vapply(c(-1e-4, 1e-4), function(h) suppressWarnings(total(replace(x, j, x[j] + h))), 0)) / 2e-4
  })
  expect_equal(log_gradient(total, x), expected, tolerance = tolerance, label = deparse1(body(f)))
}

translated_values <- function(f, x) {
  translation <- translate_vector(f, length(x))
  if (is.null(translation$program)) stop(translation$reason)
  c(run_program(translation$program, matrix(x), translation$outputs)$values)
}

positive_points <- function(d, n = 3) withr::with_seed(1, matrix(stats::runif(d * n, 0.3, 1.5), d))

decay <- function(t, y, rate) list(-rate * y)

expect_mean_of_first <- function(fit, truth) {
  table <- summary(fit)
  expect_lt(abs(table$mean[1] - truth), 4.5 * table$mcse_mean[1])
}
