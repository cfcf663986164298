y <- withr::with_seed(1, rnorm(20))

extremes_of <- function(target, init, ...) {
  said <- collect_warnings(fit <- plain(target, init, 4000, ..., adapt = adapt_auto(max_warmup = 30000), seed = 1))
  named <- Filter(function(w) inherits(w, c("tmcmc_warning_improper", "tmcmc_warning_rounding")), said)
  paragraphs <- unlist(strsplit(vapply(named, conditionMessage, ""), "\n"))
  own_words <- function(advice) sub(" See \".*", "", advice)
  expect_true(all(own_words(paragraphs) %in% own_words(attr(suppressWarnings(summary(fit)), "advice"))))
  paste(paragraphs, collapse = " ")
}

test_that("a posterior that may be improper is named, also where its chains mix", {
  x <- c(-3:-1, 1:3)
  separated <- function(b) sum(dbinom(x > 0, 1, plogis(b[1] + b[2] * x), log = TRUE))
  expect_match(extremes_of(separated, c(0, 0)), "may be improper: the draws of .*x\\[2\\]")
  expect_match(extremes_of(separated, c(0, 0), kernel = kernel_auto()), "may be improper")
  expect_match(extremes_of(function(a, b) -sum((y - a - b)^2), c(a = 0, b = 0)), "may be improper")
  expect_match(extremes_of(function(p) -sum(p[1:11]^2), numeric(12)), "improper: the draws of x\\[12\\] ran")
  expect_match(extremes_of(function(s) dnorm(1, 0, s, log = TRUE), 1, lower = 0), "improper.*e\\+30")
  expect_match(extremes_of(function(p) 9 * log1p(-p) - log(p), 0.5, lower = 0, upper = 1), "rounding.*improper")
})

test_that("an improper posterior that keeps warm-up from settling gets one warning, which names both sections", {
  said <- collect_warnings(plain(function(x) -x[1]^2, c(0, 0), 4000, adapt = adapt_auto(max_warmup = 3000), seed = 1))
  both <- Find(function(w) inherits(w, "tmcmc_warning_unsettled"), said)
  expect_s3_class(both, "tmcmc_warning_improper")
  expect_match(conditionMessage(both), "See \"An improper posterior\"[^\n]*\n.*See \"Warm-up did not settle\"")
})

test_that("finite mass beyond the last double stops a run, if the density cannot be continued there", {
  no_power <- function(p) dnorm(qlogis(p), 0, 30, log = TRUE) - log(p) - log1p(-p)
  expect_refusal(extremes_of(no_power, 0.5, lower = 0, upper = 1), "rounding", "before 1\\.")
  expect_output(print(tmcmc_last_fit()), "within rounding")
  lkj <- function(r) -0.99 * log1p(-r[2, 1]^2)
  expect_refusal(extremes_of(lkj, list(r = param_correlation(diag(2)))), "rounding", "of r\\[2,1\\]")
})

test_that("proper posteriors with long tails, large scales or piles at a bound are left in peace", {
  healthy <- list(
    list(function(x) sum(dt(x, 0.5, log = TRUE)), c(0, 0)), list(function(x) dnorm(x, 1e40, 1e39, log = TRUE), 1e40),
    list(function(x) sum(dnorm(x, c(1e12, 0), c(1e11, 1e15), log = TRUE)), c(0, 0)),
    list(function(x) dlnorm(x, 0, 10, log = TRUE), 1, lower = 0),
    list(function(x) dgamma(x, 0.05, log = TRUE), 1, lower = 0),
    list(function(x) dgamma(x - 7, 0.05, log = TRUE), 8, lower = 7),
    list(function(p) dbeta(p, 0.3, 0.3, log = TRUE), 0.5, lower = 0, upper = 1),
    list(function(k, big) dpois(k, 0.1, log = TRUE), list(k = param_integer(0, 0), big = param_fixed(1e305)))
  )
  for (case in healthy) {
    expect_identical(do.call(extremes_of, case), "")
  }
})
