test_that("a function is replaced however code reaches it, and the originals stay as they were", {
  holder <- new.env()
  holder$spread <- function(x) sd(x)
  spread <- function(object, x) UseMethod("spread")
  spread.holder <- function(object, x) object$inner$spread(x) # nolint: object_name_linter.
  object <- structure(list(inner = holder), class = "holder")
  recursive <- function(x, n = 2, with = sd) if (n == 0) with(x) else recursive(x, n - 1)
  dotted <- (function(...) function(x) sd(x, ...))(na.rm = TRUE)
  routes <- list(
    sd, function(x) stats::sd(x), function(x) do.call("sd", list(x)), function(x) sapply(list(x), "sd"),
    function(x) spread(object, x), recursive, dotted, compiler::cmpfun(function(x) stats::sd(x)),
    local({
      vectorised <- Vectorize(function(x, k) sd(x), "k")
      function(x) vectorised(x, 1)
    })
  )
  replaced <- with_replaced_functions(routes, function(fun) if (identical(fun, sd)) function(x, ...) -1)
  expect_identical(vapply(replaced, function(f) f(1:3), 0), rep(-1, length(routes)))
  expect_identical(vapply(routes, function(f) f(1:3), 0), rep(1, length(routes)))
})
