rough_fit <- function(density, init, n_iter = 2000) tmcmc(density, init, n_iter, kernel = kernel_auto(), seed = 1)

expect_draws_mean <- function(values, truth) expect_within_error(mean(values), truth, batch_error(matrix(values)))

test_that("a few coordinates with steps or walls get additive moves, and the rest keep their trajectories", {
  density <- function(x) {
    if (abs(x[40])^3 > 1) -Inf else 2 * (x[7] > 0) - floor(x[60])^2 / 2 - sum(x[-c(40, 60)]^2) / 2
  }
  expect_silent(fit <- rough_fit(density, numeric(80)))
  expect_identical(setdiff(1:80, leapfrog_leaf(fit$chains[[1]])$index), c(7L, 40L, 60L))
  expect_output(print(fit), "Then: additive TMCMC for x\\[7\\].*because\\sthe\\sgradient\\smisses")
  draws <- as.matrix(fit)
  expect_draws_mean(draws[, 7] > 0, plogis(2))
  expect_draws_mean(draws[, 40]^2, 1 / 3)
  expect_draws_mean(floor(draws[, 60]) == 0, 1 / sum(exp(-(-9:9)^2 / 2)))
  expect_gt(min(summary(fit)$ess_bulk), 200)
  expect_identical(tmcmc_continue(rough_fit(density, numeric(80), 5), 1995)$draws, fit$draws)
})

test_that("a gradient that says nothing, or only misleads, leaves the moves to the surrogate", {
  densities <- list(
    function(x) -sum(round(x)^2) / 2, function(x) if (sum(x^2) < 1) 0 else -Inf,
    function(x) sum(0.01 * sin(1e4 * x) - x^2 / 2)
  )
  for (k in 1:3) {
    fit <- rough_fit(densities[[k]], numeric(c(20, 52, 52)[k]), 10)
    expect_identical(main_move(fit)$type, "surrogate")
  }
})

test_that("kinks and skews are not taken for steps", {
  for (density in list(function(x) -sum(abs(x)), function(x) sum(x / 5 - exp(x)))) {
    expect_length(leapfrog_leaf(rough_fit(density, numeric(60), 10)$chains[[1]])$sd, 60)
  }
})

test_that("carrying moves that lost come back if the leapfrog moves then diverge", {
  funnel <- function(v, x) normal(v, 0, 3) + normal(x, 0, exp(v / 2)) + sum(dlogis(x * x[1], 0, 100, log = TRUE))
  local_internal("carry_settings", replace(carry_settings, "margin", 1e-6))
  # The first verdict on divergences is that of the hand-over.
  verdicts <- 0
  local_internal("seldom_diverges", function(leaf) (verdicts <<- verdicts + 1) == 1)
  fit <- quietly(rough_fit(funnel, list(v = 0, x = numeric(60)), 10))
  expect_identical(verdicts, 2)
  expect_true(is_move(main_move(fit), "leapfrog") && find_move(fit$chains[[1]]$kernel, "carry")$assists)
})
