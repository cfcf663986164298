test_that("means, covariances and intervals match a normal posterior's", {
  cov <- rbind(c(4, 1.2), c(1.2, 1))
  fit <- tmcmc(
    target_normal(2, c(1, -3), cov = cov), list(b = c(0, 0)), 20000,
    kernel = kernel_surrogate(), derived = function(b) c(sum = sum(b)), chains = 2, seed = 1
  )
  table <- summary(fit, "b")
  ess <- min(table$ess_bulk, table$ess_tail)
  expect_named(coef(fit), c("b[1]", "b[2]"))
  expect_within_error(coef(fit), c(1, -3), table$mcse_mean)
  expect_within_error(vcov(fit), cov, sqrt((cov^2 + tcrossprod(diag(cov))) / ess))
  expect_identical(dimnames(vcov(fit)), rep(list(c("b[1]", "b[2]")), 2))
  ends <- confint(fit, c("b[2]", "sum"), level = 0.9)
  expect_identical(dimnames(ends), list(c("b[2]", "sum"), c("5 %", "95 %")))
  expect_within_error(pnorm(ends, c(-3, -2), sqrt(c(1, 7.4))), rep(c(0.05, 0.95), each = 2), sqrt(0.05 * 0.95 / ess))
  expect_identical(colnames(confint(fit)), colnames(confint(lm(dist ~ 1, cars))))
})

test_that("one variable keeps its dimensions, and what makes no sense is refused", {
  fit <- quick(init = 0)
  expect_identical(list(names(coef(fit)), dim(vcov(fit)), dim(confint(fit, 1))), list("x[1]", c(1L, 1L), 1:2))
  expect_refusal(confint(fit, level = 95), "argument", "`level`")
  expect_refusal(confint(fit, "b"), "variable", "`parm`")
  expect_refusal(coef(kinds_of_run$varying(10)), "argument", "dimension")
})
