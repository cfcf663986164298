# Each length has its elements in another place, so that only a guide leads from one to the next.
apart <- function(chances) function(x) log(chances[length(x)]) + sum(dnorm(x, 30 * length(x), log = TRUE))

test_that("a length that is certain gets no warning and no advice", {
  for (chances in list(c(1e-9, 1, 1e-9), c(0, 1, 0), c(1e-3, 1, 1e-9))) {
    fit <- expect_silent(ttmcmc(apart(chances), c(0, 0), 3000, max_dim = 3, warmup = 1000, chains = 2, seed = 1))
    expect_null(attr(summary(fit), "advice"))
  }
})

test_that("a length that never changed gets a warning if nothing shows that it is certain", {
  run <- function(init, ...) ttmcmc(apart(c(1, 1, 1)), init, 1000, max_dim = 3, warmup = 0, seed = 1, ...)
  expect_warning(fit <- run(30), "never changed from 1", class = "tmcmc_warning_length")
  expect_output(print(fit), "Changes of length: 0,.*never changed")
  expect_warning(run(function(i) rep(30 * i, i), chains = 2), "between 1 and 2 only 0", class = "tmcmc_warning_length")
})

test_that("so does one that misses the mass which warm-up found, however often it changes among its neighbours", {
  target <- function(x) sum(dnorm(x, 30 * (length(x) == 3), log = TRUE))
  fit <- expect_silent(ttmcmc(target, 0, 1, max_dim = 3, warmup = 1000, seed = 1))
  short <- Filter(function(guide) guide$length < 3, fit$chains[[1]]$kernel$guides)
  stuck <- ttmcmc(target, 0, 1, max_dim = 3, warmup = 0, seed = 1)
  stuck$chains[[1]]$kernel[c("guides", "log_masses")] <- list(short, fit$chains[[1]]$kernel$log_masses)
  expect_warning(stuck <- tmcmc_continue(stuck, 2000), "3 only 0 times.*100%.*6.%", class = "tmcmc_warning_length")
  changes <- stuck$chains[[1]]$kernel$jumps_accepted
  expect_gte(changes, sum(diff(dimensions(stuck)) != 0))
  expect_gt(changes, 500)
  expect_match(attr(summary(stuck), "advice"), "cannot be trusted", all = FALSE)
})
