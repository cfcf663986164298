test_that("matrix products have R's values and slopes at any size", {
  withr::local_seed(1)
  for (n in c(1, 4, 5, 7, 8, 9, 16, 31, 33, 54)) {
    for (k in c(1, 3, 6, 17, 35)) {
      design <- matrix(rnorm(n * k), n)
      right <- matrix(rnorm(2 * k), k)
      weights <- rnorm(2 * n)
      expect_linear_slopes(function(x) sum(weights * design %*% matrix(x, k)), 2 * k)
      if (n * k < 200) {
        expect_linear_slopes(function(x) sum(weights * (2 * matrix(x, n)) %*% right), n * k)
      }
    }
  }
})

test_that("an infinite row of a product that is not used leaves the slopes alone", {
  for (n in c(3, 6, 20)) {
    design <- rbind(matrix(seq_len(2 * n), n), Inf)
    expect_linear_slopes(function(x) sum((design %*% x)[seq_len(n)]), 2)
  }
})

test_that("a Cholesky factor has R's values and slopes at any size", {
  withr::local_seed(1)
  for (n in c(1, 2, 9, 21, 40)) {
    parts <- replicate(2, crossprod(matrix(rnorm(2 * n * n), 2 * n)), simplify = FALSE)
    weights <- rnorm(n * n)
    f <- function(x) sum(weights * chol(x[1] * parts[[1]] + x[2] * parts[[2]]))
    slopes <- apply(1e-5 * diag(2), 2, function(step) (f(1:2 + step) - f(1:2 - step)) / 2e-5)
    expect_equal(slopes_on_all_paths(translate_vector(f, 2)$program, cbind(c(1, 2)))[, 1], c(f(1:2), slopes))
  }
})
