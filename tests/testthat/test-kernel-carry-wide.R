design <- withr::with_seed(1, matrix(rnorm(20 * 70), 20))
response <- withr::with_seed(2, drop(design %*% rnorm(70, 0, 0.15)) + rnorm(20))
ridge_init <- list(s = positives(2), a = 0, b = numeric(70))

test_that("a ridge with more columns than rows has an exact guide without a dense factor", {
  spreads <- 1 + 1:70 %% 3
  for (target in list(
    function(s, a, b) normal(response, a + design %*% b, s[1]) + normal(b, 0, s[2]) + normal(a),
    function(s, a, b) normal(response, a + design %*% (s[2] * b), s[1] * sqrt(1:20)) + normal(c(a, b)),
    function(s, a, b) normal(response, design %*% b, s[1]) + normal(b, 1, s[2] * spreads) + normal(a),
    function(s, a, b) normal(response, design %*% b, s[1]) + normal(b[-(1:3)], 0, s[2]) + normal(c(a, b[1:3]))
  )) {
    found <- structure_of(target, ridge_init)
    expect_gte(found$guide$n_orthogonal, 17)
    expect_identical(found$guide$sizes[2], 71)
    expect_lt(guide_error(found), 1e-5)
  }
})

test_that("columns with several priors get the dense factor", {
  target <- function(s, a, b) normal(response, a + design %*% b) + normal(b, 0, rep(s, 35)) + normal(a)
  found <- structure_of(target, ridge_init)
  expect_identical(found$guide$n_long, 0L)
  expect_lt(guide_error(found), 1e-5)
})

test_that("the scales of such a ridge match quadrature", {
  target <- function(s, a, b) normal(response, a + design %*% b, s[1]) + normal(b, 0, s[2]) + normal(c(a, s))
  table <- summary(quietly(carried(target, ridge_init, 4000)), "s")
  grid <- expand.grid(error = seq(0.02, 4, 0.04), effect = seq(0.004, 0.6, 0.008))
  masses <- proportions(mapply(grid$error, grid$effect, FUN = function(error, effect) {
    root <- chol(effect^2 * tcrossprod(design) + 1 + diag(error^2, 20))
    exp(normal(c(error, effect, backsolve(root, response, transpose = TRUE))) - sum(log(diag(root))))
  }))
  expect_within_error(table$mean, colSums(masses * grid), table$mcse_mean)
  expect_gt(min(table$ess_bulk), 1000)
})
