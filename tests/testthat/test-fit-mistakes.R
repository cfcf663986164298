y <- withr::with_seed(1, rnorm(30, 5, 2))

# The classes of the warnings that name a mistake. Their text must also be in the fit's summary.
mistakes_of <- function(target, init, ..., n_iter = 1000, adapt = adapt_auto(max_warmup = 20000), seed = 1) {
  said <- collect_warnings(fit <- plain(target, init, n_iter, ..., adapt = adapt, seed = seed))
  causes <- sub("tmcmc_warning_", "", vapply(said, function(w) class(w)[1], ""))
  named <- causes %in% c("sign", "not_logged", "penalty", "collapsed", "modes", "noise")
  advice <- attr(suppressWarnings(summary(fit)), "advice")
  expect_true(all(vapply(said[named], conditionMessage, "") %in% advice))
  causes[named]
}

test_that("a negative log-likelihood is named, with or without bounds", {
  negative <- function(p) -sum(dnorm(y, p[1], p[2], log = TRUE))
  for (init in list(c(4, 1), c(mean(y), sd(y)), c(9.5, 4.5))) {
    expect_identical(mistakes_of(negative, init, lower = c(0, 0.5), upper = c(10, 5))[1], "sign")
  }
  walled <- function(p) if (any(p < c(0, 0.5) | p > c(10, 5))) -Inf else negative(p)
  expect_identical(mistakes_of(walled, c(4, 1))[1], "sign")
  penalised <- function(p) if (p[2] < 1) 1e10 else negative(p)
  expect_identical(mistakes_of(penalised, c(4, 0.5), lower = 0, upper = 6)[1], "sign")
  expect_identical(mistakes_of(function(p) -dbinom(30, 100, p, log = TRUE), 0.5, lower = 0.1, upper = 0.9)[1], "sign")
  design <- model.matrix(~ wool + tension, warpbreaks)
  counts <- function(b) -sum(dpois(warpbreaks$breaks, exp(design %*% b), log = TRUE))
  expect_identical(mistakes_of(counts, numeric(4), lower = -5, upper = 5)[1], "sign")
  for (runaway in list(function(p) sum((y - p)^2), function(p) negative(c(0, exp(p))), function(p) sum(abs(y - p)))) {
    said <- tryCatch(collect_warnings(plain(runaway, 1, 100, seed = 1)), error = list)
    expect_match(sapply(said, conditionMessage), "check its sign", all = FALSE)
  }
})

test_that("the density of an angle is not taken for a negative log-likelihood, though it has a minimum", {
  for (centre in c(pi, 3, -2.9)) {
    von_mises <- function(mu) 140 * sum(cos(mu - centre))
    walled <- function(mu) if (abs(mu) > pi) -Inf else von_mises(mu)
    cases <- list(
      list(von_mises, 1, lower = -pi, upper = pi), list(von_mises, c(1, 2), lower = -3.14, upper = 3.14),
      list(walled, 1), list(function(hour) von_mises(hour * pi / 12 - pi), 9, lower = 0, upper = 24)
    )
    for (case in cases) {
      expect_false("sign" %in% do.call(mistakes_of, case))
    }
  }
  expect_identical(mistakes_of(function(x) 10 * x^2, 1, lower = -pi, upper = pi)[1], "sign")
})

test_that("one chain that has run off is enough", {
  fit <- quick(chains = 4)
  fit$log_density[, 4] <- 1e20
  expect_named(advise_mistakes(fit), "sign")
})

test_that("a likelihood that was not logged is named, even if it underflows", {
  product <- function(p, data) prod(dnorm(data, p[1], p[2]))
  targets <- list(
    function(p) product(p, y), function(p) exp(sum(dnorm(y, p[1], p[2], log = TRUE))),
    function(p) sum(dnorm(y, p[1], p[2])), function(p) prod(dnorm(rep(y, 100), p[1], p[2])),
    function(p) dbinom(1, 2, p[1] / 20)
  )
  for (target in targets) {
    expect_identical(mistakes_of(target, c(4, 1), lower = c(0, 0.5), upper = c(20, 5))[1], "not_logged")
  }
  expect_identical(mistakes_of(function(x) dnorm(x), 0, adapt = FALSE), "not_logged")
})

test_that("a start on a flat penalty is named, whether or not the chain gets off it", {
  for (penalty in c(-1e18, -99999, -.Machine$double.xmax)) {
    target <- function(x, centre) if (any(abs(x - centre) > 2)) penalty else -sum((x - centre)^2) / 0.02
    expect_identical(mistakes_of(target, c(0, 0), centre = 400, lower = -1e3, upper = 1e6), "penalty")
    expect_identical(mistakes_of(target, c(0, 0), centre = 400, adapt = FALSE), "penalty")
    expect_warning(fit <- plain(target, c(0, 0), centre = 3, seed = 1), "way off", class = "tmcmc_warning_penalty")
    expect_quantiles(fit, matrix(3, 2), 0.5)
    expect_identical(mistakes_of(target, c(3, 3), centre = 3), character())
  }
})

