skip_if_not_installed("bayesplot")
skip_if_not_installed("gridExtra")

test_that("bayesplot takes a fit, with its log densities and diagnostics", {
  withr::local_pdf(NULL)
  fit <- plain(std_normal, c(a = 0, b = 0), 1000, chains = 2, seed = 1)
  expect_equal(bayesplot::mcmc_intervals_data(fit)$m, apply(as.matrix(fit), 2, median), ignore_attr = TRUE)
  expect_s3_class(bayesplot::mcmc_pairs(fit, np = bayesplot::nuts_params(fit)), "bayesplot_grid")
  expect_equal(bayesplot::log_posterior(fit)$Value, -rowSums(as.matrix(fit)^2) / 2, ignore_attr = TRUE)
  expect_identical(bayesplot::rhat(fit), c(a = 1, b = 1) * summary(fit)$rhat)
  expect_identical(bayesplot::neff_ratio(fit, "b"), c(b = summary(fit)$ess_bulk[2] / 2000))
  moved <- bayesplot::nuts_params(fit, "accept_stat__")$Value
  expect_equal(mean(moved), mean(acceptance_rate(fit)), tolerance = 0.01)
})

test_that("divergences are marked at the draws that follow their starts", {
  funnel <- function(v, x) dnorm(v, 0, 3, log = TRUE) + sum(dnorm(x, 0, exp(v / 2), log = TRUE))
  kernel <- kernel_leapfrog(step_size = 1.5, path_length = 12)
  fit <- suppressWarnings(quick(funnel, list(v = 0, x = c(1, 1, 1)), 300, kernel = kernel, chains = 2))
  fit <- suppressWarnings(tmcmc_continue(fit, 300))
  params <- bayesplot::nuts_params(fit)
  values <- split(params$Value, params$Parameter)
  counts <- vapply(fit$chains, function(chain) leapfrog_leaf(chain)$divergences, 0)
  expect_gt(min(counts), 5)
  expect_identical(colSums(matrix(values$divergent__, ncol = 2)), counts)
  marked <- which(values$divergent__ == 1)[2:5]
  starts <- matrix(leapfrog_leaf(fit$chains[[1]])$divergent_points, 4)[, 2:5]
  expect_equal(as.matrix(fit)[marked - 1, ], t(starts), ignore_attr = TRUE)
  expect_no_error(ggplot2::ggplot_build(bayesplot::mcmc_scatter(fit, c("x[1]", "v"), np = params)))
  expect_no_error(ggplot2::ggplot_build(bayesplot::mcmc_parcoord(fit, np = params)))
  withr::local_pdf(NULL)
  expect_s3_class(bayesplot::mcmc_nuts_divergence(params, bayesplot::log_posterior(fit)), "bayesplot_grid")
})
