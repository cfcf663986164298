probs <- c(0.1, 0.5, 0.9)

test_that("each kernel is tuned to its own optimal rate, from a scale that is far out", {
  rates <- function(kernel, adapt = adapt_scale()) {
    fit <- tmcmc(target_normal(20), numeric(20), 1e4, kernel = kernel, adapt = adapt, chains = 30, seed = 1)
    expect_lt(sd(acceptance_rate(fit)), 0.02)
    acceptance_rate(fit)
  }
  # Allow a small bias: the tuned scale is noisy, and the acceptance rate is not linear in it.
  slack <- 0.002
  expect_mean(rates(kernel_additive(1e-8)), 0.4389, slack)
  expect_mean(rates(kernel_rwm(1e8)), 0.2338, slack)
  expect_mean(rates(kernel_additive(step = step_bactrian()), adapt_auto()), 0.2910, slack)
  expect_mean(rates(kernel_rwm(fraction = 0.3), adapt_auto()), 0.2338, slack)
  expect_mean(rates(kernel_additive(), adapt_scale(acceptance = 0.7)), 0.7, slack)
  expect_mean(rates(kernel_blocks(list(1:5, 6:20), scan = "random")), 0.4389, slack)
})

test_that("scales that differ by 14 orders of magnitude are learned, with or without a guess", {
  mean <- c(1e-6, 5, 1e8, -3000)
  sd <- c(1e-8, 1, 1e6, 1e-3)
  for (optimise in c(TRUE, FALSE)) {
    adapt <- adapt_auto(optimise = optimise)
    fit <- plain(target_normal(4, mean, sd), numeric(4), adapt = adapt, chains = 4, seed = 1)
    expect_quantiles(fit, mean + outer(sd, qnorm(probs)), probs)
    expect_false(any(chain_info(fit)$dense))
  }
})

test_that("random rotated and shifted targets are sampled nearly as fast as a standard one", {
  withr::local_seed(1)
  for (case in 1:8) {
    d <- sample(2:12, 1)
    axes <- qr.Q(qr(matrix(rnorm(d * d), d))) %*% diag(10^runif(d, -2, 2)) * 10^runif(d, -3, 3)
    target <- target_normal(d, drop(axes %*% rnorm(d, sd = 100)), cov = tcrossprod(axes))
    adapt <- adapt_auto(optimise = case %% 2 == 0)
    fit <- plain(target, numeric(d), 4000 * d, adapt = adapt, thin = d, chains = 4, seed = case)
    # The diffusion speed is 0.744, and the autocorrelation time 4 d / speed.
    expect_gt(min(summary(fit)$ess_bulk), 0.5 * 16000 * 0.744 / 4)
    chi_square <- -2 * (log_density(fit) - log_density(target, target$form$centre))
    expect_within_error(mean(chi_square), d, batch_error(chi_square))
  }
})

test_that("targets without a usable gradient or mode are still learned", {
  rate <- c(1, 1000, 0.001)
  run <- function(density, init) plain(density, init, 40000, chains = 4, seed = 1)
  edge <- run(function(x) if (any(x < 0)) -Inf else -sum(rate * x), c(1, 1, 1))
  expect_quantiles(edge, outer(1 / rate, qexp(probs)), probs)
  flat <- run(function(x) if (any(abs(x) > rate)) -Inf else 0, c(0, 0, 0))
  expect_quantiles(flat, outer(rate, 2 * probs - 1), probs)
  kinked <- run(function(x) -sum(rate * abs(x - 50)), c(0, 0, 0))
  expect_quantiles(kinked, 50 + outer(1 / rate, c(log(0.2), 0, -log(0.2))), probs)
})

test_that("an error that only the optimiser meets is a warning", {
  calls <- 0
  density <- function(x) {
    calls <<- calls + 1
    if (calls == 5) stop("too wild")
    std_normal(x)
  }
  expect_warning(fit <- plain(density, c(3, 3), chains = 2, seed = 1), "too wild", class = "tmcmc_warning_probe")
  expect_quantiles(fit, rbind(qnorm(probs), qnorm(probs)), probs)
})

test_that("blocks get the shape of their conditional distribution", {
  cov <- rbind(c(1, 0.7, 0.7), c(0.7, 1, 0), c(0.7, 0, 1))
  fit <- tmcmc(target_normal(cov = cov), numeric(3), 100, kernel = kernel_blocks(list(1, 3:2)), seed = 1)
  learned <- tcrossprod(fit$chains[[1]]$kernel$kernels[[2]]$factor)
  expect_equal(cov2cor(learned), cov2cor(solve(solve(cov)[3:2, 3:2])), tolerance = 0.03)
})

test_that("`shape` chooses the form, and adapt_scale() leaves the shape alone", {
  correlated <- target_normal(cov = rbind(c(1, 0.9), c(0.9, 1)))
  tuned <- function(target, adapt, ...) plain(target, c(0, 0), 100, adapt = adapt, seed = 1, ...)
  expect_false(chain_info(tuned(correlated, adapt_auto("diagonal")))$dense)
  expect_true(chain_info(tuned(target_normal(2), adapt_auto("dense")))$dense)
  fit <- tuned(correlated, adapt_scale(), kernel = kernel_additive(sd = c(1, 2)))
  expect_identical(fit$chains[[1]]$kernel$sd, c(1, 2))
})

