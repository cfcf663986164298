test_that("held-out likelihoods are the integrals over a site's value", {
  withr::local_seed(1)
  site <- c(1:8, 1, 2, 2, rep(3, 12))
  data <- cbind(data.frame(x = runif(8), y = runif(8))[site, ], z = rnorm(23))
  for (model in further_models[c("nugget", "neighbours", "all")]) {
    means <- c(0.1, 60, 2, 500, 1, 1, 9, 0)[site]
    data$count <- if (model$family == "binomial") rbinom(23, 3, 0.5) else rpois(23, means)
    fit <- suppressWarnings(fit_further(data, model, n_iter = 3))
    x <- as.matrix(fit)[3, ]
    field <- tail(x, 8)
    precision <- solve(further_cov(data[1:8, 1:2], x, model))
    expected <- sapply(seq_along(site), function(row) {
      s <- site[row]
      values <- seq(-30, 30, 0.002)
      prior <- dnorm(values, field[s] - sum(precision[s, ] * field) / precision[s, s], precision[s, s]^-0.5)
      likelihood <- function(i) count_density(data$count[i], x[1] + x[2] * data$z[i] + values, x, model)
      rest <- Reduce(`*`, lapply(setdiff(which(site == s), row), likelihood), prior)
      log(sum(rest * likelihood(row)) / sum(rest))
    })
    expect_equal(c(held_out_log_likelihoods(fit, 3)), expected, tolerance = 1e-4)
  }
})

test_that("loo() agrees with a fit that leaves the row out, even for large counts", {
  skip_if_sanitizing()
  skip_if_not_installed("loo")
  data <- rongelap[1:40, ]
  fit_to <- function(data) quick_spatial(data, prior = spatial_prior_pc(c(100, 0.05)), n_iter = 2000, chains = 2)
  result <- suppressWarnings(loo::loo(fit_to(data), draws = 4000))
  for (row in c(8, 30)) {
    rates <- unlist(simulate(fit_to(data[-row, ]), 40000, seed = 1, newdata = data[row, ], offset = TRUE))
    chances <- dpois(data$count[row], rates)
    error <- sqrt(var(chances) / 40000 / mean(chances)^2 + result$pointwise[row, "mcse_elpd_loo"]^2)
    expect_within_error(result$pointwise[row, "elpd_loo"], log(mean(chances)), error)
  }
})

test_that("waic() agrees with loo() on sound counts, and neither drops an argument", {
  skip_if_not_installed("loo")
  data <- withr::with_seed(1, transform(made_survey(), count = rpois(40, 5)))
  fit <- quick_spatial(data, count ~ 1, n_iter = 1000, derived = function(x) list(log_lik = -x[1:2]^2))
  estimates <- suppressWarnings(lapply(c(loo::loo, loo::waic), function(method) method(fit)$estimates[1, 1]))
  expect_equal(estimates[[1]], estimates[[2]], tolerance = 0.005)
  expect_refusal(loo::loo(fit, moment_match = TRUE), "argument", "moment_match")
  expect_refusal(loo::loo(fit, data = data), "unknown_argument", "`data`")
  expect_refusal(loo::waic(fit, "log_lik", draws = 20), "argument", "`draws`")
})
