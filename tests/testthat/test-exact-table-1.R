# The exact values for Table 1 of the paper, by quadrature. TMCMC's values hold in every dimension.
table_1 <- data.frame(
  d = rep(c(2, 5, 10, 100, 200), each = 2),
  ell = c(2.4, 6),
  rwm_rate = c(35.30, 9.55, 28.39, 3.01, 25.78, 1.33, 23.30, 0.34, 23.16, 0.30) / 100,
  rwm_jump = c(0.950, 0.476, 1.144, 0.337, 1.228, 0.234, 1.315, 0.112, 1.320, 0.104),
  additive_rate = c(44.23, 20.48) / 100,
  additive_jump = c(0.744, 0.498)
)

for (row in split(table_1, seq_len(nrow(table_1)))) {
  test_that(paste0("acceptance and jumps are exact at d = ", row$d, ", ell = ", row$ell), {
    additive <- stationary_fit(row$d, kernel_additive(row$ell))
    expect_mean(acceptance_rate(additive), row$additive_rate, rounding = 5e-5)
    expect_mean(jump_size(additive), row$additive_jump, rounding = 5e-4)
    walk <- stationary_fit(row$d, kernel_rwm(row$ell))
    expect_mean(acceptance_rate(walk), row$rwm_rate, rounding = 5e-5)
    expect_mean(jump_size(walk), row$rwm_jump, rounding = 5e-4)
  })
}

test_that("the Bactrian step has its exact acceptance and jump", {
  fit <- stationary_fit(20, kernel_additive(step = step_bactrian(0.95)))
  expect_mean(acceptance_rate(fit), 0.2910, rounding = 5e-5)
  expect_mean(jump_size(fit), 1.1382, rounding = 5e-5)
})

test_that("within Gibbs, acceptance is the binomial mixture of the exact rates", {
  d <- 70
  moved <- seq_len(d)
  weight <- dbinom(moved, d, 0.3) / (1 - 0.7^d)
  fit <- stationary_fit(d, kernel_additive(4, fraction = 0.3))
  expect_mean(acceptance_rate(fit), sum(weight * 2 / pi * atan(2 / (4 * sqrt(moved / d)))))
})

test_that("a kernel with the target's own sd or cov behaves as on a standard normal", {
  cov <- 0.9^abs(outer(1:37, 1:37, "-")) * tcrossprod(1:37)
  starts <- withr::with_seed(1, matrix(rnorm(40 * 37), 40))
  rate <- function(target, starts, kernel) {
    acceptance_rate(quick(target, starts, 10000, kernel = kernel, thin = 10000))
  }
  exact <- 2 / pi * atan(2 / 2.4)
  expect_mean(rate(target_normal(cov = cov), starts %*% chol(cov), kernel_additive(2.4, cov = cov)), exact)
  expect_mean(rate(target_normal(sd = 1:37), starts %*% diag(1:37), kernel_additive(2.4, sd = 1:37)), exact)
})
