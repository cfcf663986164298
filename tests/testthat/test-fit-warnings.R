test_that("a fit warns exactly if its printout calls it unreliable", {
  local_unreliable_warnings()
  short <- function(...) plain(target_normal(12), numeric(12), ..., seed = 1)
  runs <- list(
    rhat = function() short(300, chains = 4), ess = function() quick(), undiagnosed = function() short(1),
    unsettled = function() short(300, warmup = 50),
    ladder = function() tmcmc(std_normal, 0, 20, kernel = kernel_tempered(), seed = 1),
    ess = function() ttmcmc(target_normal(), 0, 100, max_dim = 3, warmup = 200, seed = 1),
    ess = function() quietly(quick_spatial()), ess = function() tmcmc_continue(suppressWarnings(quick()), 5),
    ess = function() tmcmc_combine(suppressWarnings(lapply(1:2, function(seed) quick(seed = seed))))
  )
  for (i in seq_along(runs)) {
    said <- expect_warning(fit <- runs[[i]](), class = "tmcmc_warning_unreliable")
    expect_s3_class(said, paste0("tmcmc_warning_", names(runs)[i]))
    printed <- paste(capture.output(print(fit)), collapse = " ")
    for (paragraph in strsplit(conditionMessage(said), "\n")[[1]]) {
      expect_match(printed, paragraph, fixed = TRUE)
    }
  }
  expect_silent(fit <- short(20000, chains = 4))
  expect_null(attr(summary(fit), "advice"))
})

test_that("a variable that is not among the first to be printed can make a fit warn", {
  local_unreliable_warnings()
  run <- function(...) quick(target_normal(sd = c(rep(1, 11), 100)), numeric(12), 30000, chains = 4, ...)
  expect_warning(run(), "x[12]", fixed = TRUE)
})

test_that("an indicator that is nearly certain raises no warning", {
  local_unreliable_warnings()
  density <- function(on, b) {
    sum(dnorm(c(7, 0.5), on * b, log = TRUE), dnorm(b, 0, 5, log = TRUE), dbinom(on, 1, 0.5, log = TRUE))
  }
  expect_silent(fit <- tmcmc(density, list(on = param_integer(c(1, 1), 0, 1), b = c(0, 0)), seed = 1))
  expect_true(all(as.matrix(fit)[, "on[1]"] == 1))
})
