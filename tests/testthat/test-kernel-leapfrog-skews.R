# The logarithms of a half-normal and of an inverse gamma, and a normal that follows the first.
lopsided <- list(
  density = function(x) x[1] - exp(2 * x[1]) / 2 - x[2] - exp(-x[2]) + dnorm(x[3], x[1] / 5, log = TRUE),
  draw = function(n) {
    first <- log(abs(rnorm(n)))
    cbind(first, -log(rexp(n)), rnorm(n, first / 5), deparse.level = 0)
  },
  to_normal = function(x) cbind(qnorm(pchisq(exp(2 * x[, 1]), 1)), qnorm(pexp(exp(-x[, 2]))), x[, 3] - x[, 1] / 5)
)

test_that("trajectories straighten a long tail, on its own side, and keep the target", {
  fit <- tmcmc(lopsided$density, numeric(3), 1, kernel = kernel_leapfrog(share = 1), seed = 1)
  move <- fit$chains[[1]]$kernel
  skews <- find_move(move, "trajectory")$skews
  expect_identical(sign(skews$skew[match(1:2, skews$index)]), c(-1, 1))
  found <- list(fit = fit, model = config_model(fit$config))
  expect_gt(invariance_p_value(moved_by_spec(found, move, 10), lopsided), invariance_level)
  # With short steps the energy is kept, unless the force or the inverse is wrong.
  fine <- map_leaves(move, function(leaf) replace(leaf, "scale", list(new_scale(0.01, 0.8))))
  starts <- withr::with_seed(2, lopsided$draw(300))
  expect_gt(mean(moved_by_spec(found, fine, 1)(starts) != starts), 0.99)
  fit$chains[[1]]$kernel$kernels[[1]]$skews$skew[1] <- 1
  expect_refusal(tmcmc_continue(fit, 1), "state")
})

test_that("normal coordinates stay as they are, and so do skewed ones on a narrow ridge", {
  withr::local_seed(1)
  x <- matrix(rnorm(500 * 60), 500)
  expect_null(find_skews(list(positions = x, gradients = -x), TRUE))
  first <- log(rexp(400))
  gap <- rnorm(400)
  draws <- list(positions = rbind(first, first + gap / 10), gradients = rbind(1 - exp(first) + 10 * gap, -10 * gap))
  expect_null(find_skews(draws, TRUE))
  alone <- list(positions = rbind(first), gradients = rbind(1 - exp(first)))
  expect_lt(find_skews(alone, TRUE)$skew, 0)
  expect_null(find_skews(alone, FALSE))
})
