test_that("repeated names are numbered in the results, and reach the target as they are", {
  density <- function(p) -sum((p[names(p) == "b"] - 1:2)^2, (p[["ls"]] - 3)^2) / 2
  for (translate in c(TRUE, FALSE)) {
    fit <- plain(target_r(density, translate = translate), c(b = 0, ls = 0, b = 0), chains = 2, seed = 1)
    expect_identical(summary(fit)$variable, c("b[1]", "ls", "b[2]"))
    expect_quantiles(fit, cbind(c(1, 3, 2)), 0.5)
  }
  swapped <- function(chain) list(c(b = 1, b = 2, s = 3), c(s = 3, b = 1, b = 2))[[chain]]
  fit <- quick(init = swapped, chains = 2, kernel = kernel_additive(1e-9))
  expect_equal(unname(as.array(fit)[1, 2, ]), c(1, 2, 3), tolerance = 1e-6)
})

test_that("a block's name selects its elements", {
  variables <- c("b[1]", "bb[1]", "b[2]", "S[1,1]", "S[2,1]", "s", "s[1]", "b[x")
  expect_identical(select_variables(c("S", "b"), "keep", variables), c(4L, 5L, 1L, 3L))
  expect_identical(select_variables(c("b[2]", "b", "s"), "keep", variables), c(3L, 1L, 6L))
  expect_refusal(select_variables(c("b", "B"), "keep", variables), "variable", "refers to `B`")

  fit <- quick(init = c(b = 0, b = 0, s = 0, z = 0), keep = c("s", "b"), derived = function(p) list(twice = 2 * p))
  expect_identical(summary(fit, c("b", "twice[4]"))$variable, c("b[1]", "b[2]", "twice[4]"))
  expect_identical(nrow(summary(fit, "twice")), 4L)
  expect_refusal(ks_distance(fit, pnorm, variable = "b"), "argument", "one variable")
  withr::local_pdf(NULL)
  expect_silent(plot(fit, "b"))
  expect_identical(dim(as.matrix(quick(init = c(b = 0, b = 0, s = 0), kernel = kernel_blocks(list("b", "s")))))[2], 3L)
})

test_that("bounds take blocks, lists and repeated names", {
  lower <- function(bound) new_bounds(bound, Inf, c("b[1]", "b[2]", "s"))$lower
  expect_identical(lower(c(b = 0)), c(0, 0, -Inf))
  expect_identical(lower(c("b[2]" = 1, b = 0)), c(0, 1, -Inf))
  expect_identical(lower(list(s = 3, b = 1:2)), c(1, 2, 3))
  expect_identical(lower(c(b = 1, b = 2, s = 3)), c(1, 2, 3))
  expect_identical(lower(c(s = 3, b = 1, b = 2)), c(1, 2, 3))
  expect_refusal(lower(list(b = 1:3)), "length", "`lower\\$b` has length 3")
  expect_refusal(lower(list(b = "a")), "argument", "`lower\\$b`")
  expect_refusal(lower(list(b = 1, 2)), "names")
  expect_refusal(lower(c(s = 1, s = 2)), "variable", "more than once")
})
