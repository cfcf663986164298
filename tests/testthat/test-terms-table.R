term_elements <- function(f, d) lapply(.Call(ffi_term_elements, list(model = program_model(f, d))), sort)

# The distinct sets of several elements that terms read.
links_of <- function(f, d) vapply(unique(Filter(function(term) length(term) > 1, term_elements(f, d))), toString, "")

test_that("each row reads its own elements, however the sum is spelled", {
  y <- c(0.3, -1.2, 2.1, 0.8, 1.4, 0.2)
  group <- c(1, 2, 3, 1, 2, 3)
  design <- outer(group, 1:3, "==") * 1
  spellings <- list(
    function(x) sum(dnorm(y, x[group], x[4], log = TRUE)), function(x) normal(y, design %*% x[1:3], x[4]),
    function(x) -sum((y - x[group])^2) / (2 * x[4]^2), function(x) -exp(x[4]) * drop(crossprod(y - x[group])),
    function(x) {
      squares <- 0
      for (i in 1:6) squares <- squares + (y[i] - x[group[i]])^2
      -squares / x[4]
    }
  )
  for (f in spellings) {
    expect_setequal(links_of(f, 4), c("1, 4", "2, 4", "3, 4"))
  }
})

test_that("a test of many elements links none of them", {
  f <- function(x) if (any(x < 0) || !all(x < 9)) -Inf else -sum(x)
  expect_length(links_of(f, 5), 0)
})

test_that("the terms of a long recursion are pooled, and the short ones after it are not", {
  terms <- term_elements(function(x) sum(sin(cumsum(x[1:2000]))) + x[2001] * x[2002], 2002)
  expect_identical(terms[[length(terms)]], 1:2000)
  expect_true(list(2001:2002) %in% terms)
  expect_lt(sum(lengths(terms)), 2000^2 / 8)
})

test_that("a program that may return early with a density has no table", {
  f <- function(x) {
    if (x[1] > 0) {
      return(-x[2]^2)
    }
    -sum(x^2)
  }
  expect_null(.Call(ffi_term_elements, list(model = program_model(f, 2))))
})
