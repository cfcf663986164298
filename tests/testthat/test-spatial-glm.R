test_that("the paper's model mixes on Rongelap and matches the reference posterior", {
  fit <- expect_no_warning(spatial_glm(rongelap_model, rongelap, ~ x + y, prior = spatial_prior(), seed = 1))
  table <- summary(fit)
  expect_identical(table$variable, c("(Intercept)", "sigma2", "alpha", sprintf("S[%d]", 1:157)))
  expect_lt(max(table$rhat), 1.01)
  expect_gt(min(table$ess_bulk), 1000)

  # Reference quantiles by Laplace quadrature, which NUTS confirms to 0.02.
  reference <- rbind(c(1.656, 1.827, 1.981), c(-1.439, -1.140, -0.731), c(-5.264, -4.720, -4.285))
  draws <- as.array(fit)
  for (j in 1:3) {
    values <- if (j == 1) draws[, , j] else log(draws[, , j])
    probs <- c(0.05, 0.5, 0.95)
    error <- posterior::mcse_quantile(values, probs) + 0.02 / 4.5
    expect_within_error(quantile(values, probs), reference[j, ], error)
  }
  links <- lapply(c(1, 10, 50, 100, 150, 157), function(i) draws[, , 1] + draws[, , 3 + i])
  sds <- c(0.11, 0.023, 0.020, 0.019, 0.020, 0.029)
  means <- c(-1.259, 1.8373, 2.1616, 2.2366, 2.1120, 1.7958)
  # The Laplace approximation puts the mean at the mode, which lies about sd^2 / 2 above it.
  expect_within_error(sapply(links, mean), means, sapply(links, batch_error) + sds^2 / 2 / 4.5)
  expect_within_error(sapply(links, sd), sds, sapply(links, posterior::mcse_sd) + c(5e-3, rep(5e-4, 5)) / 4.5)
})

exact_tiny_draws <- function(family) {
  draws <- withr::with_seed(1, draw_sparse_prior(tiny[1:4, 1:2], 40000))
  link <- t(draws[, 1] + outer(draws[, 2], tiny$z) + draws[, 4 + c(1:4, 1)])
  each <- if (family == "poisson") dpois(tiny$count, exp(link)) else dbinom(tiny$count, 3, plogis(link))
  likelihood <- exp(colSums(log(matrix(each, 5))))
  draws[withr::with_seed(2, runif(nrow(draws))) < likelihood / max(likelihood), ]
}

for (family in names(sparse_models)) {
  test_that(paste("each spatial move keeps the exact", family, "posterior"), {
    fit <- quick_spatial(tiny, sparse_models[[family]], family = family, prior = sparse_prior)
    expect_setequal(sapply(fit$chains[[1]]$kernel$kernels, `[[`, "family"), rownames(move_repeats))
    expect_moves_keep(fit, exact_tiny_draws(family), function(x, starts) {
      x[, 3:4] <- log(x[, 3:4])
      x <- scale(x, colMeans(cbind(starts[, 1:2], log(starts[, 3:4]), starts[, -(1:4)])), FALSE)
      cbind(x, x^2, x[, 1] * x[, 5:8], x[, 3] * x[, 4], x[, 4] * (x[, 5] - x[, 6])^2)
    })
  })

  test_that(paste("small", family, "counts mix, and pass simulation-based calibration"), {
    withr::local_seed(3)
    data <- data.frame(x = runif(30), y = runif(30), z = rnorm(30))
    truths <- draw_sparse_prior(data[1:2], 150)
    results <- t(sapply(seq_len(nrow(truths)), function(i) {
      link <- truths[i, 1] + truths[i, 2] * data$z + truths[i, -(1:4)]
      data$count <- if (family == "poisson") rpois(30, exp(link)) else rbinom(30, 3, plogis(link))
      fit <- spatial_glm(
        sparse_models[[family]], data, ~ x + y, family,
        prior = sparse_prior, n_iter = 396, warmup = 200, thin = 4, chains = 1, seed = i
      )
      watched <- function(x) cbind(x[, 1:6, drop = FALSE], rowMeans(x[, -(1:4), drop = FALSE]^2))
      draws <- watched(as.matrix(fit))
      below <- colSums(t(t(draws) < c(watched(truths[i, , drop = FALSE]))))
      c(mean(data$count == 0), diag(cor(draws[-1, ], draws[-99, ])), (below + runif(7)) / 100)
    }))
    expect_gt(mean(results[, 1]), 0.3)
    expect_lt(max(colMeans(results[, 2:8])), 0.2)
    expect_calibrated(results[, 9:15])
  })
}

