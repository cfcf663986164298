fit <- plain(target_t(3, 6), c(a = 0, b = 0, c = 0), 20000, thin = 5, chains = 3, warmup = 9000, seed = 1)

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
  blocks <- quick(function(k, a) -k^2, list(a = param_fixed(1), k = param_integer(0)), chains = 2)
  expect_identical(c(count(blocks), count(blocks, c("a", "k"))), c(3, 6))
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

test_that("the default plot has the scale and the variables that mix worst, wherever they stand", {
  withr::local_pdf(NULL)
  density <- function(z, slow, tau) sum(dnorm(z, 0, tau, log = TRUE), dnorm(slow, 0, 100, log = TRUE), -tau^2)
  init <- list(z = rep(0.5, 9), slow = numeric(12), tau = param_real(1, 0))
  fit <- suppressWarnings(quick(density, init, 400, chains = 2))
  ess <- smaller_ess(summary(fit))
  expect_message(shown <- fit_variables(fit)[plotted_variables(fit, NULL)], "6 of 22 variables, of which slow")
  expect_true("tau" %in% shown)
  expect_identical(sum(startsWith(shown, "slow")), 2L)
  expect_lt(max(ess[match(shown[startsWith(shown, "slow")], fit_variables(fit))]), median(ess))
})
