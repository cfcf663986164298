careful_value <- function(f, x, pieces = 256) {
  config <- tmcmc(function(x) 0, x, 1, adapt = FALSE, seed = 1)$config
  config$target$fun <- f
  c(careful_in_r(config, "target", pieces)(matrix(x)))
}

test_that("at stricter settings, R's integrals and roots are right where they usually are not", {
  for (ends in list(c(0, Inf), c(-Inf, Inf), c(-Inf, 50), c(0, 900))) {
    area <- function(x) integrate("dnorm", ends[1], ends[2], x, sd = 0.1)$value
    expect_lt(area(30), 0.5)
    expect_equal(careful_value(area, 30), 1, tolerance = 1e-7)
  }
  root <- function(x) 1e9 * uniroot(function(z, k) z^3 - k, 0:1, x)$root
  expect_equal(careful_value(root, 8e-27), 2, tolerance = 1e-6)
  expect_identical(careful_value(function(x) integrate(function(z) x / z, 0, 1)$value, 1), NaN)
})

test_that("at stricter settings, deSolve finds a pulse, and keeps its events, arguments and fixed steps", {
  skip_if_not_installed("deSolve")
  pulse <- function(t, y, p, when) list(dnorm(t, when, 0.1) + 0 * y[["a"]])
  double <- list(func = function(t, y, p, when) 2 * y, time = 90)
  for (method in c("lsoda", "ode45", "bdf", "daspk")) {
    f <- function(x) deSolve::ode(c(a = 1), c(0, 90, 99), pulse, NULL, method, when = x, events = double)[3, "a"]
    expect_equal(careful_value(f, 41), 4, tolerance = 1e-6)
  }
  expect_equal(careful_value(function(x) deSolve::ode(1, 1:0, function(t, y, p) list(x * y))[2, 2], 1), exp(-1))
  expect_identical(careful_value(function(x) deSolve::ode(1, 0:1, decay, x, "euler")[2, 2], 3), -2)
  # The last row is then at the time where deSolve gave up.
  blow_up <- function(x) deSolve::ode(1, 0:1, function(t, y, p) list(p * y^2), x, maxsteps = 200)[2, 2]
  expect_silent(expect_identical(careful_value(blow_up, 2, pieces = 0), NaN))
})

test_that("a run that must go on in R stops if R's solver is wrong at its draws", {
  y <- 5 + 0.1 * qnorm(ppoints(20))
  left_to_r <- function(lower) {
    function(mu) {
      if (mu > 5.03) warning("far")
      sum(dnorm(y, mu, 0.1, log = TRUE)) - 20 * log(integrate(dnorm, lower, 2 * 5 - lower, mu, 0.1)$value)
    }
  }
  missing_peak <- function(mu) left_to_r(4)(mu) - 20 * log(integrate(dnorm, 0, Inf, mu, 0.1)$value)
  expect_refusal(plain(missing_peak, 5, 300, seed = 1), "solver", "R's own solver is wrong.*integrate")
  expect_warning(plain(left_to_r(4), 5, 300, seed = 1), "far")
})

test_that("a start that R's solver spoils is named as such", {
  f <- function(mu) -log(integrate(dnorm, 0, Inf, mu)$value)
  expect_refusal(plain(f, 300, 10), "start", "R's own solver is wrong there.*integrate")
  expect_no_match(tryCatch(plain(f, -300, 10), error = conditionMessage), "solver")
})

test_that("a point that only R can solve gets R's value and slope", {
  skip_if_not_installed("deSolve")
  local_internal("most_steps", 1)
  f <- function(x) deSolve::ode(1, 0:1, decay, x, rtol = 1e-10, atol = 1e-10)[2, 2]
  expect_equal(log_density(target_r(f, translate = TRUE), 3), exp(-3), tolerance = 1e-7)
  expect_equal(log_gradient(f, 3), -exp(-3), tolerance = 1e-4)
})
