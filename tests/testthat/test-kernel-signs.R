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
