test_that("a smooth term is refused with a way out, and the user's own s() is not", {
  data <- made_survey()
  for (formula in c(count ~ s(z), as.formula("count ~ mgcv::te(z, x)"), count ~ s(z, bs = "re"))) {
    expect_refusal(quick_spatial(data, formula), "data", "splines::ns\\(z, 4\\)")
  }
  s <- function(z) z / 2
  expect_length(coef(quick_spatial(data, count ~ s(z))), 2)
})

test_that("a dot stands for the other columns", {
  data <- made_survey()[c("x", "y", "z", "count")]
  fit <- quick_spatial(data, count ~ . - x - y)
  expect_identical(as.array(fit), as.array(quick_spatial(data, count ~ z)))
  expect_equal(predict(fit, data[2, ])$mean, predict(fit)$mean[2], tolerance = 1e-6)
})
