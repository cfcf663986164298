test_that("every map keeps its constraint, has an inverse, and has the log Jacobian of finite differences", {
  withr::local_seed(1)
  for (trial in 1:30) {
    k <- sample(2:5, 1)
    params <- list(
      w = param_simplex(rep(1 / k, k)), o = param_ordered(seq_len(k)), s = param_covariance(diag(k)),
      r = param_correlation(diag(k)), f = param_fixed(c(2, -1)), x = rnorm(2),
      rows = param_simplex(matrix(1 / k, 3, k)), zero = param_sum_to_zero(numeric(k)), angle = param_circular(1:2),
      above = param_ordered(1:k, -1), below = param_ordered(1:k, upper = 7), between = param_ordered(1:k, -1, 7),
      b = param_real(c(2, 0, 0, 5, 0), c(1, -3, -Inf, 5, -2), c(7, 4, 3, 5, Inf))
    )
    start <- read_blocks(sample(params), "init")
    bounds <- new_bounds(-Inf, Inf, names(start$point), blocks = start$blocks)
    position <- rnorm(length(bounds$free), sd = 0.7)
    state <- constrain(position, bounds, is_exact = TRUE)
    with(point_arguments(state$point, list(blocks = block_places(start$blocks), by_argument = TRUE)), {
      expect_true(all(w > 0, abs(sum(w) - 1) < 1e-14, diff(o) > 0, s == t(s), r == t(r), diag(r) == 1))
      expect_true(all(eigen(s)$values > 0, eigen(r)$values > 0, f == c(2, -1), b[4] == 5))
      expect_true(all(rows > 0, abs(rowSums(rows) - 1) < 1e-14, abs(sum(zero)) < 1e-14, abs(angle) <= pi))
      expect_true(all(diff(c(-1, above)) > 0, diff(c(below, 7)) > 0, diff(c(-1, between, 7)) > 0))
    })
    expect_equal(unconstrain(state$point, bounds), position, tolerance = 1e-8)
    free <- function(position) constrain(position, bounds)$point[bounds$free]
    slopes <- apply(1e-6 * diag(length(position)), 2, function(h) (free(position + h) - free(position - h)) / 2e-6)
    expect_equal(state$log_jacobian, c(determinant(slopes)$modulus), tolerance = 1e-6)
  }
})

test_that("a far position is rejected, and never gives a broken point", {
  params <- list(
    param_simplex(rep(1 / 3, 3)), param_ordered(1:3), param_covariance(diag(3)), param_correlation(diag(3)),
    param_simplex(matrix(0.5, 2, 2)), param_ordered(1:3, 0), param_ordered(1:3, upper = 4), param_ordered(1:3, 0, 4),
    param_circular(1:3)
  )
  withr::local_seed(1)
  for (param in params) {
    start <- read_blocks(list(x = param), "init")
    bounds <- new_bounds(-Inf, Inf, names(start$point), blocks = start$blocks)
    states <- replicate(300, simplify = FALSE, {
      d <- length(bounds$free)
      constrain(ifelse(runif(d) < 0.2, sample(c(19, -40, 400, -800, 800, Inf, NaN), d, TRUE), rnorm(d, sd = 7)), bounds)
    })
    jacobians <- vapply(states, `[[`, 0, "log_jacobian")
    expect_true(all(jacobians < Inf) && any(jacobians == -Inf) && any(jacobians > -Inf))
    is_whole <- function(x) {
      all(is.finite(x)) && switch(param$kind,
        simplex = , simplexes = all(x > 0), ordered = all(diff(c(param$lower[1], x, param$upper[1])) > 0),
        circular = all(abs(x) <= pi), is.matrix(chol(matrix(x, 3)))
      )
    }
    expect_true(all(vapply(states[jacobians > -Inf], function(state) is_whole(state$point), NA)))
  }
})

test_that("a start that breaks its constraint is refused", {
  expect_refusal(param_real(), "argument", "`x`")
  expect_refusal(param_real("1"), "argument", "`x`")
  expect_refusal(param_real(c(1, -1), lower = 0), "start", "x\\[2\\] = -1")
  expect_refusal(param_real(1:3, lower = c(0, 0)), "length", "`lower` has length 2")
  expect_refusal(param_real(1, 2, 0), "bounds")
  expect_refusal(param_fixed(c(1, NA)), "argument", "element 2 is NA")
  expect_refusal(param_simplex(c(0.5, 0.6)), "argument", "sum to 1")
  expect_refusal(param_simplex(c(0, 1)), "argument", "positive")
  expect_refusal(param_simplex(matrix(0.25, 2, 2)), "argument", "each row")
  expect_refusal(param_ordered(c(1, 1)), "argument", "increasing")
  expect_refusal(param_ordered(1:3, upper = 2), "start", "x\\[3\\] = 3")
  expect_refusal(param_sum_to_zero(1:3), "argument", "x - mean")
  expect_refusal(param_circular(c(10, 270)), "argument", "degrees")
  expect_refusal(quick(function(a) cos(a), list(a = param_circular(0)), lower = 0), "bounds", "an angle")
  expect_refusal(param_covariance(1:4), "argument", "square")
  expect_refusal(param_covariance(matrix(1, 2, 2)), "covariance", "positive definite")
  expect_refusal(param_covariance(rbind(c(1, 0.5), 0:1)), "covariance", "symmetric")
  expect_refusal(param_correlation(2 * diag(2)), "argument", "cov2cor")
})

test_that("blocks of one element work", {
  init <- list(
    w = param_simplex(1), o = param_ordered(0), s = param_covariance(1), r = param_correlation(1), none = numeric()
  )
  fit <- quick(function(w, o, s, r, none) sum(log(w), -o^2, -s, log(r), none), init)
  expect_identical(colnames(as.matrix(fit)), c("w", "o", "s[1,1]", "r[1,1]"))
  expect_identical(unname(apply(as.matrix(fit), 2, sd) > 0), c(FALSE, TRUE, TRUE, FALSE))
})

test_that("a variable prints its kind and bounds", {
  expect_output(print(param_real(1:2, 0, 3:4)), "real, from 0 to 3, 4>")
  expect_output(print(param_correlation(diag(2))), "correlation>")
})

test_that("an ordered vector may start on its bounds", {
  draws <- as.matrix(quick(function(x) 0 * sum(x), list(x = param_ordered(c(0, 0.5, 1), 0, 1))))
  expect_true(all(diff(t(cbind(0, draws, 1))) > 0))
})

test_that("summaries of an angle do not split at the cut", {
  starts <- lapply(c(3, -3, 2, -2), function(x) list(angle = param_circular(x)))
  run <- function(direction) plain(function(angle) 50 * cos(angle - direction), starts, 4000, seed = 1)
  fit <- run(pi)
  expect_gt(diff(range(as.matrix(fit))), 6.2)
  table <- summary(fit)
  expect_within_error(abs(table$mean), pi, table$mcse_mean)
  expect_within_error(table$sd, sqrt(1 / 50), table$sd / sqrt(table$ess_bulk))
  expect_lt(table$rhat, 1.01)
  expect_lt(diff(c(confint(fit))), 0.7)
  expect_equal(unname(coef(fit)), table$mean)
  expect_true(all(abs(predict(fit, function(angle) angle)) <= pi))
  expect_same_run(tmcmc_continue(quick(function(angle) cos(angle), starts, 50), 50), {
    quick(function(angle) cos(angle), starts, 100)
  })
})
