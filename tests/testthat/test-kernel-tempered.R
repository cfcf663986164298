# Modes at -gap and gap in every coordinate, with the weights 0.2 and 0.8. The second is `width` wide.
two_modes <- function(gap, width = 1, df = 1e6) {
  target_c(data = list(gap = gap, width = width, df = df), "
    double log_density(const double *x, int d, const tmcmc_data *data) {
      double a = 0, b = 0, df = data->df[0];
      for (int i = 0; i < d; i++) {
        a += pow(x[i] + data->gap[0], 2);
        b += pow((x[i] - data->gap[0]) / data->width[0], 2);
      }
      a = log(0.2) - (df + d) / 2 * log1p(a / df);
      b = log(0.8) - (df + d) / 2 * log1p(b / df) - d * log(data->width[0]);
      return fmax(a, b) + log1p(exp(-fabs(a - b)));
    }")
}

second_weight <- function(fit) colMeans(variable_draws(fit, 1) > 0)

test_that("the defaults recover unequal weights, where a plain chain stays put", {
  cases <- list(list(1, two_modes(150)), list(4, two_modes(10, 2)), list(2, two_modes(50, df = 3)))
  for (case in cases) {
    fit <- tmcmc(case[[2]], rep(-10, case[[1]]), 1e4, kernel = kernel_tempered(), chains = 12, seed = 1)
    expect_mean(second_weight(fit), 0.8)
    expect_lt(sd(second_weight(fit)), 0.15)
  }
  expect_warning(plain <- plain(two_modes(150), -10, seed = 1), class = "tmcmc_warning_modes")
  expect_identical(second_weight(plain), 0)
})

test_that("warm-up evens out the swaps, and gives each rung its own scale", {
  info <- tempering_info(tmcmc(target_normal(5), numeric(5), 1e4, kernel = kernel_tempered(), seed = 1))
  expect_equal(range(info$power), c(1e-4, 1))
  expect_lt(max(abs(info$swap_rate - 0.5), na.rm = TRUE), 0.1)
  expect_equal(info$ell * sqrt(info$power), rep(2.43, nrow(info)), tolerance = 0.15)
})

test_that("swap rates match the formula for a normal, and the cold chain is the result", {
  fit <- quick(target_normal(2), n_iter = 5000, kernel = kernel_tempered(ladder = c(1, 4)), chains = 20, warmup = 100)
  # In two dimensions the energies are exponential.
  expect_mean(na.omit(tempering_info(fit)$swap_rate), 2 / (1 + 4))
  expect_mean(colMeans(variable_draws(fit, 1)^2), 1)
  expect_mean(acceptance_rate(fit), optimal_scaling()$acceptance)
  expect_equal(c(log_density(fit)), log_density(target_normal(2), as.matrix(fit)))
})

test_that("swaps are not reversible: on a flat target a round trip takes twice the rungs", {
  fit <- quick(function(x) 0, n_iter = 1000, kernel = kernel_tempered(ladder = 1 / 1:10))
  expect_identical(tempering_info(fit)$round_trips[1], 490)
})

test_that("a given ladder, number of rungs and length of warm-up are kept", {
  run <- function(kernel, warmup) tmcmc(std_normal, 0, 20, kernel = kernel, warmup = warmup, seed = 1)
  expect_identical(tempering_info(run(kernel_tempered(ladder = c(1, 0.3)), 500))$power, c(1, 0.3))
  for (warmup in c(0, 1, 2, 30, 777)) {
    fit <- run(kernel_tempered(rungs = 3), warmup)
    expect_identical(c(chain_info(fit)$warmup, nrow(tempering_info(fit))), c(warmup, 3))
  }
  expect_output(print(fit), "3 rungs.*round trips? of the ladder")
})

test_that("bad ladders are refused", {
  for (ladder in list(1, c(0.5, 1), c(0.9, 0.5), c(1, 1), c(1, 0), c(1, 0.3, 0.5), c(1, 2, 0.5), c(1, NA), "a")) {
    expect_refusal(kernel_tempered(ladder = ladder), "argument", "`ladder`")
  }
  expect_refusal(kernel_tempered(ladder = 1:2, rungs = 2), "argument")
  expect_refusal(kernel_tempered(hottest = 2), "argument")
  expect_refusal(tempering_info(quick()), "argument")
})
