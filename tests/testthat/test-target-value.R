with_by_products <- function(x) {
  if (x[1] < -1) {
    return(if (x[2] > 0) -Inf else list(-Inf, why = "too low"))
  }
  list(log_density = -sum(x^2) / 2, pred = 2 * x, outer = x %o% x, x[1] > 0)
}

expect_by_products <- function(fit) {
  draws <- as.matrix(fit)
  x <- draws[, 1:2]
  expect_equal(unname(draws[, 3:9]), unname(cbind(2 * x, x * x[, 1], x * x[, 2], x[, 1] > 0)))
}

test_that("the rest of a returned list is stored with the draw that it belongs to, whatever the kernel", {
  kernels <- list(
    kernel_additive(), kernel_multiple_try(), kernel_tempered(rungs = 3), kernel_multiplicative(), kernel_sinh(),
    kernel_blocks(list(1, 2)), kernel_surrogate(), kernel_surrogate(k = 2), kernel_surrogate(with_by_products, k = 2)
  )
  for (kernel in kernels) {
    for (translate in c(TRUE, FALSE)) {
      target <- target_r(with_by_products, translate = translate)
      fit <- tmcmc(target, c(1, 1), 200, kernel = kernel, warmup = 300, thin = 2, chains = 2, seed = 1)
      expect_identical(has_program(fit$config, "target"), translate)
      expect_by_products(fit)
    }
  }
  expect_identical(colnames(as.matrix(fit))[c(3, 6, 9)], c("pred[1]", "outer[2,1]", "extra[3]"))
})

test_that("a chain that never moves stores the extras of its start, or of its first guess", {
  stay <- function(...) suppressWarnings(plain(with_by_products, c(1, 2), 5, chains = 2, seed = 1, ...))
  expect_by_products(stay(kernel = kernel_additive(1e9), adapt = FALSE))
  expect_by_products(stay(warmup = 1))
  expect_by_products(stay(kernel = kernel_tempered(kernel_additive(1e9), c(1, 0.5)), adapt = FALSE))
})

test_that("extras cost no evaluation, and change no draw", {
  calls <- 0
  noisy <- function(x, wrap) {
    calls <<- calls + 1
    noise <- runif(1)
    wrap(noise - x^2, noise)
  }
  plain <- plain(noisy, 0, 300, wrap = function(value, noise) value, warmup = 200, chains = 2, seed = 1)
  expected <- calls
  calls <- 0
  listed <- plain(noisy, 0, 300, wrap = list, warmup = 200, chains = 2, seed = 1)
  expect_identical(calls, expected)
  expect_identical(as.array(listed)[, , 1], as.array(plain)[, , 1])
  expect_equal(as.array(listed)[, , 2] - as.array(listed)[, , 1]^2, log_density(listed), ignore_attr = TRUE)
})

test_that("extras come before `derived`, and work with a varying dimension", {
  fit <- quick(function(x) list(-sum(x^2), half = x[2] / 2), keep = 2, derived = function(x) c(twice = 2 * x[[2]]))
  draws <- as.matrix(fit)
  expect_identical(draws[, c("half", "twice")], draws[, 1] %o% c(half = 0.5, twice = 2), ignore_attr = TRUE)
  density <- function(x) list(sum(dnorm(x, log = TRUE)), total = sum(x))
  fit <- ttmcmc(density, 0, 300, max_dim = 3, warmup = 100, seed = 1)
  expect_equal(as.matrix(fit)[, "total"], rowSums(as.matrix(fit)[, 1:3], na.rm = TRUE))
  expect_output(print(fit), "total")
})

test_that("a bare number leaves the extras missing, and log_density() gives the first element", {
  for (translate in c(TRUE, FALSE)) {
    target <- target_r(function(x) if (x > 0) list(-x^2, root = sqrt(x)) else -x^2, translate = translate)
    draws <- as.matrix(quick(target, 1))
    expect_identical(is.na(draws[, "root"]), draws[, 1] <= 0)
    expect_identical(log_density(target, cbind(c(2, -3))), c(-4, -9))
  }
})

test_that("a wrong translation of an extra is caught", {
  local_broken_rule("cos", function(x) emit("sin", x))
  expect_warning(fit <- quick(function(x) list(-x^2, wave = cos(x)), 1), class = "tmcmc_warning_translate")
  expect_equal(as.matrix(fit)[, "wave"], cos(as.matrix(fit)[, 1]))
})

test_that("an unusable list is refused", {
  expect_refusal(quick(function(x) list(x, 1)), "return_value", "first element.*length 2")
  expect_refusal(quick(function(x) list()), "return_value")
  expect_refusal(quick(function(x) list(0, note = "a")), "return_value", "start of chain 1.*`note` is \"a\"")
  expect_refusal(quick(function(p) list(0, a = 1), c(a = 0)), "names", "target returns `a`")
  expect_refusal(quick(function(x) list(0, a = 1), derived = function(x) c(a = 1)), "names", "`derived` returns `a`")
  changing <- list(
    function(x) list(-x^2, a = if (x > 0) 1 else 1:2), function(x) if (x > 0) list(-x^2, a = 1) else list(-x^2, b = 1),
    function(x) if (x > 0) -x^2 else list(-x^2, a = 1)
  )
  for (density in changing) {
    expect_refusal(quick(density, 1), "return_value", "at iteration.*same variables every time")
    expect_refusal(quick(density, list(1, -1)), "return_value", "start of chain 2")
  }
  tempered <- kernel_tempered(ladder = 1:2)
  expect_damage_refused(quick(function(x) list(-sum(x^2), a = x[1]), numeric(3), kernel = tempered))
})
