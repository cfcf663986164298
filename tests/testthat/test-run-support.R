support_of <- function(density, d = 1) {
  target <- translate_target(target_r(density, translate = TRUE), d, NULL)
  unname(do.call(rbind, proved_support(list(variables = seq_len(d), translation = list(target = target)))))
}

expect_support <- function(density, lower, upper = Inf) {
  expect_equal(support_of(density, length(lower)), unname(rbind(lower, upper)))
}

test_that("a wall is read from any spelling of a guard", {
  y <- c(TRUE, FALSE, TRUE)
  guards <- alist(
    any((w > 0) != y), !all((w >= 0) == y), any(w * (2 * y - 1) < 0), any(sign(w) != 2 * y - 1), any(xor(w > 0, y)),
    any(w[y] <= 0) || any(w[!y] > 0), any(y & w < 0 | !y & w > 0), !all(y & w > 0 | !y & w < 0),
    min(w[y]) < 0 | max(w[!y]) > 0, sum((w > 0) != y) > 0, sum((w > 0) == y) < 3, any(ifelse(y, w < 0, w > 0)),
    !isTRUE(all(exp(w[y]) > 1) && -w[2] / 2 > 0)
  )
  for (guard in guards) {
    early <- eval(bquote(function(w) {
      if (.(guard)) return(-Inf)
      -sum(w^2)
    }))
    for (density in list(early, function(w) early(w) - 1, eval(bquote(function(w) if (!.(guard)) 0 else -Inf)))) {
      expect_support(density, c(0, -Inf, 0), c(Inf, 0, Inf))
    }
  }
})

test_that("a wall is read from a loop, and from the branches of an inner function", {
  in_loop <- function(w) {
    for (i in seq_along(w)) if (w[i] < i) return(-Inf)
    -sum(w)
  }
  expect_support(in_loop, 1:40)
  prior <- function(x) {
    if (abs(x[1] - 1) >= 2) return(-Inf)
    if (x[2]^2 > 4) return(-Inf)
    stopifnot(x[3] < 9)
    if (x[3] < 0 || x[3] > x[1]^3) -Inf else 0
  }
  expect_support(function(x) prior(x) + sum(x), c(-1, -2, 0), c(3, 2, Inf))
})

test_that("a wall is read from the support of a density, or from the log of a test", {
  expect_support(function(x) sum(dexp(x, log = TRUE)), numeric(30))
  expect_support(function(x) dnorm(1, 0, x, log = TRUE) + 0.5 * dgamma(x - 1, 2, log = TRUE), 1)
  expect_support(function(x) log(dunif(x[1], -1, 2) * dbeta(x[2], 2, 2) * dlnorm(-x[3])), c(-1, 0, -Inf), c(2, 1, 0))
  expect_support(function(x) sum(dunif(c(1, 4, 2), 0, x, log = TRUE)), 4)
  expect_support(function(x) log(x[1] > 2) + ifelse(x[2] < 1, -Inf, -x[2]), c(2, 1))
})

test_that("no wall is read where there may be density beyond it, or only a NaN", {
  open <- list(
    function(x) if (x[1] < 0 && x[2] < 0) -Inf else 0, function(x) if (x[1] < x[2]) -Inf else 0,
    function(x) log(dexp(x[1]) + dnorm(x[1])), function(x) if (abs(x[1]) < 1) -Inf else 0,
    function(x) if (x[1] < 0) -1e10 else 0, function(x) if (x[1] < 0) NaN else 0, function(x) log(x[1]) + sqrt(x[2]),
    function(x) if (x[2] > 0) dexp(x[1], log = TRUE) else 0, function(x) -dexp(x[1], log = TRUE),
    function(x) if (isTRUE(max(x[1], log(x[2])) > 1)) -Inf else 0, function(x) dexp(x[1])
  )
  for (density in open) {
    expect_support(density, c(-Inf, -Inf))
  }
})

test_that("no wall is read from code that a point may never reach", {
  open <- list(
    function(x) {
      if (x[2] > 5) return(0)
      if (x[1] < 0) return(-Inf)
      1
    },
    function(x) {
      if (x[1] < -1) {
        warning("far out")
        return(0)
      }
      dexp(x[1], log = TRUE)
    }
  )
  for (density in open) {
    expect_support(density, c(-Inf, -Inf))
  }
})

