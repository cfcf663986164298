test_that("integers that the reals hold fast are reported, with a remedy", {
  black_box <- target_r(narrow_spike$f, translate = FALSE)
  expect_warning(
    fit <- tmcmc(black_box, narrow_spike$init, 1000, warmup = 1000, seed = 1),
    "on\\[.*hardly ever change.*translated", class = "tmcmc_warning_idle"
  )
  expect_match(attr(summary(fit), "advice"), "hardly ever change", all = FALSE)
  full <- replace(narrow_spike$init, c("beta", "on"), list(rep(1, 5), binary(rep(1, 5))))
  expect_warning(tmcmc(narrow_spike$f, full, 1000, seed = 1), "kernel_auto", class = "tmcmc_warning_idle")
})

test_that("integers that are certain, or all but certain, get no advice", {
  expect_null(attr(summary(carried(occupancy$f, occupancy$init, 3000)), "advice"))
  y <- withr::with_seed(1, rnorm(60, c(0, 5)))
  labels <- function(mu, label) normal(y, mu[label]) + normal(mu, c(0, 5))
  for (seed in 1:5) {
    expect_silent(fit <- carried(labels, list(mu = c(0, 5), label = param_integer(rep(1, 60), 1, 2)), seed = seed))
    expect_no_match(c("", attr(summary(fit), "advice")), "ever change|too alike")
  }
})