test_that("a posterior that presses on a bound is reported", {
  narrow <- spatial_prior(alpha_limits = c(0.05, 0.2))
  expect_warning(
    suppressWarnings(
      spatial_glm(rongelap_model, rongelap, ~ x + y, prior = narrow, n_iter = 200, warmup = 100, chains = 1, seed = 1),
      classes = "tmcmc_warning_noise_field"
    ),
    "`alpha` presses on its lower bound of 0.05.*default prior",
    class = "tmcmc_warning_prior_bound"
  )
})

test_that("a singular covariance rejects the proposal, with a warning", {
  data <- expand.grid(x = 1:7 * 100, y = 1:7 * 100)
  data$count <- round(1e4 * exp(data$x / 500))
  expect_warning(fit <- quick_spatial(data, count ~ 1, delta = 2, n_iter = 300), class = "tmcmc_warning_singular")
  expect_true(all(is.finite(as.array(fit))))
  low <- spatial_prior(alpha_limits = c(1e-7, 1e-6))
  expect_refusal(quick_spatial(data, count ~ 1, delta = 2, prior = low), "singular")
})

test_that("the default prior is the penalised one, which keeps the variance of presences in bounds", {
  data <- made_survey(80)
  data$present <- withr::with_seed(2, runif(80) < plogis(data$z + data$field))
  expect_silent(fit <- spatial_glm(present ~ z, data, ~ x + y, binomial, n_iter = 1000, seed = 1))
  expect_true(all(confint(fit, c("z", "sigma2"), 0.99) %*% diag(c(1, -1)) < cbind(c(1, 1), -1)))
  expect_lt(median(as.matrix(fit)[, "sigma2"]), 10)
  expect_output(print(fit), "binomial counts at 80 sites.*Prior: penalised complexity")
  expect_output(print(quick_spatial(data, present ~ z, family = binomial, prior = spatial_prior())), "Prior: flat")
  expect_same_run(quick_spatial(data, count ~ z), quick_spatial(data, count ~ z, prior = spatial_prior_pc()))
})

test_that("fifteen neighbours give Rongelap's posterior, and a slow exact fit points to them", {
  fits <- lapply(list(NULL, 15), function(m) {
    as.matrix(spatial_glm(rongelap_model, rongelap, ~ x + y, neighbours = m, n_iter = 2000, seed = 1))
  })
  gaps <- (apply(fits[[1]], 2, median) - apply(fits[[2]], 2, median)) / apply(fits[[1]], 2, sd)
  expect_lt(max(abs(gaps)), 0.25)
  stop_at_message <- function(...) {
    tryCatch(spatial_glm(count ~ 1, made_survey(450), ~ x + y, ...), message = conditionMessage)
  }
  expect_match(stop_at_message(), "450 sites is slow.*neighbours = 15")
})

test_that("a smoothness of 0.5 is the exponential covariance, and bad options are refused", {
  expect_identical(as.array(quick_spatial(smoothness = 0.5)), as.array(quick_spatial()))
  expect_refusal(quick_spatial(smoothness = 1), "argument", "0.5, 1.5 or 2.5")
  expect_refusal(quick_spatial(smoothness = 1.5, delta = 2), "argument", "not both")
  expect_refusal(quick_spatial(nugget = 0.1), "argument", "`nugget`")
  expect_refusal(quick_spatial(neighbours = 0), "argument", "`neighbours`")
  expect_refusal(quick_spatial(family = MASS::negative.binomial(2)), "argument", "negative_binomial")
  expect_refusal(quick_spatial(prior = spatial_prior_pc), "argument", "`prior`")
  sized <- cbind(made_survey(), size = 1:2)
  expect_refusal(quick_spatial(sized, count ~ size, family = "negative_binomial"), "names", "`size`")
  expect_named(coef(quick_spatial(sized, count ~ size, nugget = TRUE)), c("(Intercept)", "size"))
})
