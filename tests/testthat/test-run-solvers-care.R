skip_if_not_installed("deSolve")

expect_mended <- function(f, start, truth) {
  expect_silent(fit <- plain(f, start, 1000, seed = 1))
  expect_mean_of_first(fit, truth)
  expect_output(print(fit), "stricter")
  fit
}

test_that("a peak or a pulse that both solvers pass over is found", {
  peak <- function(x) dnorm(x, 37, log = TRUE) + 9 * log(integrate(function(z) 0.01 + dnorm(z, x, 0.05), 0, 100)$value)
  fit <- expect_mended(peak, 37, 37)
  expect_equal(c(fit$log_density), c(dnorm(fit$draws, 37, log = TRUE)) + 9 * log(2), tolerance = 1e-6)
  pulse <- function(t, y, p) list(p * dnorm(t, 41, 0.1))
  dose <- function(x) dnorm(deSolve::ode(0, c(0, 99), pulse, x)[2, 2], 2, log = TRUE) + dnorm(x, log = TRUE)
  expect_equal(translated_values(dose, 1), dnorm(2, log = TRUE) + dnorm(1, log = TRUE))
  expect_mended(dose, 0, 1)
})

test_that("a state below the tolerance, or too few steps, do not shape the posterior", {
  faint <- function(x) dnorm(log(abs(deSolve::ode(1, c(0, 10), decay, x)[2, 2])), -20, log = TRUE)
  expect_mended(faint, 1, 2)
  swing <- function(t, y, p) list(c(y[2], -p^2 * y[1]))
  hurried <- function(x) {
    out <- deSolve::ode(1:0, 0:1, swing, x, maxsteps = 10)
    if (attr(out, "istate")[1] < 0) -Inf else dnorm(x, 10, 3, log = TRUE)
  }
  expect_mended(hurried, 0.01, 10)
})

test_that("a run stops if no care settles its solver", {
  local_internal("most_care", 1)
  lorenz <- function(t, y, p) list(c(10 * (y[2] - y[1]), y[1] * (p - y[3]) - y[2], y[1] * y[2] - 8 / 3 * y[3]))
  chaos <- function(x) dnorm(x, 28, log = TRUE) + deSolve::ode(c(1, 1, 1), c(0, 50), lorenz, x)[2, 2] / 9
  expect_refusal(tmcmc(chaos, 28, 30, adapt = FALSE, seed = 1), "solver", "not reliable.*lsoda")
})

test_that("a surrogate may be as coarse as the user likes", {
  rough <- function(x) dnorm(log(abs(deSolve::ode(1, c(0, 10), decay, x)[2, 2])), -20, log = TRUE)
  exact <- function(x) dnorm(x, 2, 0.1, log = TRUE)
  fit <- tmcmc(exact, 2, 200, kernel = kernel_surrogate(rough), adapt = FALSE, seed = 1)
  expect_true(has_solvers(fit$config, "surrogate"))
  expect_identical(solver_care(fit$config$translation$surrogate$program), 0L)
})
