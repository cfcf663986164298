schemes <- list(adapt_atchade, adapt_scam, adapt_rama)

test_that("each scheme reaches each kernel's rate and the right answer, frozen or not", {
  probs <- c(0.1, 0.5, 0.9)
  for (scheme in schemes) {
    for (diminishing in c(FALSE, TRUE)) {
      for (method in c("tmcmc", "rwm")) {
        sampler <- match.fun(method)
        fit <- sampler(target_normal(5, 0.2, 0.9), rep(30, 5), 20000, adapt = scheme(diminishing), chains = 8, seed = 1)
        expect_mean(acceptance_rate(fit), optimal_scaling(method)$acceptance, rounding = 0.01)
        expect_quantiles(fit, t(qnorm(probs, 0.2, 0.9)), probs)
      }
    }
  }
})

test_that("adaptation stops after warm-up, or else diminishes", {
  for (scheme in schemes) {
    scale_after <- function(n, diminishing) {
      chain_info(plain(target_normal(2), c(0, 0), n, adapt = scheme(diminishing), warmup = 100, thin = n, seed = 1))$ell
    }
    expect_identical(scale_after(50, FALSE), scale_after(500, FALSE))
    change_at <- function(n) abs(diff(log(sapply(n + 50 * 0:5, scale_after, TRUE))))
    expect_lt(max(change_at(1e6)), max(change_at(100)) / 5)
    expect_gt(max(change_at(1e6)), 0)
  }
})

test_that("SCAM learns each variable's spread", {
  sd <- c(1e-3, 1, 1e3)
  fit <- tmcmc(target_normal(sd = sd), c(1, 1, 1), 10, adapt = adapt_scam(), warmup = 50000, seed = 1)
  expect_equal(fit$chains[[1]]$kernel$sd / sd, c(1, 1, 1), tolerance = 0.1)
})

test_that("RAMA learns a longer step for heavy tails", {
  fit <- tmcmc(target_t(2, df = 2), c(0, 0), 10, adapt = adapt_rama(radius = 3), seed = 1)
  expect_gt(fit$chains[[1]]$kernel$regions$ratio, 2)
})

test_that("bad settings are refused", {
  expect_refusal(adapt_atchade(decay = 0.5), "argument")
  expect_refusal(adapt_scam(NA), "argument")
  expect_refusal(adapt_rama(radius = 0), "argument")
  expect_refusal(tmcmc(std_normal, c(0, 0), adapt = adapt_rama(centre = 1:3)), "length")
})
