test_that("tmcmc_until() meets its goals with the draws of one run, and says so", {
  for (run in kinds_of_run[!names(kinds_of_run) %in% c("spatial", "neighbours")]) {
    expect_message(fit <- tmcmc_until(run(50), ess = 150, rhat = 1.05), "goals were met", class = "tmcmc_message_goals")
    table <- summary_table(monitored_fit(fit), 1, 0.5)
    expect_true(table$ess_bulk >= 150 && table$rhat < 1.05)
    expect_same_run(fit, run(fit$config$n_iter))
    expect_same_run(suppressMessages(tmcmc_until(run(50), 150, 1.05, seconds = Inf)), fit)
  }
  expect_output(print(fit), "until: the goals were met")
  expect_gt(quietly(suppressMessages(tmcmc_until(kinds_of_run$spatial(20), 100, 1.1)))$config$n_iter, 20)
})

test_that("tmcmc_until() stops when time or memory runs out", {
  expect_message(fit <- tmcmc_until(quick(), ess = 1e9, seconds = 0.3), "time ran out")
  expect_identical(fit$stopped, "time")
  withr::local_options(tmcmc.memory_limit = 24000)
  expect_message(fit <- tmcmc_until(quick(), ess = 1e9), "memory_limit")
  expect_identical(nrow(fit$draws), 1000L)
  expect_refusal(tmcmc_until(fit, rhat = 1), "argument")
})
