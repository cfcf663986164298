y <- withr::with_seed(1, stats::rnorm(200))
design <- cbind(y, rev(y))

# Sums an expression in `i`, which must agree with R. `is_copied` says whether it must be read only once.
expect_summed <- function(..., is_copied = TRUE, env = parent.frame()) {
  for (term in as.list(substitute(list(...)))[-1]) {
    calls <- vapply(c(40, 60), FUN.VALUE = 0, function(n) {
      f <- function_of_x(env = env, bquote({
        z <- x[1] * y + x[2]
        total <- 0
        for (i in 6:.(n)) total <- total + .(term)
        c(total, z)
      }))
      expect_null(find_mismatch(f, ordinary_points(4, 5)), label = deparse1(term))
      calls_read(f)
    })
    if (is_copied) expect_lt(calls[2], 1.2 * calls[1], label = deparse1(term))
  }
}

test_that("a window of fixed width is read once, however it is written", {
  k <- 3
  starts <- seq(1, 190, by = 3)
  lagged <- function(values, at) values[(at - 1):(at - k)]
  expect_summed(
    x[1] * sum(y[(i - 5):(i - 1)]^2), sum(z[i:(i + 2)] * x[1:3]), mean(z[seq(i - k, i - 1)]),
    sum(lagged(z, i) * 1:3), sum(z[((i - 1) * k + 1):(i * k)]), max(z[starts[i]:(starts[i + 1] - 1)]),
    sum(z[seq(i, by = 2, length.out = k)]), sum(z[seq.int(to = i, length.out = 2)] * 1:2), z[i:i],
    sum(z[seq(i + 4, i - 1, -2)] * 1:3), sum(design[(i - 1):i, ] %*% x[1:2]), sum(z[max(1, i - 9):(i - 1)]),
    if (i > 20 && x[3] > 0) sum(z[(i - 20):(i - 18)]) else 0, sum(sapply((i - 2):i, function(j) z[j] * j)),
    is.integer((i - 1):i) + 2 * is.integer(seq(i, i + 2, by = 1)) + 4 * is.integer(seq(i, length.out = 2)),
    sum(z[(i - 1):i] <- tanh(z[(i - 3):(i - 2)]))
  )
})

test_that("any other sequence is read step by step", {
  expect_summed(
    sum(z[1:i]), sum(z[seq(i)]), sum(z[i:(i + i %% 3)]), sum(z[i:(i + (i == 30))]), sum((i / 2):(i / 2 + 2)),
    sum(z[i:(i + 1 + (x[1] > 0))]), sum(seq(i, i + 1, length.out = 4)), sum(seq(i, by = -2)),
    if (x[1] > 0) sum(z[i:(i + (i == 30))]) else 0, sum(z[abs(i - 30):(abs(i - 30) + 2)]), sum(y[(4 * i):(4 * i + 1)]),
    is_copied = FALSE
  )
})
