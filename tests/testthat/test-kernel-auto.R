probs <- c(0.05, 0.5, 0.95)

auto <- function(target, init, n_iter = 3000, ..., chains = 2, seed = 1) {
  tmcmc(target, init, n_iter, ..., kernel = kernel_auto(), chains = chains, seed = seed)
}

expect_choice <- function(fit, pattern) expect_output(print(fit), paste0("Plan: ", pattern))

# Makes a density dearer without changing it.
ballast <- withr::with_seed(1, runif(2000))
dear <- function(x) 1e-30 * sum(exp(ballast * atan(x[1])))

test_that("a dear, nearly normal target gets the surrogate, as if it had been asked for", {
  target <- function(x) std_normal(x) + dear(x)
  fit <- auto(target, c(1, 2, 3))
  expect_choice(fit, "the surrogate")
  expect_identical(as.array(fit), as.array(tmcmc(target, 1:3, 3000, kernel = kernel_surrogate(), chains = 2, seed = 1)))
})

test_that("many variables, or a shape that no mixture fits, get Hamiltonian moves", {
  skew <- function(x) sum(x - exp(x))
  for (case in list(list(skew, 200), list(function(x) skew(x) + dear(x), 30), list(skew, 3))) {
    fit <- auto(case[[1]], numeric(case[[2]]), keep = 1:3)
    expect_choice(fit, "Hamiltonian")
    expect_quantiles(fit, outer(rep(1, 3), log(qexp(probs))), probs)
  }
})

test_that("without a gradient, with noise or with several modes it stays with the surrogate", {
  expect_choice(auto(target_r(std_normal, translate = FALSE), numeric(60), 100, chains = 1), "the surrogate")
  expect_choice(auto(skewed$compiled(), c(3, 2, 2, 7)), "the surrogate")
  noisy <- target_r(function(x) std_normal(x) + rnorm(1, 0, 0.5), gradient = function(x) -x)
  expect_choice(auto(noisy, c(0, 0), 100), "the surrogate")
  expect_silent(fit <- auto(function(x) dnorm(x^2, 9, 0.5, log = TRUE), 1))
  positive <- matrix(as.matrix(fit) > 0, ncol = 2)
  expect_within_error(mean(positive), 0.5, batch_error(positive))
})

test_that("leapfrog moves join a surrogate that does not settle", {
  # Two modes, each of which is too skewed for a mixture.
  target <- function(x) dnorm(x[1]^2, 9, 0.5, log = TRUE) + sum(x[-1] / 3 - exp(x[-1]))
  fit <- auto(target, c(1, numeric(9)), 2000, keep = 1:2, chains = 1)
  expect_choice(fit, "Hamiltonian.*mixed slowly\nThen: the surrogate")
  draws <- cbind(as.matrix(fit)[, 1] > 0, as.matrix(fit)[, 2] < log(qgamma(0.1, 1 / 3)))
  expect_within_error(colMeans(draws), c(0.5, 0.1), apply(draws, 2, function(x) batch_error(matrix(x))))
  expect_same_run(tmcmc_continue(reloaded(fit), 5), auto(target, c(1, numeric(9)), 2005, keep = 1:2, chains = 1))
})

test_that("a posterior that lies against walls gets the surrogate, unless they are read as bounds", {
  fit <- auto(function(x) if (any(x^3 < 0)) -Inf else -sum(x), c(1, 1, 1), 10000)
  expect_choice(fit, "the surrogate")
  expect_quantiles(fit, outer(rep(1, 3), qexp(probs)), probs)
})

test_that("elliptical contours get the surrogate even if the gradient says nothing", {
  # Steps of 0.25, as a rounded table would give.
  stairs <- function(x) -sum(round(4 * x)^2) / 32
  for (target in list(stairs, function(x) stairs(x) + dear(x))) {
    fit <- auto(target, numeric(12), 10000)
    expect_choice(fit, "the surrogate")
    squares <- matrix(rowMeans(as.matrix(fit)^2), ncol = 2)
    expect_within_error(mean(squares), 1 + 0.25^2 / 12, batch_error(squares))
  }
})

test_that("integers, constraints and any length of warm-up work", {
  target <- function(k, x, w) dpois(k, 4, log = TRUE) + dnorm(x, k, 3, log = TRUE) + sum(1:3 * log(w))
  init <- list(k = param_integer(1, 0), x = 0, w = param_simplex(rep(1 / 3, 3)))
  draws <- as.array(auto(target, init, 10000))
  expect_within_error(apply(draws, 3, mean), c(4, 4, 2:4 / 9), apply(draws, 3, batch_error))
  for (warmup in c(0, 1, 200, 5000)) {
    for (target in list(std_normal, function(x) sum(x - exp(x)) + dear(x))) {
      expect_identical(chain_info(auto(target, numeric(15), 20, warmup = warmup))$warmup, rep(warmup, 2))
    }
  }
  expect_refusal(kernel_mixture(kernel_auto()), "combination")
})

test_that("the choice does not depend on the clock, the cores or a stop in warm-up", {
  target <- function(x) sum(x - exp(x)) + dear(x)
  whole <- auto(target, numeric(20), 50)
  expect_same_run(auto(target, numeric(20), 50, cores = 2), whole)
  local_inside(slice_seconds = 0.002)
  for (saves in c(3, 30, 100)) {
    left <- saves
    local_inside(new_throttle = function(seconds) {
      list(due = function() TRUE, time = function(code) if ((left <<- left - 1) == 0) stop("stopped") else code)
    })
    try(auto(target, numeric(20), 50, checkpoint = local_path()), silent = TRUE)
    expect_same_run(suppressMessages(tmcmc_continue(reloaded(tmcmc_last_fit()))), whole)
  }
})

test_that("advice on a low ESS points to it", {
  expect_match(attr(summary(quick()), "advice"), "kernel_auto", all = FALSE)
  expect_no_match(attr(summary(auto(std_normal, 1:2, 50)), "advice"), "kernel_auto")
})

test_that("the structure of a large program is read only if the surrogate does not suit", {
  local_internal("plan_settings", replace(plan_settings, "large_program", 0))
  y <- c(28, 8, -3, 7, -1, 1, 18, 12)
  schools <- function(tau, b) sum(dnorm(y, b, 12, log = TRUE), dnorm(b, 0, tau, log = TRUE), dexp(tau, 0.1, log = TRUE))
  fit <- tmcmc(schools, list(tau = param_real(1, 0), b = numeric(8)), 2000, kernel = kernel_auto(), seed = 1)
  expect_s3_class(main_move(fit), "tmcmc_move_carry")
  local_internal("find_scales", function(...) stop("It was read."))
  fit <- tmcmc(function(b) sum(dnorm(y, b, 12, log = TRUE)), 0, 2000, kernel = kernel_auto(), seed = 1)
  expect_s3_class(main_move(fit), "tmcmc_move_surrogate")
})

test_that("among many variables, widths far from 1 are taken from the first guess", {
  sd <- 10^seq(-8, 8, length.out = 60)
  fit <- auto(function(x) sum(dnorm(x, 0, sd, log = TRUE)), rep(1, 60), 1000, chains = 1)
  squares <- matrix(colMeans((t(as.matrix(fit)) / sd)^2))
  expect_within_error(mean(squares), 1, batch_error(squares))
})
