# `besselJ()` of a parameter cannot be translated.
hidden <- function(x) besselJ(abs(x), 0)

reason_of <- function(fit) fit$config$translation$target$reason

test_that("a call that few points reach is left to R, wherever it is", {
  points <- rbind(cbind(seq(-1, 1, length.out = 30), 1), c(7, 1), c(9, 2))
  inner <- function(a) if (a < 5) a else hidden(a)
  codes <- expression(
    if (x[1] > 5) hidden(x[1]) else -x[1]^2, x[2] + inner(x[1]), ifelse(x[1] > 5, hidden(x[2]), x[1]),
    switch(1 + (x[1] > 5), x[1], hidden(x[1])), x[1] + (x[1] > 5 && hidden(x[1]) > 0),
    tryCatch(chol(matrix(5 - x[1]))[1], error = function(e) hidden(x[1])),
    if (x[1] > 8) besselY(x[1], 1) else if (x[1] > 5) hidden(x[1]) else x[2],
    {
      if (x[1] < 5) {
        return(x[1])
      }
      hidden(x[1])
    },
    {
      total <- 0
      for (i in 1:50) total <- total + if (x[1] + i / 50 > 6) hidden(x[1] + i) else x[1] * i
      total
    }
  )
  for (code in codes) {
    f <- function_of_x(code, environment())
    target <- target_r(f, translate = TRUE)
    expect_equal(log_density(target, points), apply(points, 1, f), tolerance = 1e-14, label = deparse1(code))
    expect_error(log_density(target, points[c(1, 32), ]), "bessel", class = "tmcmc_error_translate")
  }
})

test_that("a function that assigns outside itself stays in R", {
  failures <- 0
  expect_untranslated(if (x[1] > 5) failures <<- failures + 1 else failures, pattern = "assigns outside")
})

test_that("a run keeps its program only while the call has no mass", {
  run <- function(f, init = 0, ...) tmcmc(f, init, 2000, chains = 1, seed = 1, progress = FALSE, ...)
  beyond <- function(edge) function(x) if (x > edge) -x^2 / 2 + 0 * hidden(x) else -x^2 / 2
  expect_null(reason_of(run(beyond(30))))
  expect_match(reason_of(run(beyond(1), 2)), "^`besselJ[^(]*\\(abs\\(x\\), 0\\)` in `hidden\\(\\)`")
  expect_error(run(target_r(beyond(1), translate = TRUE), 2), class = "tmcmc_error_translate")
  fit <- run(beyond(1))
  expect_match(reason_of(fit), "only R could evaluate")
  expect_identical(as.matrix(fit), as.matrix(run(target_r(beyond(1), translate = FALSE))))
  expect_match(reason_of(run(function(x) if (x > 6) -(x - 8)^2 / 2 + 0 * hidden(x) else -x^2 / 2)), "only R")
})

test_that("a point that a chain has rejected as distant must be negligible to R", {
  run <- function(drop) {
    f <- function(x) if (abs(x) > 7) -x^2 / 2 - drop + 0 * hidden(x) else -x^2 / 2
    tmcmc(f, 0, 20000, chains = 1, seed = 1, progress = FALSE)
  }
  expect_null(reason_of(run(100)))
  expect_match(reason_of(run(0)), "only R could evaluate")
})
