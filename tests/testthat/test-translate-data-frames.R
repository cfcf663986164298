visits <- data.frame(site = c("b", "a", "b", "a"), day = c(1, 1, 2, 1), count = c(3, 0, 2, 5))

test_that("within() and transform() give R's columns, in R's order", {
  changed <- function(x) {
    within(visits, {
      mean <- exp(x)
      gap <- count - mean
      day <- day * x[1]
      rm(site)
    })
  }
  expect_translated(
    unlist(changed(x)), unlist(within(list(a = 1, b = 2), b <- a * x)),
    unlist(transform(visits, count = x, z = count)[-1])
  )
})

test_that("mathematics on data frames agrees with R", {
  both <- function(x) data.frame(a = x, b = 1:4)
  expect_translated(
    unlist(log(both(x)^2)), unlist(lgamma(both(x)) * both(rev(x))), unlist(round(-both(x) %% 3)), c(both(x) > 1),
    sum((visits[-1] - both(x))^2)
  )
})

test_that("a data frame may hold the rows where a condition holds", {
  expect_translated(
    sum(data.frame(gap = x[x > 0] - visits$count[x > 0], one = 1)$gap^2), nrow(data.frame(a = x[which(x > 0)])),
    with(visits[x > 0, -1], sum(day * count)), sum(data.frame(fit = x, visits[-1])[which(x < 1), ][["fit"]]),
    sum(subset(visits, x > 0, day:count)$count), sum(na.omit(data.frame(a = log(x), b = c(1, NA, 2, 3)))$b),
    complete.cases(cbind(log(x), 1), c(1, NA, 2, 3)), unlist(subset(transform(visits, fit = x), day == 1, -site))
  )
})

test_that("aggregate() agrees with R on constant groups", {
  expect_translated(
    aggregate(x, list(visits$site), sum)[, 2], aggregate(x, by = visits[1:2], FUN = "mean")$x,
    unlist(aggregate(cbind(x, 1:4), list(g = visits$day), function(v, k) sum(v^k), k = 2)),
    aggregate(fit ~ site + day, transform(visits, fit = x), max)$fit, aggregate(count ~ site, visits, sum)$count * x[1]
  )
  expect_untranslated(sum(aggregate(x, list(x > 0), sum)$x), pattern = "constant groups")
  expect_untranslated(sum(aggregate(log(x) ~ g, data.frame(x = x, g = 1), sum)), pattern = "formula")
})

test_that("merge() matches rows by constant columns", {
  fitted <- function(x) data.frame(day = 4:1, fit = x)
  expect_translated(unlist(merge(visits, fitted(x))[-2]), merge(visits, fitted(x), by = "day", all = TRUE)$count * x[1])
  expect_untranslated(merge(data.frame(a = x), data.frame(a = 1))$a, pattern = "constant columns")
})
