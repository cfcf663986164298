expect_exact_lengths <- function(fit, log_evidence, largest_error = 0.02) {
  exact <- cumsum(proportions(exp(log_evidence - max(log_evidence))))
  seen <- cumsum(tabulate(dimensions(fit), length(exact))) / length(dimensions(fit))
  errors <- vapply(seq_along(exact), function(k) batch_error(dimensions(fit) <= k), 0)
  # A length with very little mass may well have no draw.
  expect_within_error(seen, exact, errors + 5e-4)
  expect_lt(max(errors), largest_error)
}

# The first columns of a design, with normal priors and a known noise.
nested_regression <- function(design, y, prior_sd, sd) {
  log_evidence <- vapply(seq_len(ncol(design)), FUN.VALUE = 0, function(k) {
    both <- qr(rbind(design[, 1:k, drop = FALSE] %*% diag(prior_sd[1:k] / sd, k), diag(k)), tol = 0)
    -sum(log(abs(diag(qr.R(both))))) - sum(qr.resid(both, c(y / sd, numeric(k)))^2) / 2
  })
  list(log_evidence = log_evidence, target = function(b) {
    terms <- seq_along(b)
    std_normal((y - design[, terms, drop = FALSE] %*% b) / sd) + sum(dnorm(b, 0, prior_sd[terms], log = TRUE))
  })
}

test_that("a polynomial on real data has its exact probabilities and coefficients, with or without bounds", {
  design <- outer(cars$speed, 0:3, "^")
  prior_sd <- c(50, 10, 1, 0.1)
  model <- nested_regression(design, cars$dist, prior_sd, 15)
  fit <- expect_silent(ttmcmc(model$target, 0, 1e4, max_dim = 4, seed = 1))
  expect_exact_lengths(fit, model$log_evidence)
  quadratic <- as.matrix(fit)[c(dimensions(fit)) == 3, 1:3]
  means <- solve(crossprod(design[, 1:3]) + diag((15 / prior_sd[1:3])^2), crossprod(design[, 1:3], cars$dist))
  for (j in 1:3) {
    expect_mean(colMeans(matrix(quadratic[1:1000, j], 25)), means[j])
  }
  bounded <- ttmcmc(model$target, rep(1, 4), 3000, max_dim = 4, lower = -500, upper = 900, warmup = 2000, seed = 1)
  expect_exact_lengths(bounded, model$log_evidence)
})

test_that("so has one of high degree, whose coefficients differ in size by a factor of 1e10", {
  x <- seq(0, 10, length.out = 200)
  y <- 8 * sin(1.6 * x) + withr::with_seed(1, rnorm(200, 0, 0.3))
  model <- nested_regression(outer(x, 0:15, "^"), y, 60 * 1.5^(0:15) / factorial(0:15), 0.3)
  expect_exact_lengths(ttmcmc(model$target, 0, 3000, max_dim = 16, warmup = 3000, seed = 1), model$log_evidence)
})

test_that("an autoregression reaches a seasonal lag, beyond orders with no mass", {
  lags <- embed(stats::filter(withr::with_seed(1, rnorm(400)), c(0.5, numeric(10), 0.3), "recursive"), 16)
  model <- nested_regression(lags[, -1], lags[, 1], rep(2, 15), 1)
  prior <- (model$log_evidence[1] - model$log_evidence[12]) * (1:15 >= 12)
  expect_lt(model$log_evidence[8] - model$log_evidence[1], -15)
  target <- function(b) model$target(b) + prior[length(b)]
  fit <- ttmcmc(target, 0, 2000, max_dim = 15, warmup = 3000, chains = 2, seed = 1)
  expect_exact_lengths(fit, model$log_evidence + prior)
})

