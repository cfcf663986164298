test_that("the Fisher information matches closed forms, however the density is given", {
  cases <- list(
    list(1, dnorm), list(1e-10, dnorm, sd = 1e5), list(1e6, function(x) 7 - (x - 1e3)^2 / 2e-6), list(1 / 3, dlogis),
    list(0.5, dcauchy), list(6 / 8, dt, df = 5), list(1, function(x) if (x > 1) exp(1 - x) else exp(x - 1)),
    list(1, dgamma, shape = 3), list(40, dbeta, 3, 3), list(1 / 4, function(x) 5 * log(x) - x, lower = 0),
    list(1e6, dnorm, 1e3 + 0.3, 1e-3, lower = 999, upper = 1001),
    list(1, function(x) dnorm(x, -10) + 2 * dnorm(x, 10))
  )
  for (case in cases) {
    expect_equal(do.call(fisher_information, case[-1]) / case[[1]], 1, tolerance = 2e-5)
  }
  for (density in list(dunif, dexp, function(x) 1, function(x) 0)) {
    expect_refusal(fisher_information(density), "density")
  }
  expect_refusal(fisher_information(dgamma, shape = 2), "density", "infinite")
  expect_refusal(fisher_information(function(x) 1 / (1 + abs(x))), "density", "finite integral")
  expect_refusal(fisher_information(dnorm, lower = 1, upper = 0), "bounds")
  expect_refusal(fisher_information("dnorm"), "argument")
})
