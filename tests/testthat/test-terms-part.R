test_that("a part changes as the whole does, in random models of grouped rows", {
  local_no_compiler()
  outcomes <- unlist(lapply(1:40, try_grouped_model))
  expect_identical(unique(outcomes), "same")
})

test_that("a part changes as the whole does, in random programs", {
  local_no_compiler()
  outcomes <- unlist(lapply(1:20, try_mixed_model))
  expect_identical(setdiff(outcomes, "whole"), "same")
  expect_gt(sum(outcomes == "same"), 40)
})

test_that("a part leaves out the other groups' rows", {
  model <- with(grouped_data, program_model(d = 9, function(x) {
    sum(dpois(count, exp(x[group] + t), log = TRUE)) + ballast(x[9])
  }))
  point <- seq(-0.4, 0.4, by = 0.1)
  part <- .Call(ffi_evaluate_parts, list(model = model, blocks = list(list(elements = 3L, points = point))))[[1]]
  expect_equal(part[1], with(grouped_data, sum(dpois(count, exp(point[3] + t), log = TRUE)[group == 3])))
})

test_that("a block gets the whole where a part would save little, or could be wrong", {
  withr::local_seed(1)
  shared <- program_model(function(x) ballast(x[1]) - x[2]^2, 2)
  expect_identical(try_parts(shared, c(0.1, 0), list(1, 2)), c("whole", "same"))
  early <- program_model(d = 2, function(x) {
    if (x[2] > 1) {
      return(-1e10)
    }
    ballast(x[1]) - x[2]^2
  })
  expect_identical(try_parts(early, c(0.1, 0), list(2)), "whole")
  compiled <- replace(shared, "target", list(target_spec(target_normal(), 2L, NULL)))
  expect_identical(try_parts(compiled, c(0, 0), list(1)), "whole")
})

test_that("a factor that a design's zeros hide still makes the part undefined", {
  withr::local_seed(1)
  model <- with(grouped_data, program_model(function(x) sum(sin(indicators %*% log(x[1:8]))) + ballast(x[9]), 9))
  expect_identical(try_parts(model, rep(0.5, 9), list(8)), "same")
})

test_that("a part calls only its own solvers", {
  withr::local_seed(1)
  model <- program_model(d = 4, function(x) {
    sum(vapply(1:4, function(i) log(stats::integrate(function(t) exp(-x[i] * t^2), 0, i)$value), 0))
  })
  expect_identical(try_parts(model, c(0.5, 1, 2, 0.1), list(2, 4, 1:4)), c("same", "same", "whole"))
})

test_that("the parts of a model with pooled terms are right", {
  withr::local_seed(1)
  model <- program_model(function(x) sum(sin(cumsum(x[1:2000]))) - sum(x[2001:2002]^2) + 9 * ballast(x[2003]), 2003)
  expect_identical(try_parts(model, stats::rnorm(2003), list(1, 1990, 2001)), rep("same", 3))
})
