first_points <- function(init, ...) {
  seen <- list()
  fit <- quick(function(x) {
    seen[[length(seen) + 1]] <<- x
    std_normal(x)
  }, init, ...)
  seen[seq_along(fit$chains)]
}

test_that("a vector, a matrix and a function give the same starts", {
  starts <- list(c(a = 1, b = 2), c(a = 2, b = 4))
  expect_identical(first_points(c(a = 1L, b = 2L), chains = 2), starts[c(1, 1)])
  expect_identical(first_points(do.call(rbind, starts), chains = 2), starts)
  expect_identical(first_points(do.call(rbind, starts)), starts)
  expect_identical(first_points(data.frame(a = 1:2, b = c(2, 4))), starts)
  expect_identical(first_points(function(chain) chain * starts[[1]], chains = 2), starts)
  expect_identical(first_points(function(i) list(starts[[1]], rev(starts[[2]]))[[i]], chains = 2), starts)
  expect_identical(first_points(cbind(a = c(1, 2)), chains = 2), list(c(a = 1), c(a = 2)))
  expect_identical(first_points(function() c(1, 2)), list(c(1, 2)))
})

test_that("names reach the target on every call, and every output", {
  labels <- c("(Intercept)", "log \u03c3")
  strict <- function(x) if (identical(names(x), labels)) std_normal(x) else stop("names were lost")
  expect_silent(fit <- plain(strict, setNames(c(1, 1), labels), 500, lower = -9, seed = 1))
  expect_identical(dimnames(as.array(fit))[[3]], labels)
  expect_identical(colnames(as.matrix(fit)), labels)
  expect_identical(names(as.data.frame(fit))[1:2], labels)
  expect_identical(summary(fit)$variable, labels)
  expect_identical(colnames(as.matrix(quick(init = c(0, b = 0, 0)))), c("x[1]", "b", "x[3]"))
})

test_that("starts that do not fit together are refused", {
  expect_refusal(quick(init = matrix(0, 3, 2), chains = 2), "length", "3 rows, but `chains` is 2")
  expect_refusal(quick(init = matrix(0, 3, 1)), "length", "drop\\(init\\)")
  expect_refusal(quick(init = numeric, chains = 2), "length", "1 value for chain 1, but 2")
  expect_refusal(quick(init = function(i) setNames(0, letters[i]), chains = 2), "names")
  expect_refusal(quick(init = c(a = 0, a = 1, "a[1]" = 2)), "names", "`a\\[1\\]`")
  expect_refusal(quick(init = rbind(c(0, 0), c(0, NA))), "argument", "init\\[2, \\].*element 2 is NA")
  expect_refusal(quick(target_normal(3)), "length", "3 variables, but `init` has 2")
})

test_that("a start without a finite density is refused before any chain runs", {
  for (value in c(-Inf, Inf, NaN, NA)) {
    calls <- 0
    density <- function(x) {
      calls <<- calls + 1
      if (x < 0) value else -x
    }
    expect_refusal(
      quick(density, cbind(rate = c(1, -5)), chains = 2), "start",
      paste(value, "at the start of chain 2 \\(rate = -5\\)")
    )
    expect_identical(calls, 2)
  }
})

test_that("a list without names has a start for each chain, and a function may return any form", {
  vectors <- list(c(a = 1, b = 2), c(a = 3, b = 4))
  lists <- lapply(vectors, as.list)
  starts <- function(init, ...) {
    seen <- list()
    note <- function(p) {
      seen[[length(seen) + 1]] <<- p
      0
    }
    fit <- quick(note, init, ...)
    seen[seq_along(fit$chains)]
  }
  expect_identical(starts(vectors), vectors)
  expect_identical(starts(list(lists[[1]], rev(lists[[2]])), chains = 2), lists)
  expect_identical(starts(function(chain) lists[[chain]], chains = 2), lists)
  expect_identical(starts(function() lists, chains = 2), lists)
  expect_identical(starts(lists[[1]], chains = 2), lists[c(1, 1)])
  expect_identical(starts(list(0, 1, 2)), list(0, 1, 2))

  expect_refusal(starts(vectors, chains = 3), "length", "2 starts, but `chains` is 3")
  expect_refusal(starts(list(1, "a")), "argument", "`init\\[\\[2\\]\\]`")
  expect_refusal(starts(list(vectors[[1]], lists[[1]])), "start", "`a`, `b` in another way")
  expect_refusal(starts(function(i) list(a = 1, k = param_fixed(i)), chains = 2), "start", "`k`.*fixed values")
})

test_that("too many variables are refused, in every form of start", {
  many <- seq_len(6e6)
  for (init in list(many, list(a = 1, b = many), list(many, many), function() many)) {
    expect_refusal(plain(std_normal, init, keep = 1), "length", "6,000,00[01] variables, but the limit is 5,000,000")
  }
  expect_refusal(quick(init = seq_len(2e7), keep = 1), "length", "10,000,000 with `adapt = FALSE`")
  expect_refusal(param_real(seq_len(2e7), lower = 0), "length", "`x` has 20,000,000")
})
