test_that("every morph has the right inverse and Jacobian", {
  withr::local_seed(1)
  for (i in 1:60) {
    morph <- morph_isotropic(sample(c(0, 0.1, 2), 1), sample(c(0, 1, Inf), 1), runif(1, 2.1, 4), rnorm(3), rexp(3))
    bounds <- new_bounds(-Inf, Inf, letters[1:3], morph)
    u <- rnorm(3) * sample(c(1e-6, 0.3, 0.8), 1)
    state <- constrain(u, bounds)
    expect_equal(unconstrain(state$point, bounds), u, tolerance = 1e-7)
    slope <- function(h) (constrain(u + h, bounds)$point - constrain(u - h, bounds)$point) / 2e-6
    slopes <- apply(diag(1e-6, 3), 1, slope)
    expect_equal(state$log_jacobian + 10, log(det(slopes / morph$scale)) + 10, tolerance = 1e-5)
  }
})

test_that("the map is that of the mcmc package", {
  skip_if_not_installed("mcmc")
  bounds <- new_bounds(-Inf, Inf, c("a", "b"), morph_isotropic(b = 0.5, r = 1, p = 3))
  for (u in list(c(0.3, 0.1), c(1, -0.8), c(-2, 1.5))) {
    expect_equal(constrain(u, bounds)$point, mcmc::morph(b = 0.5, r = 1, p = 3)$inverse(u))
  }
})

test_that("a morph reaches the far tails of the paper's Cauchy, on the user's scale", {
  target <- target_t(df = 1, cov = 0.7 * diag(50) + 0.3)
  fit <- plain(target, rep(1, 50), 3e5, morph = morph_isotropic(), thin = 50, chains = 2, cores = 2, seed = 1)
  expect_equal(c(log_density(fit)), log_density(target, as.matrix(fit)))
  probs <- c(0.01, 0.25, 0.5, 0.9, 0.99)
  below <- lapply(qcauchy(probs), function(q) variable_draws(fit, 1) < q)
  expect_within_error(sapply(below, mean), probs, sapply(below, batch_error))
  expect_gt(convergence_diagnostics(log_density(fit))[["ess_bulk"]], 200)
})

test_that("bad morphs are refused", {
  expect_refusal(morph_isotropic(p = 2), "argument")
  expect_refusal(morph_isotropic(b = -1), "argument")
  expect_refusal(quick(morph = morph_isotropic), "argument", "constructor")
  expect_refusal(quick(morph = morph_isotropic(centre = c(z = 1))), "variable")
})
