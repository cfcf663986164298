# Two reals, two labels, a Markov chain and two counts, each with a known distribution given those before it.
states <- local({
  rise <- function(x, before) plogis(x + 2.5 * before - 1)
  list(
    init = list(
      x = 0, s = positives(), label = param_integer(c(0, 0), 0, 3), state = binary(numeric(4)),
      count = param_integer(c(5, 5), 0, c(Inf, 40))
    ),
    density = function(x, s, label, state, count) {
      normal(x) + dgamma(s, 6, 6, log = TRUE) + sum_dbinom(label, 3, plogis(1.5 * x)) +
        sum_dbinom(state, 1, rise(x, c(0, state[-4]))) + dpois(count[1], 9 * s, log = TRUE) +
        sum_dbinom(count[2], 40, plogis(x / 2 + 2))
    },
    draw = function(n) {
      x <- rnorm(n)
      s <- rgamma(n, 6, 6)
      state <- Reduce(function(before, t) rbinom(n, 1, rise(x, before)), 1:4, 0, accumulate = TRUE)[-1]
      labels <- matrix(rbinom(2 * n, 3, plogis(1.5 * x)), n)
      unname(cbind(x, s, labels, do.call(cbind, state), rpois(n, 9 * s), rbinom(n, 40, plogis(x / 2 + 2))))
    },
    to_normal = function(p) {
      x <- p[, 1]
      cbind(
        x, qnorm(pgamma(p[, 2], 6, 6)), count_score(p[, 3:4], function(k) pbinom(k, 3, plogis(1.5 * x))),
        count_score(p[, 5:8], function(k) pbinom(k, 1, rise(x, cbind(0, p[, 5:7])))),
        count_score(p[, 9], function(k) ppois(k, 9 * p[, 2])),
        count_score(p[, 10], function(k) pbinom(k, 40, plogis(x / 2 + 2)))
      )
    }
  )
})

gibbs_spec <- function(found, tiles, inner = kernel_additive(1.5, sd = c(1, 0.4))) {
  spec <- gibbs_move(replace(found, "tiles", list(tiles)), found$fit$config)
  spec$kernels <- map_leaves(list(kernels = list(kernel_spec(inner, c("x", "s")))), function(leaf) {
    with_divergence_record(leaf, found$fit$config)
  })$kernels
  spec$log_reach[] <- 2
  spec
}

test_that("sweeps and sums keep a model of labels, states and counts", {
  found <- integers_of(states$density, states$init)
  held <- make_tiles(rep(1, 8))
  specs <- list(
    sweeps = gibbs_spec(found, held),
    long_steps = gibbs_spec(found, held, kernel_leapfrog(0.45, 0.45, sd = c(1, 0.4), share = 1)),
    few_colours = replace(gibbs_spec(found, held), "most_colours", 1L),
    black_box = replace(gibbs_spec(found, held), c("is_opaque", "most_colours"), list(TRUE, 5L)),
    forest = gibbs_spec(found, make_tiles(c(4, 4, 2, 2, 2, 2, 1, 1)), kernel_leapfrog(0.5, sd = c(1, 0.4))),
    tiles = gibbs_spec(found, make_tiles(c(3, 4, 2, 2, 2, 2, 6, 8), c(0, 0, 0, 0, 0, 0, 2, 3), c(rep(1, 6), 2, 1))),
    wide_tiles = gibbs_spec(found, make_tiles(c(4, 4, 2, 2, 2, 2, 12, 41)))
  )
  specs$forest$folds <- TRUE
  for (spec in specs) {
    expect_gt(invariance_p_value(moved_by_spec(found, spec), states, least_moved = 0.4), invariance_level)
  }
})

