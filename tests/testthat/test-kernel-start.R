test_that("a start at zero is refused only where nothing could leave it", {
  expect_refusal(quick(init = c(a = 1, b = 0), kernel = kernel_multiplicative()), "start", "b = 0.*multiple of zero")
  expect_refusal(quick(init = c(a = 1, b = 0), kernel = kernel_tempered(kernel_add_mult("b"))), "start")
  leaves <- function(kernel, init = c(a = 1, b = 0), ...) all(jump_size(quick(init = init, kernel = kernel, ...)) > 0)
  expect_true(leaves(kernel_add_mult("a")))
  expect_true(leaves(kernel_mixture(kernel_multiplicative(), kernel_additive())))
  # The position of this start is zero, but the move is on the user's scale.
  expect_true(leaves(kernel_multiplicative(), 1, lower = 0))
})
