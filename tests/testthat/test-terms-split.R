y <- c(0.3, -1.2, 2.1, 0.8, 1.4)
init <- list(w = chance(), mu = c(-1, 1), s = positives(), z = binary(c(0, 1, 1, 0, 1)))

# The sum over all integers, and its gradient, must be those of enumeration in R.
expect_summed <- function(target, colours, start = init, step = 1e-5) {
  found <- integers_of(target, start)
  expect_identical(found$colours, colours)
  expect_false(found$is_coupled)
  values <- do.call(Map, c(list(f = seq), unname(integer_ranges(found$model$bounds))))
  reals <- elements_of_kind(found$model$bounds, "real")
  slopes <- vapply(reals, FUN.VALUE = 0, function(j) {
    at <- function(h) enumerated(found, replace(found$point, j, found$point[j] + h), values)
    (at(step) - at(-step)) / (2 * step)
  })
  for (tiles in list(found$tiles, c(found$tiles, folds = TRUE))) {
    model <- list(d = length(found$point), simd = simd_path(), target = summed_target(found$model, tiles))
    summed <- .Call(ffi_gradient, list(model = model, positions = found$point))
    expect_equal(summed[1], enumerated(found, found$point, values))
    expect_equal(summed[1 + reals], slopes, tolerance = 1e-6)
  }
}

test_that("labels are independent, however a mixture is spelled", {
  spellings <- list(
    index = function(w, mu, s, z) sum(log(c(1 - w, w)[z + 1])) + normal(y, mu[z + 1], s),
    ifelse = function(w, mu, s, z) sum_dbinom(z, 1, w) + sum(ifelse(z == 1, dnorm(y, mu[2], s, TRUE), -(y - mu[1])^2)),
    totals = function(w, mu, s, z) {
      sum(z) * log(w) + (5 - sum(z)) * log(1 - w) - sum((y - mu[1] - z * mu[2])^2) / (2 * s^2) - 5 * log(s)
    },
    products = function(w, mu, s, z) drop(z %*% (y * mu[1]) - w * crossprod(y - z * mu[2]) / s),
    joined = function(w, mu, s, z) sum(c(mu^2, z * y * w, s) * -2),
    loop = function(w, mu, s, z) {
      total <- -s
      for (i in 1:5) total <- total + dnorm(y[i], mu[z[i] + 1], s, TRUE) + z[i] * log(w)
      total
    },
    guard = function(w, mu, s, z) {
      if (s < 0 || any(z[y > 1] == 0) || !all(z <= 1 + y^2)) {
        return(-Inf)
      }
      normal(y, mu[1] * z, s)
    },
    penalty = function(w, mu, s, z) if (any(z < (y > 1))) -1e10 else normal(y, mu[1] * z, s),
    inner_guard = function(w, mu, s, z) log(w) + (function() if (any(z < (y > 1))) -Inf else normal(y, mu[1] * z, s))(),
    design = function(w, mu, s, z) normal(c(y, y), rbind(diag(5), 2 * diag(5)) %*% z * mu[1], s)
  )
  for (target in spellings) {
    expect_summed(target, 1L)
  }
})

test_that("a folded sum has one table for equal rows, and takes far less work", {
  rows <- c(2, 0, 0, 2, 0, 1)
  target <- function(w, a, z) sum_dbinom(z, 2, w) + sum(dpois(rows, c(0, a, sum(exp(a / 1:20)))[z + 1], log = TRUE))
  start <- function() list(w = chance(), a = 0.4, z = param_integer(1 + 0 * rows, 0, rep_len(c(2, 2, 1), length(rows))))
  expect_summed(target, 1L, start())
  rows <- rep(rows, 100)
  found <- integers_of(target, start())
  move <- with_folding(gibbs_move(found, found$fit$config), found$model)
  expect_gt(move$cheapness, 10)
  expect_equal(summed_density(found$model, move, found$point), summed_density(found$model, found$tiles, found$point))
})

test_that("a total that grows in the branches of a loop is split", {
  found <- integers_of(init = list(mu = 0, z = binary(numeric(30))), function(mu, z) {
    total <- sum(z[1:2]) * mu
    for (i in 1:30) {
      if (z[i] == 1) total <- total + mu * sin(i) - mu^2 else total <- cos(i) + total
    }
    total
  })
  expect_identical(found$colours, 1L)
  exact <- sum(log(exp(0.3 * sin(1:30) - 0.09 + 0.3 * (1:30 <= 2)) + exp(cos(1:30))))
  expect_equal(summed_density(found$model, found$tiles, replace(found$point, 1, 0.3)), exact)
})

