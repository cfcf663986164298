log_gamma_density <- function(x) sum(3 * x - exp(x))

expect_caught <- function(run) {
  expect_warning(fit <- run(), "differs from the R function", class = "tmcmc_warning_translate")
  expect_same_run(fit, withr::with_options(list(tmcmc.translate = FALSE), run()))
}

test_that("an operation that is wrong at the start is caught", {
  local_broken_rule("exp", function(x) traced(1.0001 * exp(x)))
  expect_caught(function() quick(log_gamma_density))
})

test_that("an operation that is wrong only in a tail is caught, in warm-up or after it", {
  local_broken_rule("exp", function(x) traced(exp(x) - 0.01 * (x < -1)))
  expect_caught(function() tmcmc(log_gamma_density, c(0, 0), 10, seed = 1))
  expect_caught(function() quick(log_gamma_density, n_iter = 5000, chains = 2, cores = 2))
  # With `derived` in R, the chains run in other processes.
  expect_caught(function() {
    quick(log_gamma_density, n_iter = 5000, chains = 2, cores = 2, derived = function(x) runif(1))
  })
})

test_that("points that the program wrongly rejects are caught", {
  for (wrong in c(Inf, NaN, -Inf)) {
    local({
      local_broken_rule("exp", function(x) traced(ifelse(x > 2, wrong, exp(x))))
      expect_caught(function() quick(log_gamma_density, n_iter = 2000))
    })
  }
})

test_that("a wrong derived variable or surrogate is caught", {
  local_broken_rule("sin", function(x) traced(ifelse(x > 1, 0, emit("sin", x))))
  expect_caught(function() quick(target_normal(2), n_iter = 2000, derived = function(x) sin(x)))
  expect_caught(function() {
    quick(target_normal(2), n_iter = 2000, kernel = kernel_surrogate(function(x) sin(x[1]) / 9 - sum(x^2)))
  })
})

test_that("rounding error in an ill-conditioned density is no mismatch", {
  times <- seq(0, 1, length.out = 12)
  process <- function(x) {
    root <- chol(exp(-outer(times, times, "-")^2 / exp(x[1])) + diag(1e-11, 12))
    -sum(backsolve(root, sin(3 * times), transpose = TRUE)^2) / 2 - sum(log(diag(root))) - 50 * sum(x^2)
  }
  expect_silent(fit <- quick(process, n_iter = 2000))
  expect_true(has_program(fit$config, "target"))
})
