test_that("the progress bar shows the time left, and changes nothing", {
  shown <- capture_messages(fit <- quick(progress = TRUE))
  expect_match(shown[length(shown)], "100% done")
  expect_identical(as.array(fit), as.array(quick(progress = FALSE)))
  config <- list(n_iter = 1000, warmup = 500)
  counts <- cbind(warmed = c(500, 0), least = c(0, 500), sampled = c(250, NA))
  status <- progress_status(counts, config, 10)
  expect_identical(status, list(share = 0.25, stage = "Sampling", time = "about 30 s left"))
  status <- progress_status(cbind(warmed = 100, least = 500, sampled = NA), list(n_iter = 1000), 60)
  expect_message(draw_progress_bar(status, FALSE), "Warm-up .* at least 15 min left")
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
    total <- max(seen[, "warmed"])
    expect_true(all(seen[, "warmed"] + seen[, "least"] <= total))
    expect_gt(seen[1, "least"], total / 3)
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
