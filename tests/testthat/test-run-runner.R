test_that("targets that run on threads take `cores` from `mc.cores`, and others stay in the session", {
  runner <- function(target, cores = NULL) {
    new_runner(check_execution(4, cores, FALSE), quick(target, n_iter = 2000)$config, 4)
  }
  translated <- function(x) -sum(x^2)
  withr::local_options(mc.cores = NULL)
  expect_equal(runner(translated)$cores, 1)
  options(mc.cores = 2)
  expect_equal(runner(translated)$cores, 2)
  expect_equal(runner(target_normal(2))$cores, 2)
  expect_equal(runner(translated, cores = 1)$cores, 1)
  expect_s3_class(runner(target_r(translated, translate = FALSE)), "tmcmc_runner_session")
  for (odd in list(0, 1.5, NA, "many")) {
    options(mc.cores = odd)
    expect_equal(runner(translated)$cores, 1)
  }
})