test_that("impossible lengths are crossed, and a distant `max_dim` costs no more search", {
  odd <- function(x) if (length(x) %in% c(1, 3, 5)) sum(dnorm(x, 10 * seq_along(x), log = TRUE)) else -Inf
  fits <- lapply(c(30, 1000), function(most) ttmcmc(odd, 0, 3000, max_dim = most, warmup = 1000, seed = 1))
  expect_exact_lengths(fits[[2]], log(c(1, 0, 1, 0, 1)))
  expect_identical(fits[[2]]$chains[[1]]$warmup$guess_calls, fits[[1]]$chains[[1]]$warmup$guess_calls)
})

test_that("a mixture counts every order of its components", {
  y <- c(-12, -11, -12.5, 0, 1, 9, 10)
  # Sums over all assignments of the data to components, whose weights are uniform on the simplex.
  log_evidence <- vapply(1:4, FUN.VALUE = 0, function(k) {
    labels <- as.matrix(expand.grid(rep(list(1:k), 7)))
    terms <- lapply(1:k, function(j) {
      n <- rowSums(labels == j)
      lfactorial(n) - log1p(100 * n) / 2 + ((labels == j) %*% y)^2 * 50 / (1 + 100 * n)
    })
    log(sum(exp(Reduce(`+`, terms) - sum(y^2) / 2))) + lgamma(k) - lgamma(7 + k)
  })
  prior <- -log_evidence + c(-20, 0, 0, -1)
  target <- target_c(data = list(y = y, prior = prior), "
    double log_density(const double *x, int d, const tmcmc_data *data) {
      const int k = d / 2;
      double sum = data->prior[k - 1], total = 0;
      for (int j = 0; j < k; j++) {
        sum -= x[j] * x[j] / 200 + log(10 * sqrt(2 * M_PI)) + x[k + j];
        total += x[k + j];
      }
      for (int i = 0; i < 7; i++) {
        double density = 0;
        for (int j = 0; j < k; j++) density += x[k + j] / total * exp(-pow(data->y[i] - x[j], 2) / 2);
        sum += log(density);
      }
      return sum;
    }")
  fit <- expect_silent(ttmcmc(target, list(mu = 0, w = 1), 1e4, max_dim = 4, lower = c(w = 0), seed = 1))
  expect_exact_lengths(fit, log_evidence + prior)
})

test_that("change points come in a pair, although one alone has no mass", {
  n <- 60
  y <- rep(c(0, 3, 0), c(25, 6, 29)) + withr::with_seed(1, rnorm(n))
  segment <- function(from, to) sum(y[from:to])^2 * 12.5 / (1 + 25 * (to - from + 1)) - log1p(25 * (to - from + 1)) / 2
  of_cuts <- function(cuts) sum(mapply(segment, c(1, unique(cuts) + 1), c(unique(cuts), n)))
  pairs <- expand.grid(1:(n - 1), 1:(n - 1))
  log_evidence <- c(
    segment(1, n), log(mean(exp(sapply(1:(n - 1), of_cuts)))), log(mean(exp(apply(pairs, 1, \(x) of_cuts(sort(x))))))
  )
  prior <- -log_evidence + c(0, -12, 0)
  # The first level has no time of its own.
  target <- target_c(data = list(y = y, prior = prior), "
    double log_density(const double *x, int d, const tmcmc_data *data) {
      const int k = d / 2;
      double sum = data->prior[k - 1] - k * log(59);
      for (int j = 0; j < k; j++) sum -= x[k + j] * x[k + j] / 50 + log(5 * sqrt(2 * M_PI));
      for (int i = 1; i <= 60; i++) {
        int last = 0;
        for (int j = 1; j < k; j++) last = x[j] <= i && (last == 0 || x[j] > x[last]) ? j : last;
        sum -= pow(data->y[i - 1] - x[k + last], 2) / 2;
      }
      return sum;
    }")
  init <- list(time = 30, level = 0)
  fit <- ttmcmc(target, init, 1e4, max_dim = 3, lower = c(time = 1), upper = c(time = n), seed = 1)
  expect_exact_lengths(fit, log_evidence + prior, 0.03)
})
