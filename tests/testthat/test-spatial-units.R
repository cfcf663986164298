skip_if_not_installed("units")

plain <- withr::with_seed(1, transform(made_survey(), dist = runif(40, 10, 3000), area = runif(40, 1, 5), days = 1:8))
in_unit <- function(x, unit) units::set_units(x, unit, mode = "standard")
measured <- transform(
  plain,
  x = in_unit(x, "m"), y = in_unit(y / 1000, "km"), dist = in_unit(dist, "m"), area = in_unit(area, "ha"),
  count = in_unit(count, "1"), days = as.difftime(days, units = "days")
)
converted <- transform(
  measured,
  x = in_unit(x, "km"), dist = in_unit(dist, "ft"), area = in_unit(area, "m^2"),
  days = as.difftime(24 * plain$days, units = "hours")
)

test_that("columns with units fit as their numbers do, and new data are converted", {
  formulas <- c(
    count ~ dist + days + offset(log(area)), count ~ poly(dist, 2) + log(days) + sqrt(area),
    cbind(count, 3) ~ scale(dist),
    count ~ log(dist + 1) + I(dist > 1000) + splines::ns(area, 2) + (1 | days) + (1 | cut(area, c(0, 3, 6)))
  )
  for (formula in formulas) {
    expected <- quick_spatial(plain, formula, n_iter = 10)
    fit <- expect_silent(quick_spatial(measured, formula, n_iter = 10))
    expect_equal(as.array(fit), as.array(expected), tolerance = 1e-5)
    for (new in list(plain, converted)) {
      expect_equal(
        predict(fit, new[1:3, ], "link", offset = TRUE), predict(expected, plain[1:3, ], "link", offset = TRUE),
        tolerance = 1e-5
      )
    }
  }
  map <- function(boundary) predict(fit, type = "field", boundary = boundary, grid = 4)[1:2]
  expect_equal(map(converted[1:3, 1:2]), map(plain[1:3, 1:2]))
  expect_equal(
    as.array(quick_spatial(measured, count ~ 1, offset = log(days + 1), n_iter = 10)),
    as.array(quick_spatial(plain, count ~ 1, offset = log(days + 1), n_iter = 10)),
    tolerance = 1e-5
  )
})

test_that("a formula's own arithmetic honours units, and those that do not match are refused", {
  measured$detour <- in_unit(plain$area, "km")
  fit <- quick_spatial(measured, count ~ log(dist + detour + 1) + units::set_units(dist, km))
  expect_equal(
    fit$config$survey$design[, -1], with(plain, cbind(log(dist + 1000 * area + 1), dist / 1000)), ignore_attr = TRUE
  )
  converted$detour <- measured$detour
  expect_equal(predict(fit, converted, "link"), predict(fit, type = "link"), tolerance = 1e-5)
  expect_refusal(predict(fit, transform(measured, dist = area)), "data", "`dist` is in ha.*converted to m")
  expect_refusal(quick_spatial(measured, count ~ I(dist + area)), "data", "convert")
})
