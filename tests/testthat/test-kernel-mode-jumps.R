log_sum <- function(a, b) max(a, b) + log1p(exp(-abs(a - b)))

jumping <- function(density, init, n_iter = 1000, ...) {
  tmcmc(density, init, n_iter, kernel = kernel_auto(), seed = 1, ...)
}

# The share of the draws in which the first variable is positive.
expect_share <- function(fit, truth) {
  positive <- matrix(fit$draws[, , 1] > 0, nrow(fit$draws))
  expect_gt(sum(diff(positive) != 0), 100)
  expect_within_error(mean(positive), truth, batch_error(positive))
}

test_that("jumps leave a target invariant, however badly the modes describe it", {
  centre <- withr::with_seed(1, colMeans(skewed$draw(1000)))
  root <- t(chol(skewed$cov))
  modes <- list(
    list(weight = 0.8, centre = centre, shape = root, value = 0),
    list(weight = 0.15, centre = centre + root[, 1], shape = 0.7 * shape_sd(root), value = 0),
    list(weight = 0.05, centre = centre[c(2, 1, 3, 4)], shape = 1.3 * root, value = 0)
  )
  move <- function(starts) {
    fit <- quick(skewed$compiled(), starts, 1, kernel = kernel_additive(ell = 1e-9))
    config <- replace(fit$config, "n_iter", 100)
    chains <- lapply(fit$chains, c, list(modes = modes, home_mode = 1L))
    stage <- list(n_iter = 100, tuning = FALSE, mode_jumps = mode_jump_spec(chains[[1]], config))
    request <- list(model = config_model(config), chains = chains, stages = rep(list(stage), length(chains)))
    ends <- with_open_chains(request, function(handle) {
      .Call(ffi_chains_advance, handle, 1, 1000)
      .Call(ffi_chains_snapshot, handle)
    })
    ends <- t(vapply(ends, `[[`, centre, "point"))
    expect_gt(mean(abs(ends - starts) > 1e-3), 0.8)
    ends
  }
  expect_gt(invariance_p_value(move, n = 2000), invariance_level)
})

test_that("modes of unequal weights and shapes get their shares among many variables", {
  one_differs <- function(x) log(0.8 * dnorm(x[1], -8, 2) + 0.2 * dnorm(x[1], 8, 0.3)) + sum(dt(x[-1], 5, log = TRUE))
  all_differ <- function(x) {
    log_sum(log(0.7) + sum(dnorm(x, -6, log = TRUE)), log(0.3) + sum(dnorm(x, 6, 0.5, log = TRUE)))
  }
  skews_mirrored <- function(x) log_sum(sum(3 * (x - 5) - exp(x - 5)), sum(3 * (-x - 5) - exp(-x - 5)))
  cases <- list(list(one_differs, 0.2), list(all_differ, 0.3), list(skews_mirrored, 0.5))
  for (case in cases) {
    expect_silent(fit <- jumping(case[[1]], rep(1, 260), keep = 1))
    expect_share(fit, case[[2]])
  }
  expect_output(print(fit), "Modes: jumps between 2")
  expect_share(jumping(target_r(all_differ, translate = FALSE), rep(1, 55), 2000), 0.3)
})

test_that("modes with kinks and unequal widths are both kept", {
  kinked <- function(x) log_sum(log(0.7) - sum(abs(x + 6)), log(0.3) - sum(2 * abs(x - 6) - log(2)))
  expect_share(quietly(jumping(kinked, rep(1, 40), 4000, keep = 1)), 0.3)
})

test_that("modes of opposite correlations are joined, and a continued chain makes the same jumps", {
  chained <- function(x, rho) sum(dnorm(x, rho * c(0, x[-length(x)]), log = TRUE))
  density <- function(x) log_sum(chained(x + 6, 0.8), chained(x - 6, -0.5))
  fit <- jumping(density, rep(1, 60))
  expect_share(fit, 0.5)
  expect_identical(tmcmc_continue(jumping(density, rep(1, 60), 400), 600)$draws, fit$draws)
})

test_that("trajectories that diverge only outside the mode that they were tuned in get no warning", {
  widths <- rep(c(1, 0.02), 7)
  crossed <- function(x) log_sum(sum(dnorm(x, 8, widths, log = TRUE)), sum(dnorm(x, -8, rev(widths), log = TRUE)))
  expect_silent(fit <- jumping(crossed, rep(1, 14), 3000))
  expect_share(fit, 0.5)
})

test_that("a hierarchical model jumps between modes of a latent variable, and of a scale", {
  y <- withr::with_seed(1, rnorm(60, 0, 1.2))
  # Turning the sign of `m` changes only its prior, whose odds are then known.
  of_mean <- function(m, tau, u) {
    log(0.7 * dnorm(m, -6) + 0.3 * dnorm(m, 6)) + sum(dnorm(u, m, tau, log = TRUE), dnorm(y, u - m, log = TRUE)) - tau
  }
  expect_silent(fit <- jumping(of_mean, list(m = 1, tau = param_real(1, 0), u = numeric(60))))
  expect_share(fit, 0.3)
  of_scale <- function(t, u) {
    log(0.7 * dnorm(t, -2, 0.2) + 0.3 * dnorm(t, 2, 0.2)) + sum(dnorm(u, 0, exp(t), log = TRUE))
  }
  expect_silent(fit <- jumping(of_scale, list(t = 1, u = numeric(60))))
  expect_share(fit, 0.3)
})

