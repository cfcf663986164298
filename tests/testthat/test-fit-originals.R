test_that("in its own session a fit has the user's objects, and equal runs give identical fits", {
  calls <- 0
  d <- data.frame(y = 1:3, z = 4:6)
  counting <- function(m, d) 0 * (calls <<- calls + 1) - sum((d$y - m)^2)
  fit <- quick(counting, 0, d = d)
  before <- calls
  gc()
  expect_equal(c(predict(tmcmc_continue(fit, 10), function(m, d) d$z, draws = 1)), 4:6)
  expect_gte(calls, before + 10)
  target <- function(m) -sum((d$y - m)^2)
  expect_true(identical(quick(target, 0), quick(target, 0)))
  expect_true(identical(quick(target, 0), tmcmc_last_fit()))
})

test_that("the originals go when the fit does", {
  is_freed <- FALSE
  note <- function(frame) is_freed <<- TRUE
  analyse <- function() {
    reg.finalizer(environment(), note)
    fit <- quick(function(m) -m^2, 0)
    NULL
  }
  analyse()
  quick()
  for (i in 1:2) gc()
  expect_true(is_freed)
})

test_that("a saved fit refuses code that reads what it has dropped, until it is given the data", {
  d <- data.frame(y = 1:3, x = 0:2, z = 4:6)
  fit <- reloaded(quick(function(m, d) -sum((d$y - m)^2), 0, d = d, derived = function(m, d) m * d$x[2]))
  expect_equal(c(predict(fit, function(m, d) c(d$x, nrow(d)), draws = 1)), c(0:2, 3))
  for (fun in list(function(m, d) sum(d$z), function(m, d) sum(d), function(m, d) with(d, z))) {
    expect_refusal(predict(fit, fun), "dropped", "`z`")
  }
  expect_equal(c(predict(fit, function(m, d) sum(d$z), d = d, draws = 1)), 15)
  repaired <- function(m, d) -sum((d$y - m)^2) + 0 * sum(d$z)
  expect_refusal(tmcmc_continue(fit, 5, target = repaired), "dropped")
  whole <- d
  expect_same_run(tmcmc_continue(fit, 5, target = function(m, d) repaired(m, whole)), tmcmc_continue(fit, 5))
})

test_that("a saved fit compares the user's variables only in what it has kept", {
  withr::defer(rm("test_data", "test_loss", envir = globalenv()))
  target <- eval(envir = globalenv(), quote({
    test_data <- data.frame(y = 1:3, z = 4:6, row.names = letters[1:3])
    test_loss <- (function(k, unread = 1) function(m) k * m^2)(2)
    function(m) -sum(test_loss(test_data$y - m))
  }))
  fit <- reloaded(quick(target, 0))
  evalq(test_data$z <- 0, globalenv())
  expect_silent(tmcmc_continue(fit, 5))
  evalq(test_data$y[1] <- 5L, globalenv())
  expect_refusal(tmcmc_continue(fit, 5), "changed", "differ: `test_data`[.]")
})
