fit <- plain(target_t(3, 6), c(a = 0, b = 0, c = 0), 20000, thin = 5, chains = 3, warmup = 9000, seed = 1)

test_that("all forms hold the same draws", {
  draws <- as.array(fit)
  expect_identical(dim(draws), c(4000L, 3L, 3L))
  expect_identical(as.matrix(fit)[4001:8000, "b"], draws[, 2, "b"])
  frame <- as.data.frame(fit)
  expect_identical(frame$c, draws[cbind(frame$.iteration, frame$.chain, 3)])
  expect_identical(dim(as.matrix(quick(init = 0, n_iter = 1))), c(1L, 1L))
})

test_that("posterior and coda take a fit as it is", {
  skip_if_not_installed("posterior")
  skip_if_not_installed("coda")
  expect_equal(unclass(posterior::as_draws(fit)), as.array(fit), ignore_attr = TRUE)
  expect_identical(posterior::variables(posterior::as_draws_df(fit)), c("a", "b", "c"))
  chains <- coda::as.mcmc.list(fit)
  expect_identical(c(chains[[3]][, "b"]), as.array(fit)[, 3, "b"])
  expect_identical(coda::mcpar(chains[[1]]), c(9005, 29000, 5))
  expect_identical(coda::varnames(coda::as.mcmc(quick(init = c(a = 0)))), "a")
  expect_refusal(coda::as.mcmc(fit), "argument", "as.mcmc.list")
})

test_that("coda's intervals pool the chains, and its other functions say how to convert", {
  skip_if_not_installed("coda")
  fit <- quick(std_normal, c(a = 0, b = 1), 50, chains = 2)
  interval <- coda::HPDinterval(fit, 0.5)
  expect_equal(unname(diff(interval["b", ])), min(diff(sort(as.matrix(fit)[, "b"]), 50)))
  expect_refusal(coda::effectiveSize(fit), "argument", "as.mcmc.list\\(fit\\)")
})

test_that("a data frame takes row names, and what `data.frame()` passes to it", {
  fit <- quick(n_iter = 3)
  expect_identical(row.names(as.data.frame(fit, c("u", "v", "w"))), c("u", "v", "w"))
  expect_refusal(as.data.frame(fit, "u"), "argument", "`row.names`")
  expect_identical(data.frame(fit, check.names = FALSE, stringsAsFactors = TRUE), as.data.frame(fit))
})

test_that("coda's interval for an angle goes across the cut, and a partly missing variable has none", {
  skip_if_not_installed("coda")
  fit <- quick(function(a) -20 * cos(a), list(a = param_circular(3)), 500, derived = function(a) if (a > 0) a else NA)
  intervals <- coda::HPDinterval(fit)
  expect_lt(diff(intervals["a", ]), 2)
  expect_identical(unname(is.na(intervals[, "lower"])), c(FALSE, TRUE))
})
