probs <- c(0.005, 0.05, 0.5, 0.95, 0.995)

# The quantiles of both margins of a log density on a grid. Each cell is centred on its point.
grid_quantiles <- function(log_density, first, second) {
  values <- outer(first, second, Vectorize(log_density))
  mass <- exp(values - max(values))
  margin <- function(grid, mass) approx(cumsum(mass) / sum(mass), grid + diff(grid[1:2]) / 2, probs, ties = min)$y
  rbind(margin(first, rowSums(mass)), margin(second, colSums(mass)))
}

expect_carried <- function(fit) {
  types <- lapply(fit$chains, function(chain) sapply(chain$kernel$kernels, `[[`, "type"))
  expect_identical(unique(types), list("carry"))
}

test_that("Neal's funnel is sampled to the end of its neck", {
  funnel <- function(v, x) normal(v, 0, 3) + normal(x, 0, exp(v / 2))
  standard <- function(v, x) c(z = x[1] / exp(v / 2))
  fit <- carried(funnel, list(v = 0, x = numeric(9)), 20000, keep = "v", derived = standard)
  expect_carried(fit)
  expect_quantiles(fit, rbind(qnorm(probs, 0, 3), qnorm(probs)), probs, 10000)
})

test_that("a local level model agrees with the Kalman filter, centred or not", {
  flow <- c(Nile)
  filtered <- function(log_sigma, log_tau) {
    level <- 1000
    variance <- 1000^2
    total <- log_sigma + log_tau - (exp(log_sigma) + exp(log_tau)) / 200
    for (y in flow) {
      variance <- variance + exp(2 * log_tau)
      spread <- variance + exp(2 * log_sigma)
      total <- total - (log(spread) + (y - level)^2 / spread) / 2
      level <- level + variance / spread * (y - level)
      variance <- variance * exp(2 * log_sigma) / spread
    }
    total
  }
  truth <- exp(grid_quantiles(filtered, seq(3.9, 5.4, by = 0.01), seq(0.5, 5.3, by = 0.03)))
  rest <- function(sigma, tau, start, level) {
    normal(flow, level, sigma) + normal(start, 1000, 1000) - (sigma + tau) / 200
  }
  init <- list(sigma = positives(), tau = positives(), start = 0, u = numeric(100))
  for (target in list(
    function(sigma, tau, start, u) rest(sigma, tau, start, u) + normal(diff(c(start, u)), 0, tau),
    function(sigma, tau, start, u) rest(sigma, tau, start, start + cumsum(tau * u)) + normal(u)
  )) {
    fit <- carried(target, init, 10000, keep = 1:2)
    expect_carried(fit)
    expect_quantiles(fit, truth, probs, 5000)
  }
})

test_that("a one-way layout with vague gamma priors on its precisions agrees with quadrature", {
  weight <- PlantGrowth$weight
  group <- rep(1:10, 3)
  within <- sum((weight - ave(weight, group))^2)
  between <- sum((tapply(weight, group, mean) - mean(weight))^2)
  prior <- function(precision) sum(dgamma(precision, 0.001, 0.001, log = TRUE))
  integrated <- function(of_effects, of_errors) {
    spread <- exp(-of_effects) + exp(-of_errors) / 3
    10 * of_errors - exp(of_errors) * within / 2 - 4.5 * log(spread) - between / spread / 2 +
      prior(exp(c(of_effects, of_errors))) + of_effects + of_errors
  }
  truth <- exp(grid_quantiles(integrated, seq(-4, 10.5, by = 0.05), seq(-1.5, 2.5, by = 0.02)))
  target <- function(precision, mu, b) {
    5 * log(precision[1]) - precision[1] * sum((b - mu)^2) / 2 +
      normal(weight, b[group], 1 / sqrt(precision[2])) + prior(precision)
  }
  fit <- carried(target, list(precision = positives(2), mu = 0, b = numeric(10)), 20000, keep = 1:2)
  expect_carried(fit)
  expect_quantiles(fit, truth, probs, 5000)
})

test_that("a Poisson mixed model passes simulation-based calibration", {
  withr::local_seed(1)
  group <- rep(1:15, each = 2)
  x <- rnorm(30)
  target <- function(beta, tau, sigma, b, z, y) {
    sum(dpois(y, exp(b[group] + beta[2] * x + sigma * z), log = TRUE)) + normal(b, beta[1], tau) + normal(z) +
      normal(beta, 0.5, 0.5) + normal(c(tau, sigma), 0, 0.6)
  }
  init <- list(beta = c(0, 0), tau = positives(), sigma = positives(), b = numeric(15), z = numeric(30))
  n <- 120
  ranks <- vapply(seq_len(n), FUN.VALUE = numeric(7), function(seed) {
    top <- c(rnorm(2, 0.5, 0.5), abs(rnorm(2, 0, 0.6)))
    truth <- list(beta = top[1:2], tau = top[3], sigma = top[4], b = rnorm(15, top[1], top[3]), z = rnorm(30))
    y <- with(truth, rpois(30, exp(b[group] + beta[2] * x + sigma * z)))
    fit <- quietly(carried(target, init, 990, y = y, thin = 10, warmup = 250, chains = 1, seed = seed))
    stopifnot(main_move(fit)$type == "carry")
    shown <- c(1:5, 20)
    # The log density ranks a function of all the variables and the data.
    c(
      rowSums(t(as.matrix(fit)[, shown]) < unlist(truth)[shown]),
      sum(fit$log_density < do.call(target, c(truth, list(y = y))))
    )
  })
  scores <- qnorm((ranks + runif(length(ranks))) / 100)
  expect_within_error(rowMeans(scores), 0, 1 / sqrt(n))
  expect_within_error(rowMeans(scores^2), 1, sqrt(2 / n))
})
