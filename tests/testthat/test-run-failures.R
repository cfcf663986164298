auto_fit <- function(density, init, translate = NA, ...) {
  tmcmc(target_r(density, translate = translate), init, 4000, kernel = kernel_auto(), seed = 1, ...)
}

failing_beyond <- function(edge) {
  list(
    error = function(x) if (abs(x[1]) > edge) stop("too far") else -sum(x^2) / 2,
    returned = function(x) try(if (abs(x[1]) > edge) stop("too far") else -sum(x^2) / 2, silent = TRUE),
    nan = function(x) 0 * log(edge - abs(x[1])) - sum(x^2) / 2,
    infinite = function(x) if (abs(x[1]) > edge) Inf else -sum(x^2) / 2,
    warning = function(x) {
      if (abs(x[1]) > edge) {
        warning("too far")
        return(list(-Inf))
      }
      list(-sum(x^2) / 2, twice = 2 * x[1])
    }
  )
}

test_that("a failure far from the posterior is a silent rejection, whatever its kind", {
  # The cube hides the wall, which would otherwise become a bound.
  walled <- auto_fit(function(x) if (abs(x[1])^3 > 7^3) -Inf else -sum(x^2) / 2, c(0, 0))
  for (translate in c(NA, FALSE)) {
    for (kind in names(failing_beyond(7))) {
      expect_silent(fit <- auto_fit(failing_beyond(7)[[kind]], c(0, 0), translate))
      expect_equal(fit$draws[, , 1:2], walled$draws[, , 1:2], tolerance = 1e-3)
      if (kind != "warning") expect_output(print(fit), "Rejected: [0-9]+ proposals far from the posterior")
    }
  }
})

test_that("a failure where the posterior has mass still stops the run, or is reported", {
  near <- failing_beyond(2.5)
  for (translate in c(NA, FALSE)) {
    for (d in c(2, 60)) {
      error <- expect_error(auto_fit(near$error, numeric(d), translate), "too far", class = "tmcmc_error_target")
      expect_gt(abs(error$point[[1]]), 2.5)
    }
    expect_error(auto_fit(near$returned, c(0, 0), translate), "too far", class = "tmcmc_error_target")
    expect_error(auto_fit(near$infinite, c(0, 0), translate), class = "tmcmc_error_infinite")
    expect_warning(auto_fit(near$nan, c(0, 0), translate), class = "tmcmc_warning_undefined")
  }
  warns <- function(x) {
    if (x > 2.5) warning("far out")
    -x^2 / 2
  }
  expect_warning(auto_fit(warns, 0, FALSE), "far out", class = "tmcmc_warning_target")
})

test_that("the moves that carry latent variables tell near failures from far ones", {
  funnel <- function(edge) {
    function(t, u) if (abs(t) > edge) stop("too far") else sum(dnorm(u, 0, exp(t), log = TRUE)) - t^2 / 2
  }
  init <- list(t = 0, u = numeric(100))
  expect_silent(fit <- auto_fit(funnel(7), init))
  expect_gt(fit$chains[[1]]$distant, 0)
  expect_error(auto_fit(funnel(2.5), init), "too far", class = "tmcmc_error_target")
})

test_that("forgiven errors give the same draws in workers, and in a continued run", {
  density <- failing_beyond(7)$error
  whole <- auto_fit(density, c(0, 0), FALSE, chains = 2)
  expect_identical(auto_fit(density, c(0, 0), FALSE, chains = 2, cores = 2)$draws, whole$draws)
  half <- tmcmc(target_r(density, translate = FALSE), c(0, 0), 2000, kernel = kernel_auto(), chains = 2, seed = 1)
  expect_identical(tmcmc_continue(half, 2000)$draws, whole$draws)
})

test_that("an error that does not come again is raised, however far out", {
  calls <- 0
  once <- function(x) if ((calls <<- calls + 1) > 3000 && abs(x) > 6 && (calls <<- -Inf) < 0) stop("once") else -x^2 / 2
  expect_error(auto_fit(once, 0), "once", class = "tmcmc_error_target")
})

test_that("the wild first steps of any kernel may meet an error", {
  narrow <- function(x) if (abs(x) > 0.1) stop("too far") else -(x / 0.005)^2 / 2
  for (translate in c(NA, FALSE)) {
    target <- target_r(narrow, translate = translate)
    fit <- tmcmc(target, 0, 2000, kernel = kernel_additive(), adapt = adapt_scale(), seed = 1)
    expect_within_error(mean(fit$draws^2), 0.005^2, batch_error(matrix(fit$draws^2)))
    expect_error(quick(target, 0), "too far", class = "tmcmc_error_target")
  }
})
