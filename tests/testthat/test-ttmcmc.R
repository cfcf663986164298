chances <- c(0.1, 0.2, 0.4, 0.3)

expect_lengths <- function(fit, chances) {
  hits <- lapply(seq_along(chances), function(k) dimensions(fit) == k)
  errors <- sapply(hits, batch_error)
  expect_within_error(sapply(hits, mean), chances, errors)
  expect_lt(max(errors), 0.02)
}

test_that("known probabilities of the length come out, whatever the scale of the split", {
  # The elements are skewed and away from zero, and each has a different distribution.
  target <- target_c(data = list(chances = chances), "
    double log_density(const double *x, int d, const tmcmc_data *data) {
      double sum = log(data->chances[d - 1]);
      for (int i = 0; i < d; i++) sum += x[i] > 2 ? (i + 1) * log(x[i] - 2) - (x[i] - 2) - lgamma(i + 2) : -INFINITY;
      return sum;
    }")
  for (scale in c(0.4, 1.5, 5)) {
    fit <- ttmcmc(target, 3, 2e5, max_dim = 4, scale = scale, warmup = 0, thin = 10, chains = 2, cores = 2, seed = 1)
    expect_lengths(fit, chances)
  }
  means <- colMeans(matrix(as.matrix(fit)[, 3], ncol = 40), na.rm = TRUE)
  expect_mean(means, 6)
})

test_that("linked vectors keep the probabilities, under every kind of bound", {
  lower <- c(a = 1, b = -3, c = 1, d = -2)
  upper <- c(c = 4, d = 6, e = 5)
  target <- target_c(data = list(chances = chances), "
    double log_density(const double *x, int d, const tmcmc_data *data) {
      const int k = d / 5;
      double sum = log(data->chances[k - 1]);
      for (int i = 0; i < k; i++) sum -= (x[i] - 1) + (x[k + i] + 3) + log(3) + log(8) + (5 - x[4 * k + i]);
      return sum;
    }")
  start <- list(a = 2, b = 0, c = 2, d = 0, e = 4)
  fit <- ttmcmc(
    target, start, 1e5, max_dim = 4, lower = lower, upper = upper, thin = 10, chains = 2, cores = 2, seed = 1
  )
  expect_lengths(fit, chances)
})

linked <- function(p) sum(dnorm(p$mu, log = TRUE), dexp(p$sigma, log = TRUE))
short_run <- function(target = linked, init = list(mu = c(0, 1), sigma = c(1, 1)), ..., max_dim = 3) {
  ttmcmc(target, init, 500, ..., max_dim = max_dim, warmup = 100, seed = 1)
}

test_that("draws are padded with NA, and are the same on any number of cores", {
  fit <- short_run(lower = c(sigma = 0), chains = 2)
  draws <- as.matrix(fit)
  expect_identical(colnames(draws), c(sprintf("mu[%d]", 1:3), sprintf("sigma[%d]", 1:3)))
  expect_equal(rowSums(!is.na(draws)), 2 * c(dimensions(fit)))
  expect_equal(
    c(log_density(fit)), apply(draws, 1, function(x) linked(lapply(split(x, gl(2, 3, , c("mu", "sigma"))), na.omit)))
  )
  expect_identical(as.array(short_run(lower = c(sigma = 0), chains = 2, cores = 2)), as.array(fit))
  expect_damage_refused(ttmcmc(target_normal(), 0, 10, max_dim = 3, warmup = 100, seed = 1))
})

test_that("a run that stops in its search of the lengths goes on to the same draws", {
  run <- function(fails_at) {
    calls <- 0
    target <- function(x) {
      calls <<- calls + 1
      if (calls == fails_at) signalCondition(structure(class = c("pause", "condition"), list()))
      sum(dnorm(abs(x), 3, log = TRUE)) - length(x)
    }
    ttmcmc(target, 1, 50, max_dim = 3, warmup = 400, seed = 1)
  }
  whole <- run(0)
  expect_true(whole$chains[[1]]$kernel$explores)
  searched <- whole$chains[[1]]$warmup$guess_calls
  for (fails_at in c(20, searched - 20)) {
    expect_identical(tryCatch(run(fails_at), pause = function(e) tmcmc_last_fit()$chains[[1]]$warmup$stage), "guess")
    expect_identical(as.array(tmcmc_continue(reloaded(tmcmc_last_fit()))), as.array(whole))
  }
})

test_that("a fit is summarised and plotted by dimension", {
  fit <- short_run(chains = 2)
  expect_equal(summary(fit)$probability, c(prop.table(table(dimensions(fit)))), ignore_attr = TRUE)
  pairs <- as.matrix(fit)[c(dimensions(fit)) == 2, ]
  sigma_of_lower <- ifelse(pairs[, 1] < pairs[, 2], pairs[, 4], pairs[, 5])
  expect_equal(summary(fit, 2, "mu")$mean[c(1, 3)], c(mean(pmin(pairs[, 1], pairs[, 2])), mean(sigma_of_lower)))
  expect_output(print(fit), "Changes of length.*probability.*`max_dim`")
  expect_output(print(ttmcmc(std_normal, 0, 20, max_dim = 1, warmup = 0)), "dimension")
  withr::local_pdf(NULL)
  expect_identical(plot(fit), fit)
  expect_identical(plot(fit, 1, "mu"), fit)
})

test_that("bad input is refused, and errors show the used values only", {
  expect_refusal(ttmcmc(std_normal, 0), "argument", "max_dim")
  expect_refusal(short_run(max_dim = 1), "length")
  expect_refusal(short_run(init = list(mu = 1:2, sigma = 1)), "length")
  expect_refusal(short_run(init = list(1, 1)), "names")
  expect_refusal(short_run(init = function(i) setNames(list(1, 1), c("mu", letters[i])), chains = 2), "names")
  expect_refusal(short_run(init = diag(2)), "argument")
  expect_refusal(short_run(target_normal(2), 0), "length", "any number")
  expect_refusal(short_run(lower = c(tau = 0)), "variable")
  expect_refusal(short_run(lower = c(mu = 1)), "start")
  expect_refusal(short_run(init = list(mu = 0, sigma = -1)), "start", "\\(mu\\[1\\] = 0, sigma\\[1\\] = -1\\)")
  expect_refusal(dimensions(quick()), "argument")
  expect_refusal(summary(short_run(function(x) if (length(x) > 1) -Inf else -x^2, 0), 2), "argument", "No draw")
})
