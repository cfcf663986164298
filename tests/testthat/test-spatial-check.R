visits <- withr::with_seed(1, transform(made_survey(30)[rep(1:30, 8), ], trap = rnorm(240)))

test_that("overdispersed repeat visits get a warning, and its remedy gives a peer's interval", {
  visits$count <- withr::with_seed(2, rnbinom(240, mu = exp(3 + visits$field), size = 0.7))
  expect_warning(
    fit <- quick_spatial(visits, count ~ trap), "negative_binomial", class = "tmcmc_warning_overdispersion"
  )
  expect_output(print(fit), "overdispersed")
  remedy <- expect_no_warning(quick_spatial(visits, count ~ trap, family = "negative_binomial", n_iter = 2000))
  peer <- coef(summary(MASS::glm.nb(count ~ trap + factor(x), visits)))["trap", ]
  expect_equal(sqrt(vcov(remedy)["trap", "trap"]), peer[[2]], tolerance = 0.25)

  visits$count <- withr::with_seed(2, rbinom(240, 30, plogis(visits$field + rnorm(240))))
  expect_warning(quick_spatial(visits, cbind(count, 30 - count) ~ 1, family = binomial), "(1 | row)", fixed = TRUE)
  expect_no_warning(quick_spatial(cbind(visits, row = 1:240), cbind(count, 30 - count) ~ (1 | row), family = binomial))
})

test_that("repeat visits that follow the family get no warning", {
  withr::local_seed(3)
  for (level in seq(-3, 6, length.out = 12)) {
    visits$count <- rpois(240, exp(level + visits$field))
    expect_no_warning(quick_spatial(visits, count ~ trap, family = poisson))
    visits$count <- rbinom(240, 5, plogis(level / 2 + visits$field))
    expect_no_warning(quick_spatial(visits, cbind(count, 5 - count) ~ trap, family = binomial))
  }
})

test_that("the predictive check plots every family, and leaves the device and the generator as they were", {
  withr::local_pdf(NULL)
  withr::local_seed(1)
  data <- made_survey()
  before <- list(par("mfrow"), .Random.seed)
  for (formula in c(count ~ z, cbind(count, 5) ~ z, count > 4 ~ z)) {
    fit <- quick_spatial(data, formula, family = if (is.name(formula[[2]])) "negative_binomial" else "binomial")
    expect_identical(plot(fit, type = "check"), fit)
  }
  expect_identical(list(par("mfrow"), .Random.seed), before)
})

test_that("without a field, overdispersion gets the warning, and its remedies and sound counts do not", {
  withr::local_seed(1)
  data <- data.frame(z = rnorm(80), row = 1:80, crew = 1:4)
  data <- transform(data, clumped = rnbinom(80, 1, mu = 10), sound = rpois(80, 10), k = rbinom(80, 20, rbeta(80, 2, 2)))
  run <- function(formula, family) {
    quick_spatial(data, formula, NULL, family = family, field = FALSE, n_iter = 1000)
  }
  for (formula in c(clumped ~ z, clumped ~ z + (1 | crew))) {
    expect_warning(run(formula, "poisson"), "negative_binomial", class = "tmcmc_warning_overdispersion")
  }
  expect_warning(run(cbind(k, 20 - k) ~ z, "binomial"), "its own effect", class = "tmcmc_warning_overdispersion")
  expect_no_warning(run(cbind(k, 20 - k) ~ z + (1 | row), "binomial"))
  expect_no_warning(run(clumped ~ z, "negative_binomial"))
  expect_no_warning(run(sound ~ z, "poisson"))
})
