# No scout gets from one of these modes to the other.
far_apart <- function(x, weight) {
  max(log(weight) - (x[1] - 700)^2 / 2, log1p(-weight) - (x[1] + 300)^2 / 2) - sum(x[-1]^2) / 2
}

dispersed <- function(d, weight, n_iter = 500, kernel = kernel_auto(), ...) {
  starts <- cbind(c(701, -301, -299), matrix(0, 3, d - 1))
  tmcmc(far_apart, starts, n_iter, weight = weight, kernel = kernel, seed = 1, ...)
}

test_that("chains that begin in different modes all jump between them, with the right weights", {
  for (d in c(2, 60)) {
    expect_silent(fit <- dispersed(d, 0.7))
    upper <- fit$draws[, , 1] > 0
    expect_within_error(colMeans(upper), 0.7, sqrt(3) * batch_error(upper))
  }
  expect_identical(tmcmc_continue(dispersed(60, 0.7, 200, cores = 2), 300)$draws, fit$draws)
  expect_identical(fit$chains[[1]]$first_point[1], 701)
})

test_that("a chain that begins in a negligible mode leaves it", {
  expect_silent(fit <- dispersed(2, 1e-30))
  expect_true(all(fit$draws[, , 1] < 0))
})

test_that("chains that stop at different places on one plateau do not begin again", {
  plateau <- function(x) -sum(pmax(abs(x) - 5, 0)^2)
  fit <- tmcmc(plateau, rbind(c(-4, 4), c(4, -4)), 100, kernel = kernel_auto(), seed = 1)
  expect_null(fit$config$known_peaks)
})
