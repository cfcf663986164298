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

test_that("random programs that mix R's features are translated rightly, or refused", {
  skip_on_cran()
  withr::local_seed(1)
  outcomes <- replicate(150, try_random_program(random_mixed_program()))
  expect_identical(setdiff(outcomes, random_outcomes), character())
  expect_gt(mean(outcomes == "same"), 0.6)
})

test_that("so are random calls of every function in the table", {
  skip_on_cran()
  withr::local_seed(1)
  # Many of these calls misuse R's own functions, which this setting would make fatal.
  withr::local_envvar("_R_CHECK_LENGTH_1_LOGIC2_" = NA)
  outcomes <- replicate(1500, try_random_program(random_call_program()))
  expect_identical(setdiff(outcomes, random_outcomes), character())
  expect_gt(sum(outcomes == "same"), sum(outcomes == "refused"))
})

test_that("operators ignore the names of their arguments, and no option may depend on a parameter", {
  expect_translated(`-`(x, e1 = 1), pmin.int(x > 0) * 2)
  expect_same_or_refused(
    pmax(x[1], na.rm = x[2] > 0), c(a = x[1], use.names = x[2] > 0)["a"], is.character(all.equal(0, x[1] > 9)),
    sum(as.numeric(list(list(x[1:2]))))
  )
})
