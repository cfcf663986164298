test_that("a field that has collapsed into noise is reported, and its remedy is not", {
  withr::local_seed(1)
  data <- data.frame(x = runif(120, 0, 1000), y = runif(120, 0, 1000))
  data$count <- rnbinom(120, size = 0.6, mu = exp(3 + sin(data$x / 200) / 2))
  run <- function(...) quick_spatial(data, count ~ 1, prior = spatial_prior_pc(), n_iter = 400, ...)
  expect_warning(fit <- run(), "`count`.*nugget = TRUE.*negative_binomial", class = "tmcmc_warning_noise_field")
  expect_output(print(fit), "collapsed into noise")
  expect_silent(run(nugget = TRUE))
})

test_that("size has a mean only if the data limit it", {
  withr::local_seed(1)
  data <- transform(made_survey(100), count = rpois(100, 5), clumped = rnbinom(100, 1, mu = 5))
  run <- function(formula) {
    quick_spatial(data, formula, family = "negative_binomial", field = FALSE, prior = spatial_prior_pc(), n_iter = 4000)
  }
  fit <- run(count ~ 1)
  expect_identical(is.na(unlist(summary(fit, "size")[c("mean", "sd", "q50")], use.names = FALSE)), c(TRUE, TRUE, FALSE))
  expect_output(print(fit), "no upper limit")
  expect_equal(summary(run(clumped ~ 1), "size")$mean, 1, tolerance = 0.5)
})
