probs <- c(0.05, 0.5, 0.95)

leapfrog <- function(target, init, n_iter = 3000, ..., kernel = kernel_leapfrog(), chains = 2, seed = 1) {
  tmcmc(target, init, n_iter, ..., kernel = kernel, chains = chains, seed = seed)
}

funnel <- function(v, x) dnorm(v, 0, 3, log = TRUE) + sum(dnorm(x, 0, exp(v / 2), log = TRUE))

test_that("a hierarchical model has its exact posterior, centred or not", {
  y <- withr::with_seed(1, rnorm(80, 50, sqrt(1 + 2^2)))
  # The effects and their mean integrate out.
  tau <- seq(0.0005, 6, 0.001)
  log_mass <- -79 / 2 * (log(1 + tau^2) + var(y) / (1 + tau^2))
  mass <- cumsum(exp(log_mass - max(log_mass)))
  quantiles <- rbind(approx(mass / max(mass), tau + 0.0005, probs, ties = min)$y)
  forms <- list(
    function(tau, mu, z) sum(dnorm(y, z, log = TRUE), dnorm(z, mu, tau, log = TRUE)),
    function(tau, mu, z) sum(dnorm(y, mu + tau * z, log = TRUE), dnorm(z, log = TRUE))
  )
  for (form in forms) {
    expect_silent(fit <- leapfrog(form, list(tau = param_real(1, 0), mu = 0, z = numeric(80)), 5000, keep = "tau"))
    expect_quantiles(fit, quantiles, probs, min_ess = 1000)
    expect_lt(max(chain_info(fit)$warmup), 2000)
  }
})

test_that("random scales and a few strong directions are learned, in few steps and with nothing d x d", {
  withr::local_seed(1)
  for (d in c(3, 40, 100)) {
    sd <- 10^runif(d, -3, 3)
    axes <- qr.Q(qr(matrix(rnorm(2 * d), d)))
    stretch <- c(30, 0.03)
    centre <- sd * rnorm(d, 0, 30)
    target <- function(x) {
      z <- (x - centre) / sd
      -sum((z + axes %*% ((1 / stretch - 1) * crossprod(axes, z)))^2) / 2
    }
    fit <- leapfrog(target, numeric(d), 2000, chains = 1, seed = d)
    leaf <- leapfrog_leaf(fit$chains[[1]])
    # The widest direction is 1,000 times the narrowest, so without axes a draw would take about that many steps.
    expect_lt(leaf$steps / min(summary(fit)$ess_bulk), 50)
    chi_square <- -2 * log_density(fit)
    expect_within_error(mean(chi_square), d, batch_error(chi_square))
    sizes <- rapply(fit$chains, length)
    expect_lt(max(sizes), 30 * d + 1000)
    # The record of divergences has one size for every model.
    expect_lt(max(sizes[!endsWith(names(sizes), "divergent_iterations")]), 30 * d + 700)
  }
})

test_that("walls, kinks, a flat density and heavy tails come out right", {
  rate <- c(1, 1000, 0.001)
  run <- function(density, init, n = 10000) leapfrog(density, init, n)
  # Most trajectories end at a wall, so some 40 iterations give one effective draw.
  edge <- run(function(x) if (any(x < 0)) -Inf else -sum(rate * x), c(1, 1, 1), 40000)
  expect_quantiles(edge, outer(1 / rate, qexp(probs)), probs)
  flat <- run(function(x) if (any(abs(x) > rate)) -Inf else 0, c(0, 0, 0))
  expect_quantiles(flat, outer(rate, 2 * probs - 1), probs)
  kinked <- run(function(x) -sum(rate * abs(x - 50)), c(0, 0, 0))
  expect_quantiles(kinked, 50 + outer(1 / rate, c(log(0.1), 0, -log(0.1))), probs)
  expect_quantiles(run(target_t(3, 4), 1:3), outer(rep(1, 3), qt(probs, 4)), probs)
})

test_that("integers and constraints are sampled beside reals", {
  target <- function(k, x, w) dpois(k, 4, log = TRUE) + dnorm(x, k, 3, log = TRUE) + sum(1:3 * log(w))
  init <- list(k = param_integer(1, 0), x = 0, w = param_simplex(rep(1 / 3, 3)))
  for (share in c(0.9, 1)) {
    draws <- as.array(leapfrog(target, init, 10000, kernel = kernel_leapfrog(share = share)))
    expect_within_error(apply(draws, 3, mean), c(4, 4, 2:4 / 9), apply(draws, 3, batch_error))
  }
  draws <- as.array(leapfrog(function(k) dpois(k, 4, log = TRUE), list(k = param_integer(1, 0)), warmup = 1000))[, , 1]
  expect_within_error(mean(draws), 4, batch_error(draws))
})

