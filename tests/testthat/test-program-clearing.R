test_that("a long result has the right slopes however it is read, and wherever the program ends", {
  withr::local_seed(1)
  a <- rnorm(40)
  readers <- expression(
    sum(v), sum(v + v), sum(a * v) + sum(v[1:20]), sum(v[1:20]) + sum(a * v), sum(v[40:1] - 2 * v),
    sum(a[-1] * diff(v)),
    sum(v) + sum(v > 100), sum(v > 100) + sum(v), sum(c(v, a * v)), sum(matrix(v, 8) %*% a[1:5]), sum(cumsum(v)),
    sum(matrix(v, 2) %*% a[1:20]), sum(a[1:8] %*% matrix(v, 8)), if (x[1] > 100) sum(dnorm(v)) else sum(a * v),
    if (x[1] < 100) return(sum(a * v)) else sum(v), if (x[1] > 100) return(sum(a * v)) else sum(v)
  )
  for (code in readers) {
    expect_linear_slopes(function_of_x(call("{", quote(v <- a * x), code, call("identity", code)), environment()), 40)
  }
})
