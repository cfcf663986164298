# With a flat prior and a known standard deviation, the posterior and the predictions are normal.
speed <- cars$speed
distance_density <- function(b, unused, x, y) sum(dnorm(y, b[1] + b[2] * x, 15, log = TRUE)) - unused^2 / 2
fit_distances <- function(...) {
  init <- list(b = c(0, 0), unused = 0)
  tmcmc(distance_density, init, 4000, x = speed, y = cars$dist, kernel = kernel_auto(), chains = 2, seed = 1, ...)
}
fit <- fit_distances()
new_distances <- function(b, x) rnorm(length(x), b[1] + b[2] * x, 15)

test_that("predictions at new data have the exact mean and variance", {
  exact <- predict(lm(dist ~ speed, cars), data.frame(speed = c(5, 60)), se.fit = TRUE, scale = 15)
  y <- predict(fit, new_distances, x = c(5, 60), seed = 1)
  expect_identical(colnames(y), c("y[1]", "y[2]"))
  for (j in 1:2) {
    deviations <- matrix(y[, j] - exact$fit[j], ncol = 2)
    expect_within_error(mean(deviations), 0, batch_error(deviations))
    expect_within_error(mean(deviations^2), exact$se.fit[j]^2 + 15^2, batch_error(deviations^2))
  }
})

test_that("each row comes from the draw of the same number, in any form of function", {
  draws <- as.matrix(fit)
  expect_equal(predict(fit, function(p) p$b)[, 2], draws[, "b[2]"], ignore_attr = TRUE)
  expect_equal(predict(fit, function(b, x) b[2] * x, draws = 2), draws[c(1, 8000), 2] %o% speed, ignore_attr = TRUE)
  named <- predict(fit, function(b, k) list(slope = k * b[2], both = b), k = 2, draws = 1e6)
  expect_identical(dimnames(named)[[2]], c("slope", "both[1]", "both[2]"))
  expect_equal(named[, "slope"], 2 * draws[, "b[2]"], ignore_attr = TRUE)
  vector <- quick(init = c(a = 0, b = 1))
  expect_equal(c(predict(vector, function(x, k) k * x[["b"]], k = 3)), 3 * as.matrix(vector)[, 2], ignore_attr = TRUE)
})

test_that("a seed repeats the predictions, and leaves R's generator alone", {
  withr::local_seed(1)
  state <- .Random.seed
  first <- predict(fit, new_distances, draws = 3, seed = 5)
  expect_identical(.Random.seed, state)
  expect_identical(predict(fit, new_distances, draws = 3, seed = 5), first)
  expect_false(identical(predict(fit, new_distances, draws = 3), predict(fit, new_distances, draws = 3)))
})

test_that("only the blocks that the function names need to have been kept", {
  some <- fit_distances(keep = "b")
  expect_identical(predict(some, function(b) b, draws = 5), predict(fit, function(b) b, draws = 5))
  expect_refusal(predict(some, function(b, unused) b), "variable", "`unused`")
})

test_that("a missing, failing or changing function is named", {
  expect_refusal(predict(fit), "argument", "function of a draw")
  expect_refusal(predict(fit, newdata = cars), "argument", "new data after it")
  expect_refusal(predict(fit, new_distances, draws = 0), "argument", "`draws`")
  expect_refusal(predict(fit, function(b) stop("no road")), "predict", "draw 1.\nno road")
  expect_refusal(predict(fit, function(b) if (b[2] > 4) b else 1), "predict", "`fun` failed at draw")
})

test_that("the result goes into posterior and bayesplot", {
  skip_if_not_installed("posterior")
  y <- predict(fit, new_distances, draws = 20, seed = 1)
  expect_equal(posterior::summarise_draws(y, "mean")$mean, colMeans(y), ignore_attr = TRUE)
  expect_identical(dim(posterior::as_draws_rvars(y)$y), 50L)
  skip_if_not_installed("bayesplot")
  expect_equal(bayesplot::ppc_intervals_data(cars$dist, y)$m, apply(y, 2, median), ignore_attr = TRUE)
  expect_no_error(ggplot2::ggplot_build(bayesplot::ppc_dens_overlay(cars$dist, y)))
})

test_that("a fit of varying dimension gives the function each draw at its own length", {
  linked <- ttmcmc(target_normal(), list(a = 0, b = 0), 50, max_dim = 3, warmup = 100, chains = 2, seed = 1)
  expect_refusal(predict(linked), "observed", "in a fit of `ttmcmc")
  found <- predict(linked, function(p, k) c(length(p$a), k * sum(p$b)), k = 2)
  expect_gt(length(unique(found[, 1])), 1)
  sums <- rowSums(as.matrix(linked)[, 4:6], na.rm = TRUE)
  expect_equal(found, cbind(c(dimensions(linked)), 2 * sums), ignore_attr = TRUE)
})

test_that("the fits of each released format predict", {
  for (version in 1:3) {
    old <- readRDS(test_path("fixtures", sprintf("v%d-fits.rds", version)))$default
    shifted <- `environment<-`(function(x) x - centre, globalenv())
    expect_equal(predict(old, shifted), sweep(as.matrix(old)[, 1:2], 2, 1:2), ignore_attr = TRUE)
  }
})
