# Where the first guess leaves a chain.
guessed_point <- function(target, init, ..., has_gradient = FALSE) {
  config <- quick(if (has_gradient) target_r(target, translate = TRUE) else target, init, 1, ...)$config
  chain <- start_chains(list(c(seed_chains(1, 1)[[1]], list(point = init))), config)$chains[[1]]
  chain$warmup$stage <- "guess"
  config$adapt <- adapt_auto()
  take_first_guess(chain, config, new_probe(config_model(config), new_probe_state(chain), has_gradient))$point
}

test_that("the first guess does not follow a funnel to its tip", {
  funnel <- function(p) dnorm(p[1], 0, 3, log = TRUE) + sum(dnorm(p[-1], 0, exp(p[1] / 2), log = TRUE))
  # The mode is at -40.5, and the first variable's standard deviation is 3.
  expect_lt(abs(guessed_point(funnel, rep(1, 10))[1]), 6)
})

test_that("a group standard deviation ends up where its posterior is, under any common prior", {
  withr::local_seed(1)
  priors <- list(
    flat = function(tau) 0, cauchy = function(tau) dcauchy(tau, 0, 5, log = TRUE),
    gamma_precision = function(tau) dgamma(tau^-2, 0.001, 0.001, log = TRUE) - 3 * log(tau)
  )
  for (prior in priors) {
    for (groups in c(12, 40)) {
      y <- rnorm(groups, 100, sqrt(1 + 1.5^2))
      density <- function(p) {
        effects <- p[-(1:2)]
        prior(p[2]) + sum(dnorm(effects, p[1], p[2], log = TRUE), dnorm(y, effects, log = TRUE))
      }
      # The effects and their mean integrate out.
      tau <- exp(seq(-8, 4, 0.01))
      weight <- exp(sapply(tau, prior) - (groups - 1) / 2 * (log(1 + tau^2) + var(y) / (1 + tau^2))) * tau
      guess <- guessed_point(density, c(0, 1, numeric(groups)), lower = c(-Inf, 0, rep(-Inf, groups)))[2]
      below <- sum(weight[tau < guess]) / sum(weight)
      expect_true(below > 0.001 && below < 0.999)
    }
  }
})

test_that("a density that is unbounded at an edge leaves the chain where it began", {
  for (shape in c(0.02, 0.2, 0.5)) {
    expect_identical(guessed_point(function(x) dgamma(x, shape, log = TRUE), 20), 20)
    far <- function(x) sum(dgamma(x[1:3], shape, log = TRUE), dnorm(x[4], 50, log = TRUE))
    expect_gt(min(guessed_point(far, c(1, 2, 3, 1))[1:3]), 1e-3)
  }
})

test_that("two funnels are avoided from a start where all effects are equal, whether or not the scales have bounds", {
  withr::local_seed(1)
  for (n in c(10, 20, 30)) {
    for (is_logged in c(TRUE, FALSE)) {
      group <- rep(1:n, 5)
      x <- rep(-2:2 * 7, each = n)
      y <- rnorm(n, 240, 14)[group] + rnorm(n, 6, 1)[group] * x + rnorm(5 * n, 0, 5)
      density <- function(p) {
        sd <- if (is_logged) exp(p[1:3]) else p[1:3]
        a <- p[5 + 1:n]
        b <- p[5 + n + 1:n]
        sum(dnorm(a, p[4], sd[1], log = TRUE), dnorm(b, p[5], sd[2], log = TRUE), if (is_logged) p[1:3]) +
          sum(dnorm(y, a[group] + b[group] * x, sd[3], log = TRUE), dnorm(p[4:5], 0, 100, log = TRUE))
      }
      lower <- c(rep(if (is_logged) -Inf else 0, 3), rep(-Inf, 2 * n + 2))
      for (has_gradient in c(FALSE, TRUE)) {
        init <- c(rep(!is_logged, 3), numeric(2 * n + 2))
        scales <- guessed_point(density, init, lower = lower, has_gradient = has_gradient)[1:3]
        expect_lt(max(abs((if (is_logged) scales else log(scales)) - log(c(14, 1, 5)))), log(3))
      }
    }
  }
})
