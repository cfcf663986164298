test_that("a random effect is refused, and a logical OR is not", {
  data <- transform(made_survey(), village = 1:10, wet = z > 1, cold = as.numeric(field > 1))
  mixed <- c(count ~ z + (1 | village), count ~ (z | factor(village)), count ~ (1 || village), count ~ (1 | wet))
  for (formula in mixed) {
    expect_refusal(
      quick_spatial(data, formula, prior = spatial_prior_pc()), "data", "random effects of `.*(village|wet)"
    )
  }
  expect_length(coef(quick_spatial(data, count ~ (wet | cold))), 2)
})

test_that("a dot stands for the other columns", {
  data <- made_survey()[c("x", "y", "z", "count")]
  fit <- quick_spatial(data, count ~ . - x - y)
  expect_identical(as.array(fit), as.array(quick_spatial(data, count ~ z)))
  expect_equal(predict(fit, data[2, ])$mean, predict(fit)$mean[2], tolerance = 1e-6)
})
