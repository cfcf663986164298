# Whole runs of `kernel_auto()`, against enumeration and quadrature.

expect_means <- function(fit, truth, least_ess = 1000) {
  draws <- asplit(as.array(fit)[, , names(truth), drop = FALSE], 3)
  # A rare value that no batch has seen leaves an error of about one draw.
  expect_within_error(vapply(draws, mean, 0), truth, vapply(draws, batch_error, 0) + 1 / length(draws[[1]]))
  expect_gt(min(summary(fit, names(truth))$ess_bulk, na.rm = TRUE), least_ess)
}

# The midpoint rule on a grid, for a log density of its rows.
grid_weights <- function(grid, log_density) {
  logs <- apply(grid, 1, log_density)
  proportions(exp(logs - max(logs)))
}

unit_grid <- function(n) (seq_len(n) - 0.5) / n

test_that("occupancy matches quadrature, translated or not", {
  grid <- expand.grid(psi = unit_grid(80), p = unit_grid(80))
  y <- sites$detections
  weights <- grid_weights(grid, function(x) sum(log(x[1] * dbinom(y, 3, x[2]) + (1 - x[1]) * (y == 0))))
  missed <- with(grid, psi * (1 - p)^3 / (psi * (1 - p)^3 + 1 - psi))
  truth <- colSums(weights * cbind(grid, missed))
  names(truth)[3] <- sprintf("z[%d]", match(0, y))
  expect_silent(fit <- carried(occupancy$f, occupancy$init, 5000))
  expect_means(fit, truth, 2000)
  black_box <- target_r(occupancy$f, translate = FALSE)
  expect_means(carried(black_box, occupancy$init, 1500, warmup = 900, chains = 1), truth, 150)
})

test_that("an N-mixture matches quadrature, from near and from far", {
  grid <- expand.grid(rate = exp(seq(1.5, 5, length.out = 90)), p = unit_grid(70))
  sizes <- 0:260
  likelihoods <- function(y, p) exp(colSums(outer(y, sizes, dbinom, p, log = TRUE)))
  seen <- lapply(unit_grid(70), function(p) apply(sites$counts, 1, likelihoods, p))
  weights <- grid_weights(grid, function(x) {
    sum(log(dpois(sizes, x[1]) %*% seen[[ceiling(70 * x[2])]])) - x[1] / 10 + log(x[1])
  })
  truth <- colSums(weights * grid)
  expect_means(carried(abundance$f, abundance$init, 5000), truth, 500)
  far <- replace(abundance$init, "size", list(param_integer(rep(3000, 15), 0)))
  expect_means(carried(abundance$f, far, 5000), truth, 500)
})

test_that("a binomial size moves with its probability", {
  k <- c(31, 38, 42, 29)
  sizes <- 42:600
  weights <- grid_weights(cbind(sizes), function(n) sum(lchoose(n, k)) + lbeta(141, 4 * n - 139))
  target <- function(p, n) sum_dbinom(k, n, p)
  expect_silent(fit <- carried(target, list(p = chance(), n = param_integer(60, 1, 600)), 4000))
  expect_means(fit, c(p = sum(weights * 141 / (4 * sizes + 2)), n = sum(weights * sizes)))
})

test_that("a hidden Markov chain matches enumeration", {
  y <- c(0.2, -0.5, 2.4, 1.1, 2.9, 0.9, -0.3, 1.5)
  target <- function(stay, state) sum_dbinom(state[-1] == state[-8], 1, stay) + normal(y, 2 * state)
  paths <- as.matrix(expand.grid(rep(list(0:1), 8)))
  stays <- rowSums(paths[, -1] == paths[, -8])
  weights <- proportions(beta(stays + 1, 8 - stays) * exp(apply(2 * paths, 1, normal, x = y)))
  truth <- setNames(colSums(weights * cbind((stays + 1) / 9, paths)), c("stay", sprintf("state[%d]", 1:8)))
  expect_means(carried(target, list(stay = chance(), state = binary(numeric(8))), 5000), truth)
})

test_that("a change point matches its closed form", {
  y <- withr::with_seed(1, rpois(60, rep(c(4, 2), c(25, 35))))
  before <- cumsum(y)
  after <- sum(y) - before
  logs <- lgamma(before + 1) - (before + 1) * log(2:61) + lgamma(after + 1) - (after + 1) * log(60:1)
  weights <- proportions(exp(logs - max(logs)))
  target <- function(rate, last) sum(dpois(y, ifelse(1:60 <= last, rate[1], rate[2]), log = TRUE), -rate)
  fit <- carried(target, list(rate = positives(2), last = param_integer(60, 1, 60)))
  expect_means(fit, c(`rate[1]` = sum(weights * (before + 1) / 2:61), last = sum(weights * 1:60)), 300)
})

test_that("indicators match enumeration, under a narrow spike and as factors of the coefficients", {
  models <- as.matrix(expand.grid(rep(list(0:1), 5)))
  sigmas <- seq(4, 16, by = 0.1)
  masses <- with(narrow_spike, apply(models, 1, function(on) {
    parts <- eigen(x %*% (ifelse(on == 1, 8, 0.001)^2 * t(x)), symmetric = TRUE)
    vapply(sigmas, function(sigma) exp(normal(y %*% parts$vectors, 0, sqrt(parts$values + sigma^2))), 0)
  }))
  truth <- c(sum(sigmas * masses), colSums(masses) %*% models) / sum(masses)
  names(truth) <- c("sigma", sprintf("on[%d]", 1:5))
  expect_silent(fit <- carried(narrow_spike$f, narrow_spike$init, 4000))
  expect_means(fit, truth)
  factors <- with(narrow_spike, function(sigma, beta, on) normal(beta, 0, 8) + normal(y, x %*% (on * beta), sigma))
  expect_means(carried(factors, narrow_spike$init, 4000), truth)
})

test_that("a model of integers alone matches enumeration, even under a constraint on their sum", {
  field <- c(0.5, -1, 0.2, 0.8, -0.4, 0, 1, -0.6, 0.3)
  grid <- function(z) sum(z[-1, ] == z[-3, ], z[, -1] == z[, -3]) / 2 + sum(field * z)
  patterns <- as.matrix(expand.grid(rep(list(0:1), 9)))
  for (target in list(grid, function(z) if (sum(z) != 3) -Inf else grid(z))) {
    truth <- colSums(patterns * grid_weights(patterns, function(z) target(matrix(z, 3))))
    fit <- carried(target, list(z = binary(diag(3))), 30000)
    expect_means(fit, setNames(truth, dimnames(as.array(fit))[[3]]), 100)
  }
})

test_that("random effects beside integers get the carrying moves, and match the model that is summed by hand", {
  y <- withr::with_seed(1, rbinom(120, 4, 0.5 * rbinom(120, 1, plogis(rep(rnorm(12), 10)))))
  prior <- function(s, u) normal(u, 0, s) - s
  init <- list(s = positives(), u = numeric(12), p = chance())
  target <- function(s, u, p, z) sum_dbinom(z, 1, plogis(u)) + sum_dbinom(y, 4, z * p) + prior(s, u)
  expect_silent(fit <- carried(target, c(init, z = list(binary(rep(1, 120)))), 4000, keep = 1:14))
  expect_output(print(fit), "Scales: s carries u")
  by_hand <- function(s, u, p) sum(log(plogis(u) * dbinom(y, 4, p) + plogis(-u) * (y == 0))) + prior(s, u)
  peer <- carried(by_hand, init, 4000)
  expect_within_error(coef(fit), coef(peer), sqrt(summary(fit)$mcse_mean^2 + summary(peer)$mcse_mean^2))
})
