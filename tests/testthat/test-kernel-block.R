probs <- c(0.05, 0.5, 0.95)

test_that("a surrogate and leapfrog moves are tuned in a block as they are alone", {
  root <- t(chol(0.001 * diag(3) + 0.999)) * c(0.01, 1, 100)
  first <- function(x) normal(forwardsolve(root, x - 5))
  for (kernel in list(kernel_surrogate(), kernel_leapfrog())) {
    run <- function(target, d, kernel) tmcmc(target, numeric(d), 3000, kernel = kernel, chains = 2, seed = 1)
    alone <- run(first, 3, kernel)
    fit <- run(function(x) first(x[1:3]) + first(x[4:6]), 6, kernel_blocks(list(4:6, 1:3), kernel))
    expect_quantiles(fit, 5 + outer(rep(shape_sd(root), 2), qnorm(probs)), probs)
    expect_gt(min(summary(fit)$ess_bulk), min(summary(alone)$ess_bulk) / 2)
    expect_lt(max(chain_info(fit)$warmup), 4 * max(chain_info(alone)$warmup))
  }
})

test_that("a block may split a constraint, hold bounded variables and integers, or lie under a morph", {
  target <- function(w, s, k) sum(1:3 * log(w)) + dgamma(s, 3, log = TRUE) + dpois(k, s, log = TRUE)
  init <- list(w = param_simplex(rep(1 / 3, 3)), s = positives(), k = param_integer(1, 0))
  kernel <- kernel_blocks(list(c(1, 3), c(2, 4)), list(kernel_surrogate(), kernel_leapfrog()))
  draws <- as.array(tmcmc(target, init, 10000, kernel = kernel, chains = 2, seed = 1))
  expect_within_error(apply(draws, 3, mean), c(2:4 / 9, 3, 3), apply(draws, 3, batch_error))
  kernel <- kernel_blocks(list(1, 2:3), list(kernel_surrogate(), kernel_leapfrog()))
  fit <- tmcmc(target_t(3, 4), 1:3, 10000, kernel = kernel, morph = morph_isotropic(), chains = 2, seed = 1)
  expect_quantiles(fit, outer(rep(1, 3), qt(probs, 4)), probs)
})

test_that("blocks that read their own terms give the draws, densities and extras of the whole target", {
  group <- rep(1:12, each = 40)
  y <- withr::with_seed(1, rpois(480, group))
  # A background rate for each row keeps the sum from being simplified, after which no part would save much.
  density <- function(s, b) {
    list(sum(dpois(y, exp(b[group]) + 1:480 / 480, log = TRUE)) + normal(b, 1, s) - s, total = sum(b))
  }
  kernel <- kernel_blocks(as.list(1:13), c(list(kernel_additive(), kernel_leapfrog()), rep(list(kernel_rwm()), 11)))
  fit <- quietly(tmcmc(density, list(s = positives(), b = numeric(12)), 20, kernel = kernel, warmup = 300, seed = 1))
  # A part's value in a stored draw would send the run back to R.
  expect_true(has_program(fit$config, "target"))
  whole <- fit
  whole$chains[[1]]$kernel <- map_moves(fit$chains[[1]]$kernel, function(move) replace(move, "changes", NULL))
  draws <- as.matrix(longer <- quietly(tmcmc_continue(fit, 30)))
  expect_equal(draws, as.matrix(quietly(tmcmc_continue(whole, 30))))
  expect_equal(c(log_density(longer)), apply(draws, 1, function(x) density(x[[1]], x[2:13])[[1]]))
  expect_equal(draws[, "total"], rowSums(draws[, 2:13]))
  expect_damage_refused(quick(target_normal(), 1:4, kernel = all_kernels$leapfrog_blocks))
})

test_that("what cannot be held is refused", {
  own <- lapply(1:2, function(sd) kernel_surrogate(target_normal(sd = sd)))
  expect_refusal(kernel_blocks(list(1, 2), own), "combination", "only one `surrogate`")
  expect_refusal(kernel_tempered(kernel_mixture(own[[1]])), "combination", "surrogate cannot go inside tempering")
  kernel <- kernel_blocks(list(1, 2), kernel_surrogate(kernel = kernel_multiplicative(2)))
  expect_refusal(quick(kernel = kernel, morph = morph_isotropic()), "combination", "`morph`")
})
