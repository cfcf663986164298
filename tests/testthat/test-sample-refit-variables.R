refit_to <- function(first, target, ...) tmcmc(target, first, 5, ..., seed = 2)

expect_refits <- function(...) expect_s3_class(refit_to(...), "tmcmc_fit")

test_that("a target with more, fewer or other arguments is refused, with their names", {
  for (init in list(c(a = 0, b = 0), list(a = 0, b = 0))) {
    first <- quick(function(a, b) -a^2 - b^2, init)
    refused <- function(pattern, ...) expect_refusal(refit_to(first, ...), "refit", paste0(pattern, ".*: `a`, `b`\\."))
    expect_identical(refused("takes `c`", function(a, b, c) -a^2 - b^2 - c^2)$chain, 1L)
    refused("takes `c`", function(c, a, b) -a^2 - b^2 - sum(c^2))
    refused("no argument for `b`", function(a) -sum(a^2))
    refused("no argument for `b`", function(a, b) -sum(a^2) - b^2, b = 1)
    refused("no argument for `a`.*takes `s`", function(s, b) -sum(s^2) - b^2)
    refused("takes `m`, `s`", function(m, s) -sum(m^2) - s^2)
    refused("", function(theta) sum(dnorm(cars$dist, theta, 20, log = TRUE)))
    refused("element 2, but has only 1 from `b`", function(a, b) -a^2 - b[1]^2 - b[2]^2)
    expect_refits(first, function(p) -p[["a"]]^2 - p[["b"]]^2)
    expect_refits(first, function(b, a, k = 2) -k * a^2 - b^2)
    expect_refits(first, target_normal(2))
  }
})

test_that("a target that ignores a variable is refused, unless that gives it a uniform prior", {
  first <- quick(function(p) -sum((p / c(1, 1, 1e20))^2), c(a = 0, b = 0, c = 1e20))
  expect_refusal(refit_to(first, function(p) -p[1]^2 - (p[3] / 1e20)^2), "refit", "does not depend on `b`\\.")
  expect_refusal(refit_to(first, function(p) -p[1]^2, lower = c(c = 0)), "refit", "does not depend on `b`, `c`")
  first <- quick()
  expect_refits(first, function(p) -p[1]^2, lower = -50, upper = 50)
  expect_refits(first, function(p) if (abs(p[2]) > 50) -Inf else -p[1]^2)
  large <- quick(std_normal, numeric(300), 1)
  expect_refusal(refit_to(large, function(x) -sum(x[1:250]^2)), "refit", "`x\\[300\\]`.*`x` \\(300 elements\\)")
})

test_that("a target that reads a variable that is not there is refused, even if R lets it", {
  first <- quick(std_normal, c(a = 0, b = 0))
  expect_refusal(refit_to(first, function(p) -sum(p[1:3]^2)), "refit", "element 3, but has only 2 from `p`")
  expect_refusal(refit_to(first, function(p) -sum(p[c("a", "b", "d")]^2, na.rm = TRUE)), "refit", "`d`, which `p`")
  expect_refusal(refit_to(first, function(p) -sum((diag(3) %*% p)^2)), "refit", "failed at the start")
  prior <- function(p) -p$a^2 - p$b^2
  first <- quick(prior, list(a = 0, b = 0))
  expect_refusal(refit_to(first, function(p) prior(p) - sum((1:3 - p$c)^2)), "refit", "`c`, which `p` lacks")
  expect_refits(first, function(p) prior(p) - if (is.null(p$c)) 0 else p$c^2)
})

test_that("data for another number of groups are refused, and other data are not", {
  schools <- function(mu, eta, y) sum(dnorm(y, mu + 2 * eta, log = TRUE), dnorm(eta, log = TRUE))
  first <- quick(schools, list(mu = 0, eta = numeric(8)), y = 1:8)
  for (n in c(4, 6, 10, 16)) {
    expect_refusal(refit_to(first, schools, y = seq_len(n)), "refit", paste("8 values that come from `eta` with", n))
  }
  expect_refusal(refit_to(first, function(mu, eta) -sum((mu + eta - 1:16)^2)), "refit", "`eta` with 16")
  expect_refusal(refit_to(first, schools), "refit", "takes `y`.*given again")
  expect_refits(first, schools, y = matrix(1:24, 8))
  expect_refits(first, function(mu, eta) -sum((eta - c(-1, 1))^2, mu^2))

  grouped <- function(b, y, group) sum(stats::dnorm(y, b[group], log = TRUE))
  first <- quick(grouped, list(b = numeric(3)), y = 1:3, group = 1:3)
  expect_refits(first, grouped, y = 1:5, group = c(1:3, 1:2))
  expect_refusal(refit_to(first, grouped, y = 1:4, group = factor(1:4)), "refit", "element 4")
  expect_refusal(refit_to(first, grouped, y = 1:4, group = c(1, 2, 1, 2)), "refit", "does not depend on `b\\[3\\]`")

  alternating <- function(b, y) sum(dnorm(y, b, log = TRUE))
  expect_refits(quick(alternating, list(b = c(0, 0)), y = 1:6), alternating, y = 1:8)
})
