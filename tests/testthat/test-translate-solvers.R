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
  expect_closed_form(area(function(z) exp(z + dnorm(z, x[1], x[2], log = TRUE)), -Inf, Inf), exp(x[1] + x[2]^2 / 2))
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

test_that("an integral with a singular end or a heavy tail is right, with its slope, or fails", {
  area <- function(...) integrate(...)$value
  pairs <- alist(
    area(function(z) z^(x - 1) * exp(-z), 0, Inf), gamma(x),
    area(function(z) z^(2 * x - 1) * (1 - z)^(x - 1), 0, 1), beta(x, 2 * x),
    area(function(z) (2020 + x - z)^(x - 1), 2019, 2020 + x), (1 + x)^x / x,
    area(function(z) z^(x - 1) * log(z)^2, 0, 1), 2 / x^3,
    area(function(z) (1 + z^2)^(-(x + 1) / 2), -Inf, Inf), beta(0.5, x / 2),
    # This overflows at a million, with most of its mass still to come.
    area(function(z) z^49 / (1 + z)^(50 + x), 0, Inf) * 1e3, beta(50, x) * 1e3,
    # These only look singular, and must not be extrapolated.
    area(function(z) (z + 1e-20)^(x - 1), 0, 1), (1 - 1e-20^x) / x,
    area(function(z) (1 - z + 1e-11)^(x - 1), 0, 1), ((1 + 1e-11)^x - 1e-11^x) / x,
    area(function(z) z^(-x - 1) * (z < 1e6), 1, Inf), (1 - 1e6^-x) / x
  )
  program_of <- function(code) translate_vector(function_of_x(code, environment()), 1)$program
  x <- c(0.01, 0.04, 0.2, 0.7)
  for (k in seq(1, length(pairs), by = 2)) {
    exact <- function_of_x(pairs[[k + 1]])
    found <- position_gradients(list(d = 1L, simd = simd_path(), target = program_spec(program_of(pairs[[k]]))), x)
    expect_lt(max(abs(found[1, ] / exact(x) - 1)), 1e-6, label = deparse1(pairs[[k]]))
    slopes <- (exact(x * (1 + 1e-5)) - exact(x * (1 - 1e-5))) / (2e-5 * x)
    expect_lt(max(abs(found[2, ] / slopes - 1)), 1e-4, label = deparse1(pairs[[k]]))
  }
  hopeless <- alist(
    area(function(z) z^(-x - 0.99), 0, 1), area(function(z) (1 - z)^(-x - 0.99), 0, 1),
    area(function(z) 1 / z / log(z)^2 * x, 0, 0.5), area(function(z) abs(z - 0.3)^(x / 9 - 1), 0, 1)
  )
  for (code in hopeless) {
    expect_false(anyNA(run_program(program_of(code), rbind(x))$deferral), label = deparse1(code))
  }
})

test_that("uniroot() takes given end values, and extends its interval as R does", {
  root <- function(...) uniroot(..., tol = 1e-12)$root
  expect_solved(
    root(function(z) sin(z) / z - x / 2, c(0, 3), f.lower = 1),
    root(function(z) 1 / z - x, lower = 0, upper = 9, f.upper = -x, f.lower = Inf),
    root(function(z) log(z) + 2 * sin(5 * z * x), c(0, 9)),
    # The root between the ends has the wrong slope, so R looks further.
    root(function(z) (z - x) * (z + 2) * (z - 5), c(0, 2), extendInt = "upX"),
    tryCatch(root(function(z) x - z, c(0, 2), extendInt = "upX"), error = function(e) -x),
    tryCatch(root(function(z) if (z < -1) stop() else z - 99 * x, 0:1, extendInt = "yes"), error = function(e) -x),
    tryCatch(root(function(z) z - x, c(0, 2), f.lower = 1), error = function(e) -x),
    points = positive_points(1)
  )
  expect_untranslated(root(sin, c(-1, x[1]), maxiter = 3), pattern = "`maxiter` is below")
  expect_untranslated(root(sin, c(-1, x[1]), trace = 1), pattern = "it prints")
})
