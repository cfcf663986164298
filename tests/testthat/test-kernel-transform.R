scaling <- function(forward = function(x, eps) x * exp(eps), backward = function(x, eps) x / exp(eps),
                    log_jacobian = function(x, eps) eps, ...) {
  kernel_transform(forward, backward, log_jacobian, ...)
}

test_that("a transformation samples a gamma, tuned, and alike on any number of cores", {
  target <- target_c("double log_density(const double *x, int d, const tmcmc_data *data) {
    return 2 * log(x[0]) - x[0];
  }")
  fit <- tmcmc(target, 50, 5000, kernel = scaling(ell = 1e-3), warmup = 2000, chains = 2, cores = 2, seed = 1)
  expect_quantiles(fit, t(qgamma(1:3 / 4, 3)), 1:3 / 4)
  expect_equal(acceptance_rate(fit), c(0.439, 0.439), tolerance = 0.15)
  run <- function(cores) as.array(quick(target, 1, kernel = scaling(), chains = 2, cores = cores))
  expect_identical(run(2), run(1))
})

test_that("a move that does not vanish with eps keeps its step", {
  kernel <- kernel_transform(`*`, `/`, function(x, eps) log(eps), step_custom(quantile = qunif))
  fit <- tmcmc(function(x) 2 * log(x) - x, 1, 6000, kernel = kernel, warmup = 200, seed = 1)
  expect_identical(chain_info(fit)$ell, 1)
  expect_quantiles(fit, t(qgamma(1:3 / 4, 3)), 1:3 / 4)
})

test_that("the Jacobian may be given as one term, as all terms, or as their sum", {
  forms <- list(function(x, eps) eps, function(x, eps) rep(eps, length(x)), function(x, eps) length(x) * eps)
  paths <- lapply(forms, function(form) as.matrix(quick(kernel = scaling(log_jacobian = form))))
  expect_identical(paths[2:3], paths[c(1, 1)])
})

test_that("wrong functions are found before sampling", {
  refused <- function(kernel, pattern, init = c(a = 1, b = 2)) {
    expect_refusal(quick(init = init, kernel = kernel), "transform", pattern)
  }
  refused(scaling(backward = function(x, eps) x * (1 - eps)), "`backward` does not undo")
  refused(scaling(log_jacobian = function(x, eps) 0 * x), "gives 0 at a = ")
  refused(scaling(log_jacobian = function(x, eps) 1.001 * eps), "slope")
  refused(scaling(log_jacobian = function(x, eps) 2 * eps), "not their sum")
  refused(scaling(log_jacobian = function(x, eps) NaN), "gives NaN")
  refused(kernel_transform(`+`, `-`, function(x, eps) x), "slope", init = 0)
  refused(scaling(function(x, eps) x + eps * rev(x)), "depends on other")
  refused(scaling(function(x, eps) 1), "must return 2 numbers")
  refused(scaling(function(x, eps) stop("oops")), "`forward` failed.*oops")
  refused(scaling(function(x, eps) x * NaN, function(x, eps) x * NaN), "not finite")
  expect_refusal(quick(init = c(1, 0), kernel = scaling()), "start", "never leave")
  expect_refusal(kernel_transform(`+`, `-`), "argument", "log_jacobian")
})

test_that("a later failure is located, and a move that cannot be undone is rejected", {
  failing <- scaling(function(x, eps) if (eps > 2.5) stop("too far") else x * exp(eps))
  expect_refusal(quick(n_iter = 5000, kernel = failing), "transform", "iteration .* of chain 1.*too far")
  clipped <- kernel_transform(function(x, eps) pmin(x + eps, 3), `-`, function(x, eps) 0)
  expect_lt(max(as.matrix(quick(function(x) -(x - 2)^2, -1, 1000, kernel = clipped))), 3)
})

test_that("the functions see the names of their own variables", {
  by_name <- kernel_transform(function(x, eps) x["b"] + eps, function(x, eps) x["b"] - eps, function(x, eps) 0)
  fit <- quick(init = c(a = 0, b = 0), kernel = kernel_blocks(list("a", "b"), list(kernel_rwm(), by_name)))
  expect_gt(sd(as.matrix(fit)[, "b"]), 0.1)
})
