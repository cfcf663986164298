expect_short_warmup <- function(again, first) expect_lt(sum(warmup_lengths(again)) / sum(warmup_lengths(first)), 0.5)

expect_means <- function(fit, truth) {
  table <- summary(fit)[seq_along(truth), ]
  expect_gt(min(table$ess_bulk), 400)
  expect_within_error(table$mean, truth, table$mcse_mean)
}

test_that("a refit has the new posterior, after less than half the warm-up", {
  # Under this prior, the coefficients' means are those of least squares.
  density <- function(b, sigma, x, y) sum(dnorm(y, b[1] + b[2] * x, sigma, log = TRUE)) - log(sigma)
  init <- list(b = c(0, 0), sigma = param_real(1, lower = 0))
  for (kernel in list(kernel_additive(), kernel_auto(), kernel_surrogate(), kernel_leapfrog())) {
    first <- tmcmc(density, init, 1000, x = cars$speed, y = cars$dist, kernel = kernel, chains = 2, seed = 1)
    again <- expect_silent(plain(density, reloaded(first), x = cars$speed[-49], y = cars$dist[-49], seed = 2))
    expect_means(again, coef(lm(dist ~ speed, cars[-49, ])))
    expect_short_warmup(again, first)
    expect_identical(again$config[c("bounds", "kernel")], first$config[c("bounds", "kernel")])
    expect_short_warmup(plain(density, again, 10, x = cars$speed, y = cars$dist, seed = 3), first)
  }
})

test_that("carrying moves follow the new data", {
  density <- function(mu, tau, theta, y) {
    dnorm(mu, 0, 5, log = TRUE) - tau + sum(dnorm(theta, mu, tau, log = TRUE), dnorm(y, theta, 1, log = TRUE))
  }
  y <- withr::with_seed(1, rnorm(30, 1, 1.3))
  init <- list(mu = 0, tau = param_real(1, 0), theta = numeric(30))
  first <- tmcmc(density, init, 500, y = y, kernel = kernel_auto(), chains = 2, seed = 1)
  y[1:2] <- c(4, 3)
  again <- plain(density, first, 4000, y = y, seed = 2)
  expect_s3_class(main_move(again), "tmcmc_move_carry")
  expect_short_warmup(again, first)
  grid <- expand.grid(mu = seq(-1, 3.5, 0.01), tau = seq(0.0025, 3, 0.005))
  variances <- 1 + grid$tau^2
  squares <- sum((y - mean(y))^2) + 30 * (grid$mu - mean(y))^2
  mass <- dnorm(grid$mu, 0, 5) * exp(-grid$tau - 15 * log(variances) - squares / (2 * variances))
  expect_means(again, colSums(grid * mass) / sum(mass))
})

test_that("warm-up goes on after a change that is not small", {
  density <- function(x, centre, sd) sum(dnorm(x, centre, sd, log = TRUE))
  for (kernel in list(kernel_additive(), kernel_auto(), kernel_leapfrog())) {
    first <- tmcmc(density, numeric(3), 100, centre = 0, sd = 1, kernel = kernel, chains = 2, seed = 1)
    again <- plain(density, first, centre = c(300, 0, -5), sd = c(1, 100, 0.01), seed = 2)
    expect_means(again, c(300, 0, -5))
    expect_equal(summary(again)$sd / c(1, 100, 0.01), rep(1, 3), tolerance = 0.1)
  }
})

test_that("a refit leaves a mode that the new data have emptied, and keeps its tuning if they have not", {
  time <- 1:40
  noise <- withr::with_seed(1, matrix(rnorm(120, 0, 0.5), 40))
  density <- function(w) sum(dnorm(y, sin(w * time), 0.5, log = TRUE))
  exact_mean <- function(grid = seq(0, 3, 0.0005)) weighted.mean(grid, exp(vapply(grid, density, 0)))
  for (kernel in list(kernel_additive(), kernel_auto(), kernel_leapfrog())) {
    y <- sin(0.5 * time) + noise[, 1]
    first <- tmcmc(density, c(w = 0.5), 200, lower = 0, upper = 3, kernel = kernel, seed = 1)
    y <- sin(0.5 * time) + noise[, 2]
    expect_short_warmup(plain(density, first, 10, seed = 2), first)
    y <- sin(2 * time) + noise[, 3]
    again <- plain(density, first, 4000, seed = 2)
    expect_means(again, exact_mean())
    expect_null(again$chains[[1]]$warmup$inherited)
  }
})

test_that("a refit weighs a mode that the new data add", {
  density <- function(x, share) log(share * exp(-sum((x + 6)^2) / 2) + (1 - share) * exp(-sum((x - 6)^2) / 2))
  first <- tmcmc(density, c(5, 5), 200, share = 0, kernel = kernel_auto(), seed = 1)
  expect_means(plain(density, first, share = 0.6, seed = 2), c(-1.2, -1.2))
  first <- plain(density, c(5, 5), 200, share = 0, seed = 1)
  expect_warning(plain(density, first, 200, share = 0.6, seed = 2), class = "tmcmc_warning_modes")
})

