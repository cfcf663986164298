test_that("under a flat prior it agrees with glm(), in every family", {
  withr::local_seed(1)
  data <- data.frame(z = rnorm(1500), soil = c("clay", "sand", "silt"), hours = runif(1500, 1, 3))
  mean <- data$hours * exp(1 + 0.4 * data$z + (data$soil == "sand") / 2)
  data <- cbind(data, count = rpois(1500, mean), hit = rbinom(1500, 9, mean / (mean + 5)))
  data$clumped <- rnbinom(1500, 2, mu = mean)
  agree <- function(formula, family, peer) {
    fit <- spatial_glm(formula, data, family = family, field = FALSE, prior = spatial_prior(), chains = 1, seed = 1)
    errors <- sqrt(diag(vcov(peer)))
    # The mean and the mode differ by about one part in sqrt(n) of a standard error.
    expect_lt(max(abs(coef(fit) - coef(peer)) / errors), 0.15)
    expect_equal(sqrt(diag(vcov(fit))), errors, tolerance = 0.06)
    expect_equal(fitted(fit), fitted(peer), tolerance = 0.01)
    fit
  }
  agree(count ~ z + soil + offset(log(hours)), poisson, glm(count ~ z + soil + offset(log(hours)), poisson, data))
  agree(cbind(hit, 9 - hit) ~ z * soil, binomial, glm(cbind(hit, 9 - hit) ~ z * soil, binomial, data))
  skip_if_not_installed("MASS")
  peer <- MASS::glm.nb(clumped ~ z + soil + log(hours), data)
  fit <- agree(clumped ~ z + soil + log(hours), "negative_binomial", peer)
  expect_lt(abs(coef(fit, "size") - peer$theta), 0.3 * peer$SE.theta)
  expect_output(print(fit), "no field")
  expect_refusal(predict(fit, grid = 10), "argument", "needs a fit with `coords`")
  expect_refusal(predict(fit, type = "field"), "argument", "needs a field")
})

test_that("its groups agree with lme4", {
  skip_if_not_installed("lme4")
  withr::local_seed(1)
  data <- data.frame(z = rnorm(1200), block = rep(1:60, each = 20), observer = sample(40, 1200, TRUE))
  link <- 0.5 * data$z + rnorm(60, 0, 0.7)[data$block] + rnorm(40, 0, 0.4)[data$observer]
  data <- cbind(data, count = rpois(1200, 3 * exp(link)), hit = rbinom(1200, 8, plogis(link)))
  models <- list(poisson = count ~ z + (1 | block) + (1 | observer))
  models$binomial <- update(models$poisson, cbind(hit, 8 - hit) ~ .)
  for (family in names(models)) {
    fit <- spatial_glm(models[[family]], data, family = family, field = FALSE, chains = 1, seed = 1)
    peer <- lme4::glmer(models[[family]], data, family)
    found <- summary(fit, 1:4)
    sds <- sqrt(unlist(lme4::VarCorr(peer)))
    # With 40 groups, the posterior median of a standard deviation is some 2% above its maximum likelihood.
    expect_lt(max(abs(found$q50 - c(lme4::fixef(peer), sds)) / found$sd), 0.4)
    expect_equal(found$sd[1:2], sqrt(diag(as.matrix(vcov(peer)))), tolerance = 0.1, ignore_attr = TRUE)
    expect_equal(coef(fit, "block"), lme4::ranef(peer)$block[[1]], tolerance = 0.05, ignore_attr = TRUE)
  }
})

test_that("loo() prefers the field where there is one, and a nugget stays without it", {
  skip_if_not_installed("loo")
  data <- made_survey(100)
  fit <- spatial_glm(
    count ~ z, data, ~ x + y,
    nugget = TRUE, prior = spatial_prior_pc(), n_iter = 500, chains = 2, seed = 1
  )
  plain <- update(fit, field = FALSE)
  expect_identical(fit_variables(plain)[3:4], c("tau2", "S[1]"))
  scores <- suppressWarnings(lapply(list(fit, plain), loo::loo))
  expect_lt(max(loo::pareto_k_values(scores[[2]])), 0.7)
  gains <- scores[[1]]$pointwise[, 1] - scores[[2]]$pointwise[, 1]
  expect_gt(sum(gains), 2 * sd(gains) * 10)

  new <- rbind(data[1, ], transform(data[1, ], x = x + 1))
  draws <- as.matrix(plain)
  expect_equal(predict(plain, new, "field")$mean, c(mean(draws[, "S[1]"]), 0))
  expect_equal(predict(plain, new, "field")$sd[2]^2, mean(draws[, "tau2"]))
  fields <- unlist(simulate(plain, 4000, 1, new, type = "field")[2, ])
  expect_within_error(mean(fields^2), mean(draws[, "tau2"]), sd(fields^2) / sqrt(4000))
  path <- local_path()
  saveRDS(plain, path)
  expect_identical(as.array(tmcmc_continue(readRDS(path), 10)), as.array(update(plain, n_iter = 510)))
  expect_refusal(tmcmc_continue(plain, 1, target = identity), "argument")
  expect_refusal(spatial_glm(count ~ 0, data, field = FALSE), "argument", "nothing to estimate")
})
