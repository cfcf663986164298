reason_for <- function(f) translate_vector(f, 2)$reason

test_that("a refusal names the call that is at fault, and not one of its arguments", {
  y <- c(1, 2)
  expect_identical(reason_for(function(x) rnorm(1, x[1] + 1)), "`rnorm(1, x[1] + 1)` (it draws random numbers)")
  expect_match(reason_for(function(x) ptukey(x[1], 2, sum(y))), "^`ptukey\\(")
  expect_match(reason_for(function(x) optimize(function(z) (z - x[1])^2, range(y))$minimum), "^`optimize\\(")
  expect_match(reason_for(function(x) quantile(exp(x), c(0.1, 0.2))), "^`quantile\\(")
  expect_match(reason_for(function(x) svd(diag(x))$d), "^`svd\\(")
  expect_match(reason_for(function(x) Re(fft(x * 2))), "^`(fft|Re)\\(")
  expect_match(reason_for(function(x) stats::spline(y, x)$y), "^`stats::spline\\(")
  expect_match(reason_for(function(x) Reduce(function(a, b) a + Sys.time(), x)), "^`Sys.time\\(\\)`")
})

test_that("it names the user's function that holds the call", {
  likelihood <- function(x) sapply(x, function(value) cat(value))
  prior <- function(value) value + 1
  expect_match(reason_for(function(x) prior(x) + likelihood(x)), "^`cat\\(value\\)` in `likelihood\\(\\)`")
  # An argument belongs to the function that wrote it.
  expect_match(reason_for(function(x) prior(runif(1))), "^`runif\\(1\\)` \\(")
})

test_that("it names the function that the user called, and nothing inside it", {
  inner <- function(v) `storage.mode<-`(v, "double")
  packaged <- function(v) inner(v)
  environment(inner) <- environment(packaged) <- new.env(parent = asNamespace("stats"))
  environment(packaged)$inner <- inner
  expected <- "`packaged(x)` (`packaged()` uses a part of R that is not translated)"
  expect_identical(reason_for(function(x) packaged(x)), expected)
  expect_identical(reason_for(function(x) file.path(x)), "`file.path(x)` (`file.path()` runs compiled code)")
})
