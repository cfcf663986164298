survey <- cbind(rongelap[1:40, ], soil = c("clay", "sand"))
fit <- quick_spatial(survey, count ~ soil + offset(log(time)), delta = 1.3, n_iter = 1000)
places <- data.frame(x = seq(-6000, -5250, length.out = 19), y = -3200, soil = "sand", time = 10)

# Simple kriging, draw by draw: location x draw matrices of the link's mean and sd.
kriged <- local({
  each <- apply(as.matrix(fit), 1, function(x) {
    cross <- field_cov(places[1:2], survey[1:2], x[3], x[4], 1.3)
    weights <- cross %*% solve(field_cov(survey[1:2], survey[1:2], x[3], x[4], 1.3))
    c(x[1] + x[2] + weights %*% x[-(1:4)], sqrt(x[3] - rowSums(weights * cross)))
  })
  list(mean = each[1:19, ], sd = each[-(1:19), ])
})

test_that("predictions follow the kriging formulas", {
  below <- function(link) rowMeans(pnorm((link - kriged$mean) / kriged$sd))
  link <- predict(fit, places, "link", threshold = 1.5)
  expect_equal(link$mean, rowMeans(kriged$mean))
  expect_equal(link$sd^2, rowMeans(kriged$mean^2 + kriged$sd^2) - link$mean^2)
  expect_equal(link$exceedance, 1 - below(1.5))

  rate <- predict(fit, places, level = 0.8, threshold = exp(1.5))
  expect_equal(rate$mean, rowMeans(exp(kriged$mean + kriged$sd^2 / 2)))
  expect_equal(rate$sd^2, rowMeans(exp(2 * kriged$mean + 2 * kriged$sd^2)) - rate$mean^2)
  expect_equal(rate$exceedance, link$exceedance)
  for (end in list(list("lower", 0.1), list("median", 0.5), list("upper", 0.9))) {
    expect_within_error(below(log(rate[[end[[1]]]])), end[[2]], sqrt(end[[2]] * (1 - end[[2]]) / 1000))
  }
  expect_equal(predict(fit, places, offset = TRUE)$mean, 10 * rate$mean)
  expect_equal(predict(fit, places[1:2], "field")$mean, link$mean - sum(colMeans(as.matrix(fit))[1:2]))
})

test_that("at a surveyed site the prediction is that site's draws", {
  field <- unname(as.matrix(fit)[, -(1:4)])
  expect_equal(predict(fit, type = "field")$mean, colMeans(field))
  expect_equal(predict(fit, survey[7, ], "field")$upper, unname(quantile(field[, 7], 0.95)), tolerance = 1e-5)
})

test_that("a binomial prediction is a probability", {
  trials <- quick_spatial(survey, cbind(count %/% 1000, 5) ~ 1, family = "binomial", n_iter = 200)
  draws <- as.matrix(trials)
  expect_equal(predict(trials)$mean, unname(colMeans(plogis(draws[, 1] + draws[, -(1:3)]))), tolerance = 1e-6)
})

test_that("a grid covers the inside of its boundary", {
  square <- cbind(c(0, 1, 1, 0), c(0, 0, 1, 1))
  ring <- rbind(1000 * square, NA, 250 + 500 * square) - rep(c(6200, 4000), each = 9)
  cells <- predict(fit, type = "field", grid = 20, boundary = ring, draws = 10)
  expect_identical(nrow(cells), 300L)
  expect_true(all(pmax(abs(cells$x + 5700), abs(cells$y + 3500)) > 250))
  withr::local_pdf(NULL)
  expect_identical(plot(cells, "sd"), cells)
  expect_identical(plot(fit, type = "map", newdata = places), fit)
  expect_message(expect_identical(plot(fit), fit), "6 of 44")
  expect_refusal(plot(cells, "exceedance"), "argument")
})

test_that("new data are checked", {
  expect_identical(is.na(predict(fit, transform(places[1:3, ], x = c(-5500, NA, -5400)))$mean), c(FALSE, TRUE, FALSE))
  expect_refusal(predict(fit, places[1:2]), "data", "no column `soil`")
  expect_refusal(predict(fit, transform(places, soil = "peat")), "data", "peat")
  expect_refusal(predict(fit, places, grid = 10), "argument")
  expect_refusal(predict(fit, boundary = cbind(1:2, 1:2)), "argument", "three corners")
  expect_refusal(predict(fit, places, levels = 0.5), "unknown_argument")
})

