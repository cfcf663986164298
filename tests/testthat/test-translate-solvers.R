test_that("integrals match closed forms, with ends that are infinite, singular or parameters", {
  area <- function(...) integrate(...)$value
  x <- c(0.4, 1.7)
  expect_closed_form <- function(integral, exact) {
    f <- function_of_x(substitute(integral), parent.frame())
    exact <- function_of_x(substitute(exact), parent.frame())
    expect_equal(translated_values(f, x), exact(x), tolerance = 1e-6)
    expect_equal(log_gradient(f, x), log_gradient(exact, x), tolerance = 1e-3)
  }
  expect_closed_form(area(dnorm, x[1], x[2]), pnorm(x[2]) - pnorm(x[1]))
  expect_closed_form(area(dnorm, x[2], x[1]), pnorm(x[1]) - pnorm(x[2]))
  expect_closed_form(area(dnorm, -Inf, x[1], sd = x[2]), pnorm(x[1] / x[2]))
  expect_closed_form(area(function(z) z^(x[1] - 1) * exp(-z * x[2]), 0, Inf), gamma(x[1]) / x[2]^x[1])
  expect_closed_form(area(function(z) exp(z) * dnorm(z, x[1], x[2]), -Inf, Inf), exp(x[1] + x[2]^2 / 2))
  expect_closed_form(area(function(z) abs(z - x[1]), 0, 1), (x[1]^2 + (1 - x[1])^2) / 2)
  # R would be content with any answer below its absolute tolerance.
  expect_closed_form(log(area(function(z) 1e-30 * dnorm(z, x[1], 0.01), 0, 1)) * x[2], log(1e-30) * x[2])
  inner <- Vectorize(function(u, rate) area(dexp, 0, u, rate = rate), "u")
  expect_closed_form(area(inner, 0, x[1], rate = x[2]), x[1] + expm1(-x[1] * x[2]) / x[2])
})

test_that("integrals and roots agree with R in the forms that people write", {
  y <- matrix(c(0, 2, 1, 4, 3, 1), 2)
  marginal <- function(b, counts, x) sapply(b, function(b) prod(dpois(counts, exp(x[1] + b)))) * dnorm(b, 0, x[2])
  expect_solved(
    apply(y, 1, function(counts) log(integrate(marginal, -6, 6, counts = counts, x = x, rel.tol = 1e-10)$value)),
    integrate("dexp", lower = 0, upper = 2, x[1])[[1]],
    integrate(Vectorize(function(z) if (z < 1) z * x[1] else x[2]), 0, 2)$value,
    uniroot(function(z) z^3 + x[1] * z - x[2], c(-5, 5), tol = 1e-12)$root,
    uniroot(function(z, k) exp(z) - k, lower = 2, upper = 3, k = x[1], extendInt = "yes", tol = 1e-12)$root,
    uniroot(function(z) z - 9 * x[1], c(0, 1), extendInt = "upX", tol = 1e-12)$root,
    uniroot(function(z) sin(z + x[2]), c(-1.6, 7.5), tol = 1e-12)$root,
    uniroot(function(z) integrate(dnorm, 0, z, sd = x[2])$value - 0.3, c(0, 9), tol = 1e-12)$root,
    points = positive_points(2)
  )
})

test_that("where R's solver raises an error, the program defers or takes the handler", {
  or_minus_one <- function(code) tryCatch(code, error = function(e) -1)
  root <- function(x) uniroot(function(z) if (x[2] > 1) stop("no") else z - x[1], c(0, 1), tol = 1e-12)$root
  area <- function(x) integrate(function(z) sqrt(z + x[1]), 0, 1, rel.tol = 1e-12)$value
  expect_translated(root(x), area(x), or_minus_one(root(x)), or_minus_one(area(x)), or_minus_one(root(x)) + (x[2] > 1))
  expect_error(suppressWarnings(log_density(target_r(area, translate = TRUE), -2)), "non-finite function value")
})

test_that("what only R's own solver knows is refused", {
  expect_untranslated(integrate(dexp, 0, x[1])$abs.error, uniroot(sin, c(-1, x[1]))$iter, pattern = "only R has")
  expect_untranslated(integrate(dexp, 0, x[1], stop.on.error = FALSE)$value, pattern = "after an error")
  expect_untranslated(integrate(function(z) x[1], 0, 1)$value, pattern = "does not return 21 numbers")
})
