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

test_that("a chain does not depend on how many others there are", {
  run <- function(chains) as.array(plain(target_t(3, 5), numeric(3), 100, chains = chains, seed = 1))
  expect_identical(run(3)[, 1:2, ], run(2)[, 1:2, ])
})

test_that("one variable works everywhere", {
  for (kernel in list(kernel_additive(cov = 2), kernel_rwm(fraction = 0.5), kernel_blocks(list(1)))) {
    fit <- tmcmc(function(x) dnorm(x, 1e6, 1e-3, log = TRUE), 0, 1e4, kernel = kernel, chains = 2, seed = 1)
    expect_quantiles(fit, rbind(qnorm(c(0.1, 0.9), 1e6, 1e-3)), c(0.1, 0.9))
  }
  expect_identical(dim(as.array(fit)), c(10000L, 2L, 1L))
  expect_identical(dim(as.matrix(fit)), c(20000L, 1L))
  expect_output(print(fit), "x\\[1\\]")
})

test_that("100,000 variables run, with nothing of size d x d", {
  skip_if_sanitizing()
  d <- 1e5
  start <- withr::with_seed(1, rnorm(d))
  expect_warning(
    fit <- plain(target_normal(d), start, 4000, thin = 400, seed = 1),
    class = "tmcmc_warning_unsettled"
  )
  expect_within_error(acceptance_rate(fit), 0.439, 0.01)
  expect_lt(object.size(fit), 50 * 8 * d)
  expect_output(print(fit), "10 of 100,000 variables")
})

test_that("each bad option is named in its error", {
  bad <- list(
    n_iter = list(0, -1, 2.5, NA, Inf, "10", 1:2), thin = list(0, NA, 1.5, 1e6),
    warmup = list(-1, NA, 0.5, TRUE), chains = list(0, NA, 1.5), cores = list(0, NA, "2"),
    seed = list(NA, "a", 1.5, 1:2), progress = list(NA, "yes", NULL),
    kernel = list("rwm", NULL, kernel_rwm), adapt = list(NA, "auto"), keep = list(NA, 0, -1, TRUE, character()),
    lower = list(NA, NA_real_, "0", NULL), upper = list(NaN), target = list(NULL, 1, "x"),
    init = list(NULL, NA, c(0, Inf), "0", list(), numeric(), factor(1))
  )
  for (name in names(bad)) {
    for (value in bad[[name]]) {
      call <- list(target = std_normal, init = c(0, 0), n_iter = 100)
      call[name] <- list(value)
      expect_refusal(do.call(tmcmc, call), "argument", paste0("`", name, "`"))
    }
  }
  expect_refusal(quick(keep = "z"), "variable", "`keep` refers to `z`")
  expect_refusal(quick(keep = c(1, 1)), "variable", "more than once")
  expect_refusal(plain(std_normal), "argument", "`init`")
})
