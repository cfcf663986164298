probs <- c(0.1, 0.5, 0.9)

# The quantiles of a scale, from the log of its density up to a constant.
quantiles_of <- function(log_density, upper) {
  grid <- seq(0.5, 2000) * upper / 2000
  mass <- cumsum(exp(log_density(grid) - max(log_density(grid))))
  approx(mass / max(mass), grid + upper / 4000, probs, ties = min)$y
}

test_that("any number of scales have their exact posterior, in any spelling", {
  group <- rep(1:20, each = 4)
  y <- withr::with_seed(3, rnorm(80, 0, 1.1))
  truth <- t(sapply(split(y, group)[1:3], function(own) {
    quantiles_of(function(tau) -2 * log(1 + tau^2) - sum(own^2) / (1 + tau^2) / 2 - tau, 10)
  }))
  forms <- list(
    function(tau, u) normal(y, u) + normal(u, 0, tau[group]) - sum(tau),
    function(tau, u) normal(y, tau[group] * u) + normal(u) - sum(tau)
  )
  for (form in forms) {
    fit <- carried(form, list(tau = positives(20), u = numeric(80)), keep = 1:3)
    expect_output(print(fit), "Plan: Hamiltonian Monte Carlo that carries.*Scales: tau, which carry u")
    expect_quantiles(fit, truth, probs, min_ess = 400)
  }
  on_logs <- function(v, u) normal(y, u) + normal(u, 0, exp(v)[group]) + sum(v - exp(v))
  expect_length(structure_of(on_logs, list(v = numeric(20), u = numeric(80)))$scales, 20)
})

test_that("a centred horseshoe has local scales, and the exact posterior of each", {
  y <- c(0.3, 2, 5, seq(-1, 1, length.out = 12))
  density <- function(lambda, b) normal(y, b) + normal(b, 0, lambda / 2) + sum(dcauchy(lambda, log = TRUE))
  fit <- quietly(carried(density, list(lambda = positives(15), b = numeric(15)), 3000, keep = 1:3))
  expect_s3_class(main_move(fit), "tmcmc_move_joint")
  # On the scale of atan(lambda), the prior is uniform.
  truth <- t(sapply(y[1:3], function(own) {
    tan(quantiles_of(function(a) dnorm(own, 0, sqrt(1 + tan(a)^2 / 4), log = TRUE), pi / 2))
  }))
  expect_quantiles(fit, truth, probs, min_ess = 400)
})

test_that("a large covariance matrix is among the scales, and the spread of many observations is not", {
  y <- withr::with_seed(1, matrix(rnorm(120), 12))
  effects <- function(v, b) normal(y, b) - sum((b %*% solve(v)) * b) / 2 - 12 * log(det(v)) - sum(diag(solve(v)))
  guide <- structure_of(effects, list(v = param_covariance(diag(10)), b = 0 * y))$guide
  expect_true(guide$is_joint && guide$is_exact && length(guide$scales) == 55)
  group <- rep(1:20, each = 12)
  spreads <- function(tau, sigma, a) normal(sin(1:240), a[group], sigma[group]) + normal(a, 0, tau) - sum(sigma, tau)
  expect_identical(structure_of(spreads, list(tau = positives(), sigma = positives(20), a = numeric(20)))$scales, "tau")
})

test_that("it goes on from a stop, serves a refit, and refuses damage", {
  density <- function(tau, u) sum(dpois(1:28 %% 5, exp(u), log = TRUE)) + normal(u, 0, rep(tau, 2)) - sum(tau)
  run <- function(init = list(tau = positives(14), u = numeric(28)), ...) quietly(carried(density, init, 20, ...))
  whole <- run(chains = 1)
  expect_s3_class(main_move(whole), "tmcmc_move_joint")
  expect_lt(chain_info(run(whole, chains = 1, seed = 2))$warmup, chain_info(whole)$warmup)
  local_inside(slice_seconds = 0.0005)
  for (saves in c(3, 25)) local({
    local_inside(new_throttle = function(seconds) {
      list(due = function() TRUE, time = function(code) if ((saves <<- saves - 1) == 0) stop("stopped") else code)
    })
    expect_error(run(chains = 1, checkpoint = local_path()), "stopped")
    expect_same_run(quietly(suppressMessages(tmcmc_continue(tmcmc_last_fit()))), whole)
  })
  whole$chains[[1]]$kernel$kernels[[1]]$guide$n_long <- 1L
  expect_refusal(tmcmc_continue(whole, 1), "state")
})

test_that("the force on the scales is right where groups are factorised together", {
  local_internal("guide_settings", replace(guide_settings, "most_walked", 0))
  group <- rep(1:15, each = 3)
  x <- cbind(1, sin(1:45))
  density <- function(tau, b, u) {
    sum(dpois(1:45 %% 4, exp(x %*% b + rowSums(x * u[group, ])), log = TRUE)) + normal(t(u), 0, tau) + normal(c(b, tau))
  }
  found <- structure_of(density, list(tau = positives(2), b = c(0, 0), u = matrix(0, 15, 2)))
  move <- map_leaves(joint_move(found$guide), function(leaf) {
    replace(with_divergence_record(leaf, found$fit$config), c("scale", "length"), list(new_scale(0.004, 0.8), 0.3))
  })
  starts <- withr::with_seed(3, cbind(matrix(runif(600, 0.3, 1), 300), matrix(rnorm(300 * 32, 0, 0.3), 300)))
  # With short steps the energy is kept, unless a slope is wrong.
  expect_gt(mean((moved_by_spec(found, move, 1)(starts) != starts)[, 1]), 0.99)
})
