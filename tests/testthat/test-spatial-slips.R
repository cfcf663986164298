read <- function(data, formula = count ~ z, family = "poisson", ...) {
  with_plain_numbers(read_survey(formula, data, ~ x + y, family, NULL, ...))
}
data <- transform(made_survey(80), hours = seq(2, 12, length.out = 80))

test_that("rows that were pasted in twice are named, whatever the family", {
  large <- transform(data, count = 20 * count + 7)
  expect_warning(read(rbind(large, large[1:6, ])), "rows 81, 82", class = "tmcmc_warning_copies")
  expect_warning(read(cbind(rbind(data, data[1:20, ]), X = 1:100)), class = "tmcmc_warning_copies")
  expect_warning(read(rbind(data, data), I(count > 4) ~ z, "binomial"), class = "tmcmc_warning_copies")
  people <- transform(data[rep(1:20, 10), ], age = sqrt(1:200), ill = 0:1)
  expect_warning(read(rbind(people, people[1:8, ]), ill ~ age, "binomial"), class = "tmcmc_warning_copies")
  expect_silent(read(cbind(rbind(data, data), visit = rep(1:2, each = 80))))
})

test_that("an offset without its log is named, small or huge", {
  withr::local_seed(1)
  flat <- transform(data, count = rpois(80, 20 * hours))
  expect_warning(read(flat, count ~ offset(hours)), "log\\(hours\\)", class = "tmcmc_warning_offset")
  expect_warning(read(flat, extras = list(offset = quote(hours / 12))), "in proportion", class = "tmcmc_warning_offset")
  expect_warning(read(data, count ~ offset(round(hours))), "whole numbers", class = "tmcmc_warning_offset")
  expect_warning(read(transform(data, area = 500), count ~ offset(area)), "too large", class = "tmcmc_warning_offset")
  expect_refusal(read(rongelap, count ~ offset(time)), "offset", "log\\(time\\)")
  expect_silent(read(transform(rongelap, effort = log(time)), count ~ offset(effort)))
})

test_that("a code for no data is named, in the survey and in new data", {
  for (code in c(-9999, -999.9, -99, 9999, -32768, -3.4e38)) {
    expect_warning(read(within(data, z[c(4, 9)] <- code)), "`z` has.*rows 4, 9", class = "tmcmc_warning_no_data")
  }
  expect_warning(read(transform(data, z = c(-999, 40 * 1:79))), class = "tmcmc_warning_no_data")
  expect_warning(read(within(data, count[2] <- 9999)), "`count` has", class = "tmcmc_warning_no_data")
  expect_silent(read(transform(data, z = c(99, -99, 999, seq(-900, 1200, length.out = 77)))))
  fit <- quick_spatial(data, count ~ z)
  expect_warning(predict(fit, within(data, z[1:50] <- -9999), "link"), class = "tmcmc_warning_no_data")
})

test_that("a covariate in other units is named, and a wider range is not", {
  fit <- quick_spatial(data, count ~ log(hours) + z)
  for (factor in c(60, 3.3, 1 / 100)) {
    other <- transform(data, hours = hours * factor)
    expect_warning(predict(fit, other, "link"), "`hours`", class = "tmcmc_warning_units")
  }
  expect_silent(predict(fit, transform(data, hours = seq(0.5, 20, length.out = 80), z = 0), "link"))
})

test_that("collinear covariates are named under a proper prior, and a polynomial is not", {
  fit <- function(formula, data) quick_spatial(data, formula, prior = spatial_prior_pc())
  cover <- transform(data, forest = 50 * pnorm(z), crop = 4 * hours)
  cover$grass <- 100 - cover$forest - cover$crop
  expect_warning(fit(count ~ forest + crop + grass, cover), "`grass`", class = "tmcmc_warning_collinear")
  expect_warning(fit(count ~ round(forest) + round(crop) + round(grass), cover), class = "tmcmc_warning_collinear")
  nested <- transform(data, a = letters[1:4], b = c("u", "v"))
  expect_warning(fit(count ~ a + b, nested), class = "tmcmc_warning_collinear")
  expect_silent(fit(count ~ x + I(x^2) + z * hours, data))
})

test_that("separators of thousands get a remedy that works", {
  forms <- c("1,180.9", "1.180,9", "1 180,9", "1'180.9", "1\u00a0180.9", "1\u202f180,9")
  for (form in forms) {
    x <- rep(c(form, if (grepl(",9", form, fixed = TRUE)) "80,5" else "80.5"), 40)
    said <- conditionMessage(expect_error(read(replace(data, "z", list(x))), "`z` is text", class = "tmcmc_error_data"))
    expect_identical(eval(str2lang(sub(".*convert with `([^`]*)`.*", "\\1", said)))[1:2], c(1180.9, 80.5))
  }
  expect_refusal(read(transform(data, z = c("1,180", "950"))), "data", "thousands.*decimal commas")
})

test_that("healthy surveys of many designs raise no alarm", {
  withr::local_seed(1)
  for (case in 1:150) {
    n <- sample(c(15, 60, 200), 1)
    site <- rep(seq_len(n), sample(c(1, 2, 8), 1))
    rows <- data.frame(x = runif(n, 0, 1e4), y = runif(n, 0, 1e4), z = round(rlnorm(n, 4, 1)))
    rows <- cbind(rows, effort = runif(n, 0.1, 3))[site, ]
    rows$age <- if (case %% 2 == 0) sample(1500, length(site), TRUE) else 1
    link <- rnorm(1, 0, 2) + runif(1, 0, 2) * (sin(rows$x / 1500) + rnorm(n, 0, 0.5)[site])
    expect_silent(read(cbind(rows, count = rpois(length(site), exp(link + rows$effort))), count ~ z + offset(effort)))
    expect_silent(read(cbind(rows, hit = rbinom(length(site), 1, plogis(link))), hit ~ z + age, "binomial"))
  }
})
