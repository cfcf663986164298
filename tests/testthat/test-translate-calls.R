test_that("a function that draws random numbers only for some values is refused just for those", {
  withr::local_seed(1)
  before <- .Random.seed
  expect_untranslated(
    x[1] + max.col(rbind(c(5, 5, 1))), x[1] + rank(c(1, 1), ties.method = "random")[1],
    x[1] + sum(model.matrix(~ rank(c(1, 1), ties.method = "random"))),
    pattern = "draws random numbers"
  )
  expect_identical(.Random.seed, before)
  expect_translated(x[max.col(rbind(c(4, 5, 1)))], x[max.col(rbind(c(5, 5, 1)), "first")])
})
