skip_if_not_installed("loo")

elpds <- function(result) result$pointwise[, 1]

# The log of a mean likelihood has about this error, if `n` independent draws support it.
expect_close_elpds <- function(found, expected, n) expect_lt(max(abs(found - expected)), 4.5 / sqrt(n))

test_that("without a field, kfold() agrees with quadrature, also for a count that few draws support", {
  skip_if_sanitizing()
  data <- data.frame(count = c(100, 104, NA, 95, 99, 108, 92, 205))
  folds <- c("a", "b", NA, "a", "b", "a", "b", "b")
  prior <- spatial_prior_pc(beta_mean = 4, beta_sd = 0.2)
  fit <- suppressWarnings(suppressMessages(spatial_glm(count ~ 1, data, field = FALSE, prior = prior, seed = 1)))
  grid <- seq(4, 5.5, 1e-4)
  log_evidence <- function(rows) {
    log_mean_exp(dnorm(grid, 4, 0.2, log = TRUE) + colSums(outer(data$count[rows], exp(grid), dpois, log = TRUE)))
  }
  expected <- sapply(c(1:2, 4:8), function(row) {
    others <- which(folds != folds[row])
    log_evidence(c(others, row)) - log_evidence(others)
  })
  withr::local_seed(1)
  before <- list(.Random.seed, tmcmc_last_fit()$draws)
  result <- loo::kfold(fit, folds = folds)
  expect_identical(list(.Random.seed, tmcmc_last_fit()$draws), before)
  expect_close_elpds(elpds(result), expected, 100)
  expect_close_elpds(elpds(result)[-7], expected[-7], 400)
  expect_identical(loo::kfold(fit, folds = folds[-3], cores = 2), result)
  expect_warning(loo::kfold(fit, folds = folds, seconds = 1e-9), "observation 8,", class = "tmcmc_warning_loo")
  expect_identical(nrow(loo::loo_compare(result, result)), 2L)
  expect_error(loo::kfold(fit, folds = 1:2), class = "tmcmc_error_argument")
  expect_error(loo::kfold(fit, K = 8), class = "tmcmc_error_argument")
})

test_that("a row's probability is the integral over what the other folds leave open", {
  withr::local_seed(1)
  site <- c(1:8, 1, 2, 2, 3, 8)
  data <- cbind(data.frame(x = runif(8), y = runif(8))[site, ], z = rnorm(13), count = rpois(13, 30))
  data$g <- c(1, 2, 1, 2, 1, 2, 3, 1, 3, 1, 2, 2, 1)
  is_held <- seq_along(site) %in% c(2, 6:9, 13)
  empty <- 6:8
  values <- seq(-30, 30, 0.002)
  for (model in further_models[c("nugget", "smooth", "all")]) {
    formula <- if (model$family == "binomial") cbind(count, 60 - count) ~ z + (1 | g) else count ~ z + (1 | g)
    arguments <- list(formula, data, ~ x + y, prior = further_prior, n_iter = 3, warmup = 100, chains = 1, seed = 1)
    fit <- suppressWarnings(do.call(spatial_glm, c(arguments, model)))
    x <- as.matrix(fit)[3, ]
    field <- tail(x, 8)
    cov <- further_cov(data[1:8, 1:2], x, model)
    likelihood <- function(i, rest) {
      link <- x[[1]] + x[[2]] * data$z[i] + (data$g[i] < 3) * x[[sprintf("g[%d]", data$g[i])]] + rest
      count <- data$count[i]
      if (model$family == "binomial") dbinom(count, 60, plogis(link)) else count_density(count, link, x, model)
    }
    expected <- function(row, given, mates = NULL) {
      s <- site[row]
      weights <- solve(cov[given, given], cov[given, s])
      variance <- max(cov[s, s] - sum(weights * cov[given, s]), 0) + (data$g[row] == 3) * x[["sd[g]"]]^2
      rest <- sum(weights * field[given]) + values * min(sqrt(variance), 1)
      prior <- dnorm(values, sd = max(sqrt(variance), 1)) * Reduce(`*`, lapply(mates, likelihood, rest), 1)
      log(sum(prior * likelihood(row, rest)) / sum(prior))
    }
    found <- function(rows, is_thorough) {
      c(integrate_held_rows(list(fit = fit, is_held = is_held), spatial_draws(fit, 3), rows, is_thorough))
    }
    given <- function(row) if (is.null(model$neighbours)) -empty else -site[row]
    at_first <- c(expected(2, 1:8), expected(9, 1:8), sapply(c(6:8, 13), function(row) expected(row, given(row))))
    expect_equal(found(c(2, 9, 6:8, 13), FALSE), at_first, tolerance = 1e-4)
    expect_equal(found(c(9, 2), TRUE), c(at_first[2], expected(2, -2, 10:11)), tolerance = 1e-4)
  }
})

