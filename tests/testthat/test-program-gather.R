test_that("a gather has R's values and slopes, whatever runs and repeats its addresses have", {
  withr::local_seed(1)
  indices <- list(
    rep(1:6, 50), rep_len(c(3, 1, 4, 9, 5), 203), rep(1:40, each = 6), rep(1:40, 7), rep_len(1:20, 333), rep(7, 150),
    rep(40:1, sample(15, 40, TRUE)), c(rep(1:3, 60), 1), c(rep(1:3, 60), 2), c(21:40, 1:20, 5, 5), rep(2:1, each = 3),
    rep(rep(1:3, each = 7), 9), sample(40, 300, TRUE), c(1:39, 39, 39)
  )
  for (index in indices) {
    weights <- rnorm(length(index))
    expect_linear_slopes(function(x) sum(weights * x[index]), 40)
  }
})
