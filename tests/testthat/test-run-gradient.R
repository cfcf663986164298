probs <- c(0.05, 0.5, 0.95)
gamma_shapes <- function(x, shapes) sum((shapes - 1) * log(x) - x)
gamma_slopes <- function(x, shapes) (shapes - 1) / x - 1

with_gradient <- function(gradient, ..., kernel = kernel_leapfrog(), translate = FALSE, on_error = "stop") {
  target <- target_r(gamma_shapes, gradient = gradient, translate = translate, on_error = on_error)
  tmcmc(target, c(a = 1, b = 1), ..., shapes = 2:3, lower = 0, kernel = kernel, seed = 1)
}

test_that("the user's gradient drives the moves, in this process and in others", {
  fit <- with_gradient(gamma_slopes, 3000, chains = 2)
  expect_quantiles(fit, outer(2:3, probs, function(shape, p) qgamma(p, shape)), probs, min_ess = 1500)
  expect_same_run(with_gradient(gamma_slopes, 3000, chains = 2, cores = 2), fit)
})

test_that("a wrong gradient is refused at the start, with the variable", {
  wrong <- list(
    function(x, shapes) -gamma_slopes(x, shapes), function(x, shapes) gamma_slopes(x, shapes) * c(1, 1.05),
    function(x, shapes) c(0, 1), function(x, shapes) c(0, NaN)
  )
  for (gradient in wrong) {
    for (translate in c(FALSE, NA)) {
      expect_refusal(with_gradient(gradient, translate = translate), "gradient", "does not match .* for [ab]")
    }
  }
  expect_refusal(with_gradient(function(x, shapes) 1), "return_value", "`gradient` must return 2 numbers")
  expect_refusal(with_gradient(function(x, shapes) stop("no slope")), "target", "start of chain 1.*no slope")
})

test_that("a right gradient is accepted at a kink, at a wall, and at any scale", {
  cases <- list(
    list(function(x) -sum(abs(x)), function(x) ifelse(x < 0, 1, -1), c(0, 0)),
    list(function(x) if (x < 0) -Inf else -x, function(x) -1, 0),
    list(function(x) -sum((x / c(1e-8, 1e8))^2) - 1e9, function(x) -2 * x / c(1e-8, 1e8)^2, c(1e-8, 1e8))
  )
  for (case in cases) {
    expect_s3_class(quick(target_r(case[[1]], gradient = case[[2]]), case[[3]], 1), "tmcmc_fit")
  }
})

test_that("an error in the gradient stops the run, unless errors are rejections", {
  fragile <- function(x, shapes) if (x[1] > 6) stop("too far") else gamma_slopes(x, shapes)
  expect_refusal(with_gradient(fragile), "target", "too far")
  fit <- with_gradient(fragile, 3000, on_error = "reject", chains = 2)
  expect_quantiles(fit, outer(2:3, probs, function(shape, p) qgamma(p, shape)), probs)
})

test_that("Hamiltonian moves refuse a target with no gradient, and say why", {
  noisy <- function(x) -x^2 + runif(1)
  for (kernel in list(kernel_leapfrog(), kernel_mixture(kernel_additive(), kernel_leapfrog()))) {
    expect_refusal(quick(noisy, 0, kernel = kernel), "gradient", "runif.*gradient = ")
  }
  expect_refusal(quick(skewed$compiled(), c(3, 2, 2, 7), kernel = kernel_leapfrog()), "gradient", "compiled")
})
