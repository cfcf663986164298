# The paper's kernel needs several reviews on this target, and is quick.
slow_run <- function(..., target = target_normal(6), seed = 1) {
  tmcmc(target, numeric(6), ..., kernel = kernel_additive(), seed = seed)
}

probs <- c(0.05, 0.5, 0.95)

expect_precise <- function(fit) {
  table <- posterior::summarise_draws(as.array(fit), "rhat", "ess_bulk", "ess_tail")
  expect_gte(min(table$ess_bulk, table$ess_tail), 1000)
  expect_lt(max(table$rhat), 1.01)
  expect_identical(fit$stopped, "goals")
}

test_that("without `n_iter`, four chains run until they are precise, with the draws of one run", {
  skip_if_not_installed("posterior")
  local_unreliable_warnings()
  expect_silent(fit <- slow_run())
  expect_precise(fit)
  expect_length(fit$chains, 4)
  expect_gt(fit$config$n_iter, 4000)
  expect_same_run(fit, slow_run(fit$config$n_iter, chains = 4))
  expect_identical(slow_run(cores = 2), fit)
  expect_identical(tmcmc_last_fit(), fit)
  expect_output(print(fit), "Stopped because the goals were met")
  expect_precise(expect_silent(rwm(std_normal, c(0, 0), seed = 1)))
  expect_precise(slow_run(chains = 1, thin = 7))
})

test_that("the defaults are right on skewed and hierarchical posteriors, translated or not", {
  local_unreliable_warnings()
  log_gamma <- function(x) sum(x - exp(x))
  for (target in list(log_gamma, target_r(log_gamma, translate = FALSE))) {
    expect_silent(fit <- tmcmc(target, numeric(4), seed = 1))
    expect_quantiles(fit, matrix(log(qexp(probs)), 4, length(probs), byrow = TRUE), probs)
  }
  funnel <- function(v, x) dnorm(v, 0, 3, log = TRUE) + sum(dnorm(x, 0, exp(v / 2), log = TRUE))
  expect_silent(fit <- tmcmc(funnel, list(v = 0, x = numeric(9)), keep = "v", seed = 1))
  expect_quantiles(fit, rbind(qnorm(probs, 0, 3)), probs)
  expect_gte(fit$config$n_iter, 1000)
})

test_that("`ttmcmc()` runs until the probabilities of its lengths are precise", {
  local_unreliable_warnings()
  chances <- c(0.2, 0.5, 0.3)
  target <- function(x) log(chances[length(x)]) + sum(dnorm(x, log = TRUE))
  expect_silent(fit <- ttmcmc(target, 0, max_dim = 3, warmup = 2000, seed = 1))
  table <- summary(fit)
  expect_true(length(fit$chains) == 4 && fit$stopped == "goals")
  expect_lt(max(abs(table$probability - chances) / table$mcse), 4.5)
})

test_that("the starts, `n_iter` and `adapt` decide the chains, the length and the kernel", {
  shape <- function(...) dim(tmcmc(target_normal(), ..., seed = 1)$draws)[1:2]
  expect_equal(shape(0, 50), c(50, 1))
  expect_equal(shape(0, adapt = FALSE), c(10000, 1))
  expect_equal(shape(0, adapt = adapt_scam()), c(10000, 1))
  expect_equal(shape(list(0, 1))[2], 2)
  expect_equal(shape(matrix(0, 3, 2))[2], 3)
  expect_equal(shape(matrix(0))[2], 1)
  expect_refusal(shape(matrix(0, 4, 1)), "length", "4 rows")
  earlier <- tmcmc(target_normal(), 1:2, 10, seed = 1)
  expect_s3_class(earlier$config$kernel, "tmcmc_kernel_auto")
  for (adapt in list(FALSE, adapt_scale(), adapt_atchade())) {
    run <- function(init, ...) tmcmc(target_normal(), init, 50, ..., adapt = adapt, seed = 1)
    expect_same_run(run(1:2), run(1:2, kernel = kernel_additive()))
    expect_same_run(run(earlier), run(earlier, kernel = kernel_additive()))
  }
})