test_that("a variable that must be whole is named, and the chain does not look healthy", {
  targets <- list(
    function(p) dpois(p[1], 3, log = TRUE) - p[2]^2 / 2, function(p) dbinom(1, p[1], 0.3, log = TRUE) - p[2]^2 / 2,
    function(p) if (p[1] != round(p[1])) -1e10 else -sum(p^2) / 2
  )
  for (target in targets) {
    for (kernel in list(kernel_additive(), kernel_surrogate(), kernel_blocks(list(1, 2)))) {
      for (adapt in list(adapt_auto(max_warmup = 20000), adapt_scale(max_warmup = 5000))) {
        said <- collect_warnings(fit <- tmcmc(target, c(k = 2, z = 0), 2000, kernel = kernel, adapt = adapt, seed = 1))
        collapsed <- Find(function(w) inherits(w, "tmcmc_warning_collapsed"), said)
        expect_match(conditionMessage(collapsed), "whole number for k\\. .*param_integer")
        expect_identical(acceptance_rate(fit), 0)
        expect_identical(suppressWarnings(summary(fit))["k", "ess_bulk"], 1)
      }
    }
  }
})

test_that("a whole number is named even if its bounds round it", {
  target <- function(p) if (p[1] %% 1 != 0) -Inf else dpois(p[1], 10, log = TRUE) - p[2]^2
  expect_identical(mistakes_of(target, c(10, 0), lower = c(0, -Inf), upper = c(51, Inf)), "collapsed")
})

test_that("variables that a constraint ties are named, and the free ones are not", {
  targets <- list(
    function(p) if (abs(sum(p[1:3]) - 1) > 1e-8) -Inf else sum(c(20, 5, 2) * log(p[1:3])) - p[4]^2,
    function(p) if (abs(sum(p[1:3]^2) - 0.375) > 1e-10) -Inf else -sum(p^2)
  )
  for (target in targets) {
    said <- collect_warnings(fit <- plain(
      target, c(a = 0.5, b = 0.25, c = 0.25, free = 0.5), 500,
      lower = 0, upper = 1, warmup = 5000, seed = 1
    ))
    expect_match(conditionMessage(said[[1]]), "change in a, b, c, as .*param_simplex")
    expect_identical(acceptance_rate(fit), 0)
    expect_no_match(attr(summary(fit), "advice"), "Raise `n_iter`")
  }
})

test_that("a symmetric matrix is named, though the chain mixes well within the tolerance", {
  target <- function(s) if (isSymmetric(matrix(s, 2))) -sum(s^2) else -Inf
  expect_identical(mistakes_of(target, c(1, 0, 0, 1)), "collapsed")
})

test_that("a chain that never moves has no acceptance", {
  fit <- suppressWarnings(plain(function(x) if (all(x == 1)) 0 else -Inf, c(1, 1), 1000, warmup = 500, seed = 1))
  expect_identical(acceptance_rate(fit), 0)
})

test_that("healthy targets that resemble those mistakes are left in peace", {
  inside <- function(lower, upper) function(x) if (all(x > lower & x < upper)) 0 else -Inf
  healthy <- list(
    list(function(x) 0, c(0.5, 0.5), lower = 0, upper = 1), list(inside(0, 1), c(0.5, 0.5)),
    list(inside(0, 1e-7), c(5e-8, 5e-8)), list(inside(1000, 1000.01), 1000.005),
    list(inside(1.7e9, 1.7e9 + 60), 1.7e9 + 1), list(function(x) sum(dunif(x, 0, 0.1, log = TRUE)), c(0.05, 0.05)),
    list(function(x) 3 * x, 0.5, lower = 0, upper = 1), list(function(x) 2 + 2 * cos(x), 0, lower = -pi, upper = pi),
    list(function(x) log(2) * (x > 0), 0.5, lower = -1, upper = 1),
    list(function(p) sum(dnorm(y, p[1], p[2], log = TRUE)), c(9, 0.7), lower = c(8, 0.5), upper = c(10, 1)),
    list(function(p) dbinom(0, 500, p, log = TRUE), 0.5, lower = 0, upper = 1),
    list(function(p) sum(dbeta(p, 0.2, 0.2, log = TRUE)), c(0.4, 0.6), lower = 0, upper = 1),
    list(function(x) sum(dgamma(x, 0.2, log = TRUE)), c(1, 1), lower = 0),
    list(function(x) dnorm(x, 2, 1e-9, TRUE), 2), list(function(x) -sum(x^2) / 2, c(1000, 1000)),
    list(function(x) -1e10 * (x < 0) - x^2, 1), list(function(x) 5e4 - x^2, 1), list(function(x) -1e5 - x^2, 0)
  )
  for (case in healthy) {
    for (seed in 1:3) {
      expect_identical(do.call(mistakes_of, c(case, seed = seed)), character())
    }
  }
})
