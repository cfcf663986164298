grouped_survey <- function(n = 60) {
  data <- made_survey(n)
  withr::local_seed(2)
  cbind(data, observer = sample(c("Ann", "bo", "Cy"), n, TRUE), block = rep(1:4, each = n / 4), plot = 1:3)
}
data <- grouped_survey()
fit_groups <- function(formula, data = grouped_survey(), ...) {
  quick_spatial(data, formula, prior = spatial_prior_pc(), ...)
}
fit <- fit_groups(count ~ z + (1 | observer) + (1 | block / plot), n_iter = 200)

test_that("groupings are read however they are written, and name their variables", {
  names <- c("sd[block:plot]", "sd[block]", "sd[observer]", "block:plot[1:1]", "block[4]", "observer[Ann]", "S[60]")
  expect_identical(intersect(fit_variables(fit), names), names)
  expect_named(coef(fit), c("(Intercept)", "z"))
  expect_output(print(fit), "12\\s+groups\\s+of\\s+block:plot")
  same <- fit_groups(count ~ (1 | block:plot) + z + ((1 || block) + (1 | observer)) + (1 | block), n_iter = 200)
  expect_identical(as.matrix(same), as.matrix(fit))
  for (formula in c(count ~ (1 | block) - 1, count ~ 0 + (1 | block), count ~ -1 + (1 | factor(block)))) {
    expect_length(coef(fit_groups(formula)), 0)
  }
  odd <- fit_groups(count ~ (1 | `a b`), cbind(data, `a b` = c(1e5, 0.5)))
  expect_identical(fit_variables(odd)[4:6], c("sd[a b]", "a b[0.5]", "a b[100000]"))
  expect_length(coef(fit_groups(count ~ (wet | cold), transform(data, wet = z > 1, cold = as.numeric(field > 1)))), 2)
})

test_that("slopes, absent columns and single groups are refused, and missing groups are left out", {
  slopes <- c(count ~ (z | block), count ~ (1 + z | factor(block)), count ~ z + 1 | block, count ~ z:(1 | block))
  for (formula in slopes) {
    expect_refusal(fit_groups(formula), "data", "random effects of `block`")
  }
  expect_refusal(fit_groups(count ~ (1 | village)), "data", "no column `village`")
  expect_refusal(fit_groups(count ~ (1 | 1)), "data", "must name a column")
  expect_refusal(fit_groups(count ~ (1 | cbind(block, plot))), "data", "one group for each row")
  expect_refusal(fit_groups(count ~ (1 | year), cbind(data, year = 2001)), "data", "only one group")
  expect_message(less <- fit_groups(count ~ (1 | block), within(data, block[3] <- NA)), "`block` \\(row 3\\)")
  expect_identical(nobs(less), 59L)
  expect_warning(fit_groups(count ~ (1 | observer), within(data, observer[1] <- "BO")), class = "tmcmc_warning_labels")
})

test_that("the log density is that of plain R", {
  one <- quick_spatial(data, count ~ z + (1 | block), prior = spatial_prior(log_sd = c(0.2, 0.7)))
  x <- as.matrix(one)[50, ]
  effects <- x[sprintf("block[%d]", 1:4)]
  expected <- sum(
    dpois(data$count, exp(x[1] + x[2] * data$z + effects[data$block] + tail(x, 60)), log = TRUE),
    field_density(tail(x, 60), field_cov(data[1:2], data[1:2], x[3], x[4])), dnorm(effects, 0, x[5], log = TRUE),
    -(log(x[5]) - 0.2)^2 / 2 / 0.7^2
  )
  expect_equal(log_density(one)[50], expected)
})

test_that("a known group gets its effect, and a new one its uncertainty", {
  draws <- as.matrix(fit)
  new <- transform(data[c(1, 1, 1, 1), ], observer = c("Cy", "Di", "Di", NA), block = 2)
  level <- draws[, 1] + draws[, 2] * data$z[1] + draws[, "S[1]"]
  base <- level + draws[, "block[2]"] + draws[, "block:plot[2:1]"]
  found <- predict(fit, new, "link")
  expect_equal(found$mean, c(mean(base + draws[, "observer[Cy]"]), mean(base), mean(base), NA), tolerance = 1e-6)
  expect_equal(found$sd[2]^2, mean((base - mean(base))^2 + draws[, "sd[observer]"]^2), tolerance = 1e-6)
  expect_equal(predict(fit, new[1:3], "link", groups = FALSE)$mean, rep(mean(level), 4), tolerance = 1e-6)
  expect_message(absent <- predict(fit, new[names(new) != "observer"], "link"), "does not give `observer`")
  expect_equal(absent$sd[1], found$sd[2])
  expect_warning(predict(fit, transform(new, observer = "cy ")), "beside \"Cy\"", class = "tmcmc_warning_labels")
  expect_equal(predict(fit, offset = TRUE)$mean, unname(fitted(fit)), tolerance = 1e-6)

  links <- as.matrix(simulate(fit, 4000, seed = 1, newdata = new, type = "link"))
  expect_identical(links[2, ], links[3, ])
  squares <- (links[2, ] - found$mean[2])^2
  expect_within_error(mean(squares), found$sd[2]^2, sd(squares) / sqrt(4000))
})

test_that("a fit with groups goes on as one run would, and survives damage", {
  more <- fit_groups(count ~ z + (1 | observer) + (1 | block / plot), n_iter = 220)
  expect_identical(as.array(tmcmc_continue(fit, 20)), as.array(more))
  for (name in names(fit$chains[[1]]$kernel$approximation$groups)) {
    damaged <- fit
    damaged$chains[[1]]$kernel$approximation$groups[[name]] <- 1e6L
    expect_refusal(tmcmc_continue(damaged, 1), "state")
  }
})

test_that("held-out likelihoods integrate out a group that is one site or one row", {
  rows <- transform(made_survey(4)[c(1:4, 4), ], village = c(1:4, 4), row = 1:5, count = c(0, 30, 4, 9, 2))
  values <- seq(-40, 40, 0.002)
  for (field in c(TRUE, FALSE)) {
    small <- suppressWarnings(fit_groups(count ~ (1 | village) + (1 | row), rows, field = field, n_iter = 3))
    x <- as.matrix(small)[3, ]
    at_sites <- if (field) tail(x, 4) else numeric(4)
    precision <- if (field) solve(field_cov(rows[1:4, 1:2], rows[1:4, 1:2], x[2], x[3]))
    expected <- vapply(1:5, FUN.VALUE = 0, function(i) {
      is_alone <- i < 4
      has_site <- is_alone && field
      mean <- x[[1]] + at_sites[min(i, 4)] + (1 - is_alone) * x[["village[4]"]] -
        if (has_site) sum(precision[i, ] * at_sites) / precision[i, i] else 0
      variance <- x[["sd[row]"]]^2 + sum(if (has_site) 1 / precision[i, i], (field & is_alone) * x[["sd[village]"]]^2)
      # Without a field the unit is the row, so a village of one row is integrated out with it.
      variance <- variance + (!field & is_alone) * x[["sd[village]"]]^2
      log(sum(dnorm(values, mean, sqrt(variance)) * dpois(rows$count[i], exp(values))) * 0.002)
    })
    expect_equal(c(held_out_log_likelihoods(small, 3)), expected, tolerance = 1e-4)
  }
})
