test_that("the rough diagnostics follow the exact ones, on draws of any size", {
  withr::local_seed(1)
  for (size in list(c(2001, 1), c(500, 4), c(60, 50))) {
    draws <- replicate(40, matrix(filter(rnorm(prod(size)), runif(1, 0.5, 0.95), "recursive"), size[1]))
    exact <- apply(draws, 3, convergence_diagnostics)
    rough <- .Call(ffi_screen_draws, draws)
    expect_gt(cor(rough[1, ], exact["rhat", ]), 0.8)
    expect_lt(max(abs(log(rough[2, ] / pmin(exact["ess_bulk", ], exact["ess_tail", ])))), log(3))
    expect_identical(.Call(ffi_draw_ranges, draws), apply(draws, 3, range))
  }
  for (draws in list(array(1, c(9, 2, 1)), array(1:3 / 2, c(3, 1, 1)), array(c(1:9 / 2, NA), c(10, 1, 1)))) {
    expect_identical(.Call(ffi_screen_draws, draws), matrix(NaN, 2))
  }
})
