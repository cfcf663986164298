test_that("the progress bar shows the time left, and changes nothing", {
  shown <- capture_messages(fit <- quick(progress = TRUE))
  expect_match(shown[length(shown)], "100% done")
  expect_identical(as.array(fit), as.array(quick(progress = FALSE)))
  config <- list(n_iter = 1000, warmup = 500)
  expect_match(progress_line(c(500, 0), c(250, NA), config, 10), "Sampling .* 25% about 30 s left")
  config <- list(n_iter = 1000, adapt = adapt_auto())
  expect_match(progress_line(100, NA, config, 60), "Warm-up .* at least 10 min left")
})
