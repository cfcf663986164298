test_that("without data, the posterior has the prior's stated tails", {
  # An exposure this small says nothing.
  data <- transform(made_survey(5), count = 0)
  prior <- spatial_prior_pc(c(700, 0.1), c(2, 0.2), c(1, 0.3), c(4, 0.4), beta_mean = 0, beta_sd = 1)
  draws <- as.array(quick_spatial(
    data, count ~ offset(0 * z - 200),
    family = "negative_binomial", nugget = TRUE, smoothness = 2.5, prior = prior, n_iter = 10000, chains = 2
  ))
  events <- list(
    sqrt(20) / draws[, , "alpha"] < 700, draws[, , "sigma2"] > 4, draws[, , "tau2"] > 1, draws[, , "size"] < 4
  )
  expect_within_error(sapply(events, mean), 1:4 / 10, sapply(events, function(x) batch_error(x + 0)))
})

test_that("the default prior follows the units and origins of coordinates, covariates and exposures", {
  data <- transform(made_survey(), effort = 1)
  run <- function(data) as.matrix(quick_spatial(data, count ~ z, offset = log(effort), prior = spatial_prior_pc()))
  other <- run(transform(data, x = x / 1000, y = y / 1000, z = 2000 + z / 100, effort = 1e6))
  back <- cbind(other[, 1] + 2000 * other[, 2] + log(1e6), other[, 2] / 100, other[, 3], other[, 4] / 1000)
  expect_equal(back, run(data)[, 1:4], tolerance = 1e-4, ignore_attr = TRUE)
})

test_that("it gives a proper posterior where a flat prior cannot, with or without an intercept", {
  data <- transform(made_survey(), soil = c("clay", "sand"), count = count * 0:1)
  for (formula in c(count ~ soil, count ~ 0 + soil, count ~ 0)) {
    expect_true(all(abs(coef(quick_spatial(data, formula, prior = spatial_prior_pc()))) < 20))
  }
})

test_that("it prints, and refuses bad tails", {
  expect_output(print(spatial_prior_pc(c(500, 0.1))), "P\\(range < 500\\) = 0.1")
  expect_refusal(quick_spatial(prior = replace(spatial_prior_pc(), "sd", NULL)), "state", "constructor")
  expect_refusal(spatial_prior_pc(500), "argument", "`range`")
  expect_refusal(spatial_prior_pc(sigma = c(1, 5)), "argument", "`sigma`")
  expect_refusal(spatial_prior(log_tau2 = c(0, Inf)), "argument", "`log_tau2`")
})
