test_that("a new target that agrees where the chain stands, but is another model, is refused", {
  fit <- plain(std_normal, c(a = 0, b = 0), 500, seed = 1)
  last <- fit$chains[[1]]$point[1]
  with_far_mode <- function(x) log(exp(std_normal(x)) + exp(std_normal(x - 12)))
  truncated <- function(x) if (abs(x[1] - last) > 1) -Inf else std_normal(x)
  for (translate in c(NA, FALSE)) {
    target <- target_r(with_far_mode, translate = translate)
    refusal <- expect_refusal(tmcmc_continue(fit, 10, target = target), "changed")
    expect_equal(refusal$point, c(a = 12, b = 12), tolerance = 0.01)
  }
  expect_refusal(tmcmc_continue(fit, 10, target = truncated), "changed", "another model.*`init`")
  varying <- ttmcmc(function(x) sum(dnorm(x, log = TRUE)), 0, 200, max_dim = 3, warmup = 100, seed = 1)
  other_prior <- function(x) sum(dnorm(x, log = TRUE)) + (length(x) != dimensions(varying)[200])
  expect_refusal(tmcmc_continue(varying, 10, target = other_prior), "changed", "another model")
})

test_that("the same model in other words goes on with the same draws, whichever variables were kept", {
  for (keep in list(NULL, c("b", "a"), "b")) {
    fit <- plain(function(x) -x[1]^2 / 2 - x[2], c(a = 0, b = 1), 200, lower = c(b = 0), keep = keep, seed = 1)
    same <- tmcmc_continue(fit, 50, target = function(x) -(x[1] * x[1] + 2 * x[2]) / 2)
    expect_equal(as.array(same), as.array(tmcmc_continue(fit, 50)))
  }
})
