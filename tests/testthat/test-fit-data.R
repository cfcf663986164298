# A line through the origin, whose data reach the target in each of three ways.
slope_fits <- quote({
  x <- c(1, 2, 4)
  y <- c(1.5, 1, 5)
  run <- function(target, ...) tmcmc::tmcmc(target, c(b = 1, s = 0), 400, ..., adapt = FALSE, seed = 1)
  make <- function(x, y) function(b, s) sum(dnorm(y, b * x, exp(s), log = TRUE)) - s^2
  list(
    outside = run(function(b, s) sum(dnorm(y, b * x, exp(s), log = TRUE)) - s^2),
    inside = run(make(x, y)),
    dots = run(function(b, s, x, y) sum(dnorm(y, b * x, exp(s), log = TRUE)) - s^2, x = x, y = y)
  )
})

# Makes those fits in the global environment, until the calling test ends.
local_slope_fits <- function(env = parent.frame()) {
  withr::defer(rm(list = intersect(c("x", "y", "run", "make"), names(globalenv())), envir = globalenv()), env)
  suppressWarnings(eval(slope_fits, globalenv()))
}

at_top <- function(f) `environment<-`(f, globalenv())
reading <- at_top(function(b) b * x)
taking <- at_top(function(b, x) b * x)

expect_line <- function(predicted, fit, x) expect_equal(predicted, as.matrix(fit)[, "b"] %o% x, ignore_attr = TRUE)

test_that("a prediction gets the fit's data, whether the user's are the same, changed or gone", {
  for (fit in local_slope_fits()) {
    list2env(list(x = c(1, 2, 4), y = 0), globalenv())
    expect_line(expect_silent(predict(fit, reading)), fit, c(1, 2, 4))
    assign("x", 7, globalenv())
    expect_message(expect_line(predict(fit, reading), fit, c(1, 2, 4)), "copy of `x`,", class = "tmcmc_message_changed")
    expect_line(expect_silent(predict(fit, taking)), fit, c(1, 2, 4))
    expect_refusal(suppressMessages(predict(fit, at_top(function(b) stop(x[3])))), "predict", "4$")
    expect_identical(globalenv()$x, 7)
    rm("x", envir = globalenv())
    expect_line(expect_silent(predict(reloaded(fit), reading)), fit, c(1, 2, 4))
    expect_false(exists("x", globalenv(), inherits = FALSE))
  }
})

test_that("data in `...` replace the fit's, and any that nothing reads are refused", {
  for (fit in local_slope_fits()) {
    assign("x", 7, globalenv())
    expect_line(expect_silent(predict(fit, reading, x = globalenv()$x + 1:2)), fit, 8:9)
    expect_line(expect_silent(predict(fit, taking, x = 8:9)), fit, 8:9)
    expect_line(predict(fit, taking, 8:9), fit, 8:9)
    expect_line(predict(fit, function(b, ...) b * sum(...), u = 1, v = 2), fit, 3)
    expect_refusal(predict(fit, reading, y = 1), "unknown_argument", "`y`")
    expect_refusal(predict(fit, function(b, ...) b, newdata = cars), "unknown_argument", "`newdata`")
    doubled <- at_top(function(twice) function(b) b * twice(x))(approxfun(0:9, 2 * 0:9))
    expect_line(predict(fit, doubled, x = 8:9), fit, c(16, 18))
    # Only the argument is new: the centre is still that of the fit's data.
    centred <- at_top(function(b, x) b * (x - centre()))
    environment(centred) <- list2env(list(centre = at_top(function() mean(x))), parent = globalenv())
    expect_line(suppressMessages(predict(fit, centred, x = 8:9)), fit, 8:9 - 7 / 3)
  }
})

test_that("another function's variable of the same name is its own", {
  wrapped <- function(fit, x) predict(fit, function(b) b * x)
  made <- at_top(function(x) function(b) b * x)
  assigned <- function(fit) {
    x <- 8:9
    predict(fit, function(b) b * x)
  }
  for (fit in local_slope_fits()) {
    expect_line(expect_silent(wrapped(fit, 8:9)), fit, 8:9)
    assign("x", 8:9, globalenv())
    expect_line(expect_silent(predict(fit, evalq(made(x), list(made = made), globalenv()))), fit, 8:9)
    expect_message(expect_line(assigned(fit), fit, 8:9), "reads your `x`", class = "tmcmc_message_changed")
  }
})

test_that("a prediction in the function that made the fit gets the fit's data", {
  analyse <- function() {
    fit <- suppressWarnings(eval(slope_fits))$outside
    x <- log(x)
    expect_message(expect_line(predict(fit, function(b) b * x), fit, c(1, 2, 4)), "copy of `x`")
    expect_line(expect_silent(predict(fit, function(b) b * x, x = 3)), fit, 3)
    expect_identical(x, log(c(1, 2, 4)))
  }
  analyse()
})

test_that("a fresh session predicts from the fit's data", {
  fits <- local_slope_fits()
  found <- in_new_session(function(fits, uses) {
    loadNamespace("tmcmc")
    lapply(fits, function(fit) lapply(uses, predict, object = fit))
  }, fits, list(reading, taking))
  for (name in names(fits)) {
    lapply(found[[name]], expect_line, fits[[name]], c(1, 2, 4))
  }
})

test_that("loo() and waic() get data as predict() does", {
  skip_if_not_installed("loo")
  pointwise <- at_top(function(b, s, y) dnorm(y, b * x, exp(s), log = TRUE))
  for (fit in local_slope_fits()) {
    draws <- as.data.frame(fit)
    exact <- function(x, y) mapply(function(x, y) dnorm(y, draws$b * x, exp(draws$s), log = TRUE), x, y)
    assign("x", 7, globalenv())
    suppressMessages(suppressWarnings(classes = "simpleWarning", {
      expect_equal(loo::waic(fit, pointwise), loo::waic(exact(c(1, 2, 4), c(1.5, 1, 5))))
      expect_equal(
        loo::loo(fit, pointwise, y = 1:3, r_eff = rep(1, 3))$pointwise,
        loo::loo(exact(c(1, 2, 4), 1:3), r_eff = rep(1, 3))$pointwise
      )
    }))
  }
})
