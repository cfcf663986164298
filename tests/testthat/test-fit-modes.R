two_signs <- function(x) dnorm(x[1]^2, 9, 0.5, log = TRUE) + dnorm(x[2], log = TRUE)

test_that("a mode that no chain visits gets a warning with its place and share, which the fit repeats", {
  kernels <- list(kernel_additive(), kernel_rwm(), kernel_surrogate(k = 3), kernel_surrogate(target_normal(2, 3:2)))
  for (kernel in kernels) {
    said <- collect_warnings(fit <- tmcmc(two_signs, c(a = 1, b = 1), 1e4, kernel = kernel, chains = 2, seed = 1))
    expect_length(said, 1)
    expect_s3_class(said[[1]], "tmcmc_warning_modes")
    missed <- said[[1]]$modes[[1]]
    expect_equal(missed$point, c(a = -3, b = 0), tolerance = 0.01)
    expect_lt(abs(missed$share - 0.5), 0.05)
    expect_match(attr(summary(fit), "advice")[1], "mode at a = -3, .* but 0% of the draws")
  }
})

test_that("the place is on the user's scale, whatever is kept", {
  shifted <- function(x) two_signs(c(x[1] - 4, x[2]))
  for (keep in list(NULL, 1, 2:1)) {
    said <- collect_warnings(plain(shifted, c(6, 0), lower = c(0, -Inf), upper = c(9, Inf), keep = keep, seed = 1))
    expect_equal(said[[1]]$modes[[1]]$point[[1]], 1, tolerance = 0.01)
  }
  # The second variable is the same in both modes.
  expect_silent(plain(two_signs, c(1, 1), keep = 2, seed = 1))
})

test_that("nothing is said if the chains cover the modes between them, or cross, or if there was no scouting", {
  expect_silent(plain(two_signs, rbind(c(3, 0), c(-3, 0)), seed = 1))
  expect_silent(tmcmc(two_signs, c(1, 1), 1e4, kernel = kernel_tempered(), seed = 1))
  expect_silent(plain(function(x) log(dnorm(x, -2) + dnorm(x, 2)), 1, chains = 4, seed = 1))
  expect_silent(plain(two_signs, c(1, 1), adapt = adapt_auto(scout = FALSE), seed = 1))
})

test_that("a base that a chain never reaches is named as one", {
  peaked <- function(x) log(prod(dnorm(x, 0, 0.01)) + prod(dnorm(x)))
  expect_warning(plain(peaked, rep(0, 10), seed = 1), "a broad base around the peak", class = "tmcmc_warning_modes")
})

test_that("a mode that only a late chain found is reported", {
  fit <- quick(std_normal, 0, 200, chains = 12)
  mode <- function(centre, weight) list(centre = centre, shape = 1, weight = weight, value = 0)
  fit$chains <- lapply(fit$chains, replace, "modes", list(list(mode(0, 1 - 1e-9), mode(50, 1e-9))))
  expect_null(advise_modes(fit))
  fit$chains[[12]]$modes <- list(mode(0, 0.5), mode(-30, 0.5))
  expect_match(advise_modes(fit), "a mode at x\\[1\\] = -30")
})

test_that("a chain that ends warm-up 30 or more below another is reported as stuck", {
  run <- function(gap, d, ...) {
    two <- function(x) max(-(x[1] - 50)^2, -(x[1] + 50)^2 - 2 * gap) / 2 - sum(x[-1]^2) / 2
    starts <- cbind(c(50, -50, 50), matrix(0, 3, d - 1))
    collect_warnings(tmcmc(two, starts, 1e4, kernel = kernel_auto(), adapt = adapt_auto(scout = FALSE), ..., seed = 1))
  }
  for (d in c(2, 100)) {
    said <- run(36, d)
    expect_s3_class(said[[1]], "tmcmc_warning_stuck")
    expect_match(conditionMessage(said[[1]]), "chain 2 was stuck: the log density there was 3[0-9] below")
    expect_true(conditionMessage(said[[1]]) %in% attr(summary(tmcmc_last_fit(), 1), "advice"))
    expect_length(run(24, d), 0)
  }
})

test_that("chains that differ only as the log density of many variables does are not called stuck", {
  starts <- withr::with_seed(1, matrix(rnorm(8 * 4000), 8))
  fit <- plain(target_normal(4000), starts, 200, adapt = adapt_scale(), warmup = 10, keep = 1, seed = 1)
  expect_gt(diff(range(colMeans(log_density(fit)))), 30)
  expect_null(advise_low_chains(fit))
})

test_that("chains that cover the modes in false proportions, and never cross, are reported", {
  starts <- cbind(c(3, 3, 3, -3), 0)
  said <- collect_warnings(tmcmc(two_signs, starts, 2000, kernel = kernel_additive(), seed = 1))
  missed <- Find(function(w) inherits(w, "tmcmc_warning_modes"), said)$modes[[1]]
  expect_equal(c(missed$point[[1]], missed$share, missed$seen), c(-3, 0.5, 0.25), tolerance = 0.05)
})
