advice_of <- function(fit) c("", attr(summary(fit), "advice"))

test_that("integers that the reals hold fast are reported, with a remedy, however many the reals are", {
  for (n in c(12, 150)) {
    y <- rep_len(c(3, -4, 0.1), n)
    spikes <- function(u, on) normal(u, 0, ifelse(on == 1, 5, 1e-4)) + normal(y, u)
    run <- function(target) plain(target, list(u = numeric(n), on = binary(numeric(n))), 1000, warmup = 1000, seed = 1)
    expect_warning(fit <- run(spikes), "on\\[.*hardly ever change.*kernel_auto", class = "tmcmc_warning_idle")
    expect_match(advice_of(fit), "hardly ever change", all = FALSE)
    expect_length(certain_integers(fit), 0)
    expect_warning(run(target_r(spikes, translate = FALSE)), "translated", class = "tmcmc_warning_idle")
  }
})

test_that("integers that are certain, or all but certain, get no advice", {
  expect_null(attr(summary(carried(occupancy$f, occupancy$init, 3000)), "advice"))
  y <- withr::with_seed(1, rnorm(60, c(0, 5)))
  labels <- function(mu, label) normal(y, mu[label]) + normal(mu, c(0, 5))
  for (seed in 1:5) {
    expect_silent(fit <- carried(labels, list(mu = c(0, 5), label = param_integer(rep(1, 60), 1, 2)), seed = seed))
    expect_no_match(c("", attr(summary(fit), "advice")), "ever change|too alike")
  }
})

test_that("certain integers get no warning or advice, at any number of variables", {
  y <- withr::with_seed(1, rnorm(700, c(0, 20)))
  seen <- rbind(c(1, 0, 0, 1, 0), c(0, 0, 0, 0, 1))
  models <- list(
    alone = list(function(z) normal(rep(y, 20), 20 * z), list(z = binary(0:1)), 2),
    labels = list(function(mu, z) normal(y, mu + 20 * z), list(mu = 0, z = binary(rep(0:1, 350))), 700),
    effects = list(
      function(u, z) normal(y[1:120], u + 20 * z) + normal(u), list(u = numeric(120), z = binary(rep(0:1, 60))), 120
    ),
    survival = list(
      function(p, z) sum_dbinom(z, 1, p * cbind(1, z[, -5])) + sum_dbinom(seen, 1, z / 2),
      list(p = chance(), z = binary(1 + 0 * seen)), 9
    ),
    solved = list(
      function(x, k) if (k[1] + k[2] != 100 || k[1] - k[2] != 20) -Inf else normal(x, k[1]),
      list(x = 0, k = param_integer(c(60, 40))), 2
    ),
    black_box = list(
      target_r(function(x, k) if (sum(k * c(1, 7, 50)) != 171) -Inf else normal(x, k[1]), translate = FALSE),
      list(x = 0, k = param_integer(c(0, 3, 3), 0, 6)), 3
    ),
    empty_row = list(
      function(x) if (any(rowSums(x) != c(0, 5, 7), colSums(x) != c(4, 8))) -Inf else -sum(lfactorial(x)),
      list(x = param_integer(cbind(c(0, 4, 0), c(0, 1, 7)), 0)), 2
    )
  )
  for (model in models) {
    expect_silent(fit <- carried(model[[1]], model[[2]], 300))
    expect_length(certain_integers(fit), model[[3]])
    expect_no_match(advice_of(fit), "ever change|too alike|never moved")
  }
})

test_that("an integer is not certain just because it cannot move", {
  # Each value has a distant window of its own for the real.
  windows <- function(x, k) sum(dunif(x, 5 * k, 5 * k + 0.3, log = TRUE))
  fit <- suppressWarnings(carried(windows, list(x = rep(10.1, 30), k = param_integer(rep(2, 30), 1, 3)), 300))
  expect_length(certain_integers(fit), 0)
  expect_match(advice_of(fit), "too alike", all = FALSE)
})

test_that("ties that no move keeps end in an error, and the draws are not lost", {
  black_box <- target_r(margins$f, translate = FALSE)
  expect_refusal(carried(black_box, margins$init, 20, warmup = 20), "tied", "x\\[1,1\\].*never changed.*translated")
  expect_identical(dim(as.array(tmcmc_last_fit())), c(20L, 2L, 12L))
  circle <- function(k) if (sum(k^2) != 1000^2 + 777^2 + 345^2 + 90^2) -Inf else 0
  expect_refusal(carried(circle, list(k = param_integer(c(1000, 777, 345, 90), c(900, 700, 300, 0))), 20), "tied")
})
