test_that("every member tunes itself on badly scaled variables, with closures and bounds", {
  centre <- c(0, 1000, 2e-3)
  width <- c(1, 0.1, 2e-4)
  target <- function(x) std_normal((x - centre) / width)
  kernels <- list(
    kernel_additive(n_eps = 2, p = 0.55), kernel_multiplicative(2), kernel_add_mult(3), kernel_multiple_try(tries = 2),
    kernel_mixture(kernel_multiplicative(), kernel_rwm())
  )
  probs <- c(0.1, 0.5, 0.9)
  for (kernel in kernels) {
    fit <- tmcmc(target, c(1, 1, 1), 20000, kernel = kernel, lower = c(-Inf, 0, 0), chains = 2, seed = 1)
    expect_quantiles(fit, centre + outer(width, qnorm(probs)), probs)
  }
})

test_that("bad probabilities, weights and indices are refused", {
  for (p in list(0, 1, NA, "a", -0.2)) {
    expect_refusal(kernel_additive(p = p), "argument", "`p`")
  }
  expect_refusal(kernel_additive(p = 0.7, q = 0.6), "argument", "at most 1")
  expect_refusal(quick(kernel = kernel_additive(p = c(0.2, 0.7), q = 0.6)), "argument", "x\\[2\\]")
  expect_refusal(quick(kernel = kernel_additive(p = 1:3 / 4)), "length")
  expect_refusal(quick(kernel = kernel_additive(n_eps = 3)), "argument", "only 2")
  expect_refusal(kernel_multiplicative(3), "argument")
  expect_refusal(kernel_multiplicative(p = 0.5, q = 0.5), "argument", "below 1")
  expect_refusal(quick(kernel = kernel_multiplicative(p = c(0.2, 0.5), q = 0.5)), "argument", "below 1")
  expect_refusal(kernel_multiplicative(2, flip = 1), "argument")
  expect_refusal(kernel_multiplicative(scale = 1), "unknown_argument")
  expect_refusal(kernel_add_mult(), "argument")
  expect_refusal(quick(kernel = kernel_add_mult("c")), "variable")
  expect_refusal(kernel_multiple_try(tries = 0), "argument")
  expect_refusal(kernel_mixture(), "argument")
  expect_refusal(kernel_mixture(kernel_rwm(), c(1, 2)), "argument", "`..2`")
  expect_refusal(kernel_mixture(kernel_rwm(), weights = 1:2), "length")
  for (weights in list(c(0, 0), c(-1, 2), c(NA, 1), c(Inf, 1))) {
    expect_refusal(kernel_mixture(kernel_rwm(), kernel_rwm(), weights = weights), "argument")
  }
})

test_that("combinations that are not valid are refused with the reason", {
  expect_refusal(kernel_multiple_try(kernel_mixture(kernel_rwm())), "combination", "accept steps")
  expect_refusal(kernel_multiple_try(kernel_tempered()), "combination")
  expect_refusal(kernel_blocks(list(1, 2), kernel_tempered()), "combination", "outermost")
  expect_refusal(kernel_mixture(kernel_tempered()), "combination")
  expect_refusal(kernel_tempered(kernel_tempered()), "combination")
  expect_refusal(quick(kernel = kernel_add_mult(1), morph = morph_isotropic()), "combination", "undone")
  for (kernel in list(kernel_multiplicative(), kernel_additive(step = step_t()))) {
    expect_refusal(tmcmc(std_normal, 1, kernel = kernel, adapt = adapt_rama()), "combination", "density")
  }
})

test_that("no damaged state of any member crashes", {
  members <- kernel_mixture(
    kernel_multiple_try(kernel_add_mult(1), 2), kernel_additive(p = 0.6), kernel_sinh(),
    weights = c(1, 1, 0.02)
  )
  expect_damage_refused(quick(target_normal(), 1:4, kernel = kernel_tempered(members, c(1, 0.5))))
  for (adapt in list(adapt_rama(), adapt_scam(), adapt_atchade())) {
    expect_damage_refused(plain(target_normal(), 1:4, 100, adapt = adapt, warmup = 0, morph = morph_isotropic()))
  }
})

test_that("kernels and steps print as one line", {
  expect_output(print(all_kernels$blocks_random), "random scan over 2 blocks of random-walk")
  expect_output(print(step_bactrian(0.9)), "Bactrian \\(m = 0.9\\)")
})
