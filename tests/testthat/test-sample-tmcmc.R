test_that("`thin` and `keep` select from the same chain", {
  start <- c(a = 0, b = 1, c = 2)
  all <- quick(init = start, n_iter = 1000, chains = 2)
  some <- quick(init = start, n_iter = 1000, chains = 2, thin = 7, keep = c("c", "a"))
  expect_identical(as.array(some), as.array(all)[seq(7, 1000, 7), , c(3, 1)])
  expect_identical(log_density(some), log_density(all)[seq(7, 1000, 7), ])
  expect_identical(c(acceptance_rate(some), jump_size(some)), c(acceptance_rate(all), jump_size(all)))
  one <- quick(init = start, n_iter = 1000, chains = 2, keep = 2)
  expect_identical(as.array(one), as.array(all)[, , 2, drop = FALSE])
})

test_that("acceptance, jumps and log densities are those of the draws", {
  fit <- quick(init = c(1, 2), n_iter = 500, lower = c(0, -Inf))
  jumps <- rowSums(diff(rbind(c(1, 2), as.matrix(fit)))^2)
  expect_equal(c(acceptance_rate(fit), jump_size(fit)), c(mean(jumps > 0), mean(jumps)))
  expect_identical(c(log_density(fit)), log_density(std_normal, as.matrix(fit)))
})

test_that("rwm() is tmcmc() with another kernel", {
  expect_identical(
    as.array(rwm(std_normal, c(0, 0), 100, seed = 1)),
    as.array(tmcmc(std_normal, c(0, 0), 100, kernel = kernel_rwm(), seed = 1))
  )
})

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

test_that("a chain does not depend on how many others there are", {
  run <- function(chains) as.array(tmcmc(target_t(3, 5), numeric(3), 100, chains = chains, seed = 1))
  expect_identical(run(3)[, 1:2, ], run(2)[, 1:2, ])
})

test_that("one variable works everywhere", {
  for (kernel in list(kernel_additive(cov = 2), kernel_rwm(fraction = 0.5), kernel_blocks(list(1)))) {
    fit <- tmcmc(function(x) dnorm(x, 1e6, 1e-3, log = TRUE), 0, kernel = kernel, chains = 2, seed = 1)
    expect_quantiles(fit, rbind(qnorm(c(0.1, 0.9), 1e6, 1e-3)), c(0.1, 0.9))
  }
  expect_identical(dim(as.array(fit)), c(10000L, 2L, 1L))
  expect_identical(dim(as.matrix(fit)), c(20000L, 1L))
  expect_output(print(fit), "x\\[1\\]")
})

test_that("100,000 variables run, with nothing of size d x d", {
  d <- 1e5
  start <- withr::with_seed(1, rnorm(d))
  expect_warning(
    fit <- tmcmc(target_normal(d), start, 4000, thin = 400, seed = 1),
    class = "tmcmc_warning_unsettled"
  )
  expect_within_error(acceptance_rate(fit), 0.439, 0.01)
  expect_lt(object.size(fit), 50 * 8 * d)
  expect_output(print(fit), "10 of 100,000 variables")
})

test_that("a run that would not fit is refused before the target is called", {
  unused <- function(x) stop("called")
  expect_refusal(tmcmc(unused, numeric(999), 1e9), "memory", "8 TB.*2 GB.*\n.*`thin`.*`keep`")
  withr::local_options(tmcmc.memory_limit = 2400)
  expect_refusal(quick(n_iter = 101), "memory")
  expect_identical(nrow(as.matrix(quick(n_iter = 1e4, thin = 100))), 100L)
  withr::local_options(tmcmc.memory_limit = Inf)
  expect_refusal(tmcmc(unused, 0, 2^31), "memory", "more rows than")
})

test_that("kept draws are allocated once, and unkept iterations not at all", {
  skip_if_not(capabilities("profmem"))
  large_blocks <- function(...) {
    log <- withr::local_tempfile()
    Rprofmem(log, threshold = 2e6)
    as.array(quick(target_normal(50), numeric(50), chains = 2, ...))
    Rprofmem(NULL)
    length(grep("^[0-9]", readLines(log)))
  }
  expect_identical(large_blocks(n_iter = 1e4), 1L)
  expect_identical(large_blocks(n_iter = 1e4, cores = 2), 1L)
  expect_identical(large_blocks(n_iter = 2e6, thin = 1e4), 0L)
})

test_that("each bad option is named in its error", {
  bad <- list(
    n_iter = list(0, -1, 2.5, NA, Inf, "10", 1:2, NULL), thin = list(0, NA, 1.5, 1e6),
    warmup = list(-1, NA, 0.5, TRUE), chains = list(0, NA, 1.5), cores = list(0, NA, "2"),
    seed = list(NA, "a", 1.5, 1:2), progress = list(NA, "yes", NULL),
    kernel = list("rwm", NULL, kernel_rwm), adapt = list(NA, "auto"), keep = list(NA, 0, -1, TRUE, character()),
    lower = list(NA, NA_real_, "0", NULL), upper = list(NaN), target = list(NULL, 1, "x"),
    init = list(NULL, NA, c(0, Inf), "0", list(1, 2), numeric(), factor(1))
  )
  for (name in names(bad)) {
    for (value in bad[[name]]) {
      call <- list(target = std_normal, init = c(0, 0))
      call[name] <- list(value)
      expect_refusal(do.call(tmcmc, call), "argument", paste0("`", name, "`"))
    }
  }
  expect_refusal(quick(keep = "z"), "variable", "`keep` refers to `z`")
  expect_refusal(quick(keep = c(1, 1)), "variable", "more than once")
  expect_refusal(tmcmc(std_normal), "argument", "`init`")
})

test_that("the progress bar shows the time left, and changes nothing", {
  shown <- capture_messages(fit <- quick(progress = TRUE))
  expect_match(shown[length(shown)], "100% done")
  expect_identical(as.array(fit), as.array(quick(progress = FALSE)))
  config <- list(n_iter = 1000, warmup = 500)
  expect_match(progress_line(c(500, 0), c(250, NA), config, 10), "Sampling .* 25% about 30 s left")
  config <- list(n_iter = 1000, adapt = adapt_auto())
  expect_match(progress_line(100, NA, config, 60), "Warm-up .* at least 10 min left")
})

test_that("the index by task has every exported function", {
  skip_if_not(dir.exists(test_path("..", "..", "man")))
  index <- paste(readLines(test_path("..", "..", "man", "tmcmc-package.Rd")), collapse = " ")
  unlisted <- Filter(function(name) !grepl(paste0("{", name, "()}"), index, fixed = TRUE), getNamespaceExports("tmcmc"))
  expect_identical(unlisted, character())
})
