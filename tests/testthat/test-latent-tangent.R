test_that("a guide sees through a solver as it does through the closed form", {
  skip_if_not_installed("deSolve")
  times <- 1:5
  levels <- withr::with_seed(1, exp(2 - 0.4 * times) + matrix(rnorm(20, 0, 0.02), 5))
  with_curve <- function(curve) {
    function(tau, u) normal(levels, sapply(1:4, function(j) curve(u[j, ])), 0.02) + normal(u, 0, tau) + normal(tau)
  }
  solved <- function(p) deSolve::ode(exp(p[1]), c(0, times), function(t, y, k) list(-k * y), exp(p[2]))[-1, 2]
  init <- list(tau = positives(), u = matrix(c(2, log(0.4)), 4, 2, byrow = TRUE))
  found <- lapply(list(solved, function(p) exp(p[1] - exp(p[2]) * times)), function(curve) {
    structure_of(with_curve(curve), init)
  })
  expect_identical(found[[1]]$scales, "tau")
  draws <- found[[1]]$position + withr::with_seed(2, matrix(rnorm(9 * 12, 0, 0.005), 9))
  densities <- lapply(found, function(one) {
    guide_density(guide_of_draws(one$is_scale, draws, one$model), draws, one$model)
  })
  # Only the solver's own second derivative is missing, times residuals that are small.
  expect_gt(sd(densities[[2]]), 1)
  expect_lt(max(abs(densities[[1]] - densities[[2]])), 0.05 * diff(range(densities[[2]])))
})
