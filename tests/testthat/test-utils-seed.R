test_that("a seed fixes the draws and leaves R's generator alone", {
  noisy <- function(x) std_normal(x) + runif(1)
  run <- function(seed) as.array(quick(noisy, function(i) rnorm(2), chains = 2, seed = seed))
  withr::local_seed(5, .rng_kind = "L'Ecuyer-CMRG")
  before <- .Random.seed
  first <- run(1)
  expect_identical(.Random.seed, before)
  expect_false(identical(run(2), first))
  expect_false(any(first[, 1, ] == first[, 2, ]))

  rm(".Random.seed", envir = globalenv())
  expect_identical(run(1), first)
  expect_false(exists(".Random.seed", globalenv()))
  expect_identical(RNGkind()[1], "L'Ecuyer-CMRG")
  RNGkind("default")
})

test_that("without a seed, set.seed() fixes the draws", {
  run <- function() as.array(quick(seed = NULL))
  twice <- withr::with_seed(1, list(run(), run()))
  expect_identical(withr::with_seed(1, run()), twice[[1]])
  expect_false(identical(twice[[1]], twice[[2]]))
})

test_that("a seeded run leaves Box-Muller's next number alone, and has the same draws", {
  noisy <- function(x) -x^2 + rnorm(1, sd = 0.1)
  expected <- as.array(quick(noisy, 0))
  withr::local_preserve_seed()
  withr::defer(RNGkind(normal.kind = "Inversion"))
  set.seed(1, normal.kind = "Box-Muller")
  pair <- rnorm(2)
  set.seed(1)
  rnorm(1)
  expect_identical(as.array(quick(noisy, 0)), expected)
  expect_identical(rnorm(1), pair[2])
  for (seed in c(0L, 7L, -5L, .Machine$integer.max)) {
    set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
    expect_identical(mersenne_state(seed), .Random.seed)
  }
})
