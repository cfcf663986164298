group <- rep(1:12, each = 3)
withr::with_seed(1, {
  x <- rnorm(36)
  y <- rnorm(36, rnorm(12)[group])
  counts <- rpois(36, 3)
})

expect_exact_guide <- function(target, init, scales, most_entries = Inf) {
  found <- structure_of(target, init)
  expect_identical(found$scales, scales)
  expect_true(found$guide$is_exact)
  expect_lt(guide_error(found), 1e-5)
  expect_lt(found$guide$sizes[2], most_entries)
  invisible(found)
}

test_that("a one-way layout has the same scales and an exact guide, however it is spelled", {
  init <- list(m = 0, a = positives(), s = positives(), b = numeric(12))
  spellings <- list(
    sd = function(m, a, s, b) normal(y, b[group], s) + normal(b, m, a),
    non_centred = function(m, a, s, b) normal(y, m + a * b[group], s) + normal(b),
    variance = function(m, a, s, b) normal(y, b[group], sqrt(s)) - 6 * log(a) - sum((b - m)^2 / (2 * a)),
    precision = function(m, a, s, b) {
      18 * log(s) - s * sum((y - b[group])^2) / 2 + 0.5 * 12 * log(a) - a * drop(crossprod(b - m)) / 2
    },
    logs = function(m, a, s, b) normal(y, b[group], exp(s)) + normal((b - m) * exp(-a)) - 12 * a,
    unlogged = function(m, a, s, b) sum(log(dnorm(y, b[group], s))) + log(prod(exp(-(b - m)^2 / a / 2) / sqrt(a))),
    weighted = function(m, a, s, b) normal(y, b[group], 1 / sqrt(s * seq_along(y))) + normal(b, m, a),
    guarded = function(m, a, s, b) if (a > 100) -Inf else normal(y, b[group], s) + normal(b, m, a),
    loop = function(m, a, s, b) {
      total <- 0
      for (j in 1:12) total <- total + dnorm(b[j], m, a, log = TRUE)
      for (i in 1:36) total <- total + dnorm(y[i], b[group[i]], s, log = TRUE)
      total
    }
  )
  for (target in spellings) {
    expect_lt(length(expect_exact_guide(target, init, c("a", "s"), 27)$guide$typical_weights), 12)
  }
  expect_exact_guide(function(p) normal(y, p[group], exp(p[13])) + normal(p[1:12], 0, 2), numeric(13), "x[13]")
})

test_that("nested, crossed and correlated effects get an exact guide", {
  two <- list(s = positives(3), a = numeric(12), b = numeric(4))
  nested <- function(s, a, b) normal(y, a[group], s[1]) + normal(a, b[(1:12 + 2) %/% 3], s[2]) + normal(b, 0, s[3])
  crossed <- function(s, a, b) normal(y, s[2] * a[group] + s[3] * b[1 + 1:36 %% 4], s[1]) + normal(c(a, b))
  for (target in list(nested, crossed)) {
    expect_exact_guide(target, two, sprintf("s[%d]", 1:3))
  }
  slopes <- list(v = param_covariance(diag(2)), b = matrix(0, 12, 2))
  fit_slopes <- function(b) normal(y, b[group, 1] + b[group, 2] * x)
  for (target in list(
    function(v, b) fit_slopes(b) - sum((b %*% solve(v)) * b) / 2 - 6 * log(det(v)),
    function(v, b) fit_slopes(b %*% chol(v)) + normal(b),
    function(v, b) fit_slopes(b) + normal(backsolve(chol(v), t(b), transpose = TRUE)),
    function(v, b) fit_slopes(t(backsolve(chol(v), t(b)))) + normal(b)
  )) {
    expect_exact_guide(target, slopes, c("v[1,1]", "v[2,1]", "v[1,2]", "v[2,2]"), 37)
  }
})

