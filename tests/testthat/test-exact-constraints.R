# Each model has a density, a start, and the exact means and mean squares of its draws.
constrained_models <- local({
  scale <- rbind(c(4, 1, -0.3), c(1, 1, 0.1), c(-0.3, 0.1, 0.25))
  alpha <- c(5, 0.5, 2, 1)
  list(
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
  fit <- tmcmc(model$density, model$init, n_iter, lower = model$lower %||% -Inf, chains = 2, seed = 1, ...)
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
  fit <- tmcmc(
    function(w) sum((alpha - 1) * log(w)), list(w = param_simplex(rep(1 / 3, 3))), 40000, chains = 2, seed = 1
  )
  for (name in c("w[1]", "w[3]")) {
    tiny <- as.array(fit)[, , name] < 1e-20
    expect_within_error(mean(tiny), pbeta(1e-20, 0.05, 1.05), batch_error(tiny))
  }
})
