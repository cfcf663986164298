survey <- rongelap[1:40, ]
with_cell <- function(column, rows, value) {
  survey[rows, column] <- value
  survey
}

test_that("units, origins, tibbles and column types give the same answer", {
  expected <- as.matrix(quick_spatial())
  same <- list(
    transform(survey, x = x + 712345, y = y + 9234567), tibble::as_tibble(survey),
    data.frame(lapply(survey, as.integer)), data.frame(lapply(survey, as.double))
  )
  for (data in same) {
    expect_equal(as.matrix(quick_spatial(data)), expected, tolerance = 1e-6)
  }
  expect_equal(as.matrix(quick_spatial(coords = c("x", "y"), family = poisson)), expected)
  in_km <- as.matrix(quick_spatial(transform(survey, x = x / 1000 + 712, y = y / 1000 + 9234)))
  in_km[, "alpha"] <- in_km[, "alpha"] / 1000
  expect_equal(in_km, expected, tolerance = 1e-6)
})

test_that("repeated coordinates share one value of the field", {
  halves <- rbind(transform(survey, count = count %/% 2), transform(survey, count = count - count %/% 2))
  fit <- quick_spatial(transform(halves, time = time / 2, half = rep(1:2, each = 40)))
  expect_identical(fit$config$survey$site, c(1:40, 1:40))
  expect_equal(as.matrix(fit), as.matrix(quick_spatial()), tolerance = 1e-3)
})

test_that("covariates and factors get their model.matrix() names, and their values are found", {
  withr::local_seed(1)
  data <- data.frame(x = runif(30), y = runif(30))[rep(1:30, 4), ]
  data <- cbind(data, soil = rep(c("clay", "sand"), each = 60), depth = rnorm(120, 1000, 10))
  data$count <- rpois(120, exp(5 + 0.5 * (data$soil == "sand") + 0.02 * (data$depth - 1000) + sin(4 * data$x)))
  table <- summary(quick_spatial(data, count ~ soil + depth, n_iter = 1000), 2:3)
  peer <- coef(summary(glm(count ~ soil + depth + factor(x), poisson, data)))[2:3, ]
  expect_identical(table$variable, c("soilsand", "depth"))
  expect_lt(max(abs(table$mean - peer[, 1]) / peer[, 2]), 0.5)
  expect_equal(table$sd / unname(peer[, 2]), c(1, 1), tolerance = 0.2)
  expect_identical(colnames(as.matrix(quick_spatial(formula = count ~ 0 + offset(log(time)))))[1], "sigma2")
})

test_that("one binomial trial may be a number, a logical or a factor", {
  high <- survey$count > median(survey$count)
  run <- function(count, formula = count ~ 1) {
    as.matrix(quick_spatial(cbind(survey[1:2], count = count), formula, family = "binomial"))
  }
  expected <- run(as.numeric(high), cbind(count, 1 - count) ~ 1)
  for (count in list(high, as.integer(high), factor(high, labels = c("no", "yes")), ifelse(high, "Yes", "No"))) {
    expect_identical(run(count), expected)
  }
  expect_refusal(run(2 * high), "data", "must be 0 or 1")
  expect_refusal(run(2 * high, cbind(count, 1 - count) ~ 1), "data", "must not be negative")
})

test_that("rows with NA follow na.action, with a message", {
  holed <- with_cell("count", 3, NA)
  holed$y[7] <- NA
  expect_message(fit <- quick_spatial(holed), "Left out 2 rows .*`count`.*rows 3, 7")
  expect_identical(as.array(fit), as.array(quick_spatial(survey[-c(3, 7), ])))
  expect_refusal(quick_spatial(holed, na.action = na.fail), "missing", "rows 3, 7")
  padded <- predict(suppressMessages(quick_spatial(holed, na.action = "na.exclude")))
  expect_identical(which(is.na(padded$mean)), c(3L, 7L))
})

test_that("bad cells are refused by column and row", {
  expect_refusal(quick_spatial(with_cell("count", c(2, 9), -1)), "data", "`count` must not be negative. See rows 2, 9")
  expect_refusal(quick_spatial(with_cell("count", 5, 2.5)), "data", "`count` must hold whole numbers. See row 5")
  expect_refusal(quick_spatial(with_cell("time", 4, 0)), "data", "`time` must be a positive.*row 4")
  expect_refusal(quick_spatial(with_cell("time", 4, -1)), "data", "`time` must be a positive.*row 4")
  expect_refusal(quick_spatial(with_cell("x", 6, Inf)), "data", "`x` must be finite. See row 6")
  for (column in names(survey)) {
    expect_refusal(quick_spatial(with_cell(column, 8, "12,5")), "data", paste0("`", column, "` is text.*row 8.*commas"))
  }
  depth <- paste0(1:40, ",5")
  for (data in list(cbind(survey, depth), cbind(survey, depth = factor(depth)))) {
    expect_refusal(quick_spatial(data, count ~ depth), "data", "`depth` is text")
  }
  expect_refusal(quick_spatial(survey[1:3]), "data", "no column `time`")
})