test_that("a refit finds what a fresh fit would find from the first start, however many fits lie between", {
  # The valley is too deep for any search that begins at the old mode.
  density <- function(x, gain) max(-sum((x - 100)^2), gain - sum((x - c(20, 180))^2)) / 2
  for (adapt in list(adapt_auto(), adapt_auto(scout = FALSE))) {
    first <- plain(density, c(20, 170), 10, gain = -1e6, adapt = adapt, seed = 1)
    second <- plain(density, first, 10, gain = -1e6, seed = 2)
    expect_means(plain(density, second, gain = 100, seed = 3), c(20, 180))
  }
})

test_that("a refit searches within its new bounds, even if they exclude the first start", {
  density <- function(x) log(dnorm(x, 1, 0.1) + 1e6 * dnorm(x, 4, 0.1))
  first <- plain(density, 0.2, 10, lower = 0, upper = 2, seed = 1)
  expect_means(plain(density, first, lower = 0.3, upper = 5, seed = 2), 4)
})

test_that("a refit takes the kind of move that the new target needs", {
  first <- tmcmc(function(x) -sum(x^2) / 2, numeric(10), 10, kernel = kernel_auto(), seed = 1)
  funnel <- function(x) dnorm(x[1], 0, 3, log = TRUE) + sum(dnorm(x[-1], 0, exp(x[1] / 2), log = TRUE))
  again <- plain(funnel, first, 4000, seed = 2)
  expect_s3_class(main_move(again), "tmcmc_move_carry")
  expect_quantiles(again, rbind(qnorm(c(0.05, 0.5), 0, 3)), c(0.05, 0.5))
})

test_that("arguments that are given take the place of the fit's", {
  first <- plain(std_normal, c(a = 1, b = 1), 50, lower = c(a = 0), keep = "b", chains = 2, seed = 1)
  again <- plain(std_normal, first, 500, chains = 3, seed = 2)
  expect_identical(dim(as.array(again)), c(500L, 3L, 2L))
  expect_gt(min(as.matrix(again)[, "a"]), 0)
  expect_lt(min(as.matrix(plain(std_normal, first, 500, lower = -Inf, seed = 2))[, "a"]), 0)
  expect_s3_class(rwm(std_normal, first, 10, seed = 2)$config$kernel, class(kernel_rwm())[1])
  expect_identical(warmup_lengths(plain(std_normal, first, 10, warmup = 100, seed = 2)), c(100, 100))
})

test_that("every kind of variable and kernel can be fitted again", {
  init <- list(
    w = param_simplex(c(0.5, 0.5)), k = param_integer(2, 0, 9), s = param_covariance(diag(2)),
    o = param_ordered(1:2, 0), angle = param_circular(1), f = param_fixed(3)
  )
  density <- function(w, k, s, o, angle, f) sum(log(w), dpois(k, f, log = TRUE), -diag(s), -o, cos(angle))
  for (kernel in list(kernel_additive(), kernel_auto(), kernel_tempered(rungs = 2))) {
    first <- suppressWarnings(tmcmc(density, init, 20, kernel = kernel, warmup = 1000, seed = 1))
    again <- suppressWarnings(plain(density, first, 200, warmup = 1000, seed = 2))
    expect_identical(again$config$bounds, first$config$bounds)
    expect_identical(unname(apply(as.matrix(again), 2, sd) > 0), colnames(as.matrix(again)) != "f")
  }
})

test_that("a refit that is interrupted resumes exactly", {
  first <- plain(target_r(std_normal, translate = FALSE), c(0, 0), 20, chains = 2, seed = 1)
  expected <- plain(target_r(std_normal, translate = FALSE), first, 20, seed = 2)
  in_first_window <- expected$chains[[1]]$warmup$guess_calls + 150
  expect_error(plain(failing_at(in_first_window), first, 20, seed = 2), "gave up")
  expect_identical(as.array(expect_silent(tmcmc_continue(reloaded(tmcmc_last_fit())))), as.array(expected))
})

test_that("a fit that does not suit the target is refused with the cause", {
  first <- quick(function(a, b) -a^2 - b^2, list(a = 0, b = 0))
  expect_error(plain(function(a, b, c) -a^2 - b^2 - c^2, first), "\\bc\\b", class = "tmcmc_error")
  expect_refusal(plain(function(a, b) -Inf, first), "start")
  varying <- ttmcmc(target_normal(), list(a = 0), 20, max_dim = 3, warmup = 100, seed = 1)
  expect_refusal(plain(std_normal, varying), "argument", "tmcmc_continue")
})

test_that("the commonest slips get a hint", {
  fit <- quick(function(b, s) -sum(b^2, s^2), list(b = c(0, 0), s = 0))
  expect_error(quick(function(b, s) -sum(b^2, s^2), coef(fit)), "`init = fit`", class = "tmcmc_error")
  expect_error(quick(function(p) -p$mu^2, c(mu = 0)), "init = list(mu = 0)", fixed = TRUE, class = "tmcmc_error")
  expect_refusal(quick(kernel = "auto"), "argument", "`kernel_auto\\(\\)`")
  expect_refusal(quick(kernel = "leapfrog"), "argument", "`kernel_leapfrog\\(\\)`")
})
