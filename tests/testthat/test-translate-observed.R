translated_spelling <- function(f, weights = NULL) {
  target <- with_signature(as_target(f), NULL, list(b = 1L, u = 2:61))
  found <- translate_target(with_observed_weights(target, weights), 61, NULL)
  expect_null(found$reason)
  found$program
}

test_that("marks change no instruction of a program", {
  marked <- observed_spellings(rnorm(60), rnorm(60))
  for (f in marked) {
    program <- translated_spelling(f)
    environment(f)$observed <- sum
    expect_identical(program, translated_spelling(f))
    rm("observed", envir = environment(f))
  }
})

test_that("missing responses and weights are translated as R takes them", {
  x <- rnorm(60)
  for (missing in list(NULL, c(1, 7, 8, 41, 60))) {
    y <- replace(rnorm(60), missing, NA)
    point <- rnorm(61)
    values <- na.omit(dnorm(y, point[1] * x + point[-1], log = TRUE))
    prior <- sum(dnorm(point, log = TRUE))
    weights <- sample(c(0, 0.3, 1), length(values), replace = TRUE)
    for (f in observed_spellings(y, x)) {
      at <- function(given, point) run_as_in_chain(translated_spelling(f, given), matrix(point), 1L)$values[1]
      expect_equal(at(NULL, point), prior + sum(values))
      expect_equal(at(FALSE, point), prior)
      expect_equal(at(weights, point), prior + sum(weights * values))
      expect_equal(at(NA * weights, c(point, weights)), prior + sum(weights * values))
      expect_equal(under_weights(weights, f(point[1], point[-1])), prior + sum(weights * values))
    }
  }
})

test_that("a long loop is copied, and not read step by step, while its observations are counted", {
  y <- rnorm(5000)
  f <- function(mu) {
    total <- 0
    for (value in y) total <- total + observed(dnorm(value, mu, log = TRUE))
    total
  }
  calls <- 0
  real <- call_observed
  local_internal("table_cache", new.env())
  local_internal("call_observed", function(...) {
    calls <<- calls + 1
    real(...)
  })
  program <- translate_target(with_observed_weights(as_target(f), rep(0:1, 2500)), 1, NULL)$program
  expect_equal(run_program(program, matrix(0.3))$values[1], sum(dnorm(y[c(FALSE, TRUE)], 0.3, log = TRUE)))
  expect_true(calls %in% 1:10)
})

test_that("a weight of zero hides an impossible observation", {
  f <- function(top) observed(dunif(c(1, 5), 0, top, log = TRUE))
  for (given in list(c(1, 0), c(NA, NA) + 0)) {
    program <- translate_target(with_observed_weights(as_target(f), given), 1, NULL)$program
    expect_equal(run_program(program, matrix(c(2, if (anyNA(given)) 1:0)))$values[1], -log(2))
  }
})
