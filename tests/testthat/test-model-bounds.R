test_that("the target is only called strictly inside the bounds, even where it piles up on them", {
  density <- function(x) {
    stopifnot(x > c(0, 1, -Inf), x < c(1, Inf, -2))
    dbeta(x[1], 0.1, 0.1, log = TRUE) + dgamma(x[2] - 1, 0.1, log = TRUE) + 1e6 * x[3]
  }
  expect_silent(
    fit <- plain(density, c(0.5, 2, -3), lower = c(0, 1, -Inf), upper = c(1, Inf, -2), seed = 1)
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
    fit <- plain(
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
  expect_refusal(bounds(1, 1), "bounds", "Every variable is fixed")
  expect_refusal(bounds(c(a = Inf)), "bounds", "for a they are Inf and Inf")
})

test_that("a start beyond a bound is refused without calling the target", {
  never <- function(x) stop("called")
  expect_refusal(quick(never, c(s = -1), lower = 0), "start", "s = -1.*`lower` = 0")
  expect_refusal(quick(never, c(a = 0, b = 2), lower = c(b = 1), upper = c(b = 1)), "start", "b = 2")
})

test_that("a start on a bound is moved inside, and the chain finds the posterior", {
  probs <- c(0.1, 0.5, 0.9)
  density <- function(x) {
    stopifnot(x[1] > 0, x[2] < 1e6, x[3] > -1, x[3] < 1)
    dexp(x[1], 1e4, log = TRUE) + dgamma(1e6 - x[2], 3, log = TRUE) + dbeta((x[3] + 1) / 2, 2, 5, log = TRUE)
  }
  for (adapt in list(adapt_auto(), adapt_auto(optimise = FALSE))) {
    fit <- plain(
      density, c(0, 1e6, 1), lower = c(0, -Inf, -1), upper = c(Inf, 1e6, 1), adapt = adapt, chains = 2, seed = 1
    )
    expect_quantiles(fit, rbind(qexp(probs, 1e4), 1e6 - qgamma(1 - probs, 3), 2 * qbeta(probs, 2, 5) - 1), probs)
  }
})

test_that("equal bounds fix a variable, which every kernel and diagnostic then leaves alone", {
  skip_if_sanitizing()
  held <- function(kernel, ...) {
    tmcmc(
      function(p) dgamma(p[["a"]], p[["shape"]], log = TRUE) + dnorm(p[["c"]], p[["a"]], log = TRUE),
      c(a = 1, shape = 4, c = 1), 20000,
      lower = c(a = 0, shape = 4), upper = c(shape = 4), kernel = kernel, chains = 2, seed = 1, ...
    )
  }
  kernels <- list(
    kernel_additive(), kernel_surrogate(), kernel_surrogate(target_normal(3, mean = 4, sd = 3)),
    kernel_tempered(rungs = 3, hottest = 0.1), kernel_multiplicative(), kernel_add_mult("a"),
    kernel_blocks(list("c", "a"), list(kernel_sinh(), kernel_rwm()))
  )
  for (fit in c(lapply(kernels, held), list(held(kernel_additive(), morph = morph_isotropic())))) {
    draws <- as.array(fit)
    expect_true(all(draws[, , "shape"] == 4))
    for (name in c("a", "c")) expect_within_error(mean(draws[, , name]), 4, batch_error(draws[, , name]))
  }
  fit <- held(kernel_additive())
  expect_null(attr(summary(fit), "advice"))
  expect_identical(suppressMessages(tmcmc_until(fit, seconds = 20))$stopped, "goals")
  expect_identical(dim(tune_kernel(fit, n_iter = 1000, seed = 1)$cov), c(2L, 2L))
  expect_silent(compared <- compare_kernels(std_normal, c(0, 1), lower = c(-Inf, 1), upper = c(Inf, 1), seed = 1))
  expect_false(anyNA(compared))
})