test_that("recursions stay sparse, centred or not", {
  series <- sin(1:200)
  init <- list(s = positives(), phi = param_real(0, -1, 1), m = 0, z = numeric(200))
  observe <- function(level, z) normal(series, level) + normal(z)
  recursions <- list(
    function(s, phi, m, z) normal(series, z) + normal(z[-1], m + phi * (z[-200] - m), s),
    function(s, phi, m, z) observe(phi * cumsum(m + s * z), z),
    function(s, phi, m, z) observe(m + phi * cumsum(cumsum(s * z)), z),
    function(s, phi, m, z) {
      level <- rep(m, 200)
      for (t in 2:200) level[t] <- m + phi * (level[t - 1] - m) + s * z[t]
      observe(level, z)
    },
    function(s, phi, m, z) {
      level <- s * z
      for (t in 3:200) level[t] <- phi * level[t - 1] - 0.3 * level[t - 2] + level[t]
      observe(m + level, z)
    }
  )
  for (target in recursions) {
    expect_exact_guide(target, init, c("s", "phi"), 6 * 200)
  }
})

test_that("a field on a graph stays sparse, even with a soft constraint on its sum", {
  sides <- which(as.matrix(dist(expand.grid(1:15, 1:15))) == 1, arr.ind = TRUE)
  field <- function(tau, m, u) {
    normal(cos(1:225), m + u) - tau * sum((u[sides[, 1]] - u[sides[, 2]])^2) / 4 + normal(sum(u), 0, 0.2)
  }
  found <- expect_exact_guide(field, list(tau = positives(), m = 0, u = numeric(225)), "tau", 225^2 / 10)
  expect_identical(found$guide$n_long, 1L)
  neighbours <- table(sides[, 1], sides[, 2])
  precision <- rbind(c(225, rep(1, 225)), cbind(1, diag(1 + rowSums(neighbours)) - neighbours + 25))
  mean <- guide_mean(found$guide, found$position, found$model)
  expect_equal(guide_density(found$guide, mean, found$model), c(determinant(precision)$modulus) / 2, tolerance = 1e-4)
})

test_that("random sparse models get exact guides", {
  withr::local_seed(1)
  for (case in 1:15) {
    n <- sample(8:60, 1)
    pairs <- matrix(sample(n, 6 * n, TRUE), ncol = 2)
    weights <- rnorm(3 * n)
    dense <- matrix(rnorm(2 * n) * (runif(2 * n) < runif(1)), 2)
    target <- function(s, u) {
      normal(u[pairs[, 1]] + weights * u[pairs[, 2]], weights, s[1]) + normal(s[2] * u, 1) + normal(dense %*% u)
    }
    expect_exact_guide(target, list(s = positives(2), u = numeric(n)), c("s[1]", "s[2]"))
  }
})

test_that("for any likelihood, a guide has the target's slopes and curvatures at its position", {
  init <- list(a = positives(), m = 0.3, b = seq(-0.5, 0.5, length.out = 12))
  for (likelihood in list(
    function(eta) sum(dpois(counts, exp(eta), log = TRUE)),
    function(eta) sum(dbinom(counts, 12, pnorm(eta), log = TRUE)),
    function(eta) normal(y, 0, exp(eta / 2)),
    function(eta) sum(dpois(1e5 * counts, 3e5 * exp(eta), log = TRUE))
  )) {
    found <- structure_of(function(a, m, b) likelihood(m + a * b[group]) + normal(b), init)
    expect_true(found$guide$is_concave && !found$guide$is_exact)
    positions <- found$position + rbind(0, cbind(0, diag(0.002, 13), diag(-0.002, 13)))
    values <- new_probe(found$model, new_probe_state(list(r_stream = 1L)))$at(positions)
    guided <- guide_density(found$guide, positions, found$model)
    expect_equal(guided[2:14] - guided[15:27], values[2:14] - values[15:27], tolerance = 1e-4)
    bends <- function(x) (x[2:14] + x[15:27] - 2 * x[1]) / 0.002^2
    expect_equal(bends(guided), bends(values), tolerance = 1e-3)
  }
})

