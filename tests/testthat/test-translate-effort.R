items <- as.list(seq_len(3000))

# A list cannot be indexed in a copied loop.
long_sum <- function(x) {
  total <- 0
  for (i in seq_along(items)) total <- total - (x - sin(items[[i]]))^2 / 1000
  total
}

test_that("a short run gives up a long translation, unless the user insists", {
  short <- function(target) tmcmc(target, 0, 10, adapt = FALSE, seed = 1)$config$translation$target
  expect_match(short(long_sum)$reason, "^`for \\(i in .*longer than this short run")
  expect_null(short(function(x) -x^2)$reason)
  config <- list(n_iter = 10, warmup = 0, kernel = kernel_additive())
  most <- function(..., chains = 1) run_effort(utils::modifyList(config, list(...)), list(chains = chains))$most_calls
  expect_identical(c(most(), most(n_iter = 900)), rep(least_calls, 2))
  expect_identical(c(most(chains = 100), most(warmup = 1000)), rep(most_calls, 2))
  expect_identical(most(warmup = NULL, adapt = adapt_auto()), most_calls)
  expect_identical(most(kernel = list(needs_gradient = TRUE)), most_calls)
  brief <- list(most_calls = 2, report = NULL)
  expect_null(translate_target(target_r(function(x) -x^2 / 2, translate = TRUE), 1, NULL, effort = brief)$reason)
})

test_that("a loop that is sure to pass the limit is given up at once", {
  endless <- function(x) {
    for (i in 1:1e7) x <- x + items[[i %% 9 + 1]]
    x
  }
  read <- 0
  effort <- new_effort(report = function(calls) read <<- calls)
  translation <- translate_target(target_r(endless), 1, NULL, effort = effort)
  expect_match(translation$reason, "too many calls")
  expect_lt(read, 1000)
})

test_that("a long translation reports its progress", {
  expect_null(translation_progress(FALSE))
  expect_silent(translation_progress(TRUE)(2000))
  local_internal("quiet_seconds", 0)
  expect_message(translation_progress(TRUE)(2000), "Translating.*2,000 calls read")
  seen <- NULL
  quick(function(x) -x^2, 0, progress = function(share, text) seen <<- c(seen, text))
  expect_match(seen[1], "^Translating")
})
