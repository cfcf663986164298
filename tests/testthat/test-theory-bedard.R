test_that("Bedard's constants follow from the narrowest large group", {
  expect_equal(bedard_scaling(4), list(alpha = 1, xi = 0.5))
  paper <- list(c(1, 3, 1), c(0.2, 0, 0.5), c(2, 0.5, 0.5), c(0, 1, 1))
  expect_equal(do.call(bedard_scaling, paper), list(alpha = 1.5, xi = sqrt(0.5)))
  expect_equal(do.call(bedard_scaling, c(paper, d = 1e5))$xi^2, sum(target_non_identical(1e5)$sd^-2) / 1e5^1.5,
    tolerance = 1e-4
  )
  expect_refusal(bedard_scaling(c(1, 1), c(1, 0), growth = c(0, 1)), "argument", "Group 1")
  expect_refusal(bedard_scaling(c(1, NA)), "argument", "`variance`")
})
