# A normal density that counts its calls, and is interrupted at the call `stop_at`.
counted_normal <- function(count) {
  function(x) {
    count$n <- count$n + 1
    if (count$n == count$stop_at) {
      signalCondition(structure(list(), class = c("interrupt", "condition")))
    }
    if (x[1] == 2) stop("no value here")
    -sum((x - 1:4)^2 * 1:4) / 2
  }
}

test_that("a run that stops anywhere in the first guess goes on from there, to the same draws", {
  local_inside(slice_seconds = 0)
  count <- list2env(list(n = 0, stop_at = Inf))
  run <- function(...) suppressWarnings(plain(counted_normal(count), rep(1, 4), 10, warmup = 10, seed = 1, ...))
  whole <- run()
  calls <- count$n
  expect_match(whole$chains[[1]]$probe_error, "no value")
  for (stop_at in round(c(0.1, 0.4, 0.8) * calls)) {
    path <- local_path()
    list2env(list(n = 0, stop_at = stop_at), count)
    tryCatch(run(checkpoint = path), interrupt = identity)
    stopped <- readRDS(path)
    expect_identical(stopped$chains[[1]]$warmup$stage, "guess")
    count <- environment(stopped$config$target$fun)$count
    list2env(list(n = 0, stop_at = Inf), count)
    expect_same_run(suppressWarnings(tmcmc_continue(stopped)), whole)
    # The call that was cut short is made again, and one more checks that the target has not changed.
    expect_equal(count$n, calls - stop_at + 2)
  }
})

test_that("a log that belongs to other positions is dropped, and a damaged one is refused", {
  local_inside(slice_seconds = 0)
  count <- list2env(list(n = 0, stop_at = 60))
  run <- function() plain(counted_normal(count), rep(1, 4), 10, warmup = 10, seed = 1)
  tryCatch(run(), interrupt = identity)
  stopped <- tmcmc_last_fit()
  stopped$chains[[1]]$warmup$probe_log[[3]] <- stopped$chains[[1]]$warmup$probe_log[[3]] + 1
  expect_same_run(suppressWarnings(tmcmc_continue(stopped)), suppressWarnings(run()))
  stopped$chains[[1]]$warmup$probe_log[[3]] <- "a"
  expect_refusal(tmcmc_continue(stopped), "state")
})

test_that("the first guess reports progress, in this process and from workers", {
  skip_if_sanitizing()
  slow <- function(x) {
    Sys.sleep(0.005)
    std_normal(x)
  }
  for (cores in 1:2) {
    shares <- NULL
    note <- function(share, text) shares <<- c(shares, if (startsWith(text, "Warm-up")) share)
    plain(slow, rep(1, 8), 1, warmup = 1, chains = 2, cores = cores, progress = note, seed = 1)
    expect_gt(length(unique(shares)), 2)
  }
})

test_that("the first guess uses a gradient in place of finite differences, and resumes with it", {
  d <- 30
  centre <- 1:d
  count <- list2env(list(values = 0, gradients = 0, stop_at = Inf))
  density <- function(x) {
    count$values <- count$values + 1
    -sum((x - centre)^2, diff(x - centre)^2) / 2
  }
  gradient <- function(x) {
    if ((count$gradients <- count$gradients + 1) == count$stop_at) {
      signalCondition(structure(list(), class = c("interrupt", "condition")))
    }
    centre - x + diff(c(0, diff(x - centre), 0))
  }
  run <- function(...) plain(target_r(density, ...), numeric(d), 1, warmup = 1, seed = 1)
  values <- vapply(list(NULL, gradient), FUN.VALUE = 0, function(gradient) {
    count$values <- 0
    expect_lt(max(abs(as.matrix(run(gradient = gradient)) - centre)), 2)
    count$values
  })
  expect_lt(values[2], values[1] / 2)
  whole <- tmcmc_last_fit()
  list2env(list(gradients = 0, stop_at = 20), count)
  tryCatch(run(gradient = gradient), interrupt = identity)
  expect_identical(tmcmc_last_fit()$chains[[1]]$warmup$stage, "guess")
  expect_same_run(tmcmc_continue(reloaded(tmcmc_last_fit())), whole)
})

test_that("a gradient that fails at the search's points does no harm", {
  fragile <- target_r(std_normal, translate = FALSE, gradient = function(x) if (any(abs(x) > 9)) stop("far") else -x)
  expect_silent(fit <- plain(fragile, c(1, 2, 3), seed = 1))
  expect_true(chain_info(fit)$settled)
})
