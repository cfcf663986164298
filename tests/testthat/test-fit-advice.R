fit <- plain(target_t(3, 6), c(a = 0, b = 0, c = 0), 20000, thin = 5, chains = 3, warmup = 9000, seed = 1)

test_that("advice appears when, and only when, something is off", {
  withr::local_options(width = 1000)
  expect_false(any(grepl("R-hat is|effective|Warm-up", capture.output(fit))))
  expect_output(print(quick(n_iter = 300)), "effective sample size is below 400.*`n_iter = [0-9]+`")
  modes <- function(x) log(dnorm(x, -20) + dnorm(x, 20))
  apart <- plain(modes, cbind(c(-20, 20)), chains = 2, seed = 1)
  expect_output(print(apart), "R-hat is 1.01 or more for x\\[1\\]")
  expect_output(print(summary(apart)), "R-hat is 1.01 or more")
  expect_output(print(quick(n_iter = 2)), "too few")
  expect_output(print(plain(std_normal, 1:5, 200, warmup = 200, seed = 1)), "had not settled")
})

test_that("a chain that never moved warns, prints, summarises and plots", {
  expect_warning(stuck <- quick(kernel = kernel_rwm(1e9)), "chain 1 never moved", class = "tmcmc_warning_stuck")
  expect_output(print(stuck), "never moved")
  expect_warning(table <- summary(stuck), class = "tmcmc_warning_stuck")
  expect_equal(table$mean, c(0.1, 0.2))
  expect_identical(table$rhat, c(NA_real_, NA_real_))
  withr::local_pdf(NULL)
  expect_silent(plot(stuck))
})

test_that("advice on an unsettled warm-up names the limit that it met", {
  advice <- function(...) advise_unsettled(suppressWarnings(plain(std_normal, 1:5, 10, ..., seed = 1)))
  expect_match(advice(warmup = 200), "`warmup = NULL` lets it run until it does, for up to 250,000")
  expect_match(advice(warmup = 200, adapt = adapt_auto(max_warmup = 100)), "raise `warmup`")
  expect_match(advice(adapt = adapt_auto(max_warmup = 100)), "cap of 100 .*`max_warmup` in `adapt_auto")
  expect_match(advice(adapt = adapt_scale(max_warmup = 100)), "cap of 100 .*`max_warmup` in `adapt_scale")
})
