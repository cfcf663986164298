fit <- tmcmc(target_t(3, 6), c(a = 0, b = 0, c = 0), 20000, thin = 5, chains = 3, warmup = 9000, seed = 1)

test_that("a fit from a later version is refused, as is anything that is no fit", {
  newer <- fit
  newer$format_version <- 99L
  expect_refusal(summary(newer), "format", "version 99")
  expect_refusal(acceptance_rate(as.array(fit)), "argument", "`fit`")
})