test_that("a shape inside the likelihood is latent, and so are effects that multiply effects", {
  sized <- function(a, r, b) sum(dnbinom(counts, r, mu = exp(b[group]), log = TRUE)) + normal(b, 0, a)
  expect_identical(structure_of(sized, list(a = positives(), r = positives(), b = numeric(12)))$scales, "a")
  answers <- outer(1:40, 1:20) %% 3 == 0
  items <- function(s, a, ability) sum(dbinom(answers, 1, plogis(outer(ability, a)), log = TRUE)) + normal(a, 1, s)
  expect_identical(structure_of(items, list(s = positives(), a = rep(1, 20), ability = numeric(40)))$scales, "s")
})

test_that("a model without scales, or that the moves cannot serve, has none", {
  expect_null(structure_of(function(b) sum(dpois(counts, exp(b[group]), log = TRUE)), numeric(12))$is_scale)
  expect_null(structure_of(function(b) -drop(b %*% (diag(12) + 0.5) %*% b), numeric(12))$is_scale)
  funnel <- function(v, b) normal(v) + normal(b, 0, exp(v))
  expect_identical(structure_of(funnel, list(v = 0, b = numeric(5)))$scales, "v")
  expect_null(structure_of(target_r(funnel, translate = FALSE), list(v = 0, b = numeric(5)))$is_scale)
  expect_null(structure_of(funnel, list(v = param_integer(0), b = numeric(5)))$is_scale)
  expect_null(structure_of(funnel, list(v = 0, b = numeric(5)), morph = morph_isotropic())$is_scale)
})

test_that("a guide that would be too dense is not built", {
  design <- matrix(sin(1:3000), 6)
  found <- structure_of(function(s, b) normal(design %*% b^2) + normal(b, 0, s), list(s = positives(), b = sin(1:500)))
  expect_identical(found$scales, "s")
  expect_null(found$guide)

  # Each variance is a curved function of all before it, so every step brings new weights.
  garch <- function(m, a, b, c) {
    variance <- rep(1, 200)
    for (t in 2:200) variance[t] <- a + b * (sin(t - 1) - m)^2 + c * sqrt(variance[t - 1])^2
    normal(sin(1:200), m, sqrt(variance))
  }
  found <- structure_of(garch, list(m = 0, a = positives(), b = positives(), c = param_real(0.5, 0, 1)))
  expect_false(is.null(found$is_scale))
  expect_null(found$guide)
})

test_that("bounded variables are guided on the scale that suits their draws", {
  target <- function(s, b, g) normal(b, 0.5, s) + sum(dgamma(g, 1.5, s, log = TRUE))
  found <- structure_of(target, list(s = positives(), b = param_real(numeric(4), -9, 9), g = positives(4)))
  draws <- withr::with_seed(1, replicate(30, {
    unconstrain(c(1, rnorm(4, 0.5), rgamma(4, 1.5)), found$model$bounds)
  }))
  guide <- guide_of_draws(found$is_scale, draws, found$model)
  expect_setequal(guide$latents[guide$unmapped + 1], 2:5)
})

test_that("a wide regression has an exact guide, with a scale or without", {
  design <- withr::with_seed(1, matrix(rnorm(36 * 60), 36))
  init <- list(s = positives(2), b = numeric(60), u = numeric(12))
  for (target in list(
    function(s, b, u) normal(y, design %*% b + u[group], s[1]) + normal(c(b, u), 0, s[2]),
    function(s, b, u) normal(y, design %*% (s[2] * b) + u[group], s[1]) + normal(c(b, u))
  )) {
    expect_exact_guide(target, init, c("s[1]", "s[2]"))
  }
  fit <- quietly(carried(function(b) normal(y, design %*% b) + normal(b), list(b = numeric(60)), 1000))
  expect_length(main_move(fit)$guide$latents, 60)
  table <- summary(fit, "b")
  expect_within_error(table$mean, drop(solve(crossprod(design) + diag(60), crossprod(design, y))), table$mcse_mean)
  expect_output(print(fit), "Plan: Hamiltonian Monte Carlo along a normal approximation")
})

