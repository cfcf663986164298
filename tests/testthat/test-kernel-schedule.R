test_that("the slowest time is that of the slowest mean or spread, and not that of chance", {
  withr::local_seed(1)
  noise <- matrix(rnorm(4000 * 100), 4000)
  slow <- c(stats::filter(noise[, 1], 0.9, "recursive"))
  expect_lt(slowest_time(noise[1:200, ], 200), 2.5)
  expect_equal(slowest_time(cbind(noise, slow), 4000), 19, tolerance = 0.3)
  expect_equal(slowest_time(cbind(slow[c(TRUE, FALSE)]), 4000), 19, tolerance = 0.3)
  # Signs that flip at random hide a slow spread from the mean.
  expect_gt(slowest_time(cbind(slow * sign(noise[, 2])), 4000), 6)
  expect_identical(slowest_time(cbind(noise[, 1], 1), 4000), Inf)
})
