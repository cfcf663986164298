test_that("a constant among the parameters is a constant again when they are taken apart", {
  expect_translated(
    with(as.list(c(a = x[1], flag = 0)), if (flag) 1 else a), with(as.list(c(a = x[1], n = 2)), sum(a * seq_len(n))),
    do.call(function(a, flag) if (flag) a else -a, as.list(c(x[1], 0))), split(c(x, 2), 1:5)[[5]] * x,
    with(as.data.frame(cbind(a = x, n = 3)), if (n[1] > 2) a else 0),
    {
      flag <- x[1]
      flag[1] <- 0
      if (flag) x else -x
    }
  )
})

test_that("names and types that depend on a parameter are never taken as known", {
  a <- 100
  named <- function(x) c(a = x[1], b = x[2])
  expect_same_or_refused(
    with(as.list(sort(named(x))), a), do.call(function(a, b) a - b, as.list(named(x)[order(x[1:2])])),
    as.numeric(names(if (x[1] > 0) c(a = 1) else c(b = 1)) == "a"), sapply(sort(named(x)), function(v) 1)["a"],
    as.numeric(names(as.list(sort(named(x))))[1] == "a"), as.numeric(is.integer(if (x[1] > 0) 1L else 1)),
    sum((1:4)[ifelse(x[1] > 0, TRUE, 2)]), as.numeric(is.logical(ifelse(x[1] > 0, TRUE, 2))),
    as.numeric(is.numeric(if (x[1] > 0) NA else x[2])), length(x[if (x[1] > 0) NA else 2]), diag(list(x[1], 2)),
    rowsum(x, 4:1, reorder = x[1] > 0)
  )
  expect_translated(x[which.max(named(x))], is.numeric(if (x[1] > 0) 1L else 2) * x)
})

test_that("no conversion reads an address as a number", {
  mixed <- data.frame(g = c("1", "2"), f = factor(1:2), y = c(0.5, 2))
  as_class <- function(x, name) {
    class(x) <- name
    x
  }
  changed <- function(row, column, value) {
    mixed[row, column] <- value
    as.numeric(as.character(mixed[[column]]))
  }
  expect_same_or_refused(
    as_class(x, "numeric"), as_class(x, "integer"), as_class(round(x), "logical"), changed(1, "g", x[1]),
    changed(1, "f", 1 + (x[1] > 0)), apply(cbind(mixed, z = x[1:2]), 1, function(row) as.numeric(row["z"])),
    as.numeric(cbind(mixed, z = x[1:2])[cbind(1:2, 4)]), as.numeric(rbind(mixed, list(x[1], "1", 0))$g),
    vapply(x, identity, NA)
  )
  expect_translated(apply(data.frame(a = x > 0, b = 2.5, c = x), 1, sum), outer(1e5L + (x > 0), 1e5L))
})

test_that("an empty index is not TRUE", {
  data <- data.frame(y = c(1.2, 0.4), g = factor(c("a", "b")), n = 1:2, text = c("u", "v"))
  replaced <- function(column, value) {
    data[, column] <- value
    data[[column]]
  }
  expect_translated(
    sum(data[data$g == "c", ][, "y"], x), sum(matrix(0, 0, 2)[, 1], x), sum(numeric()[], x), matrix(x, 2)[][, 1],
    replaced("g", x[1:2]), replaced("text", x[1:2]), replaced("text", 1:2) * x, (1:4)[replaced("n", c(TRUE, FALSE))] * x
  )
})

test_that("columns are named after their expressions", {
  expect_translated(
    {
      eta <- matrix(x)
      data.frame(eta)$eta
    },
    as.data.frame(x)$x, as.data.frame(x, letters[1:4])$x, data.frame(I(x))$x
  )
})

test_that("seq() ends exactly where it is told to, and `length<-` cuts and pads", {
  expect_translated(
    seq(x[1], x[2], length.out = 11)[11] == x[2], seq(x[1], 3, length.out = 6.5), seq(x[1], x[2], length.out = 2),
    `length<-`(x, 3), `length<-`(x, 5)
  )
})

test_that("diag() takes a list of single numbers", {
  expect_translated(
    diag(lapply(x, exp)), diag(list(x[1], 2L, x[2] > 0)), diag(nrow = 3, x = list(x[1])),
    x * length(dimnames(diag(list(a = x[1], b = x[2])))), x * is.double(diag(list(x[1] > 0, TRUE)))
  )
  expect_untranslated(diag(list(x[1])), diag(list(x, 1)), diag(matrix(as.list(c(x, x)), 2)))
})
