test_that("a step of one's own is checked, and leaves R's generator alone", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_identical(step_custom(rexp), step_custom(rexp))
  expect_identical(.Random.seed, before)
  expect_refusal(step_custom(rnorm), "argument", "from 0")
  expect_refusal(step_custom(function(n) 1), "length")
  expect_refusal(step_custom(function(n) rpois(n, 3)), "argument", "lattice")
  expect_refusal(step_custom(quantile = dexp), "argument", "decrease")
  expect_refusal(step_custom(), "argument")
  expect_refusal(step_t(0), "argument", "`df`")
})
