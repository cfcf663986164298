cars_fit <- function(f = NULL, ...) {
  f <- f %||% function(b, sigma, x, y) observed(dnorm(y, b[1] + b[2] * x, sigma, log = TRUE)) - log(sigma)
  tmcmc(f, list(b = c(0, 0), sigma = param_real(1, lower = 0)), ..., seed = 1)
}

# A fit whose one variable plays no part, for tests of the twins alone.
fit_of <- function(code, env = parent.frame()) {
  f <- eval(bquote(function(z) observed(.(code)) - z^2), env)
  tmcmc(target_r(f, translate = FALSE), list(z = 0), 1, adapt = FALSE, seed = 1)
}

test_that("replicates follow the predictive t of a regression, at missing responses and at new data", {
  y <- replace(cars$dist, 50, NA)
  fit <- cars_fit(x = cars$speed, y = y)
  expect_predictive <- function(replicates, x) {
    exact <- predict(lm(y ~ speed, cars), data.frame(speed = x), interval = "prediction", level = 0.8)
    below <- colMeans(cbind(t(t(replicates) < exact[, "lwr"]), t(t(replicates) > exact[, "upr"])))
    expect_within_error(below, 0.1, 0.3 / sqrt(2000))
  }
  all <- predict(fit, seed = 1)
  expect_identical(dimnames(all), list(draw = NULL, variable = sprintf("y[%d]", 1:50)))
  expect_identical(nrow(all), nrow(as.matrix(fit)))
  expect_predictive(all[, c(1, 50)], cars$speed[c(1, 50)])
  expect_predictive(predict(fit, x = c(0, 40), seed = 1), c(0, 40))
  expect_predictive(predict(fit, x = 30, seed = 1), 30)
  before <- .Random.seed
  expect_identical(predict(fit, draws = 3, seed = 2), predict(fit, draws = 3, seed = 2))
  expect_identical(.Random.seed, before)
})

test_that("new data reach the target wherever it reads them, and leave the user's alone", {
  speed <- cars$speed
  dist <- cars$dist
  table <- cars
  mean_at <- function(b) b[1] + b[2] * speed
  new <- data.frame(speed = c(0, 100))
  calls <- list(
    list(function(b, sigma) observed(dnorm(dist, mean_at(b), sigma, log = TRUE)), speed = new$speed),
    list(function(b, sigma) with(table, observed(dnorm(dist, b[1] + b[2] * speed, sigma, TRUE))), table = new + 0),
    list(function(b, sigma) observed(dnorm(cars$dist, b[1] + b[2] * cars$speed, sigma, log = TRUE)), cars = new),
    list(function(b, sigma, x = speed) observed(dnorm(dist, b[1] + b[2] * x, sigma, TRUE)), x = new$speed, dist = 1:2),
    list(speed = new$speed, function(b, sigma) {
      total <- 0
      for (i in seq_along(dist)) total <- total + observed(dnorm(dist[i], mean_at(b)[i], sigma, log = TRUE))
      total
    })
  )
  for (call in calls) {
    is_data <- nzchar(names(call))
    fit <- cars_fit(call[!is_data][[1]], 300)
    found <- do.call(predict, c(list(fit, seed = 1), call[is_data]))
    expect_identical(colnames(found), c("dist[1]", "dist[2]"))
    expect_within_error(colMeans(found), coef(lm(dist ~ speed)) %*% rbind(1, new$speed), c(17, 40) / sqrt(100))
  }
  expect_identical(speed, cars$speed)
  expect_refusal(predict(fit, sped = 1), "unknown_argument", "`sped`.*`speed`")
  expect_refusal(predict(fit, NULL, 1), "unknown_argument", "need their names")
})

test_that("a covariate that is forgotten is named, and not recycled", {
  f <- function(b, sigma, x, w, y) observed(dnorm(y, b[1] * w + b[2] * x, sigma, log = TRUE))
  fit <- cars_fit(f, 10, x = cars$speed, w = rep(1:2, 25), y = cars$dist)
  expect_refusal(predict(fit, x = 1:2), "predict", "lack `w`")
  expect_refusal(predict(fit, x = 1:100), "predict", "lack `w`")
})

