test_that("coordinates that are mapped together get what each would get alone", {
  withr::local_seed(1)
  lower <- rep(c(-Inf, 0, 2, 0, -3, -1, 1, -Inf), c(9, 300, 7, 20, 8, 7, 2, 7))
  upper <- rep(c(Inf, Inf, Inf, 1, -1, 1, Inf, 0), c(9, 300, 7, 20, 8, 7, 2, 7))
  alone <- function(z) Map(function(z, lower, upper) constrain(z, list(lower = lower, upper = upper)), z, lower, upper)
  # The wider positions go beyond the last double before a bound.
  for (z in list(rnorm(360), rnorm(360, 0, 30), -abs(rnorm(360, 0, 500)))) {
    found <- constrain(z, list(lower = lower, upper = upper))
    expect_equal(found$point / vapply(alone(z), `[[`, 0, "point"), rep(1, 360), tolerance = 1e-14)
    expect_equal(found$log_jacobian, sum(vapply(alone(z), `[[`, 0, "log_jacobian")), tolerance = 1e-13)
  }
  for (at in c(1, 20, 320)) {
    for (z in c(NaN, Inf, -Inf)) {
      expect_identical(constrain(replace(numeric(360), at, z), list(lower = lower, upper = upper))$log_jacobian, -Inf)
    }
  }
})

test_that("their slopes are those of the map and its Jacobian", {
  bounds <- list(lower = rep(c(-Inf, 1, 0), each = 8), upper = rep(c(Inf, Inf, 2), each = 8))
  program <- translate_vector(function(x) sum(seq_along(x) * x), 24)$program
  model <- list(d = 24L, simd = simd_path(), bounds = bounds, target = program_spec(program))
  z <- c(ordinary_points(24, 1))
  values <- function(step) position_gradients(model, z + step * diag(24))[1, ]
  expect_equal(position_gradients(model, z)[-1], (values(1e-5) - values(-1e-5)) / 2e-5, tolerance = 1e-7)
})