test_that("degrees get a warning, and small local units do not", {
  on_globe <- transform(survey, x = 166.8 + x / 1e5, y = 11.2 + y / 1e5)
  expect_warning(quick_spatial(on_globe), class = "tmcmc_warning_degrees")
  expect_no_warning(quick_spatial(transform(rongelap, x = x / 1000, y = y / 1000)))
})

test_that("too many or too few sites are refused", {
  many <- cbind(expand.grid(x = 1:400, y = 1:300), count = 2, time = 1)
  expect_refusal(quick_spatial(many[1:9000, ]), "sites", "9,000 distinct sites.*3,000.*neighbours = 15")
  expect_refusal(quick_spatial(many, neighbours = 15), "sites", "120,000 distinct sites.*100,000")
  expect_refusal(quick_spatial(survey[c(1, 2, 1), ]), "sites")
})

test_that("models without a proper posterior, and bad options, are refused", {
  expect_refusal(quick_spatial(transform(survey, count = 0), prior = spatial_prior()), "improper", "counts are zero")
  expect_s3_class(quick_spatial(transform(survey, count = 0), prior = spatial_prior(beta_sd = 5)), "tmcmc_spatial")
  expect_refusal(quick_spatial(formula = count ~ x + I(2 * x), prior = spatial_prior()), "improper", "collinear")
  expect_refusal(spatial_prior(alpha_limits = c(0, 1)), "improper")
  expect_refusal(spatial_prior(sigma2_limits = c(2, 1)), "argument")
  expect_refusal(quick_spatial(prior = spatial_prior(beta_sd = c(slope = 1))), "variable")
  expect_refusal(quick_spatial(delta = 2.5), "argument", "`delta`")
  expect_refusal(quick_spatial(family = binomial("probit")), "argument", "logit")
  expect_refusal(quick_spatial(family = "gaussian"), "argument", "`family`")
  expect_refusal(quick_spatial(coords = ~x), "argument", "`coords`")
  expect_refusal(quick_spatial(iters = 5), "unknown_argument")
  expect_refusal(quick_spatial(cbind(survey, alpha = 1:40), count ~ alpha), "names")
  expect_output(print(spatial_prior(beta_sd = 5)), "coefficients: normal, mean 0, sd 5")
})

test_that("numbers that were read as a factor are refused or questioned, and real categories are not", {
  with_depth <- function(depth) {
    quick_spatial(cbind(survey, depth = factor(depth)), count ~ depth, prior = spatial_prior_pc())
  }
  depths <- 500 + 7 * 1:40
  for (cell in c("n/a", "", "<10", "12 m", "?")) {
    expect_refusal(with_depth(replace(depths, 2, cell)), "data", "`depth` is text.*row 2 ")
  }
  expect_refusal(with_depth(replace(rep(1:4, 10), 9, "N/A")), "data", "row 9 ")
  expect_warning(with_depth(depths), "`depth` is a factor.*rows 1, 2", class = "tmcmc_warning_factor")
  for (categories in list(rep(c("1", "2", "3+", "1"), 10), rep(c(1:19, "7a"), 2), rep(2001:2020, 2))) {
    expect_no_warning(with_depth(categories))
  }
})

test_that("labels that are blank, or differ by case or spaces, are named", {
  habitat <- replace(rep(c("forest", "urban"), 20), 1:4, c("", "URBAN", "forest ", "urban\u00a0"))
  for (column in list(habitat, factor(habitat))) {
    expect_warning(
      quick_spatial(cbind(survey, habitat = column), count ~ habitat),
      "`habitat`.*\"URBAN\" beside \"urban\".*rows 1, 2, 3, 4\\.",
      class = "tmcmc_warning_labels"
    )
  }
})

test_that("so are labels that differ by a last stop, or by how their letters are encoded", {
  for (other in c("caf\u00e9.", "cafe\u0301", "\uff43af\u00e9")) {
    habitat <- replace(rep(c("caf\u00e9", "urban"), 20), 3, other)
    expect_warning(quick_spatial(cbind(survey, habitat), count ~ habitat), "row 3\\.", class = "tmcmc_warning_labels")
  }
  expect_refusal(quick_spatial(read.csv(text = c("x;y;count;time", "1;2;3;4"))), "data", "read.csv2")
})

