test_that("fitted values and residuals are those of glm() at the same means", {
  data <- transform(made_survey(), n = count + 3, effort = 1:2)
  cases <- list(
    list(count ~ z + offset(log(effort)), "poisson", poisson()),
    list(cbind(count, n - count) ~ z, "binomial", binomial()),
    list(count ~ z, "negative_binomial", NULL)
  )
  for (case in cases) {
    fit <- quick_spatial(data, case[[1]], family = case[[2]])
    draws <- as.matrix(fit)
    family <- case[[3]] %||% MASS::negative.binomial(median(draws[, "size"]))
    frame <- model.frame(case[[1]], data)
    links <- t(draws[, 1] + outer(draws[, 2], data$z) + draws[, ncol(draws) - 39:0]) + model.offset(frame) %||% 0
    means <- rowMeans(family$linkinv(links))
    peer <- glm(model.response(frame) ~ 0 + offset(family$linkfun(means)), family)
    expect_equal(fitted(fit), setNames(means, 1:40))
    for (type in c("deviance", "pearson", "response")) {
      expect_equal(residuals(fit, type), residuals(peer, type), ignore_attr = TRUE)
    }
    expect_equal(coef(fit), colMeans(draws)[1:2])
    expect_equal(formula(fit), case[[1]], ignore_formula_env = TRUE)
  }
})

test_that("a model without coefficients has empty estimates", {
  expect_identical(dim(confint(quick_spatial(made_survey(), count ~ 0))), c(0L, 2L))
})

test_that("rows that were left out follow na.action", {
  data <- made_survey()
  data$z[3] <- NA
  omitted <- suppressMessages(quick_spatial(data, count ~ z))
  padded <- suppressMessages(quick_spatial(data, count ~ z, na.action = na.exclude))
  expect_identical(c(nobs(omitted), nobs(padded)), c(39L, 39L))
  expect_identical(residuals(padded)[-3], residuals(omitted))
  expect_identical(which(is.na(simulate(padded, seed = 1)$sim_1)), 3L)
})

test_that("update() repeats the call with changes, and leaves the checkpoint alone", {
  data <- transform(made_survey(), effort = 1:2)
  prior <- spatial_prior_pc()
  path <- withr::local_tempfile()
  fit <- spatial_glm(
    count ~ 1, data, ~ x + y, offset = log(effort), prior = prior, n_iter = 20, seed = 1, checkpoint = path
  )
  expected <- spatial_glm(
    count ~ z + offset(log(effort)), data, ~ x + y, nugget = TRUE, prior = prior, n_iter = 20, seed = 1
  )
  expect_same_run(update(fit, . ~ . + z, nugget = TRUE), expected)
})

test_that("an argument that can have no effect is refused", {
  fit <- quick_spatial(made_survey(), count ~ z + offset(field))
  for (method in c(nobs, formula, getCall, fitted, residuals, predict, simulate)) {
    expect_refusal(method(fit, bogus = 1), "unknown_argument", "`bogus`")
  }
  expect_identical(as.formula(fit), formula(fit))
  expect_refusal(predict(fit, type = "field", offset = TRUE), "argument", "`offset`")
  expect_refusal(simulate(fit, type = "link", trials = 3), "argument", "`trials`")
  expect_refusal(simulate(fit, offset = FALSE), "argument", "`offset`")
  expect_refusal(plot(fit, "z", type = "check"), "argument", "`variables`")
  expect_refusal(plot(predict(fit, data.frame(z = 0:1), field = FALSE), sites = TRUE), "argument", "`sites`")
})
