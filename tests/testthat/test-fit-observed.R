test_that("log_lik() gives each observation that is there, however the density is written", {
  x <- rnorm(60)
  y <- replace(rnorm(60), c(2, 41, 42), NA)
  spellings <- observed_spellings(y, x)
  for (target in c(spellings, list(target_r(spellings$loop, translate = FALSE)))) {
    fit <- tmcmc(target, list(b = 0, u = numeric(60)), 20, adapt = FALSE, seed = 1)
    draws <- as.matrix(fit)
    exact <- t(dnorm(y, t(draws[, 1] %o% x + draws[, -1]), log = TRUE))[, !is.na(y)]
    found <- log_lik.tmcmc_fit(fit)
    expect_equal(found, exact, ignore_attr = TRUE)
    expect_identical(colnames(found), sprintf("log_lik[%d]", which(!is.na(y))))
    expect_identical(dim(fit$draws)[3], 61L)
    with_observed(fit, list(), "", function(model) {
      model <- number_observations(model)
      expect_identical(is.null(model$weighted$in_r), inherits(target, "tmcmc_target"))
      expect_identical(find_latents(model)$elements, as.list(1L + which(!is.na(y))))
    })
  }
})

test_that("log_lik() is rstantools', and takes new data", {
  skip_if_not_installed("rstantools")
  y <- c(1, 2, 4)
  x <- 1:3
  fit <- tmcmc(function(b) observed(dnorm(y, b * x, log = TRUE)), list(b = 0), 50, seed = 1)
  expect_equal(c(rstantools::log_lik(fit, y = 7, x = 2)), dnorm(7, 2 * c(as.matrix(fit)), log = TRUE))
  expect_identical(dim(rstantools::log_lik(fit, draws = 5)), c(5L, 3L))
  expect_refusal(rstantools::log_lik(fit, x = 2), "observed", "No observation has a response.*`y`")
  expect_refusal(rstantools::log_lik(fit, y = 2), "observed", "NA for observation 1.*`x`")
  expect_refusal(rstantools::log_lik(quick()), "observed", "marked")
  withr::local_options(tmcmc.memory_limit = 1000)
  expect_refusal(rstantools::log_lik(fit), "memory", "fewer `draws`")
})

test_that("a fit's own data are used, also in a session that lacks them", {
  y <- c(1, 2, 4)
  fit <- tmcmc(function(mu) observed(dnorm(y, mu, log = TRUE)), list(mu = 0), 50, seed = 1)
  before <- log_lik.tmcmc_fit(fit)
  y <- 0
  expect_message(expect_identical(log_lik.tmcmc_fit(fit), before), "own copy of `y`")
  saved <- in_new_session(function() {
    library(tmcmc)
    eval(envir = globalenv(), quote({
      y <- c(1, 2, 4)
      dmine <- function(x, mu) dnorm(x, mu, log = TRUE)
      rmine <- function(n, mu) rep(99, n)
      likelihood <- function(mu) observed(dmine(y, mu))
      tmcmc(function(mu) likelihood(mu), list(mu = 0), 2000, seed = 1)
    }))
  })
  expect_identical(c(predict(saved, draws = 1, y = 1:2)), c(99, 99))
  expect_within_error(coef(update(saved, y = 10)), 10, 0.05)
  expect_false(exists("likelihood", globalenv()))
})

test_that("observations that come and go with a parameter are refused", {
  y <- seq(-1, 1, length.out = 20)
  fit <- tmcmc(function(cut) observed(-y[y > cut]^2) - cut^2, list(cut = param_real(0, -0.9, 0.9)), 200, seed = 1)
  expect_refusal(log_lik.tmcmc_fit(fit), "observed", "same ones")
})
