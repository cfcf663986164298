test_that("IACT, IPACT and the jump of an AR(1) series are its closed forms", {
  x <- withr::with_seed(1, replicate(40, c(arima.sim(list(ar = 0.8), 20000))))
  # The sample autocorrelations fall short by about 9 / 20000 each.
  expect_mean(iact(x), 1 + 2 * sum(0.8^(1:25)), rounding = 0.03)
  expect_mean(iact(x, lag_max = 2), 1 + 2 * (0.8 + 0.64))
  expect_mean(ipact(x), 2.6)
  expect_mean(apply(x, 2, jump_size), 2 / 1.8)
  expect_equal(iact(x[, 1] * 1e-200), iact(x[, 1]))
})

test_that("a fit gives a value for each variable, averaged over its chains", {
  fit <- quick(init = c(a = 0, b = 0), n_iter = 500, chains = 3)
  expect_equal(iact(fit), c(a = mean(iact(as.array(fit)[, , 1])), b = mean(iact(as.array(fit)[, , 2]))))
  expect_equal(jump_size(rbind(0, as.array(fit)[, 2, ])), jump_size(fit)[2])
  expect_length(jump_size(as.array(fit)), 3)
})

test_that("series that cannot be diagnosed get an error, or NA with a warning", {
  for (x in list(rep(1, 50), c(NA, 1:50), c(Inf, 1:50))) {
    expect_warning(expect_identical(iact(x), NA_real_), class = "tmcmc_warning_series")
  }
  expect_refusal(ipact(1:25), "length", "25 draws")
  expect_refusal(iact(letters), "argument")
  expect_refusal(iact(1:50, 0), "argument", "`lag_max`")
  expect_refusal(jump_size(1), "length")
  expect_warning(jump_size(c(1, NA)), class = "tmcmc_warning_series")
})

test_that("the K-S distance is that of ks.test(), and averages its expected value at stationarity", {
  fit <- quick(target_normal(2, sd = 3), function(i) rnorm(2, sd = 3), 150000, chains = 30, thin = 20)
  distance <- ks_distance(fit, pnorm, "x[2]", sd = 3)
  at <- c(1, 6666:6668, 7500)
  by_r <- apply(as.array(fit)[at, , 2], 1, function(x) ks.test(x, "pnorm", sd = 3)$statistic)
  expect_equal(distance[at], unname(by_r))
  expect_within_error(mean(distance), summary(distance)[["expected"]], batch_error(matrix(distance)))
  expect_equal(sapply(c(2, 100, 101), expected_distance), c(13 / 24, 0.0852, 0.0848), tolerance = 5e-4)
  expect_output(print(distance), "30 chains at 7,500 iterations")
  expect_identical(as.data.frame(distance)$iteration[2], 40)
  withr::local_pdf(NULL)
  expect_identical(plot(distance, distance, distance, main = "title"), distance)

  expect_refusal(ks_distance(quick(), pnorm), "length", "chains")
  expect_refusal(ks_distance(fit, dnorm), "argument", "density")
  expect_refusal(ks_distance(fit, function(x) 0.5), "argument", "`cdf`")
  expect_refusal(ks_distance(fit, pnorm, 3), "variable")
})

test_that("compare_kernels() reports each kernel's own run", {
  kernels <- list(wide = kernel_additive(6), kernel_blocks(list(1, 2)))
  shifted <- function(x, centre) std_normal(x - centre)
  table <- compare_kernels(shifted, c(3, 3), kernels, 2000, centre = 3, adapt = FALSE, seed = 1)
  fit <- quick(shifted, c(3, 3), 2000, centre = 3, kernel = kernels[[2]], chains = 4)
  expect_identical(table$kernel, c("wide", kernels[[2]]$label))
  expect_within_error(table$acceptance[1], limit_acceptance(6), 0.006)
  expect_equal(table$ess_per_evaluation[2], min(summary(fit)[c("ess_bulk", "ess_tail")]) / 16000)
  expect_equal(c(table$iact[2], table$jump_size[2]), c(max(iact(fit)), mean(jump_size(fit))))
  expect_output(print(table), "ess_per_second")
  withr::local_pdf(NULL)
  expect_identical(plot(table), table)
  expect_refusal(compare_kernels(std_normal, 0, kernel_rwm()), "argument", "`kernels`")
  expect_refusal(compare_kernels(function(x, k) 0, 0, k = 1), "ambiguous_argument")
})
