# Whole runs of `kernel_auto()`, against enumeration and quadrature.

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
  # So few indicators jump with their coefficients beside any kernel.
  expect_silent(fit <- plain(narrow_spike$f, narrow_spike$init, 10000, chains = 2, seed = 1))
  expect_means(fit, truth)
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

test_that("a few integers alone are drawn independently, and their rare values still come up", {
  f <- function(a, b, c) 3 * (a == b) + 2 * (b == c) - c - 4 * (a == 3)
  values <- expand.grid(a = 1:3, b = 1:3, c = 1:3)
  chances <- proportions(exp(do.call(mapply, c(f, values))))
  label <- param_integer(1, 1, 3)
  draws <- as.matrix(tmcmc(f, list(a = label, b = label, c = label), 40000, seed = 1))
  counts <- tabulate((draws - 1) %*% 3^(0:2) + 1, 27)
  expect_within_error(counts, 40000 * chances, sqrt(40000 * chances * (1 - chances)) + 1)
  expect_within_error(cor(draws[-1, "a"], draws[-40000, "a"]), 0, 1 / sqrt(40000))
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

test_that("an absorbing chain with a misread point has no wall in its posterior", {
  state <- rep(0:1, c(200, 100))
  y <- replace(withr::with_seed(1, rnorm(300, 10 * state, 0.1)), 60, 3.5)
  y[c(50, 250)] <- c(10, 7)
  target <- function(z, s) if (any(diff(z) < 0)) -Inf else normal(y, 10 * z, s) - 3 * log(s) - 1e3 * s^2
  squares <- sum((y - 10 * state)^2)
  s <- seq(0.2, 0.8, by = 0.001)
  weights <- grid_weights(cbind(s), function(s) -squares / 2 / s^2 - 303 * log(s) - 1e3 * s^2)
  fit <- carried(target, list(z = binary(state), s = positives()), 1000, keep = "s")
  expect_means(fit, c(s = sum(weights * s)), 500)
})

test_that("a change point with hundreds of values moves with its line, from any start and with any kernel", {
  line <- bent_line(200)
  for (k in c(3, 113, 200)) {
    init <- list(b = numeric(3), k = param_integer(k, 1, 200))
    expect_silent(fit <- carried(line$f, init, 1500, chains = 1))
    expect_means(fit, c(k = line$mean_k), 300)
  }
  expect_means(plain(line$f, init, 4000, seed = 1), c(k = line$mean_k), 300)
  lengths <- function(b, parts) if (sum(parts) != 200) -Inf else line$f(b, parts[1])
  fit <- carried(lengths, list(b = numeric(3), parts = param_integer(c(160, 40), 0, 200)), 1500, chains = 1)
  expect_means(fit, c(`parts[1]` = line$mean_k), 300)
})

test_that("change points with too many configurations to visit still jump, tied or in pairs", {
  line <- bent_line(400)
  lengths <- function(b, parts) if (sum(parts) != 400) -Inf else line$f(b, parts[1])
  fit <- carried(lengths, list(b = numeric(3), parts = param_integer(c(390, 10), 0, 400)), 1500, chains = 1)
  expect_means(fit, c(`parts[1]` = line$mean_k), 300)
  time <- 1:100
  design <- function(k) cbind(1, time, pmax(time - k[1], 0), pmax(time - k[2], 0))
  y <- withr::with_seed(1, rnorm(100, design(c(30, 60)) %*% c(0, 0, 0.03, -0.06), 0.1))
  grid <- expand.grid(`k[1]` = 20:40, `k[2]` = 50:70)
  weights <- grid_weights(grid, function(k) {
    root <- chol(crossprod(design(k)) / 0.1^2 + diag(4))
    sum(backsolve(root, crossprod(design(k), y) / 0.1^2, transpose = TRUE)^2) / 2 - sum(log(diag(root)))
  })
  bends <- function(b, k) if (k[1] >= k[2]) -Inf else normal(y, design(k) %*% b, 0.1) + normal(b)
  fit <- carried(bends, list(b = numeric(4), k = param_integer(c(80, 90), 1, 100)), 1500, chains = 1)
  expect_means(fit, colSums(weights * grid), 300)
})

test_that("each of several change points leaves a run of equivalent values", {
  lines <- lapply(1:8, function(j) bent_line(20, 0.15 + j / 30, j))
  target <- function(b, k) sum(vapply(1:8, function(j) lines[[j]]$f(b[, j], k[j]), 0))
  fit <- carried(target, list(b = matrix(0, 3, 8), k = param_integer(rep(16, 8), 1, 20)), 1500, chains = 1)
  expect_means(fit, setNames(vapply(lines, `[[`, 0, "mean_k"), sprintf("k[%d]", 1:8)), 300)
})

test_that("an integer alone finds each of its narrow modes", {
  logs <- replace(rep(-60, 700), c(20, 333, 690), log(c(1, 3, 2)))
  fit <- carried(function(k) logs[k], list(k = param_integer(100, 1, 700)))
  expect_means(fit, c(k = sum(c(20, 333, 690) * c(1, 3, 2)) / 6), 500)
})

test_that("random models with ties, zeros and extreme densities match enumeration", {
  for (seed in 1:20) {
    model <- random_integer_model(seed)
    fit <- suppressWarnings(carried(target_r(model$f, translate = TRUE), model$init, 3000, seed = seed))
    expect_lt(feature_error(fit, exact_features(model)), 4.5, label = paste("The error of seed", seed))
  }
})

test_that("a change point moves with its line beside a hierarchy, however large", {
  line <- bent_line(40, 0.29)
  for (n in c(8, 120)) {
    y <- sin(seq_len(n))
    target <- function(b, k, s, u) line$f(b, k) + normal(u, 0, s) + normal(y, u) - s
    init <- list(b = numeric(3), k = param_integer(31, 1, 40), s = positives(), u = numeric(n))
    fit <- quietly(carried(target, init, 600, chains = 1))
    expect_output(print(fit), "Jumps between likely values: k")
    expect_means(fit, c(k = line$mean_k), 100)
  }
})

test_that("a change point finds its mass beside labels that suit another", {
  x <- 1:80
  y <- withr::with_seed(1, rnorm(80, pmax(x - 30, 0) / 15 + 3 * rbinom(80, 1, 0.2), 0.1))
  target <- function(b, k, z) normal(y, b * pmax(x - k, 0) + 3 * z, 0.1) + sum_dbinom(z, 1, 0.2) + normal(b, 0, 10)
  grid <- expand.grid(b = seq(0.055, 0.08, by = 2e-4), k = 25:35)
  weights <- grid_weights(grid, function(at) {
    residuals <- y - at[1] * pmax(x - at[2], 0)
    sum(log(0.8 * dnorm(residuals, 0, 0.1) + 0.2 * dnorm(residuals, 3, 0.1)))
  })
  fit <- carried(target, list(b = 0, k = param_integer(76, 1, 80), z = binary(numeric(80))), 1000)
  expect_means(fit, colSums(weights * grid), 300)
})

test_that("labels under a test of them all are summed out, and match enumeration", {
  y <- c(-1.4, -0.3, 0.1, 0.4, 1, 1.9, 2.2)
  target <- function(mu, z) if (all(z == 1) || all(z == 2)) -Inf else normal(y, c(0, mu)[z]) + normal(mu, 1, 2)
  labels <- as.matrix(expand.grid(rep(list(0:1), 7)))[-c(1, 128), ]
  precision <- rowSums(labels) + 1 / 4
  shift <- c(labels %*% y) + 1 / 4
  weights <- proportions(exp(shift^2 / precision / 2) / sqrt(precision))
  fit <- carried(target, list(mu = 0, z = param_integer(rep_len(1:2, 7), 1, 2)), 4000)
  expect_output(print(fit), "7 summed out")
  expect_means(fit, c(mu = sum(weights * shift / precision), `z[6]` = 1 + sum(weights * labels[, 6])))
})
