test_that("the paper's families are their formulas", {
  withr::local_seed(1)
  x <- rnorm(7)
  variances <- c(7^-0.2, 7^-0.2, 3, 7^-0.5, 3, 7^-0.5, 3)
  expect_equal(log_density(target_non_identical(7), x), sum(dnorm(x, 0, sqrt(variances), log = TRUE)))
  for (d in c(1, 5, 100)) {
    lambda <- 0.2 / d^(seq_len(d) - 1)
    x <- rnorm(d) * lambda
    m <- 50 * 0.6 * diag(d) + 0.4
    expected <- sum(dnorm(x, 0, lambda, log = TRUE)) - drop(x %*% m %*% x)
    expect_equal(log_density(target_dependent(d, 0.2, 50, 0.4), x), expected)
  }
  expect_refusal(target_dependent(200), "argument", "underflows")
  expect_refusal(target_dependent(rho = 2), "argument", "`rho`")
  expect_refusal(target_non_identical(2), "argument", "`d`")
})

test_that("Psi may be an R function or compiled, on any cores", {
  in_c <- target_c("double log_density(const double *x, int d, const tmcmc_data *data) { return x[1] * x[1] - x[0]; }")
  run <- function(psi, ...) {
    plain(target_gaussian_measure(c(2, 0.5), psi), c(a = 0, b = 0), 20000, chains = 2, seed = 1, ...)
  }
  fit <- run(function(x) x[["b"]]^2 - x[["a"]], cores = 2)
  probs <- c(0.1, 0.5, 0.9)
  expect_quantiles(fit, rbind(qnorm(probs, 4, 2), qnorm(probs, 0, sqrt(1 / 6))), probs)
  expect_equal(as.array(run(in_c, cores = 2)), as.array(fit))
  expect_refusal(run(function(x) stop("no")), "target")
  expect_refusal(target_gaussian_measure(1:3, target_normal(2)), "length")
  expect_refusal(target_gaussian_measure(c(1, 0), sum), "argument", "`lambda`")
  expect_refusal(target_gaussian_measure(1, 2), "argument", "`psi`")
})

test_that("warm-up finds the dependent family's scales, over 25 orders of magnitude", {
  target <- target_dependent(20)
  fit <- plain(target, numeric(20), 1e5, chains = 2, thin = 10, seed = 1)
  sd <- target$sd * sqrt(diag(solve(diag(20) + 2 * tcrossprod(target$sd) * (70 * diag(20) + 0.3))))
  expect_quantiles(fit, outer(sd, qnorm(c(0.1, 0.8))), c(0.1, 0.8))
})