test_that("an automatic run that is stopped anywhere resumes to the same length and draws", {
  calls_left <- Inf
  target <- target_r(translate = FALSE, function(x) {
    if ((calls_left <<- calls_left - 1) == 0) stop("power cut")
    -x^2 / 2
  })
  run <- function(...) tmcmc(target, 0, ..., adapt = adapt_scale(), warmup = 200, chains = 2, seed = 1)
  whole <- run()
  expect_gt(whole$config$n_iter, 1500)
  for (share in c(0.02, 0.3, 0.75)) {
    path <- withr::local_tempfile()
    calls_left <- round(share * 2 * whole$config$n_iter)
    expect_refusal(run(checkpoint = path), "target")
    expect_null(readRDS(path)$stopped)
    expect_identical(tmcmc_continue(tmcmc_last_fit())$draws, whole$draws)
    expect_identical(tmcmc_resume(path)$draws, whole$draws)
    expect_identical(tmcmc_resume(path)[c("draws", "stopped")], whole[c("draws", "stopped")])
  }
  expect_null(tmcmc_continue(whole, 10)$stopped)
})

test_that("processes and futures give an automatic run the same draws", {
  skip_if_not_installed("future")
  run <- function(...) slow_run(target = target_r(std_normal, translate = FALSE), ...)$draws
  expected <- run()
  expect_identical(run(cores = 2), expected)
  expect_identical(run(future = TRUE), expected)
})

test_that("the progress of an automatic run rises, and reaches 1 only at its end", {
  local_internal("report_seconds", 0)
  shares <- NULL
  slow_run(progress = function(share) shares <<- c(shares, share))
  expect_false(is.unsorted(shares))
  expect_identical(which(shares == 1), length(shares))
  lines <- capture_messages(slow_run(progress = TRUE))
  expect_identical(grep("done in", lines), length(lines))
})

test_that("a run thins its draws rather than pass the memory limit", {
  skip_if_not_installed("posterior")
  local_unreliable_warnings()
  withr::local_options(tmcmc.memory_limit = 8 * 7 * 4 * 700)
  path <- withr::local_tempfile()
  expect_silent(fit <- slow_run(checkpoint = path))
  expect_precise(fit)
  expect_true(fit$config$thin > 2 && nrow(fit$draws) <= 700)
  expect_same_run(fit, slow_run(fit$config$n_iter, thin = fit$config$thin, chains = 4))
  expect_identical(readRDS(path)$draws, fit$draws)
  options(tmcmc.memory_limit = 8 * 7 * 4 * 220)
  expect_warning(fit <- slow_run(), "memory_limit", class = "tmcmc_warning_gave_up")
  expect_gt(min(summary(fit)$ess_bulk), 400)
  options(tmcmc.memory_limit = 100)
  expect_refusal(slow_run(), "memory")
})

test_that("a run gives up, with a warning, when its goals are out of reach", {
  local_unreliable_warnings()
  apart <- function(x) dnorm(x^2, 900, 1, log = TRUE)
  expect_warning(
    fit <- tmcmc(apart, list(-30, 30), kernel = kernel_additive(), adapt = adapt_auto(scout = FALSE), seed = 1),
    "out of reach", class = "tmcmc_warning_gave_up"
  )
  expect_identical(fit$stopped, "progress")
  expect_lt(fit$config$n_iter, 3e5)
  expect_output(print(fit), "The run gave up")
  separated <- function(b) sum(dbinom(c(0, 0, 1, 1), 1, plogis(b[1] + b[2] * c(-2, -1, 1, 2)), log = TRUE))
  collinear <- function(b) sum(dpois(c(20, 30, 26), exp(matrix(1, 3, 2) %*% b), log = TRUE))
  for (improper in list(separated, collinear, function(b) -b[1]^2)) {
    expect_s3_class(collect_warnings(fit <- tmcmc(improper, c(0, 0), seed = 1))[[1]], "tmcmc_warning_improper")
    expect_lte(fit$config$n_iter, 4000)
    expect_lt(max(warmup_lengths(fit)), 50000)
  }
})
