fit <- tmcmc(target_t(3, 6), c(a = 0, b = 0, c = 0), 20000, thin = 5, chains = 3, warmup = 9000, seed = 1)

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