test_that("a sum that leaves out a wide term keeps the target, with equal rows folded and trajectories for the reals", {
  # At least two of four labels are 1, and each further one halves the density.
  weights <- function(x) outer(plogis(2 * x), 2:4, function(p, k) dbinom(k, 4, p) / 2^k)
  grid <- seq(-6, 6, by = 0.002)
  cdf <- cumsum(proportions(dnorm(grid) * rowSums(weights(grid))))
  model <- list(
    draw = function(n) {
      x <- approx(cdf, grid + 0.001, runif(n), ties = "ordered")$y
      unname(cbind(x, t(apply(weights(x), 1, function(w) sample(1:4 <= sample(2:4, 1, prob = w))))))
    },
    to_normal = function(p) {
      totals <- cbind(0, t(apply(proportions(weights(p[, 1]), 1), 1, cumsum)))
      cbind(
        qnorm(approx(grid + 0.001, cdf, p[, 1])$y),
        count_score(rowSums(p[, -1]), function(k) totals[cbind(seq_along(k), k)])
      )
    }
  )
  found <- integers_of(init = list(x = 0, z = binary(rep(1, 4))), function(x, z) {
    if (sum(z) < 2) -Inf else normal(x) + sum_dbinom(z, 1, plogis(2 * x)) + log(0.5^sum(z))
  })
  spec <- gibbs_move(replace(found, "tiles", list(c(make_tiles(rep(2, 4)), sifts = TRUE))), found$fit$config)
  spec[c("folds", "plain_moves", "repeats")] <- list(TRUE, 0, 2L)
  spec$kernels <- list(map_leaves(kernel_spec(kernel_leapfrog(0.4), "x"), function(leaf) {
    with_divergence_record(leaf, found$fit$config)
  }))
  expect_gt(invariance_p_value(moved_by_spec(found, spec, 10), model, least_moved = 0.3), invariance_level)
})

# Indicators that choose the spread of their coefficients, one of which has a skewed variable after it.
indicators <- list(
  init = list(s = positives(), b = numeric(3), total = 0, skew = 0, on = param_integer(numeric(3), 0, c(1, 1, 2))),
  density = function(s, b, total, skew, on) {
    dgamma(s, 5, 5, log = TRUE) + sum_dbinom(on, c(1, 1, 2), 0.3) + normal(b, 0, s * c(0.05, 1, 2)[on + 1]) +
      normal(total, sum(on * b), s) + (skew - b[1]) - exp(skew - b[1])
  },
  draw = function(n) {
    s <- rgamma(n, 5, 5)
    on <- t(replicate(n, rbinom(3, c(1, 1, 2), 0.3)))
    b <- matrix(rnorm(3 * n, 0, s * c(0.05, 1, 2)[on + 1]), n)
    unname(cbind(s, b, rnorm(n, rowSums(on * b), s), b[, 1] + log(rexp(n)), on))
  },
  to_normal = function(p) {
    on <- p[, 7:9]
    cbind(
      qnorm(pgamma(p[, 1], 5, 5)), p[, 2:4] / (p[, 1] * c(0.05, 1, 2)[on + 1]),
      (p[, 5] - rowSums(on * p[, 2:4])) / p[, 1], qnorm(pexp(exp(p[, 6] - p[, 2]))),
      count_score(on, function(k) pbinom(k, rep(c(1, 1, 2), each = nrow(p)), 0.3))
    )
  }
)

test_that("moves of indicators that carry their coefficients keep the target", {
  found <- integers_of(indicators$density, indicators$init)
  config <- found$fit$config
  guide <- guide_of_indicators(found, found$fit$chains[[1]], config)
  expect_identical(guide[c("scales", "integers")], list(scales = 1L, integers = 7:9))
  spec <- with_divergence_record(carry_move(guide), config)
  expect_gt(invariance_p_value(moved_by_spec(found, spec), indicators, least_moved = 0.6), invariance_level)
})

test_that("draws of indicators with their own reals keep the target, from poor centres and widths", {
  found <- integers_of(indicators$density, indicators$init)
  spec <- couples_spec(list(integers = c(7:9, 7L), reals = c(2:4, 1L)), sin(1:9) / 3, found$model$bounds)
  spec$most_colours <- 3L
  expect_gt(invariance_p_value(moved_by_spec(found, spec, 12), indicators, least_moved = 0.4), invariance_level)
})

test_that("Gibbs steps keep the target if they leave some integers to the kernel of the reals, or hold some reals", {
  found <- integers_of(indicators$density, indicators$init)
  config <- found$fit$config
  spec <- gibbs_move(replace(found, "tiles", list(make_tiles(c(1, 1, 3)))), config, carried = 7:8, held = 3L)
  view <- move_view(spec, found$fit$chains[[1]], config)
  guide <- guide_of_indicators(read_integers(view$chain, view$config), view$chain, view$config)
  expect_identical(guide$integers, 6:7)
  spec$kernels <- list(with_divergence_record(carry_move(guide), view$config))
  expect_gt(invariance_p_value(moved_by_spec(found, spec, 12), indicators, least_moved = 0.5), invariance_level)
})

