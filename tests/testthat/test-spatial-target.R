rongelap_in_r <- function(x) {
  sites <- rongelap[c("x", "y")]
  sum(dpois(rongelap$count, rongelap$time * exp(x[1] + x[-(1:3)]), log = TRUE)) +
    field_density(x[-(1:3)], field_cov(sites, sites, exp(x[2]), exp(x[3])))
}

rongelap_point <- c(1.8, -1.1, -4.7, log(rongelap$count / rongelap$time) - 1.8)

test_that("the data have their published check sums", {
  expect_identical(dim(rongelap), c(157L, 4L))
  expect_equal(colSums(rongelap), c(x = -437655, y = -368050, count = 472801, time = 63100))
  expect_equal(range(dist(rongelap[c("x", "y")])), c(40, 6701.895), tolerance = 1e-7)
  expect_identical(dim(rongelap_coast), c(700L, 2L))
})

test_that("target_rongelap() is the density in plain R, on every path and through LAPACK", {
  withr::local_seed(1)
  points <- t(replicate(12, rongelap_point + c(rnorm(2, sd = 0.3), runif(1, -6, 3), rnorm(157, sd = 0.05))))
  expected <- apply(points, 1, rongelap_in_r)
  for (path in .Call(ffi_simd_paths)) {
    for (lapack in c(FALSE, TRUE)) {
      withr::local_options(tmcmc.simd = path, tmcmc.lapack = lapack)
      expect_equal(log_density(target_rongelap(), points), expected, tolerance = 1e-10)
    }
  }
})

test_that("target_rongelap() is zero beyond the limits of alpha, and never NaN", {
  at <- function(j, value) log_density(target_rongelap(), replace(rongelap_point, j, value))
  limits <- c(-log(10 * 6701.895), log(10 / 40))
  expect_true(all(is.finite(sapply(limits + c(1e-3, -1e-3), at, j = 3))))
  expect_identical(c(sapply(limits - c(1e-3, -1e-3), at, j = 3), at(1, 1e300), at(9, -Inf)), rep(-Inf, 4))
  expect_refusal(log_density(target_rongelap(), 1:3), "length")
})

test_that("any kernel runs on target_rongelap(), also after saving", {
  target <- unserialize(serialize(target_rongelap(), NULL))
  kernel <- kernel_blocks(list(1:3, 4:160), list(kernel_rwm(sd = 0.002), kernel_additive(sd = 0.01)))
  fit <- quick(target, rongelap_point, 60, kernel = kernel, thin = 20, chains = 2, cores = 2)
  expect_gt(min(acceptance_rate(fit)), 0.1)
  expect_equal(c(log_density(fit)), apply(as.matrix(fit), 1, rongelap_in_r), tolerance = 1e-10)
})

test_that("a fit's log density is the model's, at any number of sites and any delta", {
  withr::local_seed(1)
  for (n in c(3, 15, 16, 17, 33, 50)) {
    delta <- runif(1, 0.3, 1.8)
    data <- data.frame(x = runif(n), y = runif(n))[c(1:n, 1, 3), ]
    data <- cbind(data, z = rnorm(n + 2), count = rbinom(n + 2, 3, 0.4))
    for (family in names(sparse_models)) {
      fit <- quick_spatial(data, sparse_models[[family]], family = family, delta = delta, prior = sparse_prior)
      x <- unname(as.matrix(fit)[50, ])
      link <- x[1] + x[2] * data$z + x[4 + c(1:n, 1, 3)]
      counts <- switch(family,
        poisson = dpois(data$count, exp(link), log = TRUE), binomial = dbinom(data$count, 3, plogis(link), log = TRUE)
      )
      prior <- -sum(((c(x[1:2], log(x[3:4])) - c(-0.7, 0, 0, 1.3)) / c(0.6, 0.4, 0.6, 0.6))^2) / 2
      field <- field_density(x[-(1:4)], field_cov(data[1:n, 1:2], data[1:n, 1:2], x[3], x[4], delta))
      expect_equal(log_density(fit)[50], sum(counts) + prior + field)
    }
  }
})

test_that("the spatial draws are the same on any cores, vector path and factorisation", {
  data <- transform(rongelap[1:37, ], count = count %/% 2000)
  run <- function(...) as.array(quick_spatial(data, chains = 2, ...))
  expected <- run()
  expect_identical(run(cores = 2), expected)
  for (path in .Call(ffi_simd_paths)) {
    expect_equal(withr::with_options(list(tmcmc.simd = path), run()), expected, tolerance = 1e-6)
  }
  expect_equal(withr::with_options(list(tmcmc.lapack = TRUE), run()), expected, tolerance = 1e-6)
})

test_that("a damaged spatial state is refused", {
  fit <- quick_spatial(rongelap[1:5, ], count ~ x + offset(log(time)))
  expect_damage_refused(fit)
  expect_damage_refused(fit_further(tiny, further_models$all, n_iter = 5))
})

test_that("the log density of every further model is that of plain R", {
  withr::local_seed(1)
  for (model in further_models) {
    n <- sample(c(4, 8, 9, 16, 17, 33), 1)
    site <- c(1:n, 1, 3)
    data <- cbind(data.frame(x = runif(n), y = runif(n))[site, ], z = rnorm(n + 2), count = rbinom(n + 2, 3, 0.4))
    fit <- fit_further(data, model, n_iter = 20)
    x <- as.matrix(fit)[20, ]
    field <- tail(x, n)
    used <- further_scales(model)
    roots <- x[2 + seq_len(sum(used))]^c(0.5, 1, 0.5, -0.5)[used]
    prior <- sum(log(roots) - further_rates(model)[used] * roots, -((x[1:2] - c(0.3, 0)) / c(0.6, 0.4))^2 / 2)
    counts <- sum(log(count_density(data$count, x[1] + x[2] * data$z + field[site], x, model)))
    expected <- counts + prior + field_density(field, further_cov(data[1:n, 1:2], x, model))
    expect_equal(log_density(fit)[20], expected, tolerance = 1e-4)
  }
})