test_that("a region's large counts are predicted as by a fit to the other regions", {
  skip_if_sanitizing()
  data <- rongelap[seq(1, 157, 5), ]
  is_held <- data$x > median(data$x)
  prior <- spatial_prior_pc(range = c(100, 0.05), beta_mean = 2, beta_sd = 1)
  fit_to <- function(data, ...) spatial_glm(rongelap_model, data, ~ x + y, ..., prior = prior, chains = 1, seed = 1)
  x <- as.matrix(fit_to(data[!is_held, ]))[seq(4, 4000, 4), ]
  held <- data[is_held, ]
  kept <- data[!is_held, c("x", "y")]
  # Counts in thousands have a likelihood that is nearly normal in the link.
  likelihoods <- apply(x, 1, function(x) {
    cross <- field_cov(kept, held[c("x", "y")], x[["sigma2"]], x[["alpha"]])
    weights <- solve(field_cov(kept, kept, x[["sigma2"]], x[["alpha"]]), cross)
    sd <- sqrt(x[["sigma2"]] - colSums(weights * cross) + 1 / held$count)
    dnorm(log(held$count / held$time), x[[1]] + c(x[-(1:3)] %*% weights), sd) / held$count
  })
  for (neighbours in list(NULL, 30)) {
    fit <- unserialize(serialize(fit_to(data, neighbours = neighbours), NULL))
    expect_close_elpds(elpds(loo::kfold(fit, folds = is_held))[is_held], log(rowMeans(likelihoods)), 400)
  }
})

test_that("a fold for each row agrees with loo()", {
  skip_if_sanitizing()
  withr::local_seed(1)
  data <- data.frame(x = runif(8), y = runif(8))[c(1:8, 1:2), ]
  data[c("z", "count")] <- list(rnorm(10), rbinom(10, 3, 0.5))
  data$g <- rep(1:3, length.out = 10)
  fits <- list(
    fit_further(data, further_models$neighbours, n_iter = 2000),
    spatial_glm(count ~ (1 | g), data, ~ x + y, field = FALSE, nugget = TRUE, n_iter = 2000, chains = 1, seed = 1)
  )
  for (fit in fits) {
    expect_close_elpds(elpds(loo::kfold(fit, K = 10)), elpds(suppressWarnings(loo::loo(fit))), 400)
  }
})

test_that("a fold that leaves a flat prior without data is named", {
  data <- data.frame(count = c(3, 5, 4, 6), f = c("a", "a", "b", "b"))
  fit <- spatial_glm(count ~ f, data, field = FALSE, prior = spatial_prior(), n_iter = 100, chains = 1, seed = 1)
  expect_error(loo::kfold(fit, folds = data$f), "without rows 1", class = "tmcmc_error_refits")
})

test_that("fits of earlier formats can be cross-validated", {
  for (version in 1:3) {
    fits <- readRDS(test_path("fixtures", sprintf("v%d-fits.rds", version)))
    for (fit in Filter(function(fit) inherits(fit, "tmcmc_spatial"), fits)) {
      result <- suppressWarnings(loo::kfold(fit, K = 2, seconds = 1e-9), classes = "tmcmc_warning")
      expect_identical(sum(is.finite(elpds(result))), nobs(fit))
    }
  }
})
