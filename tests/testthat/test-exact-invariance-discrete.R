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
  spec <- kernel_spec(kernel_gibbs(replace(found, "tiles", list(tiles))), character())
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
  for (spec in specs) {
    expect_gt(invariance_p_value(moved_by_spec(found, spec), states, least_moved = 0.4), invariance_level)
  }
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
  spec <- with_divergence_record(kernel_spec(kernel_carry(guide), character()), config)
  expect_gt(invariance_p_value(moved_by_spec(found, spec), indicators, least_moved = 0.6), invariance_level)
})
