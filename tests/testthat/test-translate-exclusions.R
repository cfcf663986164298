test_that("a negative index may depend on a parameter", {
  expect_translated(
    x[-which.max(x)], x[-order(x)[1:2]], x[-c(which.min(x), which.max(x))], matrix(x, 4, 2)[-which.max(x), ],
    x[c(-4, -which.max(x[1:3]))], replace(x, -which.max(x), 0), c(a = x[1], b = x[2])[-which.max(x[1:2])]
  )
  expect_same_or_refused(x[-round(x[1])][1], sum(x[-c(which.max(x), 1)]), sum(x[-ceiling(abs(3 * x[1]))]))
})

test_that("a log-sum-exp without its largest term has the slopes of the softmax", {
  log_sum <- function(v) max(v) + log1p(sum(exp(v[-which.max(v)] - max(v))))
  v <- c(0.3, 2, -1, 1.5)
  expect_equal(log_gradient(log_sum, v), exp(v) / sum(exp(v)))
})
