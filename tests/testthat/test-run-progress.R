test_that("the progress bar shows the time left, and changes nothing", {
  shown <- capture_messages(fit <- quick(progress = TRUE))
  expect_match(shown[length(shown)], "100% done")
  expect_identical(as.array(fit), as.array(quick(progress = FALSE)))
  config <- list(n_iter = 1000, warmup = 500)
  counts <- cbind(guessed = 0, unguessed = 0, warmed = c(500, 0), least = c(0, 500), sampled = c(250, NA))
  status <- progress_status(counts, config, rep(10 / 750, 3), 10)
  expect_equal(status, list(share = 0.25, time = "about 30 s left", stage = "Sampling"))
  counts <- cbind(guessed = 0, unguessed = 0, warmed = 100, least = 500, sampled = NA)
  status <- progress_status(counts, list(n_iter = 1000), rep(0.6, 3), 60)
  expect_message(draw_progress_bar(status, FALSE), "Warm-up .* at least 15 min left")
})

test_that("the share follows the clock, though iterations cost far more than the guess's evaluations", {
  # Runs on a clock that counts the calls of the target, and gives the true and the shown share at each report.
  shares <- function(...) {
    clock <- 0
    local_inside(elapsed_seconds = function() clock, slice_seconds = 0, report_seconds = 0.02)
    density <- function(x) {
      clock <<- clock + 1e-4
      -sum(x^2) / 2
    }
    seen <- NULL
    note <- function(share) seen <<- rbind(seen, c(clock, share))
    tmcmc(target_r(density, gradient = function(x) -x + 0 * density(x)), rep(1, 60), ..., progress = note, seed = 1)
    list(true = seen[, 1] / clock, shown = seen[, 2])
  }
  given <- shares(600, kernel = kernel_leapfrog(), chains = 2)
  expect_lt(max(given$shown - given$true), 0.15)
  expect_lt(max(abs(given$shown - given$true)[given$true > 0.5]), 0.1)
})

test_that("a run whose length is still to be found is at most half done", {
  counts <- cbind(guessed = 7e4, unguessed = 0, warmed = 2000, least = 10, sampled = NA)
  expect_lt(progress_status(counts, list(n_iter = 10), c(1e-5, 0.01, 0.01), 20.7)$share, 0.5)
  counts[, c("least", "sampled")] <- c(0, 990)
  share <- function(outlook) progress_status(counts, list(n_iter = 1000), rep(0.01, 3), 30, outlook)$share
  expect_lt(share("least"), 0.5)
  expect_gt(share("estimated"), 0.85)
})

test_that("the work left at the start is that of an easy run, and falls as the run goes on", {
  for (kernel in list(kernel_additive(), kernel_surrogate())) {
    seen <- NULL
    watch <- function(ids, counts) seen <<- rbind(seen, counts)
    local_inside(new_progress = function(show, chains, config) {
      watch(1, progress_counts(chains, config))
      list(report = watch, close = list)
    })
    tmcmc(target_normal(5), rep(1, 5), 10, kernel = kernel, seed = 1)
    total <- max(seen[, "guessed"] + seen[, "warmed"])
    expect_true(all(rowSums(seen[, 1:4]) <= total))
    expect_gt(sum(seen[1, 1:4]), total / 3)
  }
})

test_that("a function is told of the progress, wherever the chains run", {
  slow <- function(x) {
    Sys.sleep(0.002)
    std_normal(x)
  }
  for (cores in 1:2) {
    seen <- NULL
    note <- function(share, text) seen <<- rbind(seen, data.frame(share, text, noise = runif(1)))
    expect_silent(fit <- quick(slow, n_iter = 300, chains = 2, cores = cores, progress = note))
    expect_identical(as.array(fit), as.array(quick(n_iter = 300, chains = 2)))
    expect_true(nrow(seen) > 1 && all(diff(c(0, seen$share)) >= 0))
    expect_identical(which(seen$share == 1), nrow(seen))
    expect_match(seen$text[nrow(seen)], "Sampling, done in")
  }
})

test_that("a function gets as many arguments as it takes, and its error loses no draw", {
  given <- NULL
  for (callback in list(function() given <<- 0L, function(p) given <<- nargs(), function(...) given <<- nargs())) {
    ttmcmc(target_normal(), 0, 10, max_dim = 2, warmup = 0, progress = callback, seed = 1)
    expect_identical(given, if (identical(names(formals(callback)), "...")) 2L else length(formals(callback)))
  }
  in_turn <- target_r(std_normal, translate = FALSE)
  expect_error(quick(in_turn, chains = 2, progress = function(...) stop("cancelled")), "^cancelled$")
  expect_same_run(tmcmc_continue(tmcmc_last_fit()), quick(in_turn, chains = 2))
})
