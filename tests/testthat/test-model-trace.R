test_that("a run that would not fit is refused before the target is called", {
  unused <- function(x) stop("called")
  expect_refusal(plain(unused, numeric(999), 1e9), "memory", "8 TB.*2 GB.*\n.*`thin`.*`keep`")
  withr::local_options(tmcmc.memory_limit = 2400)
  expect_refusal(quick(n_iter = 101), "memory")
  expect_identical(nrow(as.matrix(quick(n_iter = 1e4, thin = 100))), 100L)
  withr::local_options(tmcmc.memory_limit = Inf)
  expect_refusal(plain(unused, 0, 2^31), "memory", "more rows than")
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
