run_with_saves <- function(run) {
  withr::local_options(tmcmc.checkpoint_seconds = 0)
  # A slice of zero seconds runs one iteration, so that saves fall inside every stage.
  local_inside(slice_seconds = 0, new_throttle = function(seconds) {
    slices <- 0
    list(due = function() (slices <<- slices + 1) %% 611 == 70, time = identity)
  })
  saved <- list()
  local_inside(replace_file = function(object, path) {
    saved[[length(saved) + 1]] <<- reloaded(object)
    NULL
  })
  whole <- run(200, checkpoint = tempfile())
  list(whole = whole, saved = saved)
}

test_that("every state that is saved, in warm-up too, resumes to the same draws", {
  tempered <- function(n, ...) tmcmc(std_normal, 1:2, n, kernel = kernel_tempered(), warmup = 1000, seed = 1, ...)
  for (run in lapply(c(kinds_of_run[-2], tempered), run_with_saves)) {
    expect_true(any(sapply(run$saved[-1], function(fit) any(sapply(fit$chains, is_warming)))))
    for (fit in Filter(Negate(is_complete), run$saved)) {
      expect_same_run(quietly(tmcmc_continue(fit)), run$whole)
    }
  }
})

test_that("a run that is killed at random moments gives the draws of an unbroken one", {
  skip_unless_installed_copy()
  skip_on_cran()
  source(test_path("kill-runs.R"), local = TRUE)
  withr::local_seed(1)
  for (kind in c("closure", "spatial")) {
    outcome <- kill_and_resume(killable_runs[[kind]], kills = 2)
    expect_true(outcome$identical)
    expect_gt(outcome$kills, 0)
  }
})

test_that("the file is the fit, is kept up by later calls, and is saved on an error", {
  path <- local_path()
  fit <- quick(checkpoint = path, chains = 2)
  expect_same_run(tmcmc_resume(path), fit)
  longer <- tmcmc_continue(fit, 50, checkpoint = path)
  expect_same_run(readRDS(path), longer)
  expect_identical(list.files(dirname(path), all.files = TRUE, no.. = TRUE), basename(path))

  path <- local_path()
  expect_refusal(quick(failing_at(40), checkpoint = path), "target")
  expect_identical(nrow(readRDS(path)$draws), 38L)
  expect_same_run(tmcmc_resume(path), quick())
})

test_that("another run's file, or a later state of this one, is not overwritten", {
  path <- local_path()
  fit <- quick(checkpoint = path)
  tmcmc_continue(fit, 10, checkpoint = path)
  kept <- tools::md5sum(path)
  expect_refusal(quick(checkpoint = path), "checkpoint", "exists already")
  expect_refusal(tmcmc_continue(fit, 5, checkpoint = path), "checkpoint", "not an earlier state")
  expect_refusal(tmcmc_continue(quick(n_iter = 500, seed = 2), 5, checkpoint = path), "checkpoint")
  expect_identical(tools::md5sum(path), kept)

  path <- local_path()
  intruding <- failing_at(50, function() writeLines("mine", path))
  expect_warning(quick(intruding, checkpoint = path), "something else", class = "tmcmc_warning_checkpoint")
  expect_identical(readLines(path), "mine")
})

test_that("a path that cannot be written is refused before sampling", {
  path <- local_path()
  for (bad in c(dirname(path), file.path(path, "deeper"), paste0(path, strrep("x", 300)))) {
    expect_refusal(quick(failing_at(2), checkpoint = bad), "checkpoint", "run|folder")
  }
  expect_refusal(quick(checkpoint = TRUE), "argument")
})

test_that("a failed write warns, keeps the last good file, and the run goes on", {
  path <- local_path()
  blocking <- failing_at(50, function() dir.create(paste0(draft_prefix(path), Sys.getpid()), FALSE))
  expect_warning(fit <- quick(blocking, checkpoint = path), class = "tmcmc_warning_checkpoint")
  expect_same_run(fit, quick())
  expect_same_run(tmcmc_continue(readRDS(path)), fit)
})

test_that("a truncated, foreign, damaged or newer file gets an error that names it", {
  path <- local_path()
  fit <- quick(checkpoint = path)
  bytes <- readBin(path, "raw", file.size(path))
  refused <- function(cause) {
    expect_match(expect_refusal(tmcmc_resume(path), cause)$message, basename(path), fixed = TRUE)
  }
  for (n in c(0, 3, length(bytes) %/% 2, length(bytes) - 17)) {
    writeBin(bytes[seq_len(n)], path)
    refused("checkpoint")
  }
  for (at in withr::with_seed(1, sample(length(bytes) - 16, 20))) {
    writeBin(replace(bytes, at, xor(bytes[at], as.raw(4))), path)
    refused("checkpoint")
  }
  writeLines("a,b", path)
  refused("checkpoint")
  saveRDS(cars, path)
  refused("checkpoint")
  saveRDS(replace(fit, "format_version", fit_format_version + 1L), path)
  refused("format")
  fit$chains[[1]]$rng <- NULL
  saveRDS(fit, path)
  refused("state")
  unlink(path)
  refused("checkpoint")
})
