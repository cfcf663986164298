old_fits <- function(version) readRDS(test_path("fixtures", sprintf("v%d-fits.rds", version)))

test_that("spatial fits of every format predict their own rows from new data", {
  data <- transform(rongelap[1:12, ], crew = c("a", "b", "c"))
  for (fit in Filter(function(fit) inherits(fit, "tmcmc_spatial"), do.call(c, lapply(1:3, old_fits)))) {
    expect_equal(predict(fit, data, "link", offset = TRUE), predict(fit, NULL, "link", offset = TRUE), tolerance = 1e-4)
  }
})

test_that("the terms of format 1 find their constants, and take no column from the workspace", {
  fit <- old_fits(1)$spatial
  data <- rongelap[1:12, ]
  with_terms <- function(formula) {
    fit$job$survey$terms <- terms(model.frame(formula, data))
    fit
  }
  unit <- 60
  time <- 1
  minutes <- with_terms(count ~ offset(log(time / unit)))
  expect_equal(
    predict(minutes, data, "link", offset = TRUE)$mean, predict(fit, data, "link", offset = TRUE)$mean - log(60)
  )
  expect_refusal(predict(fit, data[1:2], offset = TRUE), "data", "no column `time`")
  expect_refusal(predict(with_terms(count ~ offset(y / mean(y))), data[1, ], offset = TRUE), "data", "other rows")
})

test_that("a fit of format 1 is updated with its own prior, once it is given data", {
  fit <- old_fits(1)$spatial
  expect_refusal(update(fit), "argument", "`data`")
  again <- suppressWarnings(update(fit, data = rongelap[1:12, ]))
  expect_equal(again$config$target$prior, fit$job$target$prior)
})

test_that("the Rongelap target of format 1 has today's density", {
  target <- target_rongelap()
  old <- target
  old[c("degree", "nugget", "dispersed", "neighbours")] <- old$spec[c("nugget", "dispersed")] <- NULL
  old$spec$field$degree <- NULL
  point <- c(1.8, -1.2, -4.6, log(rongelap$count / rongelap$time) - 1.8)
  expect_identical(
    log_density(migrate_config_from_version_1(list(target = old))$target, point), log_density(target, point)
  )
})

test_that("the groups of format 3 are found by their values, and an update keeps its prior", {
  grouping <- with_values_of_labels(list(terms = terms(~ a:b), levels = c("1e+05:x", "1.23456789012346e+15:1:2")))
  new <- data.frame(a = c(1234567890123456, 1e5, 1e5), b = c("1:2", "x", "1:2"))
  expect_identical(match_groups(new, grouping), c(2L, 1L, NA))
  expect_output(print(suppressWarnings(update(old_fits(3)$spatial))), "Prior: flat")
})