test_that("chains and trees of states are summed out", {
  expect_summed(function(w, mu, s, z) sum_dbinom(z[-1], 1, c(w, 0.8)[z[-5] + 1]) + normal(y, mu[z + 1], s), 2L)
  expect_summed(function(w, mu, s, z) sum_dbinom(z[-1], 1, plogis(mu[1] + s * z[c(1, 1, 2, 2)])), 2L)
  transitions <- function(a, state) {
    chances <- matrix(exp(a * sin(1:9)), 3)
    sum(log(chances[cbind(state[-4], state[-1])])) + normal(y[1:4], a * state)
  }
  expect_summed(transitions, 2L, list(a = 0.7, state = param_integer(c(1, 2, 1, 2), 1, c(3, 3, 2, 3))))
  survival <- function(p, alive) sum_dbinom(alive, 1, p * c(1, alive[-4])) + sum_dbinom(c(0, 1, 0, 0), 1, p^2 * alive)
  expect_summed(survival, 2L, list(p = chance(), alive = binary(rep(1, 4))))
})

test_that("integers that share terms get different colours, and are not all summed out", {
  colours <- function(target) {
    found <- integers_of(target, init)
    expect_true(found$is_coupled)
    found$colours
  }
  expect_identical(colours(function(w, mu, s, z) -sum(z * z[c(2:5, 1)]) * w), 3L)
  expect_identical(colours(function(w, mu, s, z) -(sum(z) - w)^2), 5L)
  expect_identical(colours(function(w, mu, s, z) normal(y, cumsum(z), s)), 5L)
  expect_identical(colours(function(w, mu, s, z) if (sum(z) == 1) -Inf else sum(z) * w), 5L)
  expect_identical(colours(function(w, mu, s, z) sum(z * w) - max(z[1:3])), 3L)
  expect_identical(colours(function(w, mu, s, z) sum(sort(z * y)[1:2])), 5L)
  many <- integers_of(function(z, a) -(sum(z[1:70]) - a)^2 + sum(z), list(z = binary(numeric(200)), a = 0))
  expect_identical(many$colours, 70L)
  expect_identical(sum(many$tiles$widths == 2), 131L)
})

test_that("a density that cannot be split is a black box", {
  expect_identical(integers_of(target_r(occupancy$f, translate = FALSE), occupancy$init)$colours, NA_integer_)
  early <- function(w, mu, s, z) {
    if (z[1] == 1) {
      return(-sum(mu^2))
    }
    sum(z) * w
  }
  expect_identical(integers_of(early, init)$colours, NA_integer_)
  expect_identical(integers_of(function(w, mu, s, z) if (any(z == 1)) -1e10 else w, init)$colours, NA_integer_)
})

test_that("a sum is over the tile that each integer is in, for random tiles", {
  target <- function(a, k) -sum((k - a * 1:3)^2) / 40 - k[1] * k[2] / 50
  found <- integers_of(target, list(a = 1, k = param_integer(numeric(3), c(-4, 0, -Inf), c(9, Inf, 5))))
  range <- integer_ranges(found$model$bounds)
  withr::local_seed(1)
  for (case in 1:40) {
    tiles <- make_tiles(sample(5, 3, TRUE), sample(-6:6, 3), sample(3, 3, TRUE))
    point <- c(rnorm(1), sample(-4:9, 1), sample(0:30, 1), sample(-20:5, 1))
    values <- lapply(1:3, function(i) {
      all <- seq(max(range$lower[i], -50), min(range$upper[i], 50))
      tile <- function(k) paste((k - tiles$origins[i]) %/% (tiles$widths[i] * tiles$strides[i]), k %% tiles$strides[i])
      all[tile(all) == tile(point[i + 1])]
    })
    expect_equal(summed_density(found$model, tiles, point), enumerated(found, point, values))
  }
})

test_that("a value that falls far behind in a sum can come back", {
  log_sum <- function(logs) max(logs) + log(sum(exp(logs - max(logs))))
  # Sorted rows speak against one value of `k` for long, and then for it.
  y <- sort(withr::with_seed(1, c(rnorm(350), rnorm(250, 4))))
  found <- integers_of(function(b, k, z) normal(y, 4 * k + b + z / 2), list(b = 0, k = binary(0), z = binary(0 * y)))
  for (b in c(-2, 0.3, 40)) {
    given <- function(k) sum(apply(dnorm(outer(y - 4 * k - b, 0:1 / 2, `-`), log = TRUE), 1, log_sum))
    exact <- log_sum(c(given(0), given(1)))
    expect_equal(summed_density(found$model, found$tiles, replace(found$point, 1, b)), exact)
  }
  # The best path of an absorbing chain must pass through a state that one point all but rules out.
  x <- c(0, 0, 10, 0, 0, 0, 10, 10, 0.3)
  absorbing <- function(s, z) if (any(diff(z) < 0)) -Inf else normal(x, 10 * z, s)
  for (s in c(3, 0.3, 1e-3)) {
    expect_summed(absorbing, 2L, list(s = param_real(s, 0), z = binary(numeric(9))), step = 1e-5 * s)
  }
})
