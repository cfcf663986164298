widths_of <- function(density, d) {
  fit <- quick(density, numeric(d), 1, kernel = kernel_additive(1e-300))
  probe <- probe_of_chain(fit$chains[[1]], fit$config, config_model(fit$config))
  guess <- scale_axes_to_target(list(position = numeric(d), value = probe$at(numeric(d)), shape = rep(1, d)), probe)
  list(sd = guess$shape, calls = probe$state$calls)
}

test_that("gradients give the widths of many variables, and values those that the gradient misses", {
  sd <- exp(5 * sin(1:600))
  found <- widths_of(function(x) -sum((x[1:600] / sd)^2) / 2 - round(x[601] / 40)^2 / 2, 601)
  expect_equal(found$sd[1:600], sd, tolerance = 1e-3)
  expect_true(found$sd[601] > 10 && found$sd[601] < 80)
  expect_lt(found$calls, 600)
})

test_that("a wall beside a large guess leaves all widths to the values", {
  found <- widths_of(function(x) if (x[1]^3 > 1e-9) -Inf else -sum(x^2) / 18, 501)
  expect_equal(log(found$sd[-1]), rep(log(3), 500), tolerance = 0.3)
})
