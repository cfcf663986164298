test_that("multiplicative moves lie on the paper's manifolds", {
  ratios <- function(version) {
    path <- flat_path(kernel_multiplicative(version, ell = 0.05, flip = 0.5), c(1, 2, 3), 300)
    path[-1, ] / path[-300, ]
  }
  first <- ratios(1)
  second <- ratios(2)
  lengths <- function(ratio) length(setdiff(round(abs(log(abs(ratio))), 9), 0))
  expect_setequal(c(apply(first, 1, lengths), apply(second, 1, lengths)), 0:1)
  mixed_signs <- function(ratio) length(unique(sign(ratio[ratio != 1]))) > 1
  expect_false(any(apply(first, 1, mixed_signs)))
  expect_true(any(first < 0) && any(apply(second, 1, mixed_signs)))
})
