test_that("an argument is evaluated once, on whichever path first uses it", {
  both_arms <- function(a, s = 2 * a) {
    if (a > 0) b <- s else b <- -s
    a <- 0
    b + s
  }
  some_rounds <- function(v, s = sum(v)) {
    total <- 0
    for (i in 1:4) {
      if (v[i] > 0) total <- total + s
      v[i] <- i
    }
    total + s
  }
  twice <- function(test, a) if (test) a + a else 0
  expect_translated(both_arms(x[1]), some_rounds(x), {
    count <- 0
    twice(x[1] > 0, count <- count + 1) + 10 * count
  })
})

test_that("missing() follows defaults, callers and assignments", {
  scaled <- function(a, s) if (missing(s)) a else a * s
  with_default <- function(a, s = 2) scaled(a, s)
  without <- function(a, s) scaled(a, s)
  from_other <- function(a, t, s = t) scaled(a, s)
  assigned <- function(a, s = 2) {
    s <- 2
    a * missing(s)
  }
  used <- function(a, s = 2) a * s * missing(s)
  dots <- function(a, ...) a * missing(...)
  expect_translated(
    with_default(x), without(x), without(x, 3), from_other(x), from_other(x, 3), assigned(x), used(x), dots(x),
    dots(x, 1)
  )
  sometimes <- function(a, s = 2) {
    if (a * s > 0) s <- 3
    a * missing(s)
  }
  expect_untranslated(sometimes(x[1]), pattern = "missing")
})

test_that("an assignment among the arguments of R's functions is followed only in R's own order", {
  expect_translated(dnorm(1, mu <- x[1], exp(mu)), sum(a <- x[1], a), mean(a <- x) + a)
  expect_untranslated({
    s <- 1
    dnorm(sd = (s <- 2), x = x[1] * s)
  }, x[length(x <- 3:4)] <- 1, pattern = "assigns")
})

test_that("a handler is made at once, and an argument that is only passed on raises no error", {
  expect_translated({
    made <- 0
    tryCatch(x[1], error = list(made <- 1, identity)[[2]]) + made
  })
  expect_same_or_refused(tryCatch(sapply(1:2, function(i, unused) x[i], stop("never")), error = function(e) c(0, 0)))
})

test_that("a closure sees later assignments, also through an argument that it has not used", {
  hold <- function(a) function() a
  early <- function(v) {
    g <- hold(v)
    if (v[1] > 0) {
      return(g)
    }
    v <- 2 * v
    g
  }
  expect_same_or_refused(early(x)())
})
