# A translated target would run on threads.
withr::local_options(tmcmc.translate = FALSE)

outcome <- function(...) tmcmc(..., n_iter = 300, chains = 3, seed = 1)[c("draws", "log_density", "chains")]

with_each_worker <- function(check) {
  if (.Platform$OS.type == "unix") {
    check()
  }
  skip_unless_installed_copy()
  withr::with_options(list(tmcmc.fork = FALSE), check())
}

test_that("threads give the draws of one core", {
  target <- target_t(6, 8, cov = 0.8^abs(outer(1:6, 1:6, "-")))
  expect_identical(outcome(target, 1:6, lower = -9, cores = 2), outcome(target, 1:6, lower = -9))
  many <- function(cores) quick(target, 1:6, 5e4, chains = 11, thin = 5e3, cores = cores)
  expect_identical(many(2), many(1))
})

test_that("processes give the draws of one core, also if the target draws random numbers", {
  noisy <- function(x, centre) -sum((x - centre)^2) + runif(1)
  environment(noisy) <- globalenv()
  run <- function(cores) outcome(noisy, function(i) c(a = rnorm(1), b = i), centre = 2, cores = cores)
  with_each_worker(function() expect_identical(run(2), run(1)))
})

test_that("a fresh process gets global data, helpers, methods and attached packages", {
  skip_unless_installed_copy()
  withr::local_options(tmcmc.fork = FALSE)
  withr::local_package("tools")
  before <- ls(globalenv())
  withr::defer(rm(list = setdiff(ls(globalenv()), before), envir = globalenv()))
  density <- eval(envir = globalenv(), quote({
    test_centre <- structure(3, class = "test_thing")
    assign("mean.test_thing", function(x, ...) unclass(x) + 1)
    test_unused <- 1
    test_weight <- 2
    test_helpers <- list(loss = function(x, k = test_weight) k * sum((x - mean(test_centre))^2))
    function(x) -test_helpers$loss(x) * nchar(file_ext("a.b"))
  }))
  expect_identical(outcome(density, 0, cores = 2), outcome(density, 0))
  expect_false("test_unused" %in% names(find_globals(density)$globals))
})

test_that("errors and warnings come back from a worker", {
  failing <- function(x) if (x > 50 && x != 100) stop("far out") else -x^2
  undefined <- function(x) if (x > 1) NaN else -x^2
  environment(failing) <- environment(undefined) <- globalenv()
  with_each_worker(function() {
    expect_refusal(
      quick(failing, cbind(c(0, 100)), chains = 2, cores = 2), "target", "iteration 1 of chain 2.*\nfar out"
    )
    expect_warning(quick(undefined, 0, chains = 2, cores = 2), class = "tmcmc_warning_undefined")
  })
  expect_identical(list.files(tempdir(), "^tmcmc_run_"), character())
})

test_that("a worker that dies gives an error", {
  fatal <- function(x, session) if (Sys.getpid() == session) 0 else tools::pskill(Sys.getpid(), tools::SIGKILL)
  environment(fatal) <- globalenv()
  with_each_worker(function() {
    expect_refusal(quick(fatal, session = Sys.getpid(), chains = 2, cores = 2), "worker", "ended without")
  })
})

test_that("a fork after a threaded run can run threads", {
  skip_on_os("windows")
  run <- function(...) as.array(quick(target_normal(2), chains = 2, cores = 2))
  expected <- run()
  expect_identical(parallel::mclapply(1:2, run, mc.cores = 2), list(expected, expected))
})

test_that("Ctrl-C stops an endless run, leaves no worker, and leaves R usable", {
  skip_unless_installed_copy()
  skip_if_not_installed("callr")
  skip_on_os("windows")
  session <- callr::r_session$new()
  withr::defer(session$close())
  endless <- function(compiled, cores, fork) {
    options(tmcmc.fork = fork)
    folder <- tempfile()
    dir.create(folder)
    closure <- function(x) if (file.create(file.path(folder, Sys.getpid()))) -sum(x^2)
    target <- if (compiled) tmcmc::target_normal(2) else closure
    signal <- function(m) if (grepl("left", conditionMessage(m))) cat("running\n", file = flag)
    flag <- get("flag", globalenv())
    tryCatch(
      withCallingHandlers(message = signal, tmcmc::tmcmc(
        target, c(0, 0), 1e13,
        adapt = FALSE, thin = 1e12, chains = 2, cores = cores, progress = TRUE
      )),
      interrupt = function(i) setdiff(as.integer(list.files(folder)), Sys.getpid())
    )
  }
  for (case in list(list(TRUE, 2, TRUE), list(FALSE, 1, TRUE), list(FALSE, 2, TRUE), list(FALSE, 2, FALSE))) {
    flag <- withr::local_tempfile()
    session$run(function(flag) assign("flag", flag, globalenv()), list(flag))
    session$call(endless, case)
    while (!file.exists(flag) && session$poll_process(20) == "timeout") NULL
    session$interrupt()
    expect_identical(session$poll_process(60000), "ready")
    workers <- session$read()$result
    expect_type(workers, "integer")
    for (wait in 1:200) if (any(vapply(workers, process_exists, NA))) Sys.sleep(0.05)
    expect_false(any(vapply(workers, process_exists, NA)))
  }
})
