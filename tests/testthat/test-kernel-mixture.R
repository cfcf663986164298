test_that("a mixture chooses by its weights, also by name", {
  kernel <- kernel_mixture(long = kernel_rwm(1e6), short = kernel_rwm(1e-6), weights = c(short = 1, long = 4))
  expect_warning(path <- flat_path(kernel, 0), class = "tmcmc_warning_improper")
  expect_within_error(mean(abs(diff(path)) > 1), 0.8, sqrt(0.16 / 2000))
  expect_length(kernel_mixture(list(kernel_rwm(), kernel_additive()), weights = 0:1)$kernels, 1)
})