test_that("divergences are counted, and a funnel is always flagged, mostly with its neck and a remedy", {
  # A run that keeps out of the neck has few divergences, but then its ESS is low.
  said <- unlist(recursive = FALSE, lapply(1:6, function(seed) {
    said <- collect_warnings(fit <- leapfrog(funnel, list(v = 0, x = numeric(9)), 5000, seed = seed))
    expect_output(print(fit), "steps a trajectory, [1-9][0-9,]* divergences.*effective sample size is below 400")
    said
  }))
  expect_s3_class(said[[1]], "tmcmc_warning_divergences")
  messages <- vapply(Filter(function(w) inherits(w, "tmcmc_warning_divergences"), said), conditionMessage, "")
  expect_match(messages, "`kernel = kernel_auto.*along with `v`")
  expect_match(messages, "began where `v` is low", all = FALSE)
  expect_output(print(leapfrog(std_normal, numeric(20))), " 0 divergences")
})

test_that("shorter steps after a divergence keep a funnel", {
  skip_if_sanitizing()
  neck <- list(
    draw = function(n) {
      v <- rnorm(n, 0, 1.5)
      cbind(v, exp(v) * rnorm(n), exp(v) * rnorm(n))
    },
    to_normal = function(x) cbind(x[, 1] / 1.5, x[, 2:3] / exp(x[, 1]))
  )
  density <- function(x) dnorm(x[1], 0, 1.5, log = TRUE) + sum(dnorm(x[2:3], 0, exp(x[1]), log = TRUE))
  move <- moved_by(kernel_leapfrog(0.9, 2, share = 1), density)
  expect_gt(suppressWarnings(invariance_p_value(move, neck, 10000)), invariance_level)
  leaves <- lapply(tmcmc_last_fit()$chains, leapfrog_leaf)
  expect_gt(mean(vapply(leaves, function(leaf) leaf$divergences / leaf$trajectories, 0)), 0.2)
})

test_that("a given warm-up is run exactly, and every scheme and shape works", {
  for (warmup in c(1, 12, 100, 3000)) {
    expect_identical(chain_info(leapfrog(std_normal, 1:3, 20, warmup = warmup))$warmup, rep(warmup, 2))
  }
  correlated <- target_normal(cov = rbind(c(1, 0.95), c(0.95, 1)))
  rank_with <- function(adapt) length(leapfrog_leaf(leapfrog(correlated, 1:2, 20, adapt = adapt)$chains[[1]])$variances)
  schemes <- list(
    adapt_auto(), adapt_auto(optimise = FALSE), adapt_auto("diagonal"), adapt_scale(), adapt_atchade(TRUE)
  )
  expect_identical(vapply(schemes, rank_with, 0L), c(2L, 2L, 0L, 0L, 0L))
  strict <- adapt_auto(acceptance = 0.97)
  fit <- leapfrog(std_normal, numeric(30), kernel = kernel_leapfrog(share = 1), adapt = strict, chains = 6)
  expect_mean(acceptance_rate(fit), 0.97, 0.005)
})

test_that("it works inside other kernels", {
  kernels <- list(
    kernel_blocks(list(1:2, 3), list(kernel_leapfrog(), kernel_rwm())), kernel_surrogate(kernel = kernel_leapfrog()),
    kernel_mixture(kernel_leapfrog(), kernel_multiplicative()), kernel_tempered(kernel_leapfrog(), rungs = 3)
  )
  for (kernel in kernels) {
    fit <- leapfrog(target_normal(3, 1:3, c(0.1, 1, 10)), c(1, 1, 1), 5000, kernel = kernel)
    expect_quantiles(fit, 1:3 + outer(c(0.1, 1, 10), qnorm(probs)), probs)
  }
  expect_refusal(kernel_multiple_try(kernel_leapfrog()), "combination")
})

test_that("a program that is given up leaves finite differences, and right draws", {
  local_broken_rule("tanh", function(x) emit("sin", x))
  target <- function(x) -sum(x^2) / 2 + 0 * x[1] + tanh(x[1]) - tanh(x[1] + 0) * (1 - 1e-3)
  expect_warning(fit <- leapfrog(target, c(1, 2)), class = "tmcmc_warning_translate")
  expect_quantiles(fit, rbind(qnorm(probs), qnorm(probs)), probs)
})

test_that("bad arguments and damaged states are refused", {
  expect_refusal(kernel_leapfrog(0), "argument", "`step_size`")
  expect_refusal(kernel_leapfrog(path_length = Inf), "argument", "`path_length`")
  expect_refusal(kernel_leapfrog(share = 0), "argument", "`share`")
  expect_refusal(kernel_leapfrog(steps = 3), "unknown_argument")
  fit <- quietly(quick(target_normal(4), 1:4, kernel = kernel_leapfrog(cov = skewed$cov, share = 1), lower = 0))
  fit$chains[[1]]$kernel$kernels[[1]]$memory <- new_leapfrog_memory(leapfrog_leaf(fit$chains[[1]]), 10, 1:4 + 0)
  expect_damage_refused(fit)
})
