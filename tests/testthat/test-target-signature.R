test_that("a function of one argument for each variable gets them by name", {
  y <- withr::with_seed(1, rnorm(30, 5, 2))
  density <- function(mu = 4, s = 2) sum(dnorm(y, mu, s, log = TRUE)) - log(s)
  probs <- c(0.1, 0.5, 0.9)
  exact <- rbind(sd(y) * sqrt(29 / qchisq(1 - probs, 29)), mean(y) + sd(y) / sqrt(30) * qt(probs, 29))
  for (init in list(c(s = 1, mu = 4), list(s = 1, mu = 4))) {
    for (translate in c(TRUE, FALSE)) {
      target <- target_r(density, translate = translate)
      expect_quantiles(plain(target, init, lower = c(s = 0), chains = 2, seed = 1), exact, probs)
      expect_equal(log_density(target, init), density(4, 1))
    }
  }
})

test_that("the way that a function is called follows from its arguments", {
  received <- function(formals, init, ...) {
    f <- eval(str2lang(sprintf("function(%s) { got <<- as.list(match.call())[-1]; 0 }", formals)))
    got <- NULL
    log_density(f, init, ...)
    got[!vapply(got, is.name, NA)]
  }
  ab <- c(a = 1, b = 2)
  expect_identical(received("b, a", ab), list(b = 2, a = 1))
  expect_identical(received("y, a, b, tol = 1", ab, y = 3), list(a = 1, b = 2))
  expect_identical(received("y = 3, a, b", ab), list(a = 1, b = 2))
  expect_identical(received("a, b, y", ab, 3), list(a = 1, b = 2))
  expect_identical(received("b, s", c(b = 1, s = 2, b = 3)), list(b = c(1, 3), s = 2))
  expect_identical(received("a", list(a = 1:2)), list(a = c(1, 2)))
  expect_identical(received("`a b`, `c()`", list("a b" = 1, "c()" = 2)), list("a b" = 1, "c()" = 2))
  expect_identical(received("p", list(p = 1, n = 2)), list(p = list(p = 1, n = 2)))

  expect_identical(received("a", ab), list(a = ab))
  expect_identical(received("a, scale = 2", ab), list(a = ab))
  expect_identical(received("a, b", ab, b = 3), list(a = ab))
  expect_identical(received("a, b", ab, 3), list(a = ab))
  expect_identical(received("p, a = 0, b = 1", ab), list(p = ab))
  expect_identical(received("a, ...", ab), list(a = ab))
  expect_identical(received("a = 0, b = 1", c(b = 2)), list(a = c(b = 2)))
})

test_that("names that nearly match the arguments are questioned", {
  density <- function(mu = 4, s = 2) -sum(mu^2, s^2)
  expect_warning(quick(density, c(mu = 1, sigma = 1)), "`sigma`, so `mu` gets all", class = "tmcmc_warning_names")
  expect_refusal(quick(function(mu, s) 0, list(mu = 1, sigma = 1)), "names", "its arguments are `mu`, `s`")
})

test_that("`derived`, a repaired target and a pilot follow the same rule", {
  fit <- plain(function(a, b) -a^2 - b^2, c(a = 0, b = 1), 500, derived = function(b, a) c(gap = a - b), seed = 1)
  draws <- as.matrix(fit)
  expect_identical(draws[, "gap"], draws[, "a"] - draws[, "b"])
  expect_same <- function(target) {
    expect_equal(as.array(tmcmc_continue(fit, 50, target = target)), as.array(tmcmc_continue(fit, 50)))
  }
  expect_same(function(b, a) -a^2 - b^2)
  expect_same(function(p) -sum(p^2))
  tuned <- tune_kernel(draws[, 1:2], target = function(b, a) -a^2 - b^2, n_iter = 1000, seed = 1)
  expect_s3_class(tuned, "tmcmc_kernel")
})
