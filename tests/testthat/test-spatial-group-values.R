data <- made_survey(12)
fit_to <- function(g, formula = count ~ (1 | g)) quick_spatial(cbind(data, g = g), formula, n_iter = 5)
# The level of each value, or a negative number for a new group.
levels_of <- function(fit, g) c(new_effect_places(fit$config$survey, data.frame(g = g), FALSE))

test_that("a number is one group in every type", {
  for (numbers in list(1:3 * 1e5, c(1e-5, 0.3, 2.5), c(1e15, 2e15, 1234567890123456 * 2))) {
    forms <- list(numbers, factor(numbers), as.character(numbers), vapply(numbers, format, "", scientific = FALSE))
    for (fit in lapply(forms, fit_to)) {
      for (form in forms) {
        expect_identical(levels_of(fit, form), fit$config$survey$groups$g$level[1:3])
      }
    }
  }
  expect_same_run(fit_to(factor(1:3 * 1e5)), fit_to(1:3 * 100000L))
  expect_identical(levels_of(fit_to(c(0, 0.3)), c(-0, 0.1 + 0.2, 0.4, NA)), c(1L, 2L, -3L, NA))
  expect_identical(levels_of(fit_to(c(FALSE, TRUE)), 1:0), 2:1)
  expect_length(fit_to(c("1E5", "100000", "0100000", "1.10", "1.1", "1e05"))$config$survey$groups$g$levels, 6)
})

test_that("long numbers that print alike stay apart", {
  ids <- 1e15 + 0:3
  for (formula in c(count ~ (1 | g), count ~ (1 | factor(g)))) {
    fit <- fit_to(ids, formula)
    expect_identical(levels_of(fit, c(ids[4:1], 1e15 + 4)), c(4:1, -5L))
  }
  expect_identical(fit$config$survey$groups[[1]]$levels, paste0("100000000000000", 0:3))
  expect_refusal(levels_of(fit_to(ids), "1e+15"), "data", "`g` could be any of several")
})

test_that("colons in values do not merge the groups of an interaction", {
  pairs <- data.frame(a = c("1:2", "1", "x"), b = c("3", "2:3", "y"))
  fit <- fit_to(pairs, count ~ (1 | g.a:g.b))
  expect_identical(fit$config$survey$groups[[1]]$levels, c("(1):(2:3)", "(1:2):(3)", "x:y"))
  expect_identical(levels_of(fit, pairs), c(2L, 1L, 3L))
  fewer <- fit_to(data.frame(lapply(pairs, `[`, -1)), count ~ (1 | g.a:g.b))
  expect_identical(expect_silent(levels_of(fewer, pairs)), c(-1L, 1L, 2L))
})

test_that("a time is its instant, and a date its day", {
  # The last two are the same time on the clock.
  times <- as.POSIXct("2020-10-25", tz = "Europe/London") + 3600 * 0:2
  fit <- fit_to(times)
  expect_identical(levels_of(fit, structure(times, tzone = "Asia/Tokyo")), 1:3)
  for (midnight in list(times[1], "2020-10-25", "2020-10-25 00:00:00", as.Date("2020-10-25"))) {
    expect_identical(levels_of(fit, midnight), 1L)
  }
  days <- as.Date("2020-01-01") + 0:2
  expect_identical(levels_of(fit_to(days), factor(days)), 1:3)
  expect_identical(levels_of(fit_to(factor(days)), days), 1:3)
  expect_refusal(levels_of(fit_to(days), "02/01/2020"), "data", "`g` must hold dates")
})