test_that("a nugget, a smooth field and neighbours follow the kriging formulas", {
  data <- transform(made_survey(20), x = x / 1e4 - 40, y = y / 1e4 - 150, count = pmin(count, 3))
  new <- data.frame(x = 1:9 / 10, y = 0.4, z = 0)
  for (model in further_models) {
    fit <- fit_further(data, model, n_iter = 10)
    each <- apply(as.matrix(fit), 1, function(x) {
      cov <- further_cov(rbind(data[1:2], new[1:2]), x, replace(model, "neighbours", list(NULL)))
      weights <- solve(cov[1:20, 1:20], cov[1:20, 20 + 1:9])
      c(crossprod(weights, tail(x, 20)), diag(cov)[20 + 1:9] - colSums(weights * cov[1:20, 20 + 1:9]))
    })
    # With neighbours, the draws' shapes are rounded.
    tolerance <- if (is.null(model$neighbours)) 1e-4 else 0.03
    field <- predict(fit, new, "field")
    expect_equal(field$mean, rowMeans(each[1:9, ]), tolerance = tolerance)
    expect_equal(field$sd^2, rowMeans(each[1:9, ]^2 + each[-(1:9), ]) - field$mean^2, tolerance = tolerance)
    tau2 <- if (isTRUE(model$nugget)) mean(as.matrix(fit)[, "tau2"]) else 0
    expect_equal(predict(fit, new, "field", nugget = FALSE)$sd^2, field$sd^2 - tau2)
    expect_equal(predict(fit, data, "field")$mean, unname(tail(coef(fit, "S"), 20)), tolerance = 1e-4)
  }
})

test_that("a mean that a few draws rule gets a warning, and the map shows the median", {
  data <- withr::with_seed(
    1, data.frame(x = 1:40 * 25, y = 1:40 * 25 + runif(40, -50, 50), count = rpois(40, exp(rnorm(40, 0, 3))))
  )
  wild <- suppressWarnings(
    quick_spatial(data, count ~ 1, prior = spatial_prior(), n_iter = 1000),
    classes = "tmcmc_warning_noise_field"
  )
  expect_warning(predict(wild, grid = 10), "median", class = "tmcmc_warning_unstable_mean")
  expect_no_warning(predict(wild))
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  expect_no_warning(plot(wild, type = "map", grid = 10))
  expect_match(
    unlist(lapply(grDevices::recordPlot()[[1]], function(step) Filter(is.character, as.list(step[[2]])))), "median",
    all = FALSE
  )
  expect_warning(plot(wild, type = "map", grid = 10, what = "mean"), class = "tmcmc_warning_unstable_mean")
})

test_that("a threshold outside the scale is questioned", {
  trials <- quick_spatial(survey, cbind(count %/% 1000, 5) ~ 1, family = "binomial")
  expect_warning(predict(trials, threshold = 20), "20% as 0.2", class = "tmcmc_warning_threshold")
  expect_warning(predict(fit, threshold = -1), class = "tmcmc_warning_threshold")
  expect_no_warning(predict(trials, type = "link", threshold = -1))
})

test_that("without the field, a prediction is the covariates' effect, and needs no coordinates", {
  soils <- data.frame(soil = c("clay", "sand"))
  curve <- predict(fit, soils, "link", field = FALSE)
  expect_named(curve, c("soil", "mean", "sd", "lower", "median", "upper"))
  expect_equal(curve$mean, unname(cumsum(coef(fit))))
  expect_equal(predict(fit, places, "link", field = FALSE)$mean, rep(curve$mean[2], 19))
  expect_refusal(predict(fit, soils), "data", "no column `x`.*field = FALSE")
  expect_refusal(predict(fit, places, "field", field = FALSE), "argument")
  withr::local_pdf(NULL)
  expect_identical(plot(curve), curve)
  expect_refusal(plot(predict(fit, soils[1, , drop = FALSE], "link", field = FALSE)), "argument", "that varies")
})