test_that("accents are folded in any locale, and labels in other scripts stay apart", {
  cafes <- c("caf\u00e9", "CAF\u00c9", "cafe\u0301", "\uff43af\u00e9 .", iconv("caf\u00e9", "UTF-8", "latin1"))
  towns <- c("S\u00e3o Tom\u00e9", "\u00d8rsta", "Espa\u00f1a", "L'Ha\u00ff", "Z\u00fcrich")
  # Two each in Chinese, Cyrillic, Devanagari and kana. The last three pairs differ only by a mark.
  others <- c("\u5317", "\u5357", "\u0438", "\u0439", "\u0915\u0941", "\u0915\u0942", "\u304b", "\u304c")
  for (locale in c(Sys.getlocale("LC_CTYPE"), "C")) {
    plain <- withr::with_locale(c(LC_CTYPE = locale), lapply(list(cafes, towns, others), plain_labels))
    expect_identical(plain, list(rep("cafe", 5), c("saotome", "orsta", "espana", "l'hay", "zurich"), others))
  }
})

test_that("a row far from all others is named, by its number in the data", {
  data <- made_survey()
  stray <- function(data) suppressMessages(quick_spatial(data, count ~ z))
  expect_warning(stray(rbind(data, colSums(data))), "`x`, `y` of row 41 ", class = "tmcmc_warning_stray_site")
  data[c(5, 9), 1:2] <- 0
  data$z[1] <- NA
  expect_warning(stray(data), "rows 5, 9 .*x = 0, y = 0", class = "tmcmc_warning_stray_site")
})

test_that("without a family, a response that can only be binomial is, and 0 and 1 are questioned", {
  data <- transform(made_survey(), n = count + 4, seen = z > 0)
  for (formula in c(seen ~ 1, tolower(seen) ~ 1, factor(seen) ~ 1, factor(seen + 0) ~ 1, cbind(count, 4) ~ 1)) {
    expect_same_run(expect_silent(quick_spatial(data, formula)), quick_spatial(data, formula, family = binomial))
  }
  expect_same_run(quick_spatial(data, count / n ~ 1, weights = n), quick_spatial(data, cbind(count, 4) ~ 1))
  expect_refusal(quick_spatial(transform(data, count = factor(3 * seen)), count ~ 1), "data", "`count` is text")
  expect_warning(quick_spatial(data, seen + 0 ~ 1), "`seen \\+ 0`.*binomial", class = "tmcmc_warning_family")
  expect_output(print(expect_silent(quick_spatial(data, seen ~ 1, family = poisson))), "Poisson")
})

test_that("weights are trials, and an offset may be an argument, as in glm()", {
  data <- transform(made_survey(), n = count + 1:40 %% 7 + 1, effort = 1:40)
  expected <- as.array(quick_spatial(data, cbind(count, n - count) ~ z, family = binomial))
  weighted <- function(formula, ...) as.array(quick_spatial(data, formula, family = binomial, ...))
  expect_identical(weighted(count / n ~ z, weights = n), expected)
  expect_warning(rounded <- weighted(round(count / n, 2) ~ z, weights = data$n), class = "tmcmc_warning_rounded")
  expect_identical(rounded, expected)
  expect_refusal(weighted(100 * count / n ~ z, weights = n), "data", "proportion.*percentages")
  expect_refusal(weighted(count / n ~ z, weights = n + 1), "data", "whole number")
  expect_refusal(weighted(count / n ~ z, weights = n - effort), "data", "`weights`.*rows")
  expect_refusal(weighted(count / n ~ z), "data", "`weights`")
  expect_refusal(weighted(count / n ~ z, weights = "n"), "argument", "without quotes")
  expect_refusal(quick_spatial(data, count ~ z, weights = n), "argument", "offset")

  in_formula <- quick_spatial(data, count ~ z + offset(log(effort)))
  argument <- quick_spatial(data, count ~ z, offset = log(effort))
  expect_identical(as.array(argument), as.array(in_formula))
  expect_identical(predict(argument, data[3:4, ], offset = TRUE), predict(in_formula, data[3:4, ], offset = TRUE))
  expect_refusal(
    quick_spatial(data, count ~ z, offset = log(effort - 1)), "data", "`effort` must be a positive.*row 1 "
  )
  data$n[6] <- NA
  expect_message(weighted(round(z > 0) ~ 1, weights = n), "`weights` \\(row 6")
})