test_that("each twin draws from its density", {
  skip_if_not_installed("extraDistr")
  skip_if_not_installed("truncnorm")
  skip_if_not_installed("VGAM")
  library_of <- function(package, calls) lapply(calls, function(code) `[[<-`(code, 1, call("::", package, code[[1]])))
  continuous <- c(
    expression(
      dnorm(y, sd = 2), dlnorm(y, 1), dcauchy(y, 1), dlogis(y, 1, 2), dt(y, 3), dunif(y, -1), dexp(y, 3),
      dweibull(y, 2, 3), dgamma(y, 2, 3), dgamma(y, 2, scale = 3), dchisq(y, 3, ncp = 1), dbeta(y, 2, 3), df(y, 3, 5)
    ),
    library_of(quote(VGAM), expression(dgev(y, 1, 2, 0.1))),
    library_of(quote(extraDistr), expression(
      dfrechet(y, 2), dgev(y, 1, 2, 0.1), dgompertz(y, 1, 2), dgpd(y, 0, 2, 0.1), dgumbel(y, 1), dhcauchy(y, 2),
      dhnorm(y, 2), dht(y, 4), dinvchisq(y, 4), dinvgamma(y, 3, 2), dkumar(y, 2, 3), dlaplace(y, 1), dlomax(y, 2, 3),
      dlst(y, 4, 1), dpareto(y, 3, 0.2), dprop(y, 5, 0.3), drayleigh(y, 2), dtnorm(y, 0, 1, 0.2), dwald(y, 1, 2)
    ))
  )
  discrete <- c(
    expression(
      dpois(y, 2), dbinom(y, 5, 0.3), dgeom(y, 0.3), dnbinom(y, 2, 0.4), dnbinom(y, 2, mu = 3), dhyper(y, 5, 7, 4),
      dsignrank(y, 4), dwilcox(y, 2, 3)
    ),
    library_of(quote(extraDistr), expression(
      dbern(y, 0.3), dbbinom(y, 5, 2, 3), dgpois(y, 2, 3), dtpois(y, 2, 0), dzib(y, 5, 0.4, 0.2), dzinb(y, 2, 0.4, 0.2),
      dzip(y, 2, 0.3), dcat(y, c(0.2, 0.3, 0.5))
    ))
  )
  expect_twin <- function(code, is_discrete, marked = as.call(c(as.list(code), log = TRUE))) {
    y <- rep(if (is_discrete) 1 else 0.5, 4000)
    drawn <- c(predict(fit_of(marked), seed = 1))
    density <- function(y) eval(code)
    ends <- if (is_discrete) c(0.5, 1.5) else quantile(drawn, c(0.2, 0.7))
    chance <- if (is_discrete) density(1) else integrate(density, ends[1], ends[2])$value
    expect_within_error(mean(drawn > ends[1] & drawn < ends[2]), chance, 0.5 / sqrt(4000))
  }
  lapply(continuous, expect_twin, FALSE)
  lapply(discrete, expect_twin, TRUE)
  truncated <- quote(truncnorm::dtruncnorm(y, 0, 2, 1))
  expect_twin(truncated, FALSE, call("log", truncated))
})

test_that("multivariate responses keep their shapes", {
  skip_if_not_installed("extraDistr")
  counts <- c(30, 20, 50)
  drawn <- predict(fit_of(quote(dmultinom(counts, prob = c(0, 1, 1) + 1e-9, log = TRUE))), seed = 1)
  expect_identical(c(drawn[1], sum(drawn), length(drawn)), c(0, 100, 3))
  shares <- matrix(1 / 3, 500, 3)
  drawn <- predict(fit_of(quote(extraDistr::ddirichlet(shares, c(1, 2, 7), log = TRUE))), seed = 1)
  expect_identical(colnames(drawn)[501], "shares[1,2]")
  expect_within_error(colMeans(matrix(drawn, 500)), c(1, 2, 7) / 10, 0.14 / sqrt(500))
})

