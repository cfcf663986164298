test_that("the first guess does not follow a hierarchical model into its spike", {
  funnel <- function(p) dnorm(p[1], 0, 3, log = TRUE) + sum(dnorm(p[-1], 0, exp(p[1] / 2), log = TRUE))
  config <- quick(funnel, rep(1, 10))$config
  chain <- start_chains(list(c(seed_chains(1, 1)[[1]], list(point = rep(1, 10)))), config)$chains[[1]]
  chain$warmup$shape <- diag(10)
  # The mode is at -40.5.
  expect_gt(apply_first_guess(chain, new_probe(config_model(config), new_probe_state(chain)))$point[1], -9)
})
