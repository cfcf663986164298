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

# A process that has ended is a zombie until its parent asks, which in a container may be never.
is_running <- function(id) tryCatch(ps::ps_status(ps::ps_handle(id)) != "zombie", error = function(e) FALSE)

expect_ended <- function(ids) {
  for (wait in 1:200) if (any(vapply(ids, is_running, NA))) Sys.sleep(0.05)
  left <- Filter(is_running, ids)
  tools::pskill(left)
  expect_identical(left, integer())
}

# Each worker makes a file with its process id for a name. The second then fails, or never returns like the first.
hanging <- function(x, session, folder, fails = FALSE) {
  if (Sys.getpid() != session && file.create(file.path(folder, Sys.getpid()))) {
    while (!(fails && x > 50 && length(list.files(folder)) == 2)) Sys.sleep(0.01)
    stop("far out")
  }
  0
}
environment(hanging) <- globalenv()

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
    expect_ended(workers)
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

test_that("an error in one worker ends the others, even in the middle of a call", {
  with_each_worker(function() {
    folder <- withr::local_tempdir()
    run <- function(...) quick(hanging, cbind(c(0, 100)), ..., chains = 2, cores = 2)
    expect_refusal(run(session = Sys.getpid(), folder = folder, fails = TRUE), "target", "far out")
    expect_ended(as.integer(list.files(folder)))
  })
})

test_that("a killed session leaves no worker, even in the middle of a call", {
  skip_on_cran()
  skip_unless_installed_copy()
  for (fork in c(TRUE, FALSE)) {
    folder <- withr::local_tempdir()
    session <- callr::r_bg(args = list(hanging, folder, fork), function(target, folder, fork) {
      options(tmcmc.fork = fork, tmcmc.translate = FALSE)
      tmcmc::tmcmc(target, 0, 10, session = Sys.getpid(), folder = folder, adapt = FALSE, chains = 2, cores = 2)
    }, env = c(callr::rcmd_safe_env(), TMPDIR = withr::local_tempdir()))
    while (length(list.files(folder)) < 2 && session$is_alive()) Sys.sleep(0.02)
    workers <- as.integer(list.files(folder))
    expect_identical(vapply(workers, is_running, NA), c(TRUE, TRUE))
    # The method `kill()` would end the forks too.
    ps::ps_kill(session$as_ps_handle())
    expect_ended(workers)
  }
})

test_that("fresh workers leave the session's generator and connections alone, and read no profile", {
  skip_unless_installed_copy()
  withr::local_options(tmcmc.fork = FALSE)
  withr::local_dir(withr::local_tempdir())
  writeLines("quit()", ".Rprofile")
  state <- function() list(globalenv()$.Random.seed, getAllConnections())
  before <- state()
  quick(std_normal, 0, chains = 2, cores = 2)
  expect_identical(state(), before)
})

test_that("forks that follow fresh workers are still collected", {
  skip_on_cran()
  skip_on_os("windows")
  withr::local_envvar(PROCESSX_NOTIFY_OLD_SIGCHLD = NA)
  children <- in_new_session(function() {
    target <- tmcmc::target_r(function(x) -x^2, translate = FALSE)
    for (fork in c(TRUE, FALSE, TRUE)) {
      options(tmcmc.fork = fork)
      suppressWarnings(tmcmc::tmcmc(target, 0, 10, adapt = FALSE, chains = 2, cores = 2))
    }
    for (wait in 1:200) if (length(ps::ps_children(ps::ps_handle())) > 0) Sys.sleep(0.05)
    length(ps::ps_children(ps::ps_handle()))
  })
  expect_identical(children, 0L)
})