test_that("the kernel is frozen after warm-up, and warm-up does not depend on `n_iter`", {
  short <- plain(std_normal, c(5, 5), 100, seed = 1)
  long <- plain(std_normal, c(5, 5), 5000, seed = 1)
  expect_identical(long$chains[[1]]$kernel, short$chains[[1]]$kernel)
  expect_identical(as.matrix(long)[1:100, ], as.matrix(short))
})

test_that("a given warm-up is run exactly", {
  for (warmup in c(0, 1, 7, 150, 1000, 12345)) {
    calls <- 0
    counting <- function(x) {
      calls <<- calls + 1
      std_normal(x)
    }
    for (adapt in list(FALSE, adapt_auto(optimise = FALSE))) {
      calls <- 0
      expect_silent(fit <- plain(counting, c(0, 0), 50, warmup = warmup, adapt = adapt, seed = 1))
      expect_equal(c(calls, chain_info(fit)$warmup), c(1 + warmup + 50, warmup))
    }
  }
})

test_that("a warm-up that reaches its cap says so", {
  improper <- function(x) -x[1]^2
  run <- function(...) plain(improper, c(0, 0), 1000, ..., seed = 1)
  expect_warning(run(adapt = adapt_auto(optimise = FALSE)), "cap of 220,000", class = "tmcmc_warning_unsettled")
  # After a first guess, so wide a spread is a runaway, and ends warm-up sooner.
  expect_warning(fit <- run(), "cap of 2[0-9],", class = "tmcmc_warning_unsettled")
  expect_false(chain_info(fit)$settled)
  expect_output(print(fit), "reached its cap")
  capped <- adapt_auto(max_warmup = 500)
  expect_warning(fit <- plain(std_normal, c(0, 0), adapt = capped, seed = 1), class = "tmcmc_warning_unsettled")
  expect_equal(chain_info(fit)$warmup, 500)
})

test_that("hopeless targets end in a warning, not a failure", {
  hopeless <- list(
    function(x) 0, function(x) x[1], function(x) if (all(x == 0)) 0 else -Inf,
    function(x) -(x[1] + x[2])^2, function(x) -1e300 * sum(x^2)
  )
  for (density in hopeless) {
    adapt <- adapt_auto(max_warmup = 30000)
    said <- collect_warnings(fit <- plain(density, c(0, 0), 200, adapt = adapt, seed = 1))
    expect_s3_class(said[[length(said)]], "tmcmc_warning_unsettled")
    expect_output(print(fit), "reached its cap")
  }
})

test_that("the widest shape can be stretched by the largest offset, as on a flat penalty", {
  expect_equal(shape_sd(triangular_shape(stretch_axes(diag(1e100, 2), rep(largest_offset, 2)))), c(1e100, 1e100))
})

test_that("an improper target ends in a warning with every kind of kernel, not in an error", {
  kernels <- list(kernel_surrogate(), kernel_multiplicative(), kernel_tempered(kernel_multiplicative(), rungs = 3))
  for (kernel in kernels) {
    flat <- function(x) 0
    said <- collect_warnings(tmcmc(flat, c(1, 1), 20, kernel = kernel, adapt = adapt_auto(max_warmup = 2e4), seed = 1))
    expect_true(any(sapply(said, inherits, "tmcmc_warning_unsettled")))
  }
})

test_that("a guess that fits the contours is followed by one long window, and any other by short ones", {
  warmed <- function(target) plain(target, c(0.1, 0.1, 0.1), 2000, seed = 1)$chains[[1]]$warmup$done
  expect_equal(warmed(target_normal(3, 5, c(0.01, 1, 100))), schedule_settings$settling + schedule_settings$final)
  skewed <- warmed(function(x) sum(0.5 * x - exp(x)))
  expect_gte(skewed, (1 + 2 + 4 + 8) * schedule_settings$first[["least"]] + schedule_settings$final)
})

test_that("winsorising and medians agree with sorting, with ties too", {
  withr::local_seed(1)
  for (n in c(1:6, 41, 300)) {
    x <- cbind(rnorm(n), rpois(n, 1), seq_len(n), 7, c(Inf, -seq_len(n))[seq_len(n)])
    sorted <- matrix(apply(x, 2, sort), n)
    expect_identical(column_medians(x), sorted[n %/% 2 + 1, ])
    pulled <- ceiling(shape_settings$winsorised_share * n)
    clamped <- t(clamp(t(x), sorted[pulled, ], sorted[n + 1 - pulled, ]))[, 1:4, drop = FALSE]
    expect_equal(winsorise(x[, 1:4, drop = FALSE]), sweep(clamped, 2, colMeans(clamped)))
  }
})
