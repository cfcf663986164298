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
  expect_length(fit$config$known_peaks, 0)
})

test_that("hierarchical models share modes of a latent variable and of a scale, and begin again only for those", {
  y <- withr::with_seed(1, rnorm(30, 0, 1.2))
  effects <- function(tau, u) sum(dnorm(u, 0, tau, log = TRUE), dnorm(y, u, log = TRUE)) - tau
  run <- function(density, ms, taus = c(1, 1)) {
    starts <- Map(function(m, tau) list(m = m, tau = param_real(tau, 0), u = numeric(30)), ms, taus)
    tmcmc(density, starts, 1000, kernel = kernel_auto(), seed = 1)
  }
  of_latent <- function(m, tau, u) far_apart(m, 0.7) + effects(tau, u)
  of_scale <- function(m, tau, u) far_apart(m, 0.7) + sum(dnorm(u, 0, tau * exp(m / 700), log = TRUE)) - log(tau)^2
  for (density in list(of_latent, of_scale)) {
    upper <- run(density, c(700, -300))$draws[, , 1] > 0
    expect_within_error(colMeans(upper), 0.7, sqrt(2) * batch_error(upper))
  }
  for (prior in list(function(m) -m^2, function(m) dcauchy(m, log = TRUE))) {
    density <- function(m, tau, u) prior(m) + effects(tau, u)
    # The Cauchy tail brings in leapfrog moves, which in some runs diverge in the funnel and rightly say so.
    fit <- suppressWarnings(run(density, c(-3, 3), c(0.1, 10)), classes = "tmcmc_warning_divergences")
    expect_length(fit$config$known_peaks, 0)
  }
})

test_that("fits that were made in different modes keep their draws when they are combined and continued", {
  one <- function(start, seed) tmcmc(far_apart, start, 100, weight = 0.7, kernel = kernel_auto(), seed = seed)
  both <- quietly(tmcmc_combine(one(-300, 1), one(-299, 2)))
  both$chains[[2]]$peak$position <- 700
  expect_identical(quietly(tmcmc_continue(both, 10))$draws[1:100, , ], both$draws[, , ])
})
