test_that("missing values in the data are named when no start can work", {
  y <- c(0.3, NA)
  survey <- data.frame(count = 1:2, age = c(NA, 3))
  expect_refusal(quick(function(mu) sum(dnorm(y, mu, log = TRUE)), 0), "start", "missing values, in `y`")
  expect_refusal(quick(function(b, d) sum(d$age * b), 0, d = survey), "start", "missing values, in `d\\$age`")
  expect_refusal(quick(function(b) if (sum(y * b) > 0) -b else b, 0), "target", "needed\nThe data .* in `y`")
  expect_refusal(quick(function(p) -p["tau"]^2, c(mu = 0)), "start", "a name that does not exist")
  expect_no_match(conditionMessage(expect_refusal(quick(function(x) 0 / x, 0), "start")), "missing")
})
