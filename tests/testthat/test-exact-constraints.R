# Each model has a density, a start, and the exact means and mean squares of its draws.
constrained_models <- local({
  scale <- rbind(c(4, 1, -0.3), c(1, 1, 0.1), c(-0.3, 0.1, 0.25))
  alpha <- c(5, 0.5, 2, 1)
  rows <- rbind(c(5, 0.5, 2), c(1, 3, 1))
  # Normals that are given a sum of 0 lose the part of their variance that is along it.
  variances <- c(1, 4, 0.25, 2)
  centred <- variances - variances^2 / sum(variances)
  list(
    rows = list(
      density = function(w) sum((rows - 1) * log(w)), init = list(w = param_simplex(matrix(1 / 3, 2, 3))),
      mean = c(rows / rowSums(rows)), square = c(rows * (rows + 1) / (rowSums(rows) * (rowSums(rows) + 1)))
    ),
    sum_to_zero = list(
      density = function(a) sum(dnorm(a, 0, sqrt(variances), log = TRUE)) + a[4],
      init = list(a = param_sum_to_zero(numeric(4))),
      mean = variances * ((1:4 == 4) - 2 / sum(variances)),
      square = centred + (variances * ((1:4 == 4) - 2 / sum(variances)))^2
    ),
    # Uniform order statistics have beta distributions.
    between = list(
      density = function(x) 0 * sum(x), init = list(x = param_ordered(1:3, 0, 5)),
      mean = 5 * 1:3 / 4, square = 25 * 1:3 * 2:4 / 20
    ),
    below = list(
      density = function(x) sum(x), init = list(x = param_ordered(-3:-1, upper = 2)),
      mean = 2 - rev(cumsum(1 / 3:1)), square = rev((2 - cumsum(1 / 3:1))^2 + cumsum(1 / (3:1)^2))
    ),
    dirichlet = list(
      density = function(w) sum((alpha - 1) * log(w)), init = list(w = param_simplex(rep(0.25, 4))),
      mean = alpha / 8.5, square = alpha * (alpha + 1) / (8.5 * 9.5)
    ),
    # The gaps between exponential order statistics are independent exponentials.
    ordered = list(
      density = function(x) -sum(x), init = list(x = param_ordered(1:3)), lower = 0,
      mean = cumsum(1 / 3:1), square = cumsum(1 / 3:1)^2 + cumsum(1 / (3:1)^2)
    ),
    wishart = list(
      density = function(sigma) (7 - 4) / 2 * log(det(sigma)) - sum(solve(scale) * sigma) / 2,
      init = list(sigma = param_covariance(diag(3))),
      mean = 7 * c(scale), square = c(49 * scale^2 + 7 * (scale^2 + tcrossprod(diag(scale))))
    ),
    # Under LKJ(eta), each correlation of k variables has the variance 1 / (2 eta + k - 1).
    lkj = list(
      density = function(r) (2 - 1) * log(det(r)), init = list(r = param_correlation(diag(4))),
      mean = c(diag(4)), square = c(ifelse(diag(4) == 1, 1, 1 / 7))
    ),
    bounded = list(
      density = function(p, shapes, s) dbeta(p[1], shapes[1], shapes[2], log = TRUE) + dgamma(s, 3, log = TRUE),
      init = list(p = param_real(c(0.5, 0), c(0, -1), c(1, 3)), shapes = param_fixed(2:3), s = param_real(0, 0)),
      mean = c(0.4, 1, 2, 3, 3), square = c(0.2, 7 / 3, 4, 9, 12)
    )
  )
})

expect_exact_moments <- function(model, n_iter = 40000, ...) {
  fit <- plain(model$density, model$init, n_iter, lower = model$lower %||% -Inf, chains = 2, seed = 1, ...)
  expect_true(has_program(fit$config, "target"))
  for (power in 1:2) {
    draws <- asplit(as.array(fit)^power, 3)
    truth <- if (power == 1) model$mean else model$square
    errors <- vapply(draws, batch_error, 0)
    expect_lt(max(errors / sqrt(model$square)^power), 0.1)
    expect_within_error(vapply(draws, mean, 0), truth, errors + 1e-12)
  }
  invisible(fit)
}

test_that("every kind of constrained variable has its exact moments", {
  for (model in constrained_models) {
    expect_exact_moments(model)
    expect_exact_moments(model, kernel = kernel_surrogate())
  }
})

test_that("the other kernels, and a morph, keep those moments", {
  both <- with(constrained_models, list(
    density = function(p) dirichlet$density(p$w) + wishart$density(p$sigma) + dgamma(p$s, 3, log = TRUE),
    init = c(dirichlet$init, wishart$init, list(s = param_real(1, 0))),
    mean = c(dirichlet$mean, wishart$mean, 3), square = c(dirichlet$square, wishart$square, 12)
  ))
  kernels <- list(
    kernel_rwm(), kernel_multiple_try(), kernel_tempered(rungs = 3, hottest = 0.3), kernel_add_mult("s"),
    kernel_surrogate(k = 3), kernel_surrogate(function(w, sigma, s) sum(log(w)) - sum(diag(sigma)) / 10 - s / 3, k = 2),
    kernel_blocks(list("w", "sigma", "s"), list(kernel_rwm(), kernel_additive(), kernel_multiplicative(2)))
  )
  for (kernel in kernels) {
    expect_exact_moments(both, kernel = kernel)
  }
  expect_exact_moments(both, morph = morph_isotropic(b = 0.1, r = Inf, scale = 10))
  expect_exact_moments(both, adapt = adapt_scam())
})

test_that("the last element of a simplex keeps its digits when it is tiny", {
  alpha <- c(0.05, 1, 0.05)
  fit <- plain(
    function(w) sum((alpha - 1) * log(w)), list(w = param_simplex(rep(1 / 3, 3))), 40000, chains = 2, seed = 1
  )
  for (name in c("w[1]", "w[3]")) {
    tiny <- as.array(fit)[, , name] < 1e-20
    expect_within_error(mean(tiny), pbeta(1e-20, 0.05, 1.05), batch_error(tiny))
  }
})

test_that("angles have the moments of the von Mises distribution, at the cut and when nearly uniform", {
  directions <- c(pi, -2, 1)
  kappas <- c(8, 1, 0.01)
  density <- function(angle, s) sum(kappas * cos(angle - directions)) + dgamma(s, 3, log = TRUE)
  init <- list(angle = param_circular(c(0, 0, 0)), s = param_real(1, 0))
  for (kernel in list(kernel_additive(), kernel_auto(), kernel_surrogate())) {
    fit <- expect_silent(tmcmc(density, init, 20000, kernel = kernel, chains = 2, seed = 1))
    angles <- as.array(fit)[, , 1:3]
    expect_true(all(abs(angles) <= pi))
    for (k in 1:2) {
      waves <- asplit(exp(1i * k * sweep(angles, 3, directions)), 3)
      waves <- c(lapply(waves, Re), lapply(waves, Im))
      errors <- vapply(waves, batch_error, 0)
      expect_lt(max(errors), 0.03)
      expect_within_error(vapply(waves, mean, 0), c(besselI(kappas, k) / besselI(kappas, 0), 0, 0, 0), errors)
    }
  }
})
