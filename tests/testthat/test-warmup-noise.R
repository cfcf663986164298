probs <- c(0.1, 0.5, 0.9)

noisy_normal <- function(sd, centre = 0, width = 1) {
  function(x) -sum(((x - centre) / width)^2) / 2 + stats::rnorm(1, 0, sd)
}

test_that("noise of up to 2 is measured, and the draws are right", {
  for (sd in c(1.2, 2)) {
    for (kernel in list(kernel_additive(), kernel_surrogate())) {
      target <- noisy_normal(sd, c(1, 30), c(0.01, 3))
      expect_silent(fit <- tmcmc(target, c(0, 0), 40000, kernel = kernel, chains = 2, seed = 1))
      expect_quantiles(fit, c(1, 30) + outer(c(0.01, 3), qnorm(probs)), probs, min_ess = 300)
      pairs <- sum(vapply(fit$chains, function(chain) chain$noise$pairs, 0))
      expect_within_error(measured_noise(fit)$sd, sd, sd * sqrt((pi / 2 - 1) / pairs))
      expect_output(print(fit), "Noise in the log density: sd [12]")
    }
  }
})

test_that("random-walk Metropolis is tuned to the optimum of Sherlock, Thiery, Roberts and Rosenthal", {
  # They give a rate of 7.001% at a variance of 3.283.
  sd <- sqrt(3.283)
  expect_equal(best_relative_acceptance(sd) * 2 * pnorm(-sd / sqrt(2)), 0.07001, tolerance = 1e-3)
  fit <- rwm(noisy_normal(sd), numeric(10), 20000, adapt = adapt_scale(), warmup = 15000, chains = 8, seed = 1)
  # The fresh estimates that free a chain in warm-up make the tuning a little inexact.
  expect_mean(acceptance_rate(fit), 0.07, 0.005)
})

test_that("a particle filter gives the posterior of the Kalman filter", {
  withr::local_seed(1)
  y <- c(stats::filter(rnorm(20), 0.7, "recursive")) + rnorm(20)
  kalman <- function(phi) {
    mean <- total <- 0
    variance <- 1
    for (observed in y) {
      total <- total + dnorm(observed, mean, sqrt(variance + 1), log = TRUE)
      gain <- variance / (variance + 1)
      mean <- phi * (mean + gain * (observed - mean))
      variance <- phi^2 * gain + 1
    }
    total
  }
  particles <- function(phi) {
    state <- rnorm(10)
    total <- 0
    for (observed in y) {
      weight <- dnorm(observed, state)
      total <- total + log(sum(weight) / 10)
      state <- phi * state[sample.int(10, 10, TRUE, weight + 1e-300)] + rnorm(10)
    }
    total
  }
  grid <- seq(-0.9995, 0.9995, 0.001)
  mass <- cumsum(exp(sapply(grid, kalman)))
  quantiles <- rbind(approx(mass / max(mass), grid + 0.0005, probs)$y)
  for (kernel in list(kernel_additive(), kernel_surrogate())) {
    fit <- tmcmc(particles, -0.9, 15000, kernel = kernel, lower = -1, upper = 1, seed = 1)
    expect_quantiles(fit, quantiles, probs, min_ess = 200)
    expect_gt(measured_noise(fit)$sd, 1.2)
  }
})

test_that("an estimate that is often zero is tuned for", {
  calls <- 0
  # Approximate Bayesian computation, with a match at the start.
  matches <- function(x) {
    calls <<- calls + 1
    if (abs(rnorm(1, x)) < 0.2 || calls == 1) 0 else -Inf
  }
  fit <- plain(matches, 0, 60000, seed = 1)
  squares <- matrix(as.matrix(fit)^2)
  expect_within_error(mean(squares), 1 + 0.2^2 / 3, batch_error(squares))
  expect_output(print(fit), "-Inf in [89][0-9]% of calls")
})

test_that("every scheme and kind of model keeps its step under noise", {
  target <- noisy_normal(1.5)
  for (adapt in list(adapt_auto(optimise = FALSE), adapt_scale(), adapt_atchade(TRUE), adapt_scam(), adapt_rama())) {
    expect_gt(jump_size(plain(target, c(0, 0), 3000, adapt = adapt, warmup = 4000, seed = 1)), 0.08)
  }
  for (kernel in list(kernel_multiple_try(), kernel_blocks(list(1, 2)), kernel_tempered(rungs = 3))) {
    expect_gt(jump_size(tmcmc(target, c(0, 0), 3000, kernel = kernel, warmup = 4000, seed = 1)), 0.08)
  }
  varying <- ttmcmc(function(x) target(x) - length(x), 0, 3000, max_dim = 3, warmup = 3000, seed = 1)
  expect_gt(varying$chains[[1]]$kernel$kernels[[1]]$scale$ell, 0.3)
  expect_output(print(varying), "Noise in the log density")
})

test_that("a given acceptance rate keeps its meaning", {
  fit <- plain(noisy_normal(1), c(0, 0), adapt = adapt_auto(acceptance = 0.2), chains = 8, seed = 1)
  expect_mean(acceptance_rate(fit), 0.2, 0.005)
})

test_that("too much noise gets a warning that says how many more particles are needed", {
  said <- collect_warnings(fit <- plain(noisy_normal(4.5), 0, 2000, warmup = 8000, seed = 1))
  expect_s3_class(said[[1]], "tmcmc_warning_noise")
  expect_match(conditionMessage(said[[1]]), "about ([7-9]|1[01])[.0-9]* times as many particles")
  expect_match(attr(summary(fit), "advice"), "particles", all = FALSE)
})

test_that("an exact target is not taken for a noisy one, even if it draws random numbers", {
  fit <- plain(function(x) list(std_normal(x), new = rnorm(1, x)), 1, 10, seed = 1)
  expect_null(fit$chains[[1]]$noise)
})

test_that("a translated target is not noisy because R rounds it differently", {
  distances <- outer(1:11, 1:11, "-")^2
  density <- function(range, z) {
    field <- crossprod(chol(exp(-distances / (2 * range^2)) + diag(1e-10, 11)), z)
    sum(dnorm(z, log = TRUE), dpois(1:11, exp(field), log = TRUE), dgamma(range, 25, 8, log = TRUE))
  }
  init <- list(range = param_real(3.1, 0), z = sin(1:11))
  fit <- suppressWarnings(plain(density, init, 10, warmup = 300, seed = 1))
  expect_true(has_program(fit$config, "target"))
  expect_null(fit$chains[[1]]$noise)
})
