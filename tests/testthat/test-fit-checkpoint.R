test_that("the checkpoint of a fit with the same seed is not overwritten by one that differs in anything else", {
  # All these have the same log density at the start, and some have the same draws.
  run <- function(y = c(0, 0, 1), limit = 100, target = NULL, ...) {
    target <- target %||% function(b, y) if (b > limit) -Inf else sum(dbinom(y, 1, plogis(b), log = TRUE)) - b^2
    quick(target, 0, y = y, ...)
  }
  path <- local_path()
  run(checkpoint = path)
  kept <- tools::md5sum(path)
  others <- list(
    run(y = c(0, 1, 1)), run(limit = 200), run(upper = 1), run(thin = 2), run(derived = function(b) b),
    run(kernel = kernel_additive(0.1)), run(target = function(b, y) sum(dbinom(y, 1, plogis(b), log = TRUE)) - b^4)
  )
  for (fit in c(others, lapply(others[1:2], reloaded))) {
    expect_refusal(tmcmc_continue(fit, 10, checkpoint = path), "checkpoint", "not an earlier state")
  }
  expect_identical(tools::md5sum(path), kept)
  expect_same_run(tmcmc_continue(reloaded(run()), 10, checkpoint = path), readRDS(path))
})

test_that("nor is one that has no draws yet", {
  run <- function(centre, is_broken, ...) {
    calls <- 0
    target <- function(x) if ((calls <<- calls + 1) == 20 && is_broken) stop("once") else -(x - centre)^2
    quick(target, 0, warmup = 50, ...)
  }
  path <- local_path()
  expect_error(run(1, TRUE, checkpoint = path), "once")
  stopped <- tmcmc_last_fit()
  other <- tryCatch(run(-1, TRUE), error = function(e) tmcmc_continue(tmcmc_last_fit()))
  expect_refusal(tmcmc_continue(other, 10, checkpoint = path), "checkpoint")
  expect_same_run(tmcmc_continue(tmcmc_continue(stopped), 10, checkpoint = path), run(1, FALSE, n_iter = 110))
})

test_that("a fit's own checkpoint is overwritten after a repair, and if it has an older format", {
  path <- local_path()
  expect_error(quick(failing_at(40), checkpoint = path), "gave up")
  repaired <- tmcmc_continue(tmcmc_last_fit(), target = std_normal)
  expect_same_run(tmcmc_continue(repaired, 10, checkpoint = path), readRDS(path))
  for (version in 1:3) {
    file.copy(test_path("fixtures", sprintf("v%d-checkpoint.rds", version)), path, overwrite = TRUE, copy.mode = FALSE)
    fit <- quietly(tmcmc_continue(readRDS(path)))
    expect_same_run(quietly(tmcmc_continue(reloaded(fit), 10, checkpoint = path)), readRDS(path))
  }
})

test_that("so it is when the run has thinned itself since", {
  path <- local_path()
  fit <- quick(checkpoint = path)
  thinned <- withr::with_options(list(tmcmc.memory_limit = 24 * 400), suppressMessages(quietly(tmcmc_until(fit, 100))))
  expect_gt(thinned$config$thin, 1)
  expect_same_run(tmcmc_continue(thinned, thinned$config$thin, checkpoint = path), readRDS(path))
})
