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
