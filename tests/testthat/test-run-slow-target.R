# The messages of a run whose clock advances by `seconds` at each call of the target.
messages_at_pace <- function(seconds, ...) {
  clock <- 0
  local_inside(elapsed_seconds = function() clock, slice_seconds = 0)
  target <- function(x) {
    clock <<- clock + seconds
    std_normal(x)
  }
  capture_messages(suppressWarnings(plain(target, c(1, 1), ..., seed = 1)))
}

test_that("a long run on a slow target mentions the short setting once, and no other run does", {
  capped <- adapt_auto(max_warmup = 600)
  said <- messages_at_pace(1, 300, adapt = capped, chains = 2)
  expect_length(said, 1)
  expect_match(said, "at least 3[0-9] min.*kernel_surrogate\\(share = 0.95\\)")
  expect_length(messages_at_pace(0.1, 300, adapt = capped), 0)
  expect_length(messages_at_pace(1, 700, warmup = 100), 0)
})

test_that("the short setting gives 400 effective draws of 5 variables in under 2,500 calls", {
  design <- model.matrix(~ wool + tension + seq_along(breaks), warpbreaks)
  calls <- 0
  target <- function(b) {
    calls <<- calls + 1
    sum(dpois(warpbreaks$breaks, exp(design %*% b), log = TRUE))
  }
  fit <- tmcmc(target, numeric(5), 1600, kernel = kernel_surrogate(share = 0.95), warmup = 100, seed = 1)
  table <- summary(fit)
  expect_lt(calls, 2500)
  expect_gt(min(table$ess_bulk, table$ess_tail), 400)
  # With counts this large, the posterior mean is within a twentieth of an sd of the maximum likelihood.
  peer <- glm.fit(design, warpbreaks$breaks, family = poisson())
  expect_within_error(table$mean, peer$coefficients, table$mcse_mean + table$sd / 20 / 4.5)
})
