without_sharing <- function(code) {
  local_internal("new_shared_steps", function() NULL)
  code
}

test_that("a chain's draws and counts do not depend on the chains that share its process", {
  group <- rep(1:6, each = 4)
  count <- round(exp(sin(1:24) + group / 3))
  hierarchy <- function(mu, tau, u) {
    sum(dpois(count, exp(u[group]), log = TRUE), dnorm(u, mu, tau, log = TRUE), -mu^2 / 50, -tau)
  }
  models <- list(
    list(hierarchy, list(mu = 0, tau = param_real(1, lower = 0), u = numeric(6))),
    list(function(x) log(sum(dnorm(x[1], c(-6, 6)))) - (x[2] - x[1])^2 / 2, c(1, 2)),
    list(function(x, k) -sum((x - k)^2) - k / 4, list(x = c(0, 0), k = param_integer(1, 1, 4)))
  )
  for (model in models) {
    run <- function() tmcmc(model[[1]], model[[2]], 50, chains = 3, seed = 1)
    shared <- run()
    alone <- without_sharing(run())
    expect_identical(shared$draws, alone$draws)
    expect_identical(chain_info(shared), chain_info(alone))
  }
})

test_that("later chains do not repeat the first one's climb", {
  calls <- 0
  f <- function(x) {
    calls <<- calls + 1
    -sum((x - 1:6)^2) / 2
  }
  count_calls <- function() {
    calls <<- 0
    tmcmc(f, numeric(6), 10, chains = 3, warmup = 20, seed = 1)
    calls
  }
  # One Hessian by differences takes 49 calls.
  expect_gt(without_sharing(count_calls()) - count_calls(), 2 * 49)
})
