test_that("tmcmc_until() meets its goals with the draws of one run, and says so", {
  for (run in kinds_of_run[!names(kinds_of_run) %in% c("spatial", "neighbours")]) {
    expect_message(fit <- tmcmc_until(run(50), ess = 150, rhat = 1.05), "goals were met", class = "tmcmc_message_goals")
    table <- summary_table(monitored_fit(fit), 1, 0.5)
    expect_true(table$ess_bulk >= 150 && table$rhat < 1.05)
    expect_same_run(fit, run(fit$config$n_iter))
    expect_same_run(suppressMessages(tmcmc_until(run(50), 150, 1.05, seconds = Inf)), fit)
  }
  expect_output(print(fit), "Stopped because the goals were met")
  expect_gt(quietly(suppressMessages(tmcmc_until(kinds_of_run$spatial(20), 100, 1.1)))$config$n_iter, 20)
})

test_that("tmcmc_until() stops when time or memory runs out", {
  expect_message(fit <- tmcmc_until(quick(), ess = 1e9, seconds = 0.3), "time ran out")
  expect_identical(fit$stopped, "time")
  withr::local_options(tmcmc.memory_limit = 24000)
  expect_message(fit <- tmcmc_until(quick(), ess = 1e9), "memory_limit")
  expect_true(fit$config$thin > 1 && nrow(fit$draws) <= 1000)
  expect_refusal(tmcmc_until(fit, rhat = 1), "argument")
})

test_that("tmcmc_until() does not say that goals were met beside a missed mode", {
  fit <- suppressWarnings(plain(function(x) dnorm(x^2, 9, 0.5, log = TRUE), 3, 500, seed = 1))
  expect_warning(expect_message(fit <- tmcmc_until(fit), "miss a mode"), class = "tmcmc_warning_modes")
  expect_identical(fit$stopped, "modes")
})

test_that("tmcmc_until() gives up on an improper posterior, long before its time is up", {
  fit <- suppressWarnings(plain(function(x) -x[1]^2, c(0, 0), 1000, chains = 2, seed = 1))
  expect_identical(suppressWarnings(suppressMessages(tmcmc_until(fit)))$stopped, "progress")
})
