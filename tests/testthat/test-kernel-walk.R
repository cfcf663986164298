test_that("each fault of a covariance has its own error", {
  expect_refusal(kernel_additive(cov = rbind(1:2, 2:1)), "covariance", "not positive definite.* -1")
  expect_refusal(kernel_rwm(cov = matrix(1, 2, 2)), "covariance", "not positive definite")
  expect_refusal(kernel_rwm(cov = diag(c(1, 0))), "covariance", "variance 2 is 0")
  expect_refusal(kernel_rwm(cov = rbind(c(1, 0.5), c(0, 1))), "covariance", "not symmetric")
  expect_refusal(kernel_rwm(cov = diag(c(1, NA))), "covariance", "NA")
  expect_refusal(kernel_rwm(cov = c(1, 2)), "argument", "square")
  expect_refusal(kernel_rwm(sd = diag(2)), "argument", "use `cov`")
  expect_refusal(kernel_rwm(sd = 1, cov = 1), "argument", "not both")
  expect_refusal(quick(kernel = kernel_rwm(cov = diag(3))), "length", "3 x 3.*2 variables")
  expect_refusal(quick(kernel = kernel_rwm(sd = 1:3)), "length", "length 3.*2 variables")
  expect_s3_class(kernel_rwm(cov = diag(c(1e-30, 1e30))), "tmcmc_kernel")
})

test_that("bad scales, fractions and steps are refused", {
  for (value in list(0, -1, NA, Inf, "1")) {
    expect_refusal(kernel_additive(ell = value), "argument", "`ell`")
    expect_refusal(kernel_additive(sd = value), "argument", "`sd`")
    expect_refusal(kernel_rwm(fraction = value), "argument", "`fraction`")
  }
  expect_refusal(kernel_additive(step = step_bactrian), "argument", "`step`")
  expect_refusal(step_bactrian(1), "argument", "`m`")
})

test_that("named spreads follow the variables' names", {
  run <- function(kernel) as.array(quick(init = c(a = 0, b = 0), kernel = kernel))
  expect_identical(run(kernel_rwm(sd = c(b = 2, a = 1))), run(kernel_rwm(sd = 1:2)))
  cov <- rbind(a = c(a = 1, b = 0.5), b = c(0.5, 2))
  expect_identical(run(kernel_rwm(cov = cov[2:1, 2:1])), run(kernel_rwm(cov = unname(cov))))
  expect_refusal(run(kernel_rwm(sd = c(b = 2))), "names", "`a`")
  expect_refusal(run(kernel_rwm(sd = c(b = 2, z = 1))), "names", "`a`")
})

jumps_of <- function(kernel, d) diff(as.matrix(quick(function(x) 0, numeric(d), 4001, kernel = kernel)))

test_that("an additive move has one length, and `fraction` of the coordinates take it", {
  jumps <- abs(jumps_of(kernel_additive(3, fraction = 0.3), 70))
  moved <- jumps > 0
  expect_equal(jumps, moved * apply(jumps, 1, max))
  expect_within_error(colMeans(moved), 0.3, sqrt(0.21 / 4000))
  expect_mean(rowSums(jumps^2), 9 * 0.3)
})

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

test_that("kernels and steps print as one line", {
  expect_output(print(all_kernels$blocks_random), "random scan over 2 blocks of random-walk")
  expect_output(print(step_bactrian(0.9)), "Bactrian \\(m = 0.9\\)")
})
