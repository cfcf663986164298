# The successive moves of a chain on a flat target, where only the kernel's own correction rejects.
flat_path <- function(kernel, init, n_iter = 2000) as.matrix(quick(function(x) 0, init, n_iter, kernel = kernel))

test_that("n_eps gives that many lengths, and at d it is random-walk Metropolis", {
  for (n_eps in c(2, 5)) {
    moves <- abs(diff(flat_path(kernel_additive(n_eps = n_eps), numeric(6), 50)))
    expect_true(all(apply(round(moves, 9), 1, function(move) length(unique(move))) == n_eps))
  }
  expect_identical(flat_path(kernel_additive(n_eps = 3), numeric(3)), flat_path(kernel_rwm(), numeric(3)))
})

test_that("p and q are accepted at the exact rate, and one of them implies the other", {
  fit <- quick(function(x) 0, c(a = 0), 2000, kernel = kernel_additive(p = 0.6, q = 0.1), chains = 20)
  expect_mean(acceptance_rate(fit), 0.2 / 0.7)
  chances <- sign_probabilities(check_signs(c(b = 0.7), c(c = 0.1)), c("a", "b", "c"), 1:3)
  expect_equal(chances, list(p = c(0.5, 0.7, 0.9), q = c(0.5, 0.3, 0.1)))
})

test_that("unfair signs do not drive the scale to zero", {
  fit <- tmcmc(target_normal(20), numeric(20), 100, kernel = kernel_additive(p = 0.7), seed = 1)
  expect_gt(chain_info(fit)$ell, 0.5)
})

test_that("multiplicative moves lie on the paper's manifolds", {
  ratios <- function(version) {
    path <- flat_path(kernel_multiplicative(version, ell = 0.05, flip = 0.5), c(1, 2, 3), 300)
    path[-1, ] / path[-300, ]
  }
  first <- ratios(1)
  second <- ratios(2)
  lengths <- function(ratio) length(setdiff(round(abs(log(abs(ratio))), 9), 0))
  expect_setequal(c(apply(first, 1, lengths), apply(second, 1, lengths)), 0:1)
  mixed_signs <- function(ratio) length(unique(sign(ratio[ratio != 1]))) > 1
  expect_false(any(apply(first, 1, mixed_signs)))
  expect_true(any(first < 0) && any(apply(second, 1, mixed_signs)))
})

test_that("a start at zero is refused only where nothing could leave it", {
  expect_refusal(quick(init = c(a = 1, b = 0), kernel = kernel_multiplicative()), "start", "b = 0.*multiple of zero")
  expect_refusal(quick(init = c(a = 1, b = 0), kernel = kernel_tempered(kernel_add_mult("b"))), "start")
  leaves <- function(kernel, init = c(a = 1, b = 0), ...) all(jump_size(quick(init = init, kernel = kernel, ...)) > 0)
  expect_true(leaves(kernel_add_mult("a")))
  expect_true(leaves(kernel_mixture(kernel_multiplicative(), kernel_additive())))
  # The position of this start is zero, but the move is on the user's scale.
  expect_true(leaves(kernel_multiplicative(), 1, lower = 0))
})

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

test_that("multiple-try finds the published optima, and its limit holds", {
  # Bedard, Douc and Moulines (2012), Stochastic Processes and their Applications 122, 758-786.
  found <- sapply(2:5, function(tries) unlist(multiple_try_optimum(NULL, tries)))
  expect_equal(found["ell", ], c(2.64, 2.82, 2.99, 3.12), tolerance = 0.02)
  expect_equal(found["acceptance", ], c(0.32, 0.37, 0.39, 0.41), tolerance = 0.03)
  fit <- stationary_fit(400, kernel_multiple_try(), n_iter = 2000, chains = 20)
  expect_mean(acceptance_rate(fit), fit$chains[[1]]$kernel$kernels[[1]]$scale$rate, rounding = 0.01)
  expect_identical(chain_values(fit, "evaluations"), rep(7 * 2000, 20))
})

test_that("multiple-try is the same for tiny densities, and survives tries that all fail", {
  run <- function(target) as.matrix(quick(target, kernel = kernel_multiple_try()))
  expect_equal(run(function(x) std_normal(x) - 1e5), run(std_normal))
  narrow <- run(function(x) if (all(abs(x) < 0.3)) 0 else -Inf)
  expect_true(all(abs(narrow) < 0.3) && length(unique(narrow[, 1])) > 5)
})

test_that("a mixture chooses by its weights, also by name", {
  kernel <- kernel_mixture(long = kernel_rwm(1e6), short = kernel_rwm(1e-6), weights = c(short = 1, long = 4))
  expect_within_error(mean(abs(diff(flat_path(kernel, 0))) > 1), 0.8, sqrt(0.16 / 2000))
  expect_length(kernel_mixture(list(kernel_rwm(), kernel_additive()), weights = 0:1)$kernels, 1)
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
    expect_damage_refused(tmcmc(target_normal(), 1:4, 100, adapt = adapt, warmup = 0, morph = morph_isotropic()))
  }
})
