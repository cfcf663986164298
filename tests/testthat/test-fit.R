fit <- tmcmc(target_t(3, 6), c(a = 0, b = 0, c = 0), 20000, thin = 5, chains = 3, warmup = 9000, seed = 1)

with_draws <- function(x) {
  fake <- suppressWarnings(quick(target_normal(), 0, nrow(x), chains = ncol(x)))
  fake$draws[] <- x
  fake$chains <- lapply(fake$chains, replace, "squared_jumps", 1)
  fake
}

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

test_that("the summary equals the posterior package's, on draws of many kinds", {
  skip_if_not_installed("posterior")
  withr::local_seed(1)
  series <- function(n, chains, phi) matrix(filter(rnorm(n * chains), phi, "recursive"), n)
  cases <- list(as.array(fit)[, , 1], matrix(rcauchy(999), 333), cbind(rnorm(50), 0), matrix(1, 20, 2))
  for (case in 1:120) {
    x <- series(sample(c(4:16, 101, 500, 4301, 6000, 9000), 1), sample(4, 1), sample(c(-0.9, -0.3, 0, 0.5, 0.99), 1))
    cases <- c(cases, list(if (case %% 3 == 0) round(x) else x))
  }
  for (x in cases) {
    theirs <- suppressWarnings(c(
      mean(x), sd(x), quantile(x, c(0.05, 0.5, 0.95)), posterior::mcse_mean(x), posterior::rhat(x),
      posterior::ess_bulk(x), posterior::ess_tail(x)
    ))
    expect_equal(as.list(summary(with_draws(x))[-1]), as.list(theirs), tolerance = 1e-9, ignore_attr = TRUE)
  }
})

test_that("the ESS of an autoregression is its closed form", {
  x <- withr::with_seed(1, matrix(filter(rnorm(4e5), 0.8, "recursive"), ncol = 4))
  # The estimate's relative error is near sqrt(4 * lags / draws), with some 30 lags.
  expect_within_error(summary(with_draws(x))$ess_bulk / (4e5 * 0.2 / 1.8), 1, sqrt(120 / 4e5))
})

test_that("a summary is a data frame of the chosen variables and quantiles", {
  table <- summary(fit, c("c", "a"), probs = c(0.025, 0.975))
  expect_s3_class(table, "data.frame")
  expect_named(table, c("variable", "mean", "sd", "q2.5", "q97.5", "mcse_mean", "rhat", "ess_bulk", "ess_tail"))
  expect_identical(table["a", "mean"], mean(as.array(fit)[, , "a"]))
  expect_output(print(table[, c("mean", "rhat")]), "rhat")
  expect_refusal(summary(fit, "z"), "variable", "`z`")
  expect_refusal(summary(fit, probs = 95), "argument", "`probs`")
})

test_that("advice appears when, and only when, something is off", {
  withr::local_options(width = 1000)
  expect_false(any(grepl("R-hat is|effective|Warm-up", capture.output(fit))))
  expect_output(print(quick(n_iter = 300)), "effective sample size is below 400.*`n_iter = [0-9]+`")
  modes <- function(x) log(dnorm(x, -20) + dnorm(x, 20))
  apart <- tmcmc(modes, cbind(c(-20, 20)), chains = 2, seed = 1)
  expect_output(print(apart), "R-hat is 1.01 or more for x\\[1\\]")
  expect_output(print(summary(apart)), "R-hat is 1.01 or more")
  expect_output(print(quick(n_iter = 2)), "too few")
  expect_output(print(tmcmc(std_normal, 1:5, 200, warmup = 200, seed = 1)), "had not settled")
})

test_that("a chain that never moved warns, prints, summarises and plots", {
  expect_warning(stuck <- quick(kernel = kernel_rwm(1e9)), "chain 1 never moved", class = "tmcmc_warning_stuck")
  expect_output(print(stuck), "never moved")
  expect_warning(table <- summary(stuck), class = "tmcmc_warning_stuck")
  expect_equal(table$mean, c(0.1, 0.2))
  expect_identical(table$rhat, c(NA_real_, NA_real_))
  withr::local_pdf(NULL)
  expect_silent(plot(stuck))
})

test_that("print() says when it looks at part of a large fit, and shows the digits that matter", {
  expect_output(print(quick(target_normal(), numeric(12), 3e5)), "10 of 12 variables and 1 draw in 6")
  narrow <- tmcmc(target_normal(1, 1234.5678, 1e-3), 0, seed = 1)
  expect_output(print(narrow), "1234.567")
})

test_that("plots draw the panels asked for, and leave the device as it was", {
  withr::local_pdf(NULL)
  panels <- 0
  hooks <- getHook("plot.new")
  withr::defer(setHook("plot.new", hooks, "replace"))
  setHook("plot.new", function() panels <<- panels + 1)
  count <- function(...) {
    panels <<- 0
    plot(...)
    panels
  }
  before <- par("mfrow", "mar", "oma", "cex")
  expect_identical(count(fit), 9)
  expect_identical(count(fit, "b", type = c("trace", "acf"), lag_max = 5, las = 1), 2)
  expect_identical(count(quick(init = 0, n_iter = 1)), 3)
  wide <- quick(init = numeric(8), chains = 9)
  expect_message(expect_identical(count(wide), 18), "6 of 8")
  expect_identical(count(wide, 1:8), 24)
  expect_identical(par("mfrow", "mar", "oma", "cex"), before)
  expect_refusal(plot(fit, type = "pairs"), "argument", "`type`")
  expect_refusal(plot(fit, lagmax = 3), "unknown_argument", "lagmax")
})

test_that("a thinned trace keeps the extremes", {
  x <- withr::with_seed(1, matrix(rcauchy(20002), ncol = 2))
  rows <- trace_extremes(x)
  expect_identical(range(x[rows[, 2], 2]), range(x[, 2]))
})

test_that("a fit from a later version is refused, as is anything that is no fit", {
  newer <- fit
  newer$format_version <- 99L
  expect_refusal(summary(newer), "format", "version 99")
  expect_refusal(acceptance_rate(as.array(fit)), "argument", "`fit`")
})
