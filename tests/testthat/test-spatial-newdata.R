data <- transform(made_survey(), soil = c("clay", "sand"))

test_that("a row's prediction depends on neither the other rows nor the workspace", {
  unit <- 10
  formulas <- list(
    count ~ I(z - mean(z)) + I(z^2 / unit), count ~ I(scale(z)^2) + poly(field, 2)[, 1] + factor(soil),
    count ~ I(z > median(z)) + splines::ns(field, 2) + offset(z / max(z))
  )
  for (formula in formulas) {
    unit <- 10
    fit <- quick_spatial(data, formula, ~ I(x - mean(x)) + scale(y, scale = FALSE))
    unit <- 1
    own <- predict(fit, offset = TRUE)
    for (rows in list(7, c(30, 2), 1:40)) {
      expect_equal(predict(fit, data[rows, ], offset = TRUE)$mean, own$mean[rows], tolerance = 1e-6)
    }
  }
})

test_that("a term that cannot be frozen is refused in new data", {
  for (formula in c(count ~ rank(z), count ~ cut(z, 3), count ~ as.numeric(factor(soil)), count ~ data$z)) {
    fit <- quick_spatial(data, formula)
    expect_refusal(predict(fit, data[2, ]), "data", "other rows|no column")
    expect_identical(nrow(predict(fit, data[2, ], "field")), 1L)
  }
})

test_that("a variable that newdata lacks is not taken from the workspace", {
  fit <- quick_spatial(data, count ~ z + I(field - mean(field)))
  z <- data$z
  x <- data$x[1]
  expect_refusal(predict(fit, data[c("x", "y", "field")]), "data", "no column `z`")
  expect_refusal(predict(fit, data[1, -1]), "data", "no column `x`")
})

test_that("places in other units or on swapped axes are questioned", {
  expect_far <- function(fit, places, pattern) {
    expect_warning(predict(fit, places, "link", draws = 5), pattern, class = "tmcmc_warning_far_places")
  }
  fit <- quick_spatial(data, count ~ 1)
  expect_far(fit, data[1:2] / 1000, "multiplied by 1,000")
  expect_far(fit, data[1:2] * 1000, "divided by 1,000")
  expect_far(fit, data.frame(x = data$y, y = data$x), "swapped")
  expect_far(fit, rbind(data[1:2, 1:2], c(-16, 13)), "row 3\\.")
  expect_warning(predict(fit, type = "link", boundary = data[1:3, 1:2] / 1000, draws = 5), "`boundary` spans")
  expect_no_warning(predict(fit, data[1:2] + 3000, "link"))

  island <- quick_spatial(rongelap)
  expect_far(island, rongelap[1:2] / 1000, "multiplied by 1,000")
  expect_far(island, data.frame(x = rongelap$y, y = rongelap$x), "swapped")
  expect_no_warning(predict(island, boundary = rongelap_coast, draws = 5))
})
