# A translated target would run on threads.
withr::local_options(tmcmc.translate = FALSE)

outcome <- function(...) plain(..., n_iter = 300, chains = 3, seed = 1)[c("draws", "log_density", "chains")]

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
  fatal <- function(x, session) if (Sys.getpid() == session) 0 else tools::pskill(Sys.getpid(), tools::SIGTERM)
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

test_that("a GUI is not forked, except for compiled code that only a fork can run", {
  skip_on_os("windows")
  forks <- function(target, gui) uses_forks(list(target = target), gui)
  pointer <- target_r(function(x, address) 0, address = new("externalptr"))
  expect_identical(vapply(c("unknown", "X11", "RStudio", "AQUA"), forks, NA, target = target_r(std_normal)), c(
    unknown = TRUE, X11 = TRUE, RStudio = FALSE, AQUA = FALSE
  ))
  expect_true(forks(pointer, "RStudio"))
  expect_false(forks(replace(pointer, "setup", list(function() NULL)), "RStudio"))
  withr::local_options(tmcmc.fork = TRUE)
  expect_true(forks(target_r(std_normal), "RStudio"))
})

test_that("Positron is never forked, and compiled code there is told to use `setup`", {
  skip_on_os("windows")
  pointer <- target_r(function(x, address) -x^2, address = new("externalptr"), translate = FALSE)
  expect_refusal(uses_forks(list(target = pointer), "Positron"), "setup", "Positron.*setup = ")
  withr::local_envvar(POSITRON = "1")
  expect_false(uses_forks(list(target = target_r(std_normal)), "X11"))
  expect_refusal(quick(pointer, 0, chains = 2, cores = 2), "setup", "Positron")
  pointer$setup <- function() NULL
  expect_identical(as.array(quick(pointer, 0, chains = 2, cores = 2)), as.array(quick(pointer, 0, chains = 2)))
})

test_that("a target that has used OpenMP finishes in forks", {
  skip_on_cran()
  skip_on_os(c("windows", "mac"))
  skip_unless_installed_copy()
  withr::local_dir(withr::local_tempdir())
  writeLines(con = "team.c", c(
    "void team(int *n) {", "#pragma omp parallel num_threads(2)", "{", "#pragma omp atomic", "++*n;", "}", "}"
  ))
  writeLines(c("PKG_CFLAGS = $(SHLIB_OPENMP_CFLAGS)", "PKG_LIBS = $(SHLIB_OPENMP_CFLAGS)"), "Makevars")
  skip_if(without_check_startup(tools::Rcmd(c("SHLIB", "team.c"), stdout = FALSE, stderr = FALSE)) != 0)
  draws <- callr::r(timeout = 60, function() {
    dyn.load("team.so")
    target <- function(x) -.C("team", 0L)[[1]] * x^2
    lapply(
      1:2, function(cores) as.array(tmcmc::tmcmc(target, 0, 5, adapt = FALSE, chains = 2, cores = cores, seed = 1))
    )
  })
  expect_identical(draws[[2]], draws[[1]])
})

test_that("a process that has ended does not exist, even before its parent asks", {
  skip_on_cran()
  skip_if_not(file.exists("/proc/self/stat"))
  # The shell becomes a `sleep`, which never waits for the child that the shell started.
  parent <- callr::process$new("sh", c("-c", "sleep 0.2 & echo $!; exec sleep 60"), stdout = "|")
  withr::defer(parent$kill())
  parent$poll_io(60000)
  child <- as.integer(parent$read_output_lines())
  for (wait in 1:400) if (process_exists(child)) Sys.sleep(0.05)
  expect_false(process_exists(child))
  expect_false(is.na(tools::psnice(child)))
  expect_true(process_exists(parent$get_pid()))
})

test_that("a worker is killed where SIGKILL is missing, as on Windows", {
  skip_on_cran()
  skip_unless_installed_copy()
  worker <- callr::r_bg(function() Sys.sleep(60))
  withr::defer(worker$kill())
  in_new_session(pid = worker$get_pid(), function(pid) {
    unlockBinding("SIGKILL", asNamespace("tools"))
    assign("SIGKILL", NA_integer_, asNamespace("tools"))
    asNamespace("tmcmc")$kill_process(pid)
  })
  worker$wait(20000)
  expect_false(worker$is_alive())
})
