test_that("the prior of the linear predictor depends on neither the order of the levels nor their coding", {
  data <- transform(made_survey(48), a = factor(1:4), b = factor(rep(c("u", "v"), each = 4)), year = 2000 + z)
  covariance <- function(formula, data) {
    survey <- read_survey(formula, data, ~ x + y, "poisson", NULL)
    root <- new_count_model(survey, check_field(), 1:48, spatial_prior_pc(), c(1, 2))$prior$root
    tcrossprod(survey$design %*% solve(root))
  }
  other <- transform(data, a = relevel(a, "3"), b = relevel(b, "v"))
  coded <- transform(data, a = ordered(a), b = C(b, contr.sum))
  for (formula in c(count ~ a + z, count ~ a * b, count ~ a * year, count ~ 0 + b + a, count ~ b + a:poly(z, 2))) {
    expect_equal(covariance(formula, other), covariance(formula, data), tolerance = 1e-6)
    expect_equal(covariance(formula, coded), covariance(formula, data), tolerance = 1e-6)
  }
  expect_equal(covariance(count ~ a * year, data), covariance(count ~ a * z, data), tolerance = 1e-6)
  contrasts <- rbind(c(1, -1, 0, 0), c(0, 1, 0, -1))
  expect_equal(diag(contrasts %*% covariance(count ~ a, data)[1:4, 1:4] %*% t(contrasts)), c(2.5, 2.5)^2)
})

test_that("without data, the sampler gives two levels that prior, and a given sd stands alone", {
  data <- transform(made_survey(8), count = 0, a = letters[1:4])
  prior <- spatial_prior_pc(beta_mean = c(`(Intercept)` = 0), beta_sd = c(`(Intercept)` = 1, ad = 0.5))
  draws <- as.array(quick_spatial(data, count ~ a + offset(0 * z - 200), prior = prior, n_iter = 10000, chains = 2))
  squares <- list((draws[, , "ab"] - draws[, , "ac"])^2, draws[, , "ab"]^2, draws[, , "ad"]^2)
  expect_within_error(sapply(squares, mean), c(2.5, 2.5, 0.5)^2, sapply(squares, batch_error))
})
