with_each_plan <- function(check) {
  skip_if_not_installed("future")
  skip_unless_installed_copy()
  skip_on_cran()
  before <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(before))
  check()
  cluster <- parallel::makePSOCKcluster(2)
  withr::defer(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, ".libPaths", .libPaths())
  future::plan(future::cluster, workers = cluster)
  check()
}

test_that("futures give the draws of a serial run, with globals and compiled code", {
  list2env(list(test_centre = 3), globalenv())
  withr::defer(rm("test_centre", envir = globalenv()))
  global <- eval(quote(function(x) -(x - test_centre)^2), globalenv())
  runs <- c(kinds_of_run, function(n, ...) plain(global, 0, n, chains = 3, seed = 1, ...))
  withr::local_seed(1)
  with_each_plan(function() {
    generator <- .Random.seed
    for (run in runs) {
      expect_same_run(run(40, future = TRUE), run(40))
    }
    expect_identical(.Random.seed, generator)
    # Each future runs one slice, so warm-up is split between futures at every stage.
    withr::local_options(tmcmc.future_seconds = 1e-6)
    path <- withr::local_tempfile()
    expect_same_run(
      tmcmc_continue(runs$closure(30, future = TRUE), 10, future = TRUE, checkpoint = path), runs$closure(40)
    )
    expect_same_run(readRDS(path), runs$closure(40))
  })
})

test_that("an error or a death on a worker is clear, and the other chain's draws survive", {
  skip_if_not_installed("future")
  skip_unless_installed_copy()
  skip_on_cran()
  before <- future::plan(future::multisession, workers = 2)
  withr::defer(suppressWarnings(future::plan(before)))
  target <- function(x, fatal) {
    if (x > 50 && x != 100) if (fatal) tools::pskill(Sys.getpid(), tools::SIGTERM) else stop("far out")
    -x^2
  }
  environment(target) <- baseenv()
  for (fatal in c(FALSE, TRUE)) {
    expect_refusal(
      quick(target, cbind(c(0, 100)), fatal = fatal, chains = 2, future = TRUE),
      if (fatal) "worker" else "target", if (fatal) "chain 2 ended without" else "chain 2"
    )
    expect_identical(as.matrix(tmcmc_last_fit()), as.matrix(quick(target, 0, fatal = FALSE)))
  }
})

test_that("a worker that lacks the package is told from one that crashed", {
  skip_if_not_installed("future")
  skip_on_cran()
  cluster <- parallel::makePSOCKcluster(1)
  withr::defer(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, ".libPaths", setdiff(.libPaths(), dirname(find.package("tmcmc"))))
  found <- parallel::clusterCall(cluster, "find.package", c("tmcmc", "future"), quiet = TRUE)[[1]]
  skip_if_not(identical(normalizePath(found), normalizePath(find.package("future"))), "tmcmc shares a library")
  before <- future::plan(future::cluster, workers = cluster)
  withr::defer(future::plan(before))
  expect_refusal(quick(target_normal(), 0, future = TRUE), "worker", "must find tmcmc")
})

# Stands for a job of future.batchtools. `ask()` says whether it has ended, and its value is the error `outcome`.
fake_job <- function(ask, outcome = NULL) {
  skip_if_not_installed("future")
  registerS3method("resolved", "fake_job", function(x, ...) x$ask(), asNamespace("future"))
  registerS3method("value", "fake_job", function(future, ...) stop(future$outcome), asNamespace("future"))
  structure(list(ask = ask, outcome = outcome), class = c("fake_job", "BatchtoolsFuture"))
}

test_that("a cancelled job is announced at once, and its error says how to go on", {
  fit <- quick(chains = 2)
  cancelled <- errorCondition(
    "Future in /home/a/tmcmc/.future expired\nLoading required package: tmcmc",
    class = c("FutureInterruptError", "FutureError")
  )
  running <- list("1" = fake_job(function() TRUE, cancelled), "2" = fake_job(function() FALSE))
  futures <- list2env(list(running = running, waiting = 3L))
  expect_message(collect_futures(futures, fit), "chain 1 failed", class = "tmcmc_message_worker")
  expect_named(futures$running, "2")
  expect_null(futures$waiting)
  expect_refusal(stop(futures$error), "worker", "chain 1 ended without.*cancelled.*tmcmc_resume.*expired")

  refused <- errorCondition("Failed to submit\nRegistry: /home/a/tmcmc", class = c("FutureLaunchError", "FutureError"))
  expect_refusal(stop(collect_future(fit, 1, refused)), "worker", "could not start. Check the settings")
  lacking <- fake_job(function() TRUE, simpleError("there is no package called 'tmcmc'"))
  expect_refusal(stop(collect_future(fit, 1, lacking)), "worker", "must find tmcmc")
})

test_that("a queue that does not answer keeps its jobs, for ten minutes", {
  answer <- function() stop("Socket timed out")
  futures <- list2env(list(running = list("1" = fake_job(function() answer()))))
  expect_message(collect_futures(futures, NULL), "does not answer.*Socket timed out")
  expect_silent(collect_futures(futures, NULL))
  expect_named(futures$running, "1")
  futures$silent_since <- futures$silent_since - 601
  expect_refusal(collect_futures(futures, NULL), "worker", "not answered.*Socket timed out")
  answer <- function() TRUE
  expect_identical(resolved_names(futures), "1")
  expect_null(futures$silent_since)
})

test_that("a queue is asked seldom, and local workers often", {
  jobs <- list(fake_job(function() FALSE))
  expect_equal(vapply(c(0, 100, 1e4), polling_pause, 0, running = jobs), c(1, 5, 30))
  expect_equal(polling_pause(list(simpleError("local")), 1e4), 0.01)
})

test_that("the sequential plan works too", {
  skip_if_not_installed("future")
  expect_same_run(kinds_of_run$closure(20, future = TRUE), kinds_of_run$closure(20))
})

test_that("Ctrl-C is an interrupt under any plan, keeps the draws, and frees the worker if future can", {
  skip_if_not_installed("future")
  skip_unless_installed_copy()
  skip_on_cran()
  skip_on_os("windows")
  target <- function(x, session, flag) {
    if (abs(x) > 2 && !file.exists(flag)) {
      file.create(flag)
      tools::pskill(session, tools::SIGINT)
      Sys.sleep(0.3)
    }
    -x^2 / 2
  }
  environment(target) <- baseenv()
  run <- function(n, flag, ...) quick(target, 0, n, session = Sys.getpid(), flag = flag, thin = n / 10, ...)
  outcome <- function(...) tryCatch(run(..., future = TRUE), interrupt = function(i) "stopped")
  flag <- withr::local_tempfile()
  expect_identical(outcome(500, flag), "stopped")
  expect_identical(as.array(tmcmc_continue(tmcmc_last_fit())), as.array(run(500, flag)))

  skip_if_not_installed("future", "1.49.0")
  before <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(before))
  withr::local_options(tmcmc.future_seconds = 60)
  expect_identical(outcome(1e9, withr::local_tempfile()), "stopped")
  expect_equal(future::nbrOfFreeWorkers(), 2)
})
