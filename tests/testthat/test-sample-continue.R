test_that("a continued run is one long run, for every kernel", {
  for (kernel in all_kernels) {
    run <- function(n) {
      tmcmc(target_t(4, 5), 1:4, n, kernel = kernel, lower = c(-Inf, 0, 0, 0), warmup = 300, thin = 3, seed = 1)
    }
    expect_same_run(tmcmc_continue(reloaded(run(50)), 71), run(121))
  }
})

test_that("so it is with a morph, and while a scheme goes on adapting", {
  for (adapt in list(adapt_scam(TRUE), adapt_rama(TRUE), adapt_atchade(TRUE))) {
    run <- function(n) {
      plain(target_t(3, 2), 1:3, n, adapt = adapt, warmup = 70, morph = morph_isotropic(), keep = 2, seed = 1)
    }
    expect_same_run(tmcmc_continue(reloaded(run(77)), 123), run(200))
  }
})

test_that("so it is for every kind of run, cut at random, on any cores", {
  withr::local_seed(1)
  for (run in kinds_of_run) {
    cuts <- sample(7:40, 3)
    thin <- sample(1:7, 1)
    fit <- quietly(tmcmc_continue(tmcmc_continue(run(cuts[1], thin = thin), cuts[2], cores = 2), cuts[3]))
    whole <- run(sum(cuts), thin = thin)
    expect_same_run(fit, whole)
    expect_identical(class(fit), class(whole))
  }
  expect_message(fit <- tmcmc_continue(quick()), "finished")
  expect_same_run(fit, quick())
})

test_that("so it is in a new process, which lacks the globals and the compiled code", {
  list2env(list(test_centre = 3), globalenv())
  withr::defer(rm("test_centre", envir = globalenv()))
  global <- eval(quote(function(x) -(x - test_centre)^2), globalenv())
  runs <- c(kinds_of_run, function(n) plain(global, 0, n, seed = 1))
  continued <- in_new_session(lapply(runs, function(run) run(30)), f = function(fits) {
    fits <- suppressWarnings(lapply(fits, tmcmc::tmcmc_continue, 20))
    stopifnot(!exists("test_centre"))
    fits
  })
  Map(expect_same_run, continued, lapply(runs, function(run) run(50)))

  fit <- runs[[length(runs)]](30)
  list2env(list(test_centre = 4), globalenv())
  expect_refusal(tmcmc_continue(fit, 10), "changed", "`test_centre`")
})

test_that("after an error the draws so far are there, and go on as if nothing had happened", {
  run <- function(target) plain(target, c(0, 0), 300, adapt = adapt_scale(), warmup = 1000, chains = 3, seed = 1)
  whole <- run(std_normal)
  # Fail in the first chain's warm-up, and then in the second chain's sampling.
  for (call in c(500, 3 + 1300 + 1000 + 101)) {
    expect_refusal(run(failing_at(call)), "target", "gave up")
    fit <- tmcmc_last_fit()
    expect_output(print(fit), "tmcmc_continue")
    expect_same_run(tmcmc_continue(reloaded(fit)), whole)
  }
  expect_identical(chain_info(fit)$iterations, c(300, 100, 0))
  expect_identical(as.matrix(fit), as.matrix(whole)[1:400, ])
  expect_identical(as.data.frame(fit), as.data.frame(whole)[1:400, ])
  expect_identical(colSums(is.na(log_density(fit))), c(0, 200, 300))
  expect_identical(summary(fit)$mean, unname(colMeans(as.array(whole)[, 1, ])))
  expect_identical(as.array(tmcmc_continue(fit, 5))[1:300, , ], as.array(whole))
})

test_that("one chain's failure leaves the others' draws, on processes and on threads", {
  starts <- cbind(c(0, 100))
  closure <- function(x) if (x > 50 && x != 100) stop("far out") else -x^2
  compiled <- target_c("double log_density(const double *x, int d, const tmcmc_data *data) {
    return x[0] > 50 && x[0] != 100 ? INFINITY : -x[0] * x[0];
  }")
  for (target in list(closure, compiled)) {
    expect_error(quick(target, starts, chains = 2, cores = 2), "chain 2", class = "tmcmc_error")
    expect_identical(as.matrix(tmcmc_last_fit()), as.matrix(quick(target, 0)))
  }
})

test_that("Ctrl-C propagates, and its run goes on to the same draws", {
  skip_on_os("windows")
  for (cores in 1:2) {
    session <- Sys.getpid()
    interrupting <- failing_at(300, function() {
      tools::pskill(session, tools::SIGINT)
      Sys.sleep(0.3)
    })
    # Only the first chain interrupts, once.
    target <- function(x) if (x < 50) interrupting(x) else -(x - 100)^2
    run <- function(target) quick(target, cbind(c(0, 100)), 500, chains = 2, cores = cores)
    expect_identical(tryCatch(run(target), interrupt = function(i) "stopped"), "stopped")
    fit <- tmcmc_last_fit()
    if (cores == 1) expect_identical(nrow(as.matrix(fit)), 298L)
    mended <- function(x) if (x < 50) std_normal(x) else -(x - 100)^2
    expect_same_run(suppressMessages(tmcmc_continue(fit, target = mended)), run(mended))
  }
})

test_that("bad arguments are refused, and leave the last run in place", {
  fit <- quick()
  expect_refusal(tmcmc_continue(fit, -1), "argument")
  expect_refusal(tmcmc_continue(fit, 10, thin = 2), "unknown_argument")
  expect_refusal(tmcmc_continue(1), "argument")
  expect_refusal(tmcmc_continue(fit, 1e12), "memory")
  expect_identical(tmcmc_last_fit(), fit)
  expect_s3_class(in_new_session(function() tryCatch(tmcmc::tmcmc_last_fit(), error = identity)), "tmcmc_error_no_fit")
})