test_that("random guards have no density beyond their proved limits", {
  withr::local_seed(1)
  pick <- function(...) ...elt(sample.int(...length(), 1))
  constant <- function() sample(c(-2, -1, 0, 0, 0.5, 1, 2), 1)
  number <- function(depth) {
    if (depth == 0) {
      return(bquote(x[.(sample(2, 1))]))
    }
    a <- number(depth - 1)
    pick(
      a, a, call(pick("abs", "exp", "log", "sign", "-"), a), call("^", a, 2), test(depth - 1),
      call(pick("+", "-", "*", "/", "max", "min", "pmin", "sum"), a, pick(constant(), constant(), number(depth - 1))),
      call("ifelse", test(depth - 1), a, pick(constant(), -Inf))
    )
  }
  test <- function(depth) {
    relation <- pick("<", "<=", ">", ">=", "<", ">", "==", "!=")
    compared <- call(relation, number(depth), pick(constant(), constant(), number(0)))
    if (depth == 0) compared else pick(
      compared, call(pick("!", "isTRUE"), test(depth - 1)),
      call(pick("&", "|", "&&", "||", "any", "all"), test(depth - 1), pick(test(depth - 1), test(0), TRUE, FALSE))
    )
  }
  points <- t(expand.grid(c(-30, seq(-4.1, 4.2, 0.23), 30), c(-30, seq(-4.13, 4.2, 0.23), 30)))
  n_walls <- 0
  for (i in 1:100) {
    term <- pick(0, number(2), call("dexp", number(2), log = TRUE), call("dunif", number(1), -1, number(1), TRUE))
    code <- bquote(function(x) if (.(test(2))) -Inf else .(term))
    target <- translate_target(as_target(eval(code), list()), 2, NULL)
    if (!is.null(target$program)) {
      limits <- proved_support(list(variables = 1:2, translation = list(target = target)))
      inside <- points[, is.finite(run_program(target$program, points)$values), drop = FALSE]
      expect_true(all(inside >= limits$lower - 1e-9 & inside <= limits$upper + 1e-9), label = deparse1(code))
      n_walls <- n_walls + (ncol(inside) > 0 && any(is.finite(unlist(limits))))
    }
  }
  expect_gt(n_walls, 10)
})

above <- function(x, wall = 0) if (any(x < wall)) -Inf else -sum(x)

test_that("a fit with walls is the fit with declared bounds, and its evidence is exact", {
  fit <- tmcmc(above, c(x = 0, y = 1), 1000, seed = 1)
  expect_identical(fit$draws, tmcmc(above, c(x = 0, y = 1), 1000, lower = 0, seed = 1)$draws)
  expect_within_error(mean(fit$draws[, , 1]), 1, batch_error(matrix(fit$draws[, , 1])))
  expect_output(print(fit), "Bounds: read from the density, for x, y")
  expect_identical(tmcmc_continue(tmcmc(above, c(x = 0, y = 1), 600, seed = 1), 400)$draws, fit$draws)
  expect_null(tmcmc(above, 1, 100, kernel = kernel_additive(), seed = 1)$config$bounds)
  skip_if_not_installed("bridgesampling")
  evidence <- withr::with_seed(1, bridgesampling::bridge_sampler(fit, silent = TRUE))
  expect_within_error(evidence$logml, 0, sqrt(bridgesampling::error_measures(evidence)$re2))
})

test_that("a refit reads its own walls, and a repair may not move them", {
  fit <- tmcmc(above, c(x = 1), 1000, seed = 1)
  expect_false(is.null(tmcmc(above, fit, 100, seed = 1)$chains[[1]]$warmup$inherited))
  wider <- tmcmc(above, fit, 2000, wall = -3, seed = 1)
  expect_within_error(mean(wider$draws), -2, batch_error(matrix(wider$draws)))
  expect_null(tmcmc(function(x) -x^2, fit, 100, seed = 1)$config$bounds)
  expect_error(tmcmc_continue(fit, 10, target = function(x) above(x, -3)), class = "tmcmc_error_changed")
  expect_no_error(tmcmc_continue(fit, 10, target = target_r(above, translate = FALSE)))
})

test_that("walls are given up with their program, or if they leave no start", {
  defers <- function(x) {
    if (x < 0) return(-Inf)
    sum(c(0, 0)[as.integer(x < 2)]) - x
  }
  expect_support(defers, 0)
  fit <- tmcmc(defers, 1, 500, seed = 1)
  expect_false(has_program(fit$config, "target"))
  expect_null(fit$config$bounds)
  corner <- function(x) if (x[1] < 0 || x[1] > x[2]^3) -Inf else -sum(x^2)
  expect_null(suppressWarnings(tmcmc(corner, c(0, 0), 10, warmup = 10, seed = 1))$config$bounds)
})
