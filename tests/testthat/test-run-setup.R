# Runs `check` with a function that samples on each kind of fresh worker.
with_fresh_workers <- function(check) {
  skip_unless_installed_copy()
  skip_on_cran()
  skip_if_not_installed("future")
  withr::local_options(tmcmc.fork = FALSE, tmcmc.future_seconds = 1e-6)
  check(function(target, ...) plain(target, 0, 50, ..., warmup = 400, chains = 3, cores = 2, seed = 1))
  before <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(before))
  check(function(target, ...) plain(target, 0, 50, ..., warmup = 400, chains = 3, future = TRUE, seed = 1))
}

local_globals <- function(..., env = parent.frame()) {
  values <- list(...)
  list2env(values, globalenv())
  withr::defer(rm(list = names(values), envir = globalenv()), env)
}

in_global <- function(code) eval(substitute(code), globalenv())

test_that("`setup` gives fresh workers an Rcpp function, however the target reaches it", {
  skip_if_not_installed("Rcpp")
  skip_on_cran()
  local_globals(
    test_code = "double test_lp(NumericVector x) { return -0.5 * x[0] * x[0]; }", test_lp = NULL,
    test_cache = withr::local_tempdir(), test_log = withr::local_tempdir()
  )
  in_global(Rcpp::cppFunction(test_code, cacheDir = test_cache))
  compiled <- in_global(test_lp)
  setup <- in_global(function() {
    cat("ran\n", file = file.path(test_log, Sys.getpid()), append = TRUE)
    # Rcpp rewrites its cache's index without a lock, so the workers take turns.
    while (!dir.create(file.path(test_cache, "lock"), showWarnings = FALSE)) Sys.sleep(0.05)
    on.exit(unlink(file.path(test_cache, "lock"), recursive = TRUE))
    Rcpp::cppFunction(test_code, cacheDir = test_cache)
  })
  expected <- as.array(plain(compiled, 0, 50, warmup = 400, chains = 3, seed = 1))
  with_fresh_workers(function(run) {
    by_name <- target_r(in_global(function(x) test_lp(x)), setup = setup)
    expect_identical(as.array(run(by_name)), expected)
    logs <- list.files(in_global(test_log), full.names = TRUE)
    expect_identical(lapply(logs, readLines), list("ran", "ran"))
    expect_identical(as.array(run(target_r(compiled, setup = setup))), expected)
    expect_identical(as.array(run(target_r(in_global(function(x, f) f(x)), setup = setup), f = compiled)), expected)
    unlink(list.files(in_global(test_log), full.names = TRUE))

    for (on_error in c("stop", "reject")) {
      error <- expect_refusal(run(target_r(compiled, on_error = on_error)), "target", "Compiled code.*setup = ")
      expect_no_match(conditionMessage(error), "reject|`[.]{3}`")
    }
  })
})

test_that("a `setup` that fails, or that changes the density, stops the run", {
  local_globals(test_centre = 1)
  density <- in_global(function(x) -(x - test_centre)^2)
  with_fresh_workers(function(run) {
    run_with <- function(setup) run(target_r(density, translate = FALSE, setup = setup))
    expect_refusal(run_with(in_global(function() stop("no compiler"))), "setup", "no compiler")
    expect_refusal(run_with(in_global(function() test_centre <<- 2)), "changed")
    expect_s3_class(run_with(in_global(function() test_centre <- 2)), "tmcmc_fit")
  })
})

test_that("the session and its forks never run `setup`", {
  target <- target_r(std_normal, translate = FALSE, setup = function() stop("ran"))
  expect_s3_class(quick(target, chains = 2), "tmcmc_fit")
  expect_refusal(target_r(std_normal, setup = "model.cpp"), "argument", "`setup`")
  expect_refusal(target_r(std_normal, setup = dyn.load), "argument", "Wrap the code")
  skip_if_not_installed("future")
  expect_s3_class(quick(target, chains = 2, future = TRUE), "tmcmc_fit")
  skip_on_os("windows")
  expect_s3_class(quick(target, chains = 2, cores = 2), "tmcmc_fit")
})

test_that("compiled code is recognised through helpers and objects, but not in packages", {
  local_globals(test_helper = in_global(function(x) .Call("own", x)), test_model = list(env = new.env()))
  expect_true(uses_compiled_code(in_global(function(x) test_helper(x))))
  expect_false(uses_compiled_code(list(dnorm, in_global(function(x) dnorm(x) + test_model$offset))))
  assign("handle", list(ptr = methods::new("externalptr")), in_global(test_model$env))
  expect_true(uses_compiled_code(in_global(function(x) dnorm(x, test_model$env$handle))))
})