test_that("the copies of a mode under switched labels are completed", {
  density <- function(x) -sum((sort(x) - c(-9, 1, 8))^2)
  peak <- function(position) list(position = position, value = 0, shape = rep(0.7, 3))
  probe <- list(at = density)
  copies <- missing_copies(list(peak(c(-9, 1, 8)), peak(c(1, -9, 8)), peak(c(-9, 8, 1))), probe)
  expect_setequal(lapply(copies, `[[`, "position"), list(c(1, 8, -9), c(8, 1, -9), c(8, -9, 1)))
})

test_that("a mode that only R can evaluate is not passed over as a distant failure", {
  density <- function(x) {
    if (x > 6) warning("in the upper mode")
    log(dnorm(x, -12) + dnorm(x, 12))
  }
  expect_warning(fit <- jumping(density, -12), "upper mode", class = "tmcmc_warning_target")
  expect_share(fit, 0.5)
})

test_that("a mode of a scale is found though the density has no peak there, whatever the latent variables' law", {
  prior <- function(t, share = 0.3) log((1 - share) * dnorm(t, -2, 0.2) + share * dnorm(t, 2, 0.2))
  logistic <- function(t, u, share = 0.3) prior(t, share) + sum(dlogis(u, 0, exp(t), log = TRUE))
  expect_share(jumping(logistic, list(t = 1, u = numeric(60))), 0.3)
  expect_share(jumping(function(t, u) prior(t) - sum(abs(u) / exp(t) + t), list(t = 1, u = numeric(30))), 0.3)
  of_rate <- function(t, u) prior(t) + sum(dgamma(u, 3, exp(t), log = TRUE))
  expect_share(jumping(of_rate, list(t = 1, u = param_real(rep(1, 30), 0))), 0.3)
  expect_gt(min(jumping(logistic, list(t = -2, u = numeric(30)), 100, share = 1 - 1e-9)$draws[, , 1]), 0)
})

von_mises <- function(a, mean, kappa) exp(kappa * (cos(a - mean) - 1)) / besselI(kappa, 0, expon.scaled = TRUE)

test_that("jumps leave angles invariant, however wide the modes and wherever the angles have wound", {
  # Both angles are uniform, and the modes' shapes would often take them over half a turn.
  modes <- list(
    list(weight = 0.6, centre = c(3, 0), shape = c(0.5, 1), value = 0, angles = 1:2),
    list(weight = 0.4, centre = c(-1, 2), shape = rbind(c(1.8, 0), c(1, 0.6)), value = 0, angles = 1:2)
  )
  fit <- quick(function(a) 0 * a[1], list(a = param_circular(c(0, 0))), 1, kernel = kernel_additive(ell = 1e-9))
  starts <- withr::with_seed(1, matrix(runif(2 * 3000, -5 * pi, 5 * pi), 2))
  streams <- seed_chains(fit$config$seed, ncol(starts))
  chains <- lapply(seq_len(ncol(starts)), function(i) {
    own <- c(constrain(starts[, i], fit$config$bounds), list(modes = modes, home_mode = 1L))
    own$rng <- streams[[i]]$rng
    replace(fit$chains[[1]], c(names(own), "iteration"), c(own, 0))
  })
  stage <- list(n_iter = 30, tuning = FALSE, mode_jumps = mode_jump_spec(chains[[1]], fit$config))
  request <- list(model = config_model(fit$config), chains = chains, stages = rep(list(stage), length(chains)))
  ends <- with_open_chains(request, function(handle) {
    .Call(ffi_chains_advance, handle, 1, 1000)
    vapply(.Call(ffi_chains_snapshot, handle), `[[`, numeric(2), "point")
  })
  expect_gt(mean(abs(wrap_angles(ends - starts)) > 1e-3), 0.5)
  cells <- table(cut(ends[1, ], seq(-pi, pi, length.out = 7)), cut(ends[2, ], seq(-pi, pi, length.out = 7)))
  expect_gt(chisq.test(c(cells))$p.value, invariance_level)
})

test_that("the modes of angles get their shares, across the cut and beside other variables", {
  expect_opposite <- function(density, init) {
    expect_silent(fit <- jumping(density, init, 2000))
    expect_length(fit$chains[[1]]$modes, 2)
    fit$draws <- -cos(fit$draws)
    expect_share(fit, 0.7)
  }
  at_cut <- function(a) log(0.3 * von_mises(a, 0.5, 5000) + 0.7 * von_mises(a, pi, 100))
  expect_opposite(target_r(at_cut, translate = FALSE), list(a = param_circular(0.5)))
  several <- function(a) log(0.3 * prod(von_mises(a, 0, 100)) + 0.7 * prod(von_mises(a, c(2.5, -3, 1.5), 60)))
  expect_opposite(several, list(a = param_circular(numeric(3))))
  y <- withr::with_seed(1, rnorm(15, 0, 2))
  in_hierarchy <- function(a, u, tau) at_cut(a) + sum(dnorm(y, u, log = TRUE), dnorm(u, 0, tau, log = TRUE)) - tau
  expect_opposite(in_hierarchy, list(a = param_circular(0.5), u = numeric(15), tau = param_real(1, 0)))
  beside_uniform <- function(x, a) log(0.3 * dnorm(x, 0, 0.1) + 0.7 * dnorm(x, 3, 0.1)) + 0 * a
  expect_opposite(beside_uniform, list(x = 0, a = param_circular(0)))
})
