test_that("a fixed scan moves every block, and a random scan one", {
  blocks <- list(1, 2:3, 4)
  expect_true(all(jumps_of(kernel_blocks(blocks), 4) != 0))
  moved <- jumps_of(kernel_blocks(blocks, scan = "random"), 4) != 0
  expect_identical(moved[, 2], moved[, 3])
  expect_true(all(rowSums(moved[, -2]) == 1))
  expect_within_error(colMeans(moved), 1 / 3, sqrt(2 / 9 / 4000))
})

test_that("bad blocks are refused", {
  expect_refusal(kernel_blocks(1:2), "argument", "`blocks`")
  expect_refusal(kernel_blocks(list(1, 0)), "argument", "blocks\\[\\[2\\]\\]")
  expect_refusal(kernel_blocks(list(1, 2), list(kernel_rwm())), "length", "list of 1")
  expect_refusal(kernel_blocks(list(1, 2), list(kernel_rwm(), 3)), "argument", "kernel\\[\\[2\\]\\]")
  expect_refusal(kernel_blocks(list(1), scan = "sweep"), "argument", "`scan`")
  expect_refusal(quick(kernel = kernel_blocks(list(1, 3))), "variable", "`3`")
  expect_refusal(quick(kernel = kernel_blocks(list(1))), "variable", "leaves out `x\\[2\\]`")
})
