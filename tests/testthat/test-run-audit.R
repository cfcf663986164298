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
  expect_caught(function() plain(log_gamma_density, c(0, 0), 10, seed = 1))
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

test_that("a wrong operation is caught where a variable is large beside its spread", {
  local_broken_rule("cos", function(x) traced(emit("cos", x) + 0.05 * x))
  for (origin in c(2459000.5, 1.7e9)) {
    timed <- function(t) cos((t - origin) * 1000) - ((t - origin) * 1000)^2
    expect_caught(function() quick(timed, origin, 2000, kernel = kernel_additive(0.002)))
  }
})

test_that("so it is where the log density is large, or far below that of other draws", {
  local_broken_rule("cos", function(x) traced(emit("cos", x) + 0.2 * x))
  expect_caught(function() quick(function(x) cos(x) - x^2 - 1.234e11, 0, 2000))
  local_broken_rule("cos", function(x) traced(emit("cos", x) + (x > 0.5)))
  spike <- function(x) cos(x) - 0.999 * log(x) - x
  expect_caught(function() {
    suppressWarnings(quick(spike, 1e-290, 4000, lower = 0, kernel = kernel_additive(200)), "tmcmc_warning_rounding")
  })
})

test_that("so it is in a stored value that is tiny, or large beside its spread", {
  local_broken_rule("sin", function(x) traced(emit("sin", x) * (1 + 0.05 * (x > 0.5))))
  stored <- list(function(x) 1e-9 * sin(x), function(x) 2459000.5 + 1e-3 * sin(x), function(x) exp(30 * x) + sin(x + 2))
  for (f in stored) {
    expect_caught(function() quick(std_normal, 0, 2000, derived = f))
    expect_caught(function() quick(function(x) list(std_normal(x), f(x)), 0, 2000))
  }
})

test_that("values that are all rounding, or near underflow, raise no alarm", {
  stays_translated <- function(...) {
    fit <- suppressWarnings(plain(..., seed = 1))
    expect_identical(translated_roles(fit$config), intersect(names(role_labels), names(fit$config$translation)))
  }
  vague <- function(rate) sum(dpois(c(0, 0, 0), rate, log = TRUE)) + dgamma(rate, 0.001, 0.001, log = TRUE)
  for (kernel in list(kernel_additive(), kernel_auto())) {
    stays_translated(vague, 1, lower = 0, kernel = kernel)
  }
  stays_translated(std_normal, numeric(9), derived = function(x) {
    c(sum(x - mean(x)), exp(log(abs(x[1]))) - abs(x[1]), 1 - pnorm(7 + x[2]), pgamma(30 + x[3], 2), 1e-200 * x[4])
  })
  rare <- function(k) dpois(k, 0.01, log = TRUE)
  stays_translated(rare, list(k = param_integer(0, 0)), derived = function(k) lfactorial(k))
  times <- 2459000.5 + 1:20 / 1000
  epoch <- function(t) sum(dt((times - t) * 1000, 3, log = TRUE))
  stays_translated(epoch, 2459000.51, derived = function(t) mean(times - t))
})

test_that("NaNs that `na.rm` drops at the draws are reported, as they are in R", {
  counts <- c(3, NA, 1, 4)
  dropping <- function(rate) sum(dpois(counts, rate, log = TRUE), na.rm = TRUE) - rate^2 / 50
  for (translate in c(TRUE, FALSE)) {
    expect_warning(
      fit <- quick(target_r(dropping, translate = translate), 3, 2000, chains = 2, cores = 2), "NaNs produced.*na.rm",
      class = "tmcmc_warning_target"
    )
    expect_identical(has_program(fit$config, "target"), translate)
    expect_silent(quick(target_r(dropping, translate = translate), 3, 2000, lower = 0))
  }
})
