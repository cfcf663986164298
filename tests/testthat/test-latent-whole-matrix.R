places <- seq(0, 3, length.out = 20)
gaps <- abs(outer(places, places, "-"))
heights <- withr::with_seed(1, sin(2 * places) + rnorm(20, 0, 0.4))
covariance <- function(s, r) s^2 * exp(-gaps / r)
process_init <- list(s = positives(), r = positives(), m = 0, f = numeric(20))

test_that("a Gaussian process has an exact guide, centred or not, with few weights besides its factor", {
  observe <- function(level, m) normal(heights, level, 0.4) + normal(m)
  spellings <- list(
    function(s, r, m, f) observe(m + t(chol(covariance(s, r))) %*% f, m) + normal(f),
    function(s, r, m, f) observe(m + s * crossprod(chol(covariance(1, r)), f), m) + normal(f),
    function(s, r, m, f) observe(f, m) + normal(backsolve(chol(covariance(s, r)), f - m, transpose = TRUE)),
    function(s, r, m, f) observe(f, m) + normal(forwardsolve(t(chol(covariance(s, r))), f)),
    function(s, r, m, f) observe(m + backsolve(chol(covariance(s, r)), f), m) + normal(f),
    function(s, r, m, f) observe(m + f, m) - sum(f * solve(covariance(s, r), f)) / 2,
    function(s, r, m, f) observe(f, m) - drop(t(f - m) %*% solve(covariance(s, r)) %*% (f - m)) / 2
  )
  for (target in spellings) {
    found <- structure_of(target, process_init)
    expect_identical(found$scales, c("s", "r"))
    expect_true(found$guide$is_exact && found$guide$has_matrices)
    expect_lt(guide_error(found), 1e-5)
    expect_lt(length(found$guide$typical_weights), 2 * 20^2)
  }
})

test_that("a field under exp() is no scale of its own quadratic form, and a banded factor stays sparse", {
  far <- abs(outer(1:40, 1:40, "-"))
  counted <- function(r, f) sum(dpois(1:40 %% 3, exp(f), log = TRUE)) - sum(f * solve(exp(-far / r), f)) / 2
  expect_identical(structure_of(counted, list(r = positives(), f = numeric(40)))$scales, "r")
  banded <- function(r, f) normal(sin(1:40), f) + normal(chol(diag(2 + r, 40) - (far == 1)) %*% f)
  found <- structure_of(banded, list(r = positives(), f = numeric(40)))
  expect_lt(guide_error(found), 1e-5)
  expect_lt(found$guide$sizes[2], 3 * 40)
})

test_that("a Gaussian process matches quadrature over its scales", {
  prior <- function(s, r) dlnorm(s, 0, 0.5, log = TRUE) + dlnorm(r, 0, 0.5, log = TRUE)
  target <- function(s, r, m, f) {
    normal(heights, m + t(chol(covariance(s, r))) %*% f, 0.4) + normal(c(m, f)) + prior(s, r)
  }
  fit <- carried(target, process_init)
  expect_gt(find_move(fit$chains[[1]]$kernel, "carry")$guide$n_dense, 0)
  grid <- expand.grid(s = exp(seq(-2.5, 2.5, 0.1)), r = exp(seq(-2.5, 2.5, 0.1)))
  masses <- proportions(mapply(grid$s, grid$r, FUN = function(s, r) {
    root <- chol(covariance(s, r) + 1 + diag(0.16, 20))
    s * r * exp(prior(s, r) - sum(log(diag(root))) - sum(backsolve(root, heights, transpose = TRUE)^2) / 2)
  }))
  table <- summary(fit, c("s", "r"))
  expect_within_error(table$mean, colSums(masses * grid), table$mcse_mean)
})