# Counts with a total, or a difference; labels that are a table's function of each other; and defined counts.
tied_states <- local({
  image <- c(3, 1, 4, 1, 2)
  list(
    init = list(
      x = 0, cells = param_integer(c(10, 10, 10), 0), label = param_integer(1, 1, 5), mapped = param_integer(3, 1, 4),
      count = param_integer(c(2, 2, 2, 2), 0), positive = param_integer(4, 0), wide = param_integer(c(3, 1), 0),
      twins = param_integer(c(5, 8), 0)
    ),
    density = function(x, cells, label, mapped, count, positive, wide, twins) {
      normal(x) + log(sum(cells) == 30) + cells[1] * x - 30 * log(2 + exp(x)) - sum(lfactorial(cells)) +
        sum_dbinom(label - 1, 4, 0.4) + log(diag(4)[image[label], mapped]) + sum(dpois(count, 1, log = TRUE)) +
        log(positive == sum(count > 0)) + dpois(wide[1], 9, log = TRUE) + log(wide[2] == wide[1] %/% 2) +
        dpois(twins[1], 20, log = TRUE) + log(twins[2] == twins[1] + 3)
    },
    draw = function(n) {
      x <- rnorm(n)
      first <- rbinom(n, 30, exp(x) / (2 + exp(x)))
      second <- rbinom(n, 30 - first, 0.5)
      label <- 1 + rbinom(n, 4, 0.4)
      count <- matrix(rpois(4 * n, 1), n)
      wide <- rpois(n, 9)
      cells <- cbind(first, second, 30 - first - second)
      twin <- rpois(n, 20)
      unname(cbind(x, cells, label, image[label], count, rowSums(count > 0), wide, wide %/% 2, twin, twin + 3))
    },
    to_normal = function(p) {
      cbind(
        count_score(p[, 2], function(k) pbinom(k, 30, exp(p[, 1]) / (2 + exp(p[, 1])))),
        count_score(p[, 3], function(k) pbinom(k, 30 - p[, 2], 0.5)),
        count_score(p[, 5] - 1, function(k) pbinom(k, 4, 0.4)),
        count_score(p[, 7:10], function(k) ppois(k, 1)), count_score(p[, 12], function(k) ppois(k, 9)),
        count_score(p[, 14], function(k) ppois(k, 20))
      )
    }
  )
})

test_that("moves on a lattice, of pairs and of blocks keep a model with ties", {
  found <- integers_of(tied_states$density, tied_states$init)
  spec <- replace(found$fit$chains[[1]]$tied, c("share", "log_reach"), list(1, rep(1.5, 14)))
  expect_true(all(lengths(list(spec$ties$ends, spec$blocks$ends, spec$held$ends)) > 0))
  narrow <- spec
  narrow$blocks$widest[] <- 4L
  for (spec in list(spec, narrow, replace(narrow, "is_opaque", TRUE))) {
    expect_gt(invariance_p_value(moved_by_spec(found, spec, 10), tied_states, least_moved = 0.4), invariance_level)
  }
})

test_that("jumps keep the target, even from a poor table, with labels held or summed out", {
  model <- list(
    draw = function(n) {
      k <- rbinom(n, 3, 0.4)
      x <- rnorm(n, 3 * k, (1 + k) / 2)
      unname(cbind(x, rgamma(n, 3 + k, exp(x / 5)), k, matrix(rbinom(2 * n, 2, plogis(x / 3 - 1)), n)))
    },
    to_normal = function(p) {
      k <- p[, 3]
      cbind(
        2 * (p[, 1] - 3 * k) / (1 + k), qnorm(pgamma(p[, 2], 3 + k, exp(p[, 1] / 5))),
        count_score(k, function(k) pbinom(k, 3, 0.4)),
        count_score(p[, 4:5], function(z) pbinom(z, 2, plogis(p[, 1] / 3 - 1)))
      )
    }
  )
  init <- list(x = 0, s = positives(), k = param_integer(0, 0, 3), z = param_integer(c(0, 0), 0, 2))
  found <- integers_of(init = init, function(x, s, k, z) {
    sum_dbinom(k, 3, 0.4) + normal(x, 3 * k, (1 + k) / 2) + dgamma(s, 3 + k, exp(x / 5), log = TRUE) +
      sum_dbinom(z, 2, plogis(x / 3 - 1))
  })
  table <- list(
    integers = 3L, reals = 1:2, weights = c(3, 1, 2), values = c(0, 1, 2), centres = c(0.3, 1, 3, 0.5, 5.5, 0.3),
    roots = c(0.7, -0.1, 0, 0.8, 0.8, 0, 0, 0.4, 2, -0.3, 0, 0.6)
  )
  for (tiles in list(NULL, make_tiles(c(1, 3, 3)))) {
    spec <- list(type = "jump", tables = list(table), tiles = tiles)
    expect_gt(invariance_p_value(moved_by_spec(found, spec), model, least_moved = 0.3), invariance_level)
  }
})