test_that("a user's density takes the user's twin, by name or by position, even one written after the fit", {
  y <- rep(0:1, 2000)
  dzip <- function(x, lambda, p, log = FALSE) log(ifelse(x == 0, p, 0) + (1 - p) * dpois(x, lambda))
  fit <- fit_of(quote(dzip(y, p = 0.25, 3, log = TRUE)))
  expect_refusal(predict(fit), "twin", "`dzip\\(\\)`.*no `rzip\\(\\)`")
  expect_zero_inflated <- function(fit) {
    expect_within_error(mean(predict(fit, seed = 1) == 0), 0.25 + 0.75 * exp(-3), 0.5 / sqrt(4000))
  }
  rzip <- function(n, p, lambda) rbinom(n, 1, 1 - p) * rpois(n, lambda)
  expect_zero_inflated(fit)
  rzip <- function(n, mean, zeros) rbinom(n, 1, 1 - zeros) * rpois(n, mean)
  expect_zero_inflated(fit)
  saved <- unserialize(serialize(fit <- fit_of(quote(dzip(y, 3, 0.25))), NULL))
  rzip <- function(n, lambda) 0
  expect_zero_inflated(saved)
  expect_refusal(predict(fit), "twin", "no argument `p`")
  rzip <- function(n, lambda, p) 0
  expect_refusal(predict(fit), "twin", "does not return 4,000 numbers")
})

test_that("what has no replicates is refused by name", {
  y <- 1:3
  dpois <- function(x, log_mean, log) stats::dpois(x, exp(log_mean), log = TRUE)
  expect_refusal(predict(fit_of(quote(dpois(y, 1, log = TRUE)))), "twin", "no `rpois\\(\\)` beside it")
  expect_refusal(predict(fit_of(quote(pexp(y, log.p = TRUE)))), "twin", "pexp.*not a call of a density")
  residuals <- tmcmc(function(mu) observed(dnorm(y - mu, log = TRUE)), list(mu = 0), 100, seed = 1)
  expect_refusal(predict(residuals), "twin", "depends on the parameters")
})

test_that("pp_check() plots the responses that are there, one at a time", {
  skip_if_not_installed("bayesplot")
  y <- replace(cars$dist, 3, NA)
  speed <- cars$speed
  fit <- cars_fit(n_iter = 200, function(b, sigma) {
    observed(dnorm(y, b[1], sigma, log = TRUE)) + observed(dpois(speed, exp(b[2]), log = TRUE))
  })
  expect_message(plot <- bayesplot::pp_check(fit), "Checking `y`", class = "tmcmc_message_response")
  expect_identical(sort(plot$data$value[plot$data$is_y]), sort(y))
  expect_length(unique(plot$data$rep_id[!plot$data$is_y]), 50)
  plot <- bayesplot::pp_check(fit, "intervals", x = speed, response = "y", draws = 20)
  expect_equal(plot$data$x, speed[-3])
  plot <- bayesplot::pp_check(fit, type = "bars", response = "speed")
  expect_equal(sum(plot$data$y_obs, na.rm = TRUE), 50)
  expect_refusal(bayesplot::pp_check(fit, "dens_overlap"), "argument", "`type`")
  expect_refusal(bayesplot::pp_check(fit, response = "x"), "argument", "`response`")
})

test_that("a target that sets a seed does not freeze its replicates", {
  f <- function(m) {
    set.seed(4)
    shift <- rnorm(1)
    observed(dnorm(c(0.4, 1.3), shift, log = TRUE)) - m^2
  }
  fit <- tmcmc(f, list(m = 0), seed = 1)
  withr::local_seed(1)
  replicates <- predict(fit, draws = 1000)
  expect_mean((c(replicates) - withr::with_seed(4, rnorm(1)))^2, 1)
  expect_false(anyDuplicated(c(replicates, predict(fit, draws = 5))) > 0)
})
