sizes <- replace(1:50 / 10, 43, 0)
counts <- replace(rep(2, 30), 27, 9)

start_error <- function(target, init = list(m = 0, s = param_real(1, lower = 0)), ...) {
  expect_refusal(tmcmc(target, init, 10, ..., seed = 1), "start")
}

only_fault <- function(...) {
  faults <- start_error(...)$faults
  expect_length(faults, 1)
  faults[[1]]
}

test_that("the term, its element, its arguments and its variable are named", {
  init <- list(n = param_integer(rep(5, 30), 0))
  error <- start_error(function(n) sum(dpois(n, 5, log = TRUE), dbinom(counts, n, 0.5, log = TRUE)), init)
  expect_match(conditionMessage(error), fixed = TRUE, paste(
    "\n`dbinom(counts, n, 0.5, log = TRUE)` is -Inf at element 27, where x = 9, size = 5, prob = 0.5.",
    "That depends on n[27].\nGive an `init`"
  ))
  error <- start_error(function(n) if (n[1] > 99 || !all(n >= counts)) -Inf else 0, init)
  expect_match(conditionMessage(error), "through `n >= counts` at element 27, where n = 5, counts = 9. .* n\\[27\\]")
  fault <- only_fault(function(p) -3 * log(p[2]) - p[1]^2, c(m = 1, sigma = 0))
  expect_identical(list(fault$call, fault$value, fault$variables), list(quote(log(p[2])), -Inf, "sigma"))
  expect_identical(only_fault(function(m, s) log(1 - s))$arguments, c(`1 - s` = 0))
  expect_identical(only_fault(function(m, s) sum(dgamma(sizes, s / 2, log = TRUE)))$value, Inf)
  fault <- only_fault(function(m, s) sum(dnorm(sizes, m, sqrt(s - 2), log = TRUE)))
  expect_equal(list(fault$count, fault$source$call, fault$variables), list(50, quote(sqrt(s - 2)), "s"))
})

test_that("a row is found through loops, vectors and helpers", {
  row <- function(x, ...) {
    value <- dlnorm(x, ..., log = TRUE)
    return(sum(value))
  }
  targets <- list(
    function(m, s) sum(vapply(sizes, function(x) dlnorm(x, m, s, log = TRUE), 0)),
    function(m, s) {
      total <- 0
      for (i in 1:50) total <- total + row(sizes[i], m, s)
      list(total, twice = 2 * m)
    },
    function(m, s) {
      terms <- rep(NA, 50)
      for (i in 1:50) terms[i] <- dlnorm(sizes[i], m, s, log = TRUE)
      sum(terms)
    }
  )
  for (target in targets) {
    expect_match(conditionMessage(start_error(target)), "`dlnorm\\(.* is -Inf at i = 43, where x = 0.*No `init`")
  }
  fault <- only_fault(function(m, s) row(counts, m, s) + row(sizes, m, s))
  expect_equal(fault[c("helper", "elements")], list(helper = quote(row(sizes, m, s)), elements = 43))
})

test_that("observations are numbered as observed() gets them, and missing ones are not blamed", {
  gappy <- replace(sizes, 2, NA)
  fault <- only_fault(function(m, s) observed(dnorm(counts, m, log = TRUE)) + observed(dlnorm(gappy, m, s, log = TRUE)))
  expect_equal(fault[c("count", "observations", "elements")], list(count = 1, observations = 73, elements = 43))
  data <- data.frame(y = gappy, x = replace(sizes, 7, NA))
  error <- start_error(function(m, s, d) observed(dnorm(d$y, m + s * d$x, log = TRUE)), d = data)
  expect_match(conditionMessage(error), "observation 7, .* from `s \\* d\\$x`.* values, in `d\\$x`\\..*No `init`")
})

test_that("a value that never reaches the sum is not blamed", {
  log_sum <- function(a, b) pmax(a, b) + log1p(exp(-abs(a - b)))
  innocent <- list(
    function(x) sum(ifelse(sizes == 0, 0, x)), function(x) sum(x[sizes > 0]), function(x) sum(log_sum(x, 0)),
    function(x) sum(x * 0, na.rm = TRUE), function(x) 0 * any(x < 0),
    function(x) {
      x[43] <- 0
      sum(x)
    }
  )
  for (use in innocent) {
    expect_identical(only_fault(function(m, s) use(dlnorm(sizes, log = TRUE)) + log(m))$call, quote(log(m)))
  }
  fault <- only_fault(function(m, s) sum(ifelse(1:50 < 9, 0, dunif(sizes, 0.95, 9, log = TRUE))))
  expect_equal(fault$elements, c(9, 43))
})

test_that("the data are blamed only if no start can help", {
  hopeless <- list(
    function(m, s) sum(dlnorm(sizes, m, s, log = TRUE)), function(m, s) sum(dpois(c(1, 2.5), s, log = TRUE)),
    function(m, s) sum(dbinom(counts, 5, plogis(m), log = TRUE)), function(m, s) sum(dnorm(log(sizes), m, log = TRUE))
  )
  for (target in hopeless) {
    expect_match(conditionMessage(start_error(target)), "No `init` can help")
  }
  curable <- list(
    function(m, s) sum(dunif(counts, 0, s, log = TRUE)), function(m, s) log(dnorm(1000, m)),
    function(m, s) dpois(3, max(0, m - 100), log = TRUE), function(m, s) dbinom(0, 1, plogis(m + 900), log = TRUE),
    function(m, s) {
      is_outside <- m < 100
      if (is_outside) -Inf else 0
    }
  )
  for (target in curable) {
    expect_false(only_fault(target_r(target, translate = FALSE))$is_data)
  }
})

test_that("the search is silent, leaves the generator alone, and may come to nothing", {
  withr::local_seed(1)
  before <- .Random.seed
  noisy <- function(m, s) {
    cat("called\n")
    log(m) + rnorm(1)
  }
  expect_output(fault <- only_fault(noisy), "^called(\ncalled){0,3}$")
  expect_identical(fault$variables, "m")
  expect_identical(.Random.seed, before)
  own_code <- function(x) if (identical(substitute(x), quote(m + 1))) -Inf else stop("a copy")
  expect_length(start_error(function(m, s) own_code(m + 1))$faults, 0)
})

test_that("a target of varying length is searched too", {
  error <- expect_refusal(ttmcmc(function(p) sum(log(p)), c(1, 0), 50, max_dim = 4, seed = 1), "start")
  expect_match(conditionMessage(error), "`log(p)` is -Inf at element 2, where p = 0.", fixed = TRUE)
})