test_that("effects that multiply get the guide of effects that add on the log scale", {
  period <- rep(1:3, 12)
  rest <- function(tau, b, logs) normal(b, 0, tau) + sum(2 * logs - exp(logs))
  multiplied <- function(tau, b, h) sum(dpois(counts, h[period] * exp(b[group]), log = TRUE)) + rest(tau, b, log(h))
  added <- function(tau, b, h) sum(dpois(counts, exp(h[period] + b[group]), log = TRUE)) + rest(tau, b, h) + sum(h)
  found <- Map(list(multiplied, added), list(positives(3), numeric(3)), f = function(target, h) {
    structure_of(target, list(tau = positives(), b = numeric(12), h = h))
  })
  expect_identical(found[[1]]$scales, "tau")
  expect_true(found[[1]]$guide$is_concave)
  draws <- withr::with_seed(1, matrix(rnorm(16 * 5), 16))
  densities <- lapply(found, function(one) guide_density(one$guide, draws, one$model))
  expect_equal(densities[[1]], densities[[2]], tolerance = 1e-5)
})

test_that("a kink has the curvature that it has on average", {
  found <- structure_of(function(rate, b) sum(log(rate) - rate * abs(b)), list(rate = positives(), b = numeric(200)))
  draws <- withr::with_seed(1, rbind(0, matrix(rexp(6000) - rexp(6000), 200)))
  guide <- guide_of_draws(found$is_scale, draws, found$model)
  # Under a Laplace density that is 1. The guide smooths the kink over a standard deviation, which about halves it.
  curvature <- sum(guide$precision$coefficient * guide$typical_weights[guide$precision$weight + 1]) / 200
  expect_true(curvature > 0.35 && curvature < 1)
})

test_that("like groups are factorised together, beside odd ones and under a shared level", {
  withr::local_seed(5)
  for (trial in 1:6) {
    k <- sample(3, 1)
    n_groups <- sample(26:60, 1)
    group <- rep(seq_len(n_groups), each = 4)
    region <- rep_len(seq_len(sample(2, 1)), n_groups)[group]
    # The first groups lack a covariate, so their parts of the factor differ.
    x <- matrix(rnorm(length(group) * k), ncol = k) * cbind(1, group > 3, 1)[, seq_len(k)]
    y <- rnorm(length(group))
    density <- function(tau, b, r, u) {
      normal(y, x %*% b + r[region] + rowSums(x * u[group, , drop = FALSE])) + normal(t(u), 0, tau) + normal(c(b, r))
    }
    found <- structure_of(density, list(tau = positives(k), b = numeric(k), r = c(0, 0), u = matrix(0, n_groups, k)))
    expect_lt(guide_error(found), 1e-8)
    effects <- found$guide$latents[1:12] - 2 * k - 3
    expect_length(unique(effects %% n_groups), 12)
  }
})

test_that("a window that ends deep in a funnel does not replace a good guide", {
  y <- c(9, 5, 10, 9, 7, 10, 8, 9)
  density <- function(size, p) {
    sum(dbinom(y, 10, p, log = TRUE), dbeta(p, 0.8 * size, 0.2 * size, log = TRUE), dlnorm(size, 3, 1, log = TRUE))
  }
  fit <- tmcmc(density, list(size = param_real(10, 0), p = param_real(rep(0.5, 8), 0, 1)), 300, seed = 1)
  model <- config_model(fit$config)
  positions <- matrix(unconstrain(t(as.matrix(fit)[1:30 * 10, ]), model$bounds), 9)
  is_scale <- c(1L, integer(8))
  good <- guide_of_draws(is_scale, positions, model)
  deep <- cbind(positions, c(log(1e6), rep(qlogis(0.8), 8)))
  fit_of <- function(guide) mean(guide_density(guide, deep, model))
  expect_gte(fit_of(guide_of_draws(is_scale, deep, model, good)), fit_of(good) - guide_settings$clear_gain)
  expect_lt(fit_of(guide_of_draws(is_scale, deep, model)), fit_of(good) - 10)
})
