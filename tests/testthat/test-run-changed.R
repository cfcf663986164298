# Runs code with its variables in the global environment, and again with them in a local one.
in_both_scopes <- function(code) {
  code <- substitute(code)
  for (env in list(globalenv(), new.env(parent = globalenv()))) {
    before <- names(env)
    list2env(list(quick = quick, expect_same_run = expect_same_run, reloaded = reloaded), env)
    tryCatch(eval(code, env), finally = rm(list = setdiff(names(env), c(before, ".Random.seed")), envir = env))
  }
}

test_that("a finished fit goes on with its own copy of what only `derived`, a bound or a formula reads", {
  in_both_scopes(for (translate in c(NA, FALSE)) {
    x_new <- 1
    limit <- 1
    dose <- 1:3
    form <- ~dose
    settings <- list2env(list(shift = 0))
    target <- target_r(translate = translate, function(b) if (abs(b) > limit) -Inf else -b^2)
    derived <- function(b) c(b * x_new + settings$shift, model.matrix(form)[, 2] * b)
    run <- function(n) quick(target, 0, n, derived = derived)
    whole <- run(200)
    fit <- run(100)
    x_new <- limit <- settings$shift <- 100
    dose <- 4:6
    expect_message(more <- tmcmc_continue(fit, 50), "own copy of .*`x_new`", class = "tmcmc_message_changed")
    expect_same_run(suppressMessages(tmcmc_continue(reloaded(more), 50)), whole)
    expect_identical(list(x_new, limit, dose, settings$shift), list(100, 100, 4:6, 100))
  })
})

test_that("a variable that is reached through a formula or its text is saved", {
  in_both_scopes({
    dose <- 1:3
    age <- c(2, 7, 1)
    forms <- list(~dose, "~ age")
    target <- function(b) -sum((sapply(forms, function(f) model.matrix(as.formula(f))[, 2]) %*% b)^2)
    whole <- quick(target, n_iter = 20)
    fit <- reloaded(quick(target, n_iter = 10))
    rm(dose, age, forms)
    expect_same_run(tmcmc_continue(fit, 10), whole)
  })
})

test_that("an unfinished fit takes a change for a repair, and says so", {
  in_both_scopes(for (translate in c(NA, FALSE)) {
    limit <- 1
    target <- target_r(translate = translate, function(x) if (x > limit) stop("too far") else -x^2)
    expect_error(quick(target, 0, 500), "too far")
    limit <- Inf
    expect_warning(fit <- tmcmc_continue(tmcmc_last_fit()), "`limit`", class = "tmcmc_warning_changed")
    expect_same_run(fit, quick(target, 0, 500))
    expect_silent(tmcmc_continue(fit, 10))
  })
})

test_that("counters, caches, loop variables and functions that are only made again are no change", {
  in_both_scopes({
    calls <- i <- total <- 0
    cache <- new.env()
    make <- function(k) function(x) -k * x^2
    helper <- make(1)
    target <- function(x) {
      calls <<- calls + 1
      assign("last", x, cache)
      if (calls == 50) stop("once")
      if (x > 0) total <- 0 else total <- 0 * cache$last
      for (i in 1:2) total <- total + helper(x)
      total
    }
    expect_error(quick(target, 0), "once")
    fit <- tmcmc_last_fit()
    i <- total <- 7
    helper <- make(1)
    expect_silent(fit <- tmcmc_continue(fit))
    target(1)
    calls <- 1000
    expect_silent(tmcmc_continue(fit, 10))
    expect_gt(calls, 1010)
  })
})

test_that("loo() and bridge sampling use the fit's own data, or say that they differ", {
  skip_if_not_installed("loo")
  skip_if_not_installed("bridgesampling")
  in_both_scopes({
    y <- c(0.3, 1.1, -0.4, 2, 0.5, 0.9, 0.1, 1.4)
    limit <- 1
    pointwise <- function(mu) dnorm(y, mu, log = TRUE)
    fit <- quick(function(mu) if (mu > limit) -Inf else sum(pointwise(mu)), 0, 4000)
    by_dots <- quick(function(mu, y) sum(dnorm(y, mu, log = TRUE)), 0, 4000, y = y)
    estimate <- function(fit) suppressWarnings(loo::loo(fit, pointwise), "simpleWarning")$estimates
    evidence <- function() {
      withr::with_seed(1, suppressWarnings(bridgesampling::bridge_sampler(fit, silent = TRUE))$logml)
    }
    before <- list(estimate(fit), evidence())
    expect_silent(estimate(by_dots))
    limit <- 100
    expect_message(expect_identical(evidence(), before[[2]]), "`limit`")
    y <- y + 1
    expect_message(expect_identical(estimate(fit), before[[1]]), "`y`")
    expect_error(evidence(), "`y`", class = "tmcmc_error_changed")
    is_global <- identical(environment(pointwise), globalenv())
    expect_condition(estimate(by_dots), "`y`", class = paste0("tmcmc_", if (is_global) "message" else "warning"))
  })
})
