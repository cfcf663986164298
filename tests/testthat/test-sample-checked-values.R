# A function that cannot be translated, with a stand-in that may be wrong.
local_stand_in <- function(real, stand_in, env = parent.frame()) {
  withr::defer(rm("hidden_density", envir = globalenv()), env)
  assign("hidden_density", real, globalenv())
  withr::local_options(tmcmc.stand_ins = list(hidden_density = stand_in), .local_envir = env)
  function_of_x(quote(hidden_density(x)))
}

translated_density <- function(f, x, ...) log_density(target_r(f, translate = TRUE, ...), x)

test_that("a wrong program is an error that shows both values", {
  f <- local_stand_in(function(x) -x^2, function(x) -abs(x))
  expect_refusal(translated_density(f, 2), "translate", "it gives -2, but R gives -4")
  expect_refusal(log_gradient(f, 2), "gradient", "it gives -2, but R gives -4")
  expect_refusal(log_gradient(target_r(f, translate = TRUE), 2), "translate", "difference from R's value")
  expect_identical(log_density(f, 2), -4)
  # Far below the best of the points, too.
  expect_refusal(translated_density(f, cbind(c(1, 1e4))), "translate", "R gives -1e\\+08")
})

test_that("a wrong slope is found where the value is right", {
  f <- local_stand_in(function(x) -x^2, function(x) -abs(x))
  expect_identical(translated_density(f, 1), -1)
  expect_refusal(log_gradient(f, 1), "gradient", "difference from R's value")
})

test_that("a point that is left to R does not hide a wrong one", {
  f <- local_stand_in(function(x) -x^2, function(x) if (x < 0) warning("only R") else -x)
  expect_identical(translated_density(f, cbind(c(-3, 1))), c(-9, -1))
  expect_refusal(log_gradient(f, cbind(c(-3, 2))), "gradient", "R gives -4")
})

test_that("among many points R sees few, with the extremes and each kind of value", {
  calls <- 0
  real <- function(x) {
    calls <<- calls + 1
    -x^2
  }
  points <- cbind(withr::with_seed(1, sample(1e4)) / 1e4)
  with_stand_in <- function(stand_in) translated_density(local_stand_in(real, stand_in), points)
  expect_equal(with_stand_in(function(x) -x^2), -c(points)^2)
  expect_lt(calls, 300)
  for (wrong in c(NaN, -Inf, 5, -5)) {
    expect_refusal(with_stand_in(function(x) if (x == 0.4321) wrong else -x^2), "translate", "0.4321")
  }
  expect_refusal(with_stand_in(function(x) if (x == 1) -0.5 else -x^2), "translate", "R gives -1")
})

test_that("R says which kind of value is not finite, and where its density underflows", {
  f <- local_stand_in(function(x) log(dlnorm(x)), function(x) dnorm(log(x), log = TRUE) - log(x))
  points <- c(-1, 0, 1, 1e30)
  expect_equal(translated_density(f, cbind(points)), c(-Inf, -Inf, dnorm(0, log = TRUE), -Inf))
  expect_equal(c(log_gradient(f, cbind(points))), c(NaN, NaN, -1, NaN))
})

test_that("a program that misses the end of the support is an error", {
  f <- local_stand_in(function(x) dexp(x, log = TRUE), function(x) -x)
  expect_refusal(translated_density(f, -1), "translate", "R gives -Inf")
})

test_that("names, lists, further values and rejected errors are no false alarm", {
  f <- function(p) if (p[["s"]] < 0) stop("negative") else list(-p[["s"]] * p[["a"]], twice = 2 * p)
  points <- rbind(c(a = 1, s = 2), c(1, -1))
  expect_equal(translated_density(f, points, on_error = "reject"), c(-2, NaN))
  expect_error(translated_density(f, points), "negative")
  expect_equal(log_gradient(f, c(a = 1, s = 1e-9)), c(a = -1e-9, s = -1))
})

test_that("rounding and the tolerance of a solver are no false alarm", {
  y <- 1e8 + withr::with_seed(1, rnorm(500))
  cancelling <- function(x) -(sum(y^2) - 2 * x * sum(y) + sum(rep(x, 500)^2)) / 1e6
  points <- 1e8 + seq(-50, 50, length.out = 30)
  expect_equal(translated_density(cancelling, cbind(points)), sapply(points, cancelling), tolerance = 0.05)
  skip_if_not_installed("deSolve")
  loose <- function(x) 100 * deSolve::ode(1, c(0, 2), decay, x, rtol = 1e-3, atol = 1e-3)[2, 2]
  rates <- seq(0.1, 2, length.out = 20)
  expect_equal(translated_density(loose, cbind(rates)), 100 * exp(-2 * rates), tolerance = 1e-2)
  expect_equal(c(log_gradient(loose, cbind(rates))), -200 * exp(-2 * rates), tolerance = 1e-2)
})

test_that("a point that only R can solve gets R's value and slope", {
  # R goes on past a NaN, as if it were positive.
  holed <- function(x) function(z) if (z > x + 0.01 && z < 2.9) NaN else exp(z) - exp(x)
  f <- function(x) tryCatch(0 * uniroot(holed(x / 9), c(-9, 3))$root, error = function(e) -Inf) - x^2
  expect_identical(translated_values(f, 1), -Inf)
  expect_identical(translated_density(f, 1), -1)
  expect_equal(log_gradient(f, 1), -2)
})

test_that("whichever solver passes over a peak, the value is right", {
  area <- function(x) integrate(dnorm, -Inf, Inf, mean = x, sd = 0.2)$value
  expect_lt(area(15.5), 0.01)
  expect_equal(translated_density(area, 15.5), 1, tolerance = 1e-4)
  skip_if_not_installed("deSolve")
  dose <- function(x) deSolve::ode(0, c(0, 99), function(t, y, p) list(dnorm(t, p, 0.3)), x)[2, 2]
  expect_lt(translated_values(dose, 2), 0.9)
  expect_equal(translated_density(dose, 2), 1, tolerance = 1e-4)
})

test_that("a stable logarithm keeps its value where R's is lost", {
  points <- c(1, 10, 50)
  expect_equal(translated_density(function(x) log(1 - pnorm(x)), cbind(points)), pnorm(-points, log.p = TRUE))
})
