test_that("the target is only called strictly inside the bounds, even where it piles up on them", {
  density <- function(x) {
    stopifnot(x > c(0, 1, -Inf), x < c(1, Inf, -2))
    dbeta(x[1], 0.1, 0.1, log = TRUE) + dgamma(x[2] - 1, 0.1, log = TRUE) + 1e6 * x[3]
  }
  expect_silent(
    fit <- tmcmc(density, c(0.5, 2, -3), lower = c(0, 1, -Inf), upper = c(1, Inf, -2), seed = 1)
  )
  expect_lt(min(as.matrix(fit)[, 1]), 1e-10)
})

test_that("the map to positions has an inverse, and the Jacobian of its derivative", {
  withr::local_seed(1)
  for (case in 1:200) {
    ends <- sort(rnorm(2) * 10^runif(1, -3, 3))
    bounds <- list(lower = sample(c(ends[1], -Inf), 1), upper = sample(c(ends[2], Inf), 1))
    z <- rnorm(2)
    expect_equal(unconstrain(constrain(z[1], bounds)$point, bounds), z[1], tolerance = 1e-7)
    log_slope <- function(z) log(abs(constrain(z + 1e-4, bounds)$point - constrain(z - 1e-4, bounds)$point))
    log_jacobian <- function(z) constrain(z, bounds)$log_jacobian
    expect_lt(abs(diff(sapply(z, log_jacobian)) - diff(sapply(z, log_slope))), 1e-5)
  }
})

test_that("distant bounds cost no accuracy", {
  for (far in c(1e10, 1e25, .Machine$double.xmax)) {
    fit <- tmcmc(
      target_normal(2, sd = 1e-8), c(1, 1),
      lower = -far, upper = c(far, Inf), chains = 2, seed = 1
    )
    expect_quantiles(fit, 1e-8 * rbind(qnorm(c(0.1, 0.9)), qnorm(c(0.1, 0.9))), c(0.1, 0.9))
  }
})

test_that("bounds are recycled or matched by name", {
  bounds <- function(lower, upper = Inf) new_bounds(lower, upper, c("a", "b", "c"))
  expect_null(bounds(-Inf))
  expect_identical(bounds(0L)$lower, c(0, 0, 0))
  expect_identical(bounds(c(c = 1, a = 2), c(b = 3)), list(lower = c(2, -Inf, 1), upper = c(Inf, 3, Inf)))
  expect_refusal(bounds(c(0, 0)), "length", "`lower` has length 2")
  expect_refusal(bounds(c(z = 0)), "variable", "`lower` refers to `z`")
  expect_refusal(bounds(c(b = 0, 1)), "names", "some elements only")
  expect_refusal(bounds(c(b = 2), 1), "bounds", "for b they are 2 and 1")
  expect_refusal(bounds(1, 1), "bounds", "leave it out")
})

test_that("a start on or beyond a bound is refused without calling the target", {
  for (start in c(0, -1)) {
    expect_refusal(quick(function(x) stop("called"), c(s = start), lower = 0), "start", "s = .*`lower` = 0")
  }
})
