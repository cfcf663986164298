expect_posterior_mean <- function(fit, y) {
  expect_within_error(coef(fit)[["mu"]], mean(y), 1 / sqrt(length(y) * 200))
}

test_that("update() replaces data, and keeps the other data and all settings", {
  f <- function(mu, y, sd) observed(dnorm(y, mu, sd, log = TRUE))
  twice <- function(mu) c(twice = 2 * mu)
  fit <- tmcmc(f, list(mu = 0), 2000, y = 1:4, sd = 1, thin = 2, chains = 2, upper = 100, derived = twice, seed = 1)
  again <- update(fit, y = 11:19, seed = 2)
  expect_posterior_mean(again, 11:19)
  expect_identical(dimnames(again$draws), dimnames(fit$draws))
  same <- c("n_iter", "thin", "bounds", "kernel")
  expect_identical(again$config[same], fit$config[same])
  by_hand <- tmcmc(f, fit, 2000, y = 11:19, sd = 1, thin = 2, derived = twice, seed = 2)
  expect_identical(again$draws, by_hand$draws)
  expect_identical(dim(update(fit, n_iter = 10, derived = NULL, chains = 1)$draws), c(5L, 1L, 1L))
  expect_identical(update(update(fit, n_iter = NULL))$stopped, "goals")
  expect_posterior_mean(update(fit, target = function(mu, y) observed(dnorm(y + 5, mu, log = TRUE))), 6:9)
})

test_that("variables around the target are replaced for good, in a copy", {
  y <- 1:4
  likelihood <- function(mu) observed(dnorm(y, mu, log = TRUE))
  fit <- tmcmc(function(mu) likelihood(mu), list(mu = 0), 1000, derived = function(mu) c(n = length(y)), seed = 1)
  again <- update(fit, y = 21:29, seed = 1)
  expect_identical(y, 1:4)
  expect_identical(again$draws[[1, 1, "n"]], 9)
  for (later in list(again, unserialize(serialize(again, NULL)))) {
    expect_posterior_mean(expect_silent(tmcmc_continue(later, 500)), 21:29)
    expect_identical(ncol(predict(later, draws = 1)), 9L)
  }
  y <- 0
  expect_message(expect_posterior_mean(update(fit), 1:4), "own copy of `y`")
  expect_posterior_mean(expect_silent(update(fit, y = y)), 0)
})

test_that("a new start may have more latent variables, and keeps the bounds", {
  f <- function(s, u, y) observed(dnorm(y, u, log = TRUE)) + sum(dnorm(u, 0, s, log = TRUE)) - s
  fit <- tmcmc(f, list(s = 1, u = rep(1, 3)), 100, y = 1:3, lower = c(s = 0, u = 0), seed = 1)
  expect_refusal(update(fit, y = 1:6), "refit", "new `init`")
  again <- update(fit, y = -(1:6), init = list(s = 1, u = rep(1, 6)))
  expect_true(ncol(as.matrix(again)) == 7 && min(as.matrix(again)) > 0)
})

test_that("update() refuses what it cannot place", {
  thin <- 2
  fit <- tmcmc(function(mu) -(mu - thin)^2, list(mu = 0), 10, seed = 1)
  expect_refusal(update(fit, thin = 5), "ambiguous_argument", "`thin`")
  expect_refusal(update(fit, n_itr = 5), "unknown_argument", "`n_itr`")
  expect_refusal(update(fit, mu = 5), "unknown_argument", "`mu`")
  expect_refusal(update(fit, . ~ .), "unknown_argument", "names")
  expect_refusal(update(quick(), y = 1), "unknown_argument", "`y`")
})

test_that("a block that was kept whole is kept whole at its new size", {
  f <- function(mu, u, v, y) observed(dnorm(y, u, log = TRUE)) + sum(dnorm(c(u, v), mu, log = TRUE))
  start <- function(y) list(mu = 0, u = 0 * y, v = c(first = 0, second = 0))
  fit <- quietly(tmcmc(f, start(c(a = 1, b = 2)), 50, y = 1:2, keep = c("u", "v[2]"), seed = 1))
  again <- quietly(update(fit, y = 1:3, init = start(c(a = 1, b = 2, c = 3))))
  expect_identical(colnames(as.matrix(again)), c("u[a]", "u[b]", "u[c]", "v[second]"))
})
